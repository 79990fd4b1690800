"""The bench itself: CPython runs the board's code on the fake RP2040."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..._device import image
from .._micropython.compiler import compile_source
from .._micropython.heap import HeapLock
from .._targets.rig import BoardLike
from .._targets.runtime import Runtime
from .._targets.search import Search
from .._targets.sources import Source, Stored, library
from .._targets.virtual import VirtualRig
from .loader import Loader


class _Runtime(Runtime):
    loader: Loader

    def is_running_code(self) -> bool:
        return self._hw.cpu.board_frame() is not None

    def execute(self, source: Source) -> Any:
        exec(compile_source(source.text, source.filename), self.names)

    def restart(self) -> Any:
        return self.loader.restart()


class Bench(VirtualRig):
    """With a board, its chips are wired and, unless `deploy` is False, it is deployed and booted.

    `files` is the board's flash, by path, and `flash` counts and spoils the writes to it.
    `i2c()`, `spi()`, `uart()` and `pixels()` give the devices at the far ends of the buses.
    `errors` is what boot.py, callbacks and tasks raised and nothing caught.
    """

    title = "the bench (CPython)"
    has_docstrings = True

    def __init__(
        self, board: BoardLike | None = None, *, deploy: bool = True, mcu: str | None = None
    ) -> None:
        super().__init__(board, mcu)
        self.flash = self._flash
        self.path.append(Path.cwd())
        search = Search(Stored(self.files), self.path, [library()], [".py"])
        runtime = _Runtime(self._hw, self._built_in, search, self._power_up_chips)
        runtime.loader = self._loader = Loader(self._built_in, search, runtime.take_time)
        self._heap = HeapLock(self._loader.owns)
        self._cpu.is_board_frame = self._loader.owns
        self.files.update(image.start_files(self.board) if self.board and deploy else {})
        self._boot(runtime)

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
