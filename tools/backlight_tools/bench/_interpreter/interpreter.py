"""Real MicroPython runs the board's code on the fake RP2040."""

import contextlib
import functools
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

from ... import _own_files
from ..._deployed_folder import fill
from ..._device import image
from ...errors import UserError
from .._micropython.flash import Flash
from .._micropython.tracebacks import BOARD_TRACEBACK, format_error
from .._signals.clock import MS
from .._targets.rig import BoardError, BoardLike
from .._targets.search import Search
from .._targets.sources import Source, Stored, library
from .._targets.virtual import VirtualRig
from .flash_folder import FlashFolder
from .process import unavailable
from .repl import Repl
from .runtime import UnixRuntime

__all__ = ["Interpreter", "unavailable"]

_SUFFIXES = (".py", ".mpy")
_MAIN_START = 100 * MS  # How long a reset waits for main.py, which may have no end.


class Interpreter(VirtualRig):
    """MicroPython's unix port on the bench's clock, pins and registers, with a Bench's methods.

    `flash` is the folder that holds all that the board stores, by default a temporary one, and
    `files` are put there too. A board is deployed to it as `build` would, so the user's files there
    are kept. With `flash=False` the flash is a Bench's, with the library behind it.

    An error in run(), eval() or a program is a BoardError as well as what the board raised. Call
    close() at the end.
    """

    title = "the interpreter (real MicroPython)"
    flash: Any
    _runtime: UnixRuntime

    def __init__(
        self,
        board: BoardLike | None = None,
        *,
        deploy: bool = True,
        files: Mapping[str, bytes] | None = None,
        flash: str | os.PathLike[str] | Literal[False] | None = None,
        mcu: str | None = None,
    ) -> None:
        if reason := unavailable():
            raise UserError(reason)
        self._home = tempfile.TemporaryDirectory(prefix="backlight-")
        folder = None if flash is False else Path(flash or f"{self._home.name}/flash").absolute()
        self._folder = folder
        super().__init__(board, mcu)
        self.flash = folder or self._flash
        if folder:
            named = {folder / name.lstrip("/"): None for name in files or {}}
            _own_files.claim(named, "files", force=True, folder=folder)  # This refuses links.
        if self.board and deploy and folder:
            fill(folder, image.files(self.board, compiled=False), force=None)
        elif self.board and deploy:
            self.files.update(image.start_files(self.board))
        self.files.update(files or {})
        search = Search(Stored(self.files), self.path, [] if folder else [library()], _SUFFIXES)
        self._boot(UnixRuntime(self._hw, self._built_in, search, self._power_up_chips))
        self._run_main()

    def load(self, module: str) -> Any:
        supplied = self._runtime.supplied
        return (
            supplied[module] if module in supplied else self._runtime.channel.tell("load", module)
        )

    def supply(self, name: str, stand_in: object) -> None:
        super().supply(name, stand_in)
        self._runtime.supplied[name] = stand_in
        self._runtime.supply(name)

    def run(self, code: str) -> None:
        self._evaluate(code, "exec")

    def eval(self, expression: str) -> Any:
        return self._evaluate(f"({expression}\n)", "eval")

    def sleep(self, ms: float) -> None:
        with _as_board_error():
            super().sleep(ms)

    def stop(self) -> None:
        with _as_board_error():
            super().stop()

    def close(self) -> None:
        """Ends the process, and removes the flash if it is a temporary one."""
        super().close()
        self._runtime.close()
        self._home.cleanup()

    def _evaluate(self, code: str, mode: str) -> Any:
        source = Source("<stdin>", code.lstrip(" ").encode())
        with _as_board_error():
            return self._at_prompt(lambda: self._runtime.execute(source, mode))

    def _caller(self) -> str:
        return str(self._runtime.channel.tell("caller"))

    def _check(self, script: Source) -> None:
        if not self._runtime.channel.over:
            with _as_board_error():
                text = self._runtime.prepare(*script)
                self._runtime.channel.tell("check", text, script.filename)

    def _call_hard(self, handler: Callable[[Any], object], argument: object) -> None:
        self._runtime.call_hard(handler, argument)

    def pty(self) -> contextlib.AbstractContextManager[str]:
        return Repl(self, self._runtime).served()

    def _make_flash(self) -> Flash:
        return FlashFolder(self._cpu, self._folder) if self._folder else super()._make_flash()

    def _run_main(self) -> None:
        if self._script or self.running or not (self._folder and "main.py" in self.files):
            super()._run_main()
            return
        self._begin(self._run_stored_main)
        self._resume(self._clock.now + _MAIN_START)

    def _run_stored_main(self) -> None:
        try:
            self._runtime.run_file("main.py")
        except (Exception, KeyboardInterrupt) as error:
            self._built_in.line.say(format_error(error).encode())


@contextlib.contextmanager
def _as_board_error() -> Iterator[None]:
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        if BOARD_TRACEBACK not in vars(error) or isinstance(error, BoardError):
            raise
        raised: type = type(error)
        kind = _both(raised)
        both = kind.__new__(kind)
        both.args = error.args
        vars(both).update(vars(error))
        if isinstance(both, OSError):
            both.errno = getattr(error, "errno", None)
        elif isinstance(both, SyntaxError):
            both.msg = str(both)  # CPython prints this in place of the text.
        raise both from None


@functools.cache
def _both(kind: type[BaseException]) -> type[BaseException]:
    bases = (BoardError,) if issubclass(BoardError, kind) else (kind, BoardError)
    return type("BoardError", bases, {"__str__": lambda self: format_error(self).rstrip()})
