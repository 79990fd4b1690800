"""The interpreter's prompt on a pty: plain, raw and raw-paste, as mpremote knows them.

The unix port's own prompt stands still while it waits for a key, and the board must run on.
"""

import codeop
import contextlib
import os
import select
import threading
import time
from collections.abc import Generator, Iterator

from .._micropython.tracebacks import format_error
from .._rp2040.cpu import Reset
from .._targets.rig import BoardError
from .._targets.runtime import FromHost
from .._targets.serial_port import RAW_PROMPT, served_by
from .._targets.sources import Source
from .._targets.virtual import VirtualRig
from .runtime import UnixRuntime

_RAW, _PLAIN, _CTRL_C, _END, _PASTE = (bytes([code]) for code in range(1, 6))
_CTRL_U = b"\x15"
_WINDOW = 1024
_SLICE_MS = 2
_HEAD_START_MS = 1000  # So much of each command runs as fast as it can.

_Dialogue = Generator[None, bytes, None]  # It is sent one byte at a time.


class Repl:
    """The board's time never gets far ahead of the PC's."""

    def __init__(self, rig: VirtualRig, runtime: UnixRuntime) -> None:
        self._runtime = runtime
        self._rig, self._line = rig, rig._built_in.line
        self._said = bytearray()
        self._raw = self._was_reset = False
        self._ending = b""  # What the client waits for when the command is over.
        self._due = time.monotonic()

    @contextlib.contextmanager
    def served(self) -> Iterator[str]:
        """Meanwhile a thread runs the board. Gives the pty's path."""
        rig, line = self._rig, self._line
        line.listener, self._runtime.on_stall = self._said.extend, self._exchange
        rig._hw.on_soft_reset.append(self._on_reset)
        try:
            with served_by(self._serve) as path:
                yield path
        finally:
            rig._hw.on_soft_reset.remove(self._on_reset)
            line.listener, self._runtime.on_stall = None, lambda: None
            line.interrupt = _CTRL_C[0]
            line.typed.clear()

    def _serve(self, master: int, stop: threading.Event) -> None:
        self._master = master
        rig, line = self._rig, self._line
        next(dialogue := self._dialogue())
        was_running = rig.running
        while not stop.is_set():
            if not rig.running:
                line.interrupt, rig._cpu.exception = -1, None
                if self._was_reset:
                    self._was_reset = False
                    next(dialogue := self._dialogue())
                    self._said += self._banner()
                elif was_running:
                    self._said += self._ending or b">>> "
                self._ending = b""
            was_running = rig.running
            if line.typed and not was_running and not rig._hw.dormant:
                while line.typed and not (rig.running or self._was_reset):
                    dialogue.send(bytes([line.typed.pop(0)]))
                was_running = rig.running
            else:
                self._let_time_pass()
            self._exchange()

    def _let_time_pass(self) -> None:
        if (early := self._due - time.monotonic()) > 0:
            select.select([self._master], [], [], min(early, _SLICE_MS / 1000))
            return
        rig = self._rig
        try:
            rig.sleep(_SLICE_MS)
        except (Exception, KeyboardInterrupt) as error:
            self._line.say(format_error(error).encode())
        if not rig._cpu.masked:  # Writes to the flash are not worth waiting for.
            lag = _HEAD_START_MS / 1000 if rig.running else 0
            self._due = max(self._due + _SLICE_MS / 1000, time.monotonic() - lag)

    def _exchange(self) -> None:
        with contextlib.suppress(BlockingIOError):
            del self._said[: os.write(self._master, self._said) if self._said else 0]
        with contextlib.suppress(BlockingIOError):
            self._rig.type(os.read(self._master, 4096))

    def _on_reset(self) -> None:
        if self._ending:  # The port of a real board would vanish. This lets the client end.
            self._said += _END + _END + b">"
            self._raw = False
        self._ending, self._was_reset = b"", True

    def _banner(self) -> bytes:
        if self._raw:
            return RAW_PROMPT
        return f"MicroPython (unix port) on a fake {self._rig._hw.board_name}\r\n>>> ".encode()

    def _dialogue(self) -> _Dialogue:
        text = bytearray()
        while True:
            key = yield
            if key == _RAW and self._raw and text == _PASTE + b"A":
                yield from self._raw_paste()
            elif key in (_RAW, _PLAIN, _PASTE) and text and not self._raw:
                continue  # On a line with text, these only move the cursor.
            elif key in (_RAW, _PLAIN):
                self._raw = key == _RAW
                self._said += b"\r\n" + self._banner()
            elif key == _CTRL_C:
                self._said += b"" if self._raw else b"\r\n>>> "
            elif key == _END and not text:
                self._soft_reset()
            elif key == _END and self._raw:
                self._said += b"OK"
                self._execute(text, "exec")
            elif self._raw:
                text += key
                continue
            elif key == _PASTE:
                yield from self._paste()
            elif not self._edit(text, key):
                continue
            text.clear()

    def _raw_paste(self) -> _Dialogue:
        self._said += b"R" + _RAW + _WINDOW.to_bytes(2, "little") + _RAW
        text = bytearray()
        while (key := (yield)) not in (_CTRL_C, _END):
            text += key
            self._said += _RAW * (len(text) % _WINDOW == 0)
        self._said += _END
        self._execute(text if key == _END else b"raise KeyboardInterrupt", "exec")

    def _paste(self) -> _Dialogue:
        self._said += b"\r\npaste mode; Ctrl-C to cancel, Ctrl-D to finish\r\n=== "
        text = bytearray()
        while (key := (yield)) not in (_CTRL_C, _END):
            text += key
            self._said += b"\r\n=== " if key == b"\r" else key
        self._said += b"\r\n"
        self._execute(text if key == _END else b"", "exec")

    def _edit(self, text: bytearray, key: bytes) -> bool:
        """Takes a key at the plain prompt. True if it has ended a command."""
        if key in b"\x08\x7f":
            if text and not text.endswith(b"\n"):
                del text[-1]
                self._said += b"\x08 \x08"
        elif key == _CTRL_U:
            while text and not text.endswith(b"\n"):
                self._edit(text, b"\x08")
        elif key == b"\t" and not text:  # A Pico's prompt always has these two names.
            names = {"machine", "rp2", *(name for name in self._rig.names if name[0] != "_")}
            self._said += f"\r\n{'  '.join(sorted(names))}\r\n>>> ".encode()
        elif key == b"\r":
            self._said += b"\r\n"
            with contextlib.suppress(SyntaxError, ValueError):
                if codeop.compile_command(text.decode()) is None:
                    text += b"\n"
                    self._said += b"... "
                    return False
            if text.strip():
                self._execute(text, "single")
            else:
                self._said += b">>> "
            return True
        elif key >= b" " or key == b"\t":
            text += key
            self._said += key
        return False

    def _soft_reset(self) -> None:
        self._said += (b"OK" if self._raw else b"") + b"\r\nMPY: soft reboot\r\n"
        reset = FromHost() if self._raw else Reset(hard=False)

        def boot() -> None:  # As a program, so that Ctrl-C reaches a boot.py that goes on.
            raise reset

        self._ending, self._due = b"", time.monotonic() - _HEAD_START_MS / 1000
        self._rig._begin(boot)

    def _execute(self, text: bytes | bytearray, mode: str) -> None:
        rig, line, source = self._rig, self._line, Source("<stdin>", bytes(text))
        self._ending = _END + _END + b">" if self._raw else b""

        def command() -> None:
            try:
                self._runtime.execute(source, mode)
            except (Exception, KeyboardInterrupt) as error:
                said = f"{error}\n" if isinstance(error, BoardError) else format_error(error)
                if self._ending:
                    self._said += _END
                    self._ending = _END + b">"
                line.say(said.encode())

        ahead, line.interrupt = bytes(line.typed), _CTRL_C[0]
        line.typed.clear()
        line.type(ahead)
        self._due = time.monotonic() - _HEAD_START_MS / 1000
        rig._begin(command)
