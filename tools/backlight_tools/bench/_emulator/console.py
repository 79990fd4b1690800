"""A real MicroPython behind a serial line: its raw REPL, and a pty for other programs to use."""

import ast
import contextlib
import os
import re
import select
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from .._targets.rig import BoardError, BoardLike, Rig
from .._targets.serial_port import RAW_PROMPT, served_by

_UNCAUGHT = re.compile("Task exception wasn't retrieved|Uncaught exception in IRQ callback handler")


class Console(Rig):
    """A subclass supplies _send() and _pump(), and adds what the board says to `_received`."""

    def __init__(self, now: Callable[[], int], board: BoardLike | None) -> None:
        super().__init__(now, board)
        self._received = bytearray()
        self.errors = []
        self._raw = False

    def _send(self, data: bytes) -> None:
        raise NotImplementedError

    def _pump(self) -> None:
        """Lets the board run for a moment."""
        raise NotImplementedError

    def _show(self, said: str) -> None:
        """Prints what the board said, and notes its reports of errors that nothing caught."""
        print(said, end="", flush=True)
        self.errors += [BoardError(report) for report in _UNCAUGHT.findall(said)]

    def run(self, code: str) -> None:
        self._execute(code, self._show)

    def eval(self, expression: str) -> Any:
        """The value of an expression, which must be a literal such as a number or a dict."""
        parts: list[str] = []
        self._execute(f"print('\\x1e' + repr(({expression})), end='\\x1e')", parts.append)
        before, value, after = "".join(parts).split("\x1e")
        self._show(before + after)
        return ast.literal_eval(value)

    def soft_reset(self) -> None:
        self._enter_raw()
        self._send(b"\x04")
        said = self._read_until(RAW_PROMPT).partition(b"soft reboot\r\n")[2]
        self._show(text(said))

    @contextlib.contextmanager
    def pty(self) -> Iterator[str]:
        if self.running:
            raise RuntimeError("pty() needs the prompt, which start() has taken: stop() first")
        if self._raw:
            self._send(b"\x02")
            self._read_until(b">>> ")
        self._raw = False
        with served_by(self._serve) as path:
            yield path

    def _serve(self, master: int, stop: threading.Event) -> None:
        began, began_ms = time.monotonic(), self.ms
        while not stop.is_set():
            # An idle emulator would run ahead of the wall clock.
            ahead = self.ms - began_ms > (time.monotonic() - began) * 1000
            if not ahead:
                began, began_ms = time.monotonic(), self.ms
            if select.select([master], [], [], 0.001 if ahead else 0)[0]:
                self._send(os.read(master, 4096))
            if not ahead:
                self._pump()
                time.sleep(0)
            with contextlib.suppress(BlockingIOError):
                del self._received[: os.write(master, self._received) if self._received else 0]

    def _enter_raw(self) -> None:
        if not self._raw:
            self._received.clear()
            self._send(b"\r\x03\r\x01")
            self._read_until(RAW_PROMPT)
            self._raw = True

    def _execute(self, code: str, show: Callable[[str], object]) -> None:
        self._enter_raw()
        self._send((code.strip() or "pass").encode() + b"\x04")
        show(text(self._read_until(b"OK")))
        try:
            self._read_until(b"\x04", show)
        except KeyboardInterrupt:
            self._send(b"\x03")
            self._read_until(b"\x04", show)
        error = self._read_until(b"\x04")
        self._read_until(b">")
        if error:
            raise BoardError(text(error).rstrip())

    def _read_until(self, ending: bytes, show: Callable[[str], object] | None = None) -> bytes:
        """What comes before `ending`. With `show`, it is shown as it comes, for however long."""
        # The board runs in this thread, so on a busy PC the wall clock says nothing of its time.
        deadline = sys.maxsize if show else time.thread_time() + 120
        while (end := self._received.find(ending)) < 0:
            if time.thread_time() > deadline:
                raise TimeoutError(f"the board does not answer; it said {bytes(self._received)!r}")
            if show and (lines := self._received.rfind(b"\n") + 1):
                show(text(self._received[:lines]))
                del self._received[:lines]
            self._pump()
        said = bytes(self._received[:end])
        del self._received[: end + len(ending)]
        if show:
            show(text(said))
        return said


def text(data: bytes | bytearray) -> str:
    """What the board said, ready to print."""
    return data.decode(errors="replace").replace("\r\n", "\n")
