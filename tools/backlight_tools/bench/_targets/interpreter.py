"""The real MicroPython interpreter as a target. Its `machine`, `rp2` and `time` are the bench's."""

import os
import signal
import tempfile
import weakref
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..._device import image
from ...errors import UserError
from .._micropython import pioasm
from .._micropython.memory import Viper
from .._rp2040.cpu import Asleep, Reset
from .._signals.clock import MS, US
from .bench import Bench
from .console import BoardError
from .forwarding import Channel, Ended, Postponed
from .process import Process, unavailable
from .program_console import DOORBELL, ProgramConsole
from .rig import BoardLike
from .translation import translate

_SLEEP_UNITS = {"sleep": 1000 * MS, "sleep_ms": MS, "sleep_us": US}
_SLICE = 10 * MS  # The most of a sleep that passes between two looks at the terminal.
_MAIN_START = 100 * MS  # How long a reset waits for main.py, which may have no end.
_COMMAND_OVER = b"\x04\x04>"
_ANY_PLACE = ("viper", 0)  # Where in a function an access stands is not known here.


class Interpreter(ProgramConsole):
    """Code runs in MicroPython's unix port, on the bench's clock, pins and registers.

    `files` are put on the flash too. `flash` is the folder that stands for it, by default a
    temporary one. `errors` is what callbacks raised and nothing caught. Call close() at the end.
    """

    def __init__(
        self,
        board: BoardLike | None = None,
        *,
        deploy: bool = True,
        files: Mapping[str, bytes] | None = None,
        flash: str | os.PathLike[str] | None = None,
        mcu: str = "RP2040",
    ) -> None:
        if reason := unavailable():
            raise UserError(reason)
        self.bench = bench = Bench(board, deploy=False, mcu=mcu)
        super().__init__(bench.wires.now, None)
        self.board, self.wires, self.chips, self.adc = (
            bench.board,
            bench.wires,
            bench.chips,
            bench.adc,
        )
        self.errors = bench.errors
        self.deep_stack, self.on_core = bench.deep_stack, bench.on_core
        self.i2c, self.spi, self.uart, self.pixels = bench.i2c, bench.spi, bench.uart, bench.pixels
        self._hw = bench._hw
        self.bench.type(b"")
        self._home = tempfile.TemporaryDirectory(prefix="backlight-")
        self.flash = Path(flash or Path(self._home.name, "flash")).absolute()
        self.flash.mkdir(parents=True, exist_ok=True)
        stored = image.files(self.board, compiled=False) if self.board and deploy else {}
        for name, data in (stored | dict(files or {})).items():
            path = self.flash / name.lstrip("/")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        self._errand: Callable[[], object] = lambda: None
        self._boot(main=True)

    def close(self) -> None:
        """Ends the process, and removes the flash if it is a temporary one."""
        self._end_process()
        self._home.cleanup()

    def _prepare(self, source: str) -> str:
        if "viper" in source:  # The real compiler has its say first.
            self._execute(f"compile({source!r}, '<stdin>', 'exec')", self._show)
        return translate(source)

    def _ring(self) -> None:
        self.bench.load("machine").Pin(DOORBELL).irq()()

    def _idle(self, ms: float) -> None:
        if self._hw.dormant:
            self.bench.sleep(ms)
        else:
            self._while_idle(lambda: self._sleep(round(ms * MS)))

    def compute(self, ms: float) -> None:
        """Lets time pass as in one long call into C: hard interrupts run, and soft ones wait."""
        self._while_idle(lambda: self._hw.cpu.busy(round(ms * MS)))

    def erase_flash(self, ms: float = 45) -> None:
        """Lets time pass with every interrupt masked. PWM and PIO run on."""
        self._while_idle(lambda: self._hw.cpu.blackout(round(ms * MS)))

    def latency(self, us: float | Callable[[], float]) -> None:
        """Sets the delay of hard interrupts: a number, or a function that gives each one's."""
        self.bench.latency(us)

    def after(self, ms: float, action: Callable[[], object]) -> None:
        """Calls `action` from outside the board when `ms` have passed, whatever is running."""
        self.bench.after(ms, action)

    def ctrl_c(self) -> None:
        """Raises KeyboardInterrupt in the board's next sleep or look at the time."""
        self._hw.cpu.exception = KeyboardInterrupt()

    def _type(self, data: bytes) -> None:
        self.bench.type(data)

    def _cycle_power(self) -> None:
        self._end_process()
        self.bench.power_cycle()
        self._boot(main=True)

    def _while_idle(self, errand: Callable[[], object]) -> None:
        """Only a process that is inside a call can be called back."""
        self._errand = errand
        self.run("__errand__()")

    def _boot(self, main: bool) -> None:
        """Starts a process, and waits for its prompt or until main.py is under way."""
        self._raw = False
        self._wake_ns: int | None = None
        self._main_since: int | None = None
        self._polled_ns = self._turned_ns = self.wires.now()
        self._process = process = Process(Path(self._home.name))
        self._end_process = weakref.finalize(self, process.end)
        self._channel = self._connect(["boot.py", "main.py"][: 1 + main])
        start = len(self._received)
        while self._process is process and self._end_process.alive:
            if self._received.endswith(b">>> ", start):
                return
            if self._main_since is not None and self.wires.now() > self._main_since + _MAIN_START:
                return
            self._pump()

    def _connect(self, scripts: list[str]) -> Channel:
        cpu, viper, time = self._hw.cpu, Viper(self._hw), self.bench.load("time")
        self._sleeps = {getattr(time, name): unit for name, unit in _SLEEP_UNITS.items()}
        self._clocks = (time.ticks_ms, time.ticks_us, time.time, self._milliseconds)
        services: dict[str, Callable[..., object]] = {
            "settings": lambda: (str(self.flash), pioasm.__file__, self._hw.board_name, scripts),
            "starting": self._on_script,
            "module": lambda name: self._channel.key(self.bench.load(name)),
            "translate": translate,
            "stdin": lambda: self.bench.load("sys").stdin,
            "turns": self._on_turns,
            "errand": lambda: self._errand(),
            "milliseconds": self._milliseconds,
            "schedule": self.bench.load("micropython").schedule,
            "load": lambda address, size: viper.load(address, size, _ANY_PLACE),
            "store": lambda address, size, value: viper.store(address, size, _ANY_PLACE, value),
        }
        process = self._process
        channel = Channel(process.hears, process.tells, services, lambda: cpu.in_interrupt)
        channel.before_call = self._before_call
        return channel

    def _on_script(self, name: str) -> None:
        if name == "main.py":
            self._main_since = self.wires.now()

    def _on_turns(self) -> None:
        """Loops have made as many turns as take a millisecond."""
        self._hw.cpu.sleep(max(self._turned_ns + MS - self.wires.now(), 0))
        self._turned_ns = self.wires.now()

    def _milliseconds(self) -> int:
        self._hw.cpu.work(30 * US)  # A round of asyncio's loop.
        return self.wires.now() // MS

    def _before_call(self, function: Any, args: list[Any]) -> None:
        if self._channel.depth:
            return
        if self._process.take_ctrl_c():
            raise KeyboardInterrupt
        if function in self._clocks and self.wires.now() > self._polled_ns + MS:
            # Bytecode can be broken into anywhere and machine code nowhere, and which one calls is
            # not known. So callbacks that are overdue wait for a loop that watches the time.
            self._polled_ns = self.wires.now()
            self._hw.cpu.sleep(0)
        for sleep, unit in self._sleeps.items():
            if function is sleep and len(args) == 1:
                whole = isinstance(args[0], int) or (unit > MS and isinstance(args[0], float))
                if whole and args[0] * unit > MS:
                    self._sleep(int(args[0] * 1000) * unit // 1000)

    def _sleep(self, ns: int) -> None:
        """Begins a sleep, which _run() takes in slices."""
        self._wake_ns = self.wires.now() + ns
        raise Postponed

    def _doze(self, ns: float) -> None:
        wake, self._wake_ns = self._wake_ns or 0, None
        if self._process.take_ctrl_c():
            raise KeyboardInterrupt
        self._hw.cpu.sleep(max(min(wake - self.wires.now(), round(ns)), 0))
        self._polled_ns = self.wires.now()
        if self.wires.now() < wake:
            self._sleep(wake - self.wires.now())

    def _send(self, data: bytes) -> None:
        self._require_process()
        self._process.type(data)

    def _pump(self) -> None:
        self._run(_SLICE)

    def _run(self, ns: float) -> None:
        """Serves one call, or lets up to `ns` of a sleep pass."""
        self._require_process()
        channel = self._channel
        said, called = self._process.wait(patient=self._wake_ns is None)
        self._received += said
        try:
            if called:
                channel.serve()
            elif self._wake_ns is not None:
                channel.finish(lambda: self._doze(ns))
        except Ended:
            self._on_exit()
        except (Reset, Asleep) as event:
            self._on_reset(event)
        if escaped := channel.escaped:
            channel.escaped, self._raw = None, False
            raise escaped

    def _require_process(self) -> None:
        if not self._end_process.alive:
            state = "asleep" if self._hw.dormant else "stopped"
            raise RuntimeError(f"the board is {state} until power_cycle()")

    def _on_exit(self) -> None:
        """On the unix port a soft reset ends the process."""
        self._received += self._process.wait(patient=False)[0]
        if number := self._end_process():
            raise BoardError(
                f"the interpreter died of {signal.Signals(number).name}. Viper code with pointers "
                "is made safe only in .py files on its flash and in run()"
            )
        if not self._process.last_said.endswith(b"OK\r\n"):  # Not a Ctrl-D in the raw REPL.
            self._on_reset(Reset(hard=False))
            return
        was_raw = self._raw
        self.bench.soft_reset()
        before = bytes(self._received) + b"MPY: soft reboot\r\n"
        self._received.clear()
        self._boot(main=False)
        before += self._received.rpartition(b"MicroPython ")[0]
        self._received.clear()
        self._send(b"\x01")
        self._read_until(b"raw REPL")
        self._received[:0] = before + b"raw REPL"
        self._raw = was_raw

    def _on_reset(self, event: Reset | Asleep) -> None:
        """The program has reset the board or put it to sleep, which ends a command quietly."""
        self._end_process()
        in_command, mark = self._raw, len(self._received)
        if isinstance(event, Reset):
            (self._hw.hard_reset if event.hard else self._hw.soft_reset)()
            self._boot(main=True)
        if in_command:
            booted = self._received[mark:].partition(b"MicroPython ")[0]
            self._received[mark:] = booted + _COMMAND_OVER
        self._raw = False
