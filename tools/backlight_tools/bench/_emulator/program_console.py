"""Runs a user's program on the emulated board, with the calls that do so on the bench."""

import os
import re
from collections.abc import Callable, MutableMapping
from pathlib import Path

from .._signals.clock import MS
from .._targets import data_files, programs
from .._targets.rig import BoardError, BoardLike
from .._targets.sources import Source
from .board_files import BoardFiles
from .console import Console, text
from .imports import imported_files

DOORBELL = 23  # The GPIO whose interrupt breaks into a program. A Pico does not bring it out.
_BREAK_IN = Path(__file__).with_name("on_board") / "break_in.py"
_PROGRAM = """try: exec(compile({source!r}, {filename!r}, "exec"))
except SystemExit: pass"""
_MARK, _END = b"\x1d", b"\x04"


class ProgramConsole(Console):
    """Modules that code imports from the folders of `path` are first copied to the board's /lib.

    A subclass supplies _run(), _idle(), _ring() and _cycle_power(), and clears `_raw` when the
    board resets.
    """

    def __init__(self, now: Callable[[], int], board: BoardLike | None) -> None:
        super().__init__(now, board)
        self.files: MutableMapping[str, bytes] = BoardFiles(self)
        self._script: Source | None = None
        self._running = False
        self._copied: set[str] = set()

    def _run(self, ns: float) -> None:
        """Lets the board run, for `ns` at most."""
        raise NotImplementedError

    def _idle(self, ms: float) -> None:
        """Lets time pass at the prompt."""
        raise NotImplementedError

    def _ring(self) -> None:
        """Raises the interrupt of the DOORBELL pin."""
        raise NotImplementedError

    def _cycle_power(self) -> None:
        raise NotImplementedError

    def sleep(self, ms: float) -> None:
        end = self.wires.now() + ms * MS
        was_running = self._running
        self._follow(end)
        if not self._running and (not was_running or end > self.wires.now()):
            self._idle((end - self.wires.now()) / MS)

    def start(self, file: str | os.PathLike[str] = "main.py") -> None:
        self.stop()
        name = os.fspath(file).lstrip("/")
        if (stored := self.files.get(name)) is not None:
            self._script = Source(name, stored)
        else:
            self._script = programs.find_on_pc(file, self.path)
        self._begin()

    @property
    def running(self) -> bool:
        return self._running

    def stop(self) -> None:
        for _ in range(2):
            if self._running:
                self.ctrl_c()
                try:
                    self._follow(self.wires.now() + programs.STOP_MS * MS / 2)
                except BoardError as error:
                    if not str(error).splitlines()[-1].startswith("KeyboardInterrupt"):
                        raise
        if self._running:
            raise RuntimeError(programs.WILL_NOT_STOP)

    def offer_files(self, program: Path, read: set[Path]) -> None:
        data_files.copy_those_named(self.files, program, read)

    def soft_reset(self) -> None:
        self.stop()
        super().soft_reset()

    def power_cycle(self) -> None:
        self._running = False
        self._cycle_power()
        self._begin()

    def _execute(self, code: str, show: Callable[[str], object]) -> None:
        self._copy_imports(code)
        if not (self._running and self._break_in(code, show)):
            super()._execute(code, show)

    def _copy_imports(self, source: str | bytes) -> None:
        if self.path and (wanted := imported_files(source, self.path, self._copied)):
            stored = set(self.files)
            for name, data in wanted.items():
                if name not in stored:
                    self.files[name] = data

    def _begin(self) -> None:
        if (script := self._script) is None:
            return
        self._copy_imports(script.text)
        listen = _BREAK_IN.read_text(encoding="utf-8") + f"listen({DOORBELL}, names)"
        super()._execute(f"exec({listen!r}, {{'names': globals()}})", self._show)
        source = script.text.decode("utf-8-sig")
        self._send(_PROGRAM.format(source=source, filename=script.filename).encode() + _END)
        self._show(text(self._read_until(b"OK")))
        self._running = True

    def _follow(self, until_ns: float) -> None:
        """Runs the program until then, or until it ends, and shows what it prints."""
        while self._running and (left := until_ns - self.wires.now()) > 0:
            self._run(left)
            self._take_output()

    def _take_output(self) -> None:
        if not self._raw:  # The board has reset.
            self._running = False
            self._show(text(self._received))
            self._received.clear()
            self._begin()
        elif _END in self._received:
            self._running = False
            self._show(text(self._read_until(_END)))
            error = text(self._read_until(_END))
            self._read_until(b">")
            if error:
                raise BoardError(re.sub(r'  File "<stdin>".*\n', "", error, count=1).rstrip())
        elif lines := self._received.partition(_MARK)[0].rfind(b"\n") + 1:
            self._show(text(self._received[:lines]))
            del self._received[:lines]

    def _break_in(self, code: str, show: Callable[[str], object]) -> bool:
        """Runs code as a soft callback. False if the program ended before it could."""
        self._send(ascii(code).encode() + b"\n")
        rung, end = -MS, self.wires.now() + programs.STOP_MS * MS
        while _MARK not in self._received:
            if self.wires.now() > end:
                raise RuntimeError("the program lets no callback run, so code cannot break into it")
            if self.wires.now() >= rung + MS:
                rung = self.wires.now()
                self._ring()
            self._run(MS / 4)
            if not self._raw or (_END in self._received and _MARK not in self._received):
                try:
                    self._take_output()
                finally:
                    self._raw = self._running  # A prompt must be cleared of what was typed.
                return self._running and self._break_in(code, show)
        self._show(text(self._read_until(_MARK)))
        self._read_until(_MARK, show)
        if error := text(self._read_until(_MARK)):
            raise BoardError(re.sub(r'  File "<string>".*\n', "", error, count=1).rstrip())
        return True
