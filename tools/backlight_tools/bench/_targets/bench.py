"""The bench itself: a fake RP2040 with the firmware on it and chip models on its pins."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..._device import image
from ..._paths import FIRMWARE
from .._micropython.heap import HeapLock
from .._micropython.loader import Loader, compile_source
from .._rp2040.cpu import Cpu, Reset
from .._rp2040.hardware import Hardware
from .._signals.clock import MS, Clock
from .rig import BoardLike, Rig

_BOOT = 9 * MS  # From a soft reset until a short boot.py runs.


class Bench(Rig):
    """With a board, its chips are wired and, unless `deploy` is False, it is deployed and booted.

    `files` is the board's flash, by path. `path` is the folders on the PC that imports also search.
    `names` is the prompt's variables. `errors` is what callbacks raised and nothing caught.
    """

    def __init__(self, board: BoardLike | None = None, *, deploy: bool = True) -> None:
        self._clock = clock = Clock()
        super().__init__(lambda: clock.now, board)
        self.files: dict[str, bytes] = (
            image.start_files(self.board) if self.board and deploy else {}
        )
        self.path: list[Path] = [FIRMWARE, Path.cwd()]
        self._cpu = Cpu(clock, HeapLock(lambda frame: self._loader.owns(frame)).call)
        self._hw = Hardware(self._cpu, self.wires, self.adc)
        self._loader: Loader = Loader(self._hw, self.files, self.path)
        self._cpu.is_board_frame = self._loader.owns
        self.errors = self._cpu.errors
        self.names: dict[str, Any] = {}
        self._boot("boot.py")

    def load(self, module: str) -> Any:
        """Imports a module on the board, such as "backlight", "machine" or one of your own."""
        return self._loader.load(module)

    def run(self, code: str) -> None:
        with self._resets():
            exec(compile_source(code, "<stdin>"), self.names)

    def eval(self, expression: str) -> Any:
        with self._resets():
            return eval(compile_source(expression, "<stdin>", "eval"), self.names)

    def sleep(self, ms: float) -> None:
        with self._resets():
            self._cpu.sleep(round(ms * MS))

    def compute(self, ms: float) -> None:
        """Lets time pass as in one long call into C: hard interrupts run, and soft ones wait."""
        self._cpu.busy(round(ms * MS))

    def erase_flash(self, ms: float = 45) -> None:
        """Lets time pass with every interrupt masked. PWM and PIO run on."""
        self._cpu.blackout(round(ms * MS))

    def latency(self, us: float | Callable[[], float]) -> None:
        """Sets the delay of hard interrupts: a number, or a function that gives each one's."""
        self._cpu.latency_us = us

    def after(self, ms: float, action: Callable[[], None]) -> None:
        """Calls `action` from outside the board when `ms` have passed, whatever is running."""
        self._clock.at(self._clock.now + round(ms * MS), action)

    def interrupt(self, handler: Callable[[], object], *, hard: bool = False) -> None:
        """Has the board call `handler` as soon as it could from an interrupt."""

        def service() -> None:
            self._cpu.dispatch(lambda _: handler(), None, hard)

        if hard:
            self._cpu.interrupt(service)
        else:
            service()

    def ctrl_c(self) -> None:
        """Raises KeyboardInterrupt in the next bytecode that runs, even in a handler."""
        self._cpu.exception = KeyboardInterrupt()

    def soft_reset(self) -> None:
        self._hw.soft_reset()
        self._boot("boot.py")

    def power_cycle(self) -> None:
        self._hw.hard_reset()
        self._hw.scratch[:] = [0] * 8
        self._power_up_chips()
        self._boot("boot.py", "main.py")

    def _boot(self, *scripts: str) -> None:
        self._cpu.busy(_BOOT)
        self.names = self._loader.restart()
        for script in scripts:
            if script in self.files:
                with self._resets():
                    exec(compile_source(self.files[script], script), self.names)

    @contextlib.contextmanager
    def _resets(self) -> Iterator[None]:
        try:
            yield
        except Reset as reset:
            (self._hw.hard_reset if reset.hard else self._hw.soft_reset)()
            self._boot("boot.py", "main.py")

    def _echo(self, expression: str) -> None:
        if (value := self.eval(expression)) is not None and repr(value):
            print(repr(value))
