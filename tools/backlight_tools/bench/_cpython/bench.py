"""The bench itself: CPython runs the board's code on the fake RP2040."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..._device import image
from .._micropython.compiler import compile_source
from .._micropython.heap import HeapLock
from .._targets.rig import BoardLike
from .._targets.runtime import Runtime
from .._targets.sources import Source
from .._targets.virtual import VirtualRig


class Bench(VirtualRig):
    """With a board, its chips are wired and, unless `deploy` is False, it is deployed and booted.

    `files` is the board's flash, by path, and `flash` counts and spoils the writes to it.
    `i2c()`, `spi()`, `uart()` and `pixels()` give the devices at the far ends of the buses.
    `errors` is what boot.py, callbacks and tasks raised and nothing caught.
    """

    def __init__(
        self, board: BoardLike | None = None, *, deploy: bool = True, mcu: str = "RP2040"
    ) -> None:
        super().__init__(board, mcu)
        self.flash = self._flash
        self.path.append(Path.cwd())
        self._heap = HeapLock(self._loader.owns)
        self._cpu.is_board_frame = self._loader.owns
        self.files.update(image.start_files(self.board) if self.board and deploy else {})
        self._boot(Runtime(self._hw, self._loader, self._power_up_chips))

    def load(self, module: str) -> Any:
        return self._loader.load(module)

    def run(self, code: str) -> None:
        self._evaluate(compile_source(code, "<stdin>"))

    def eval(self, expression: str) -> Any:
        return self._evaluate(compile_source(expression, "<stdin>", "eval"))

    def _evaluate(self, code: Any) -> Any:
        return self._at_prompt(lambda: eval(code, self.names))

    def _caller(self) -> str:
        frame = self._cpu.board_frame()
        return str(frame.f_globals.get("__name__")) if frame else ""

    def _check(self, script: Source) -> None:
        compile_source(script.text, script.filename)

    def _call_hard(self, handler: Callable[[Any], object], argument: object) -> object:
        return self._heap.call(handler, argument)
