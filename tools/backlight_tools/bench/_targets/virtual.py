"""What the bench and the interpreter share: a fake RP2040 on a virtual clock, and a program."""

import contextlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from .._micropython.devices import Devices
from .._micropython.filesystem import FileSystem
from .._micropython.flash import Flash, PowerCut
from .._micropython.modules import BuiltIns
from .._micropython.tracebacks import format_error
from .._rp2040.cpu import Asleep, Cpu, Reset
from .._rp2040.hardware import Hardware
from .._signals.clock import MS, US, Clock
from . import data_files, programs
from .resumable import Abandoned, Resumable
from .rig import BoardLike, Rig
from .runtime import FromHost, Runtime
from .sources import Source

_IMPORT_MS = 150  # As on an emulated RP2040.


class VirtualRig(Rig):
    """A subclass says what runs the code: it fills the flash, and gives _boot() a runtime."""

    _runtime: Runtime

    def __init__(self, board: BoardLike | None, mcu: str | None) -> None:
        self._clock = clock = Clock()
        super().__init__(lambda: clock.now, board)
        self._cpu = cpu = Cpu(clock, self._call_hard)
        mcu = mcu or ("RP2350" if self.board and self.board.controller == "pico2" else "RP2040")
        self._hw = Hardware(cpu, self.wires, self.adc, mcu)
        self.errors = cpu.errors
        self._flash = self._make_flash()
        self.files = self._flash.files
        self.devices = devices = Devices(self.wires)
        self.i2c, self.spi = devices.i2c, devices.spi
        self.uart, self.pixels = devices.uart, devices.pixels
        self._built_in = BuiltIns(self._hw, FileSystem(cpu, self._flash), devices)
        self._built_in.line.attended = lambda: self.running and not self._is_held()
        cpu.describe, cpu.show = format_error, self._built_in.line.say
        self._script: Source | None = None
        self._program: Resumable | None = None
        self._in_action = False

    def _make_flash(self) -> Flash:
        return Flash(self._cpu, {})

    def _boot(self, runtime: Runtime) -> None:
        self._runtime = runtime
        runtime.run_main = self._run_main
        runtime.boot()
        self.import_ms = _IMPORT_MS

    def _call_hard(self, handler: Callable[[Any], object], argument: object) -> object:
        """Calls a handler with the heap locked."""
        raise NotImplementedError

    def _caller(self) -> str:
        """The name of the module that is setting a pin up."""
        raise NotImplementedError

    def _check(self, script: Source) -> None:
        """Raises if a program does not compile."""
        raise NotImplementedError

    @property
    def names(self) -> dict[str, Any]:
        """The variables of the prompt, and of the program that start() began."""
        return self._runtime.names

    @names.setter
    def names(self, names: dict[str, Any]) -> None:
        self._runtime.names = names

    @property
    def import_ms(self) -> float:
        """How long boot.py takes to import the library after a reset."""
        return self._runtime.import_ms

    @import_ms.setter
    def import_ms(self, ms: float) -> None:
        self._runtime.import_ms = ms

    def load(self, module: str) -> Any:
        """Imports a module on the board, such as "backlight", "machine" or one of your own."""
        raise NotImplementedError

    def supply(self, name: str, stand_in: object) -> None:
        """Adds what the bench lacks: a module such as "network", or a "module.member"."""
        self._built_in.supply(name, stand_in)

    def sleep(self, ms: float) -> None:
        end = self._clock.now + round(ms * MS)
        while True:
            if self._is_held():
                self._resume(end)
            else:
                self._guard(lambda: self._cpu.sleep(end - self._clock.now))
            if self._clock.now >= end:
                return

    def start(self, file: str | os.PathLike[str] = "main.py") -> None:
        stored = self._runtime.search.flash.read(os.fspath(file).lstrip("/"))
        script = stored or programs.find_on_pc(file, self.path)
        self._check(script)
        self.stop()
        self._script = script
        self._run_main()

    @property
    def running(self) -> bool:
        return self._program is not None and not self._program.ended

    def stop(self) -> None:
        if not self._interrupt_program():
            raise RuntimeError(programs.WILL_NOT_STOP)

    def close(self) -> None:
        self._abandon()
        self._built_in.scheduler.close()

    def offer_files(self, program: Path, read: set[Path]) -> None:
        fetch = data_files.fetcher(self._flash, program.resolve().parent, read)
        self._built_in.file_system.fetch = fetch

    def lend(self, functions: Mapping[str, object]) -> bool:
        for name, function in functions.items():
            self.names.setdefault(name, function)
        return True

    def watch_pins(self, listener: Callable[[int, int, str], object]) -> None:
        def on_select(gpio: int, function: int) -> None:
            if gpio in self.wires.names:
                listener(gpio, function, self._caller())

        self._hw.bank.on_select.append(on_select)

    def read_pc_input(self) -> None:
        self._built_in.line.from_pc = True

    def compute(self, ms: float) -> None:
        """Lets time pass as in one long call into C: hard interrupts run, and soft ones wait."""
        self._guard(lambda: self._cpu.busy(round(ms * MS)))

    def erase_flash(self, ms: float = 45) -> None:
        """Lets time pass with every interrupt masked. PWM and PIO run on."""
        self._guard(lambda: self._cpu.blackout(round(ms * MS)))

    def latency(self, us: float | Callable[[], float]) -> None:
        """Sets the delay of hard interrupts: a number, or a function that gives each one's."""
        self._cpu.latency_us = us

    def deep_stack(self) -> contextlib.AbstractContextManager[None]:
        """Inside this `with` block the program is at its recursion limit, so handlers fail."""
        return self._cpu.deep_stack()

    def on_core(self, core: int) -> contextlib.AbstractContextManager[None]:
        """Inside this `with` block the board's code runs on the given core, 0 or 1."""
        return self._cpu.on_core(core)

    def after(self, ms: float, action: Callable[[], object]) -> None:
        def act() -> None:
            outer, self._in_action = self._in_action, True
            try:
                action()
            finally:
                self._in_action = outer

        self._clock.at(self._clock.now + round(ms * MS), act)

    def interrupt(self, handler: Callable[[], object], *, hard: bool = False) -> None:
        """Has the board call `handler` as soon as it could from an interrupt."""

        def service() -> None:
            self._cpu.dispatch(lambda _: handler(), None, hard)

        if hard:
            self._cpu.interrupt(service)
        else:
            service()

    def ctrl_c(self) -> None:
        self._cpu.exception = KeyboardInterrupt()

    def _type(self, data: bytes) -> None:
        self._built_in.line.type(data)

    def soft_reset(self) -> None:
        self._interrupt_program()
        self._reset_from_outside(FromHost())

    def power_cycle(self) -> None:
        self._reset_from_outside(PowerCut())

    def _reset_from_outside(self, reset: Reset) -> None:
        if self._in_action and self._runtime.is_running_code():
            raise reset  # The code that it breaks into must not carry on afterwards.
        self._abandon()
        self._runtime.reboot(reset)

    def _at_prompt(self, work: Callable[[], Any]) -> Any:
        if self._hw.dormant:
            raise RuntimeError("the board is asleep until power_cycle()")
        self._reach_bytecode()
        return self._guard(work)

    def _guard(self, work: Callable[[], Any]) -> Any:
        """Does `work`, and reboots if the board resets in it."""
        try:
            return work()
        except Asleep:
            self._abandon()
            return None
        except Abandoned:
            raise
        except Reset as raised:
            if self._runtime.is_running_code():
                raise  # There is more to unwind.
            reset = raised
        self._abandon()
        self._runtime.reboot(reset, endless=self.running)
        return None

    def _run_main(self) -> None:
        if (script := self._script) is None:
            self._runtime.run_file("main.py")
        elif self.running:
            self._runtime.execute(script)
        else:
            self._begin(lambda: self._runtime.execute(script))

    def _begin(self, work: Callable[[], object]) -> None:
        """Makes `work` the program."""

        def run() -> None:
            with contextlib.suppress(SystemExit):
                self._guard(work)

        self._program = Resumable(run)

    def _is_held(self) -> bool:
        return self._program is not None and self.running and not self._program.inside

    def _resume(self, until_ns: int) -> None:
        program = self._program
        assert program

        def hold() -> None:
            if program.inside:
                program.hold()

        alarm = self._clock.at(until_ns, hold)
        try:
            program.resume(hurry=lambda: self._clock.at(0, hold))
        finally:
            alarm.action = None

    def _reach_bytecode(self) -> None:
        """Lets the program leave a handler or a masked stretch, where no callback could run."""
        cpu, end = self._cpu, self._clock.now + programs.STOP_MS * MS
        step = 10 * US
        while self._is_held() and (cpu.masked or cpu.in_handler) and cpu.clock.now < end:
            self._resume(cpu.clock.now + step)
            step = min(step + US, MS)

    def _interrupt_program(self) -> bool:
        """Types Ctrl-C twice, as mpremote does. False if the program runs on."""
        for _ in range(2):
            self._reach_bytecode()
            if self._is_held():
                self.ctrl_c()
                with contextlib.suppress(KeyboardInterrupt):
                    self._resume(self._clock.now + programs.STOP_MS * MS // 2)
                self._cpu.exception = None
        return not self._is_held()

    def _abandon(self) -> None:
        if self._program and self._is_held():
            self._program.abandon()
