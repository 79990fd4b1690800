"""A board's raw REPL, through mpremote. Every wait has a deadline, whatever the board prints."""

import ast
import contextlib
import io
import re
import time
from collections.abc import Iterator
from typing import Any

from mpremote.transport import TransportError, TransportExecError

from ..errors import UserError
from .port import PORT_ERRORS, is_emulated, open_port
from .turns import note_answer

_RAW_REPL = b"raw REPL; CTRL-B to exit\r\n"
_PROMPT = b"\r\n>>> "
_REBOOT = b"soft reboot\r\n"
_MORE, _END = b"\x01", b"\x04"  # Of a raw paste.
_GREETING_S = 10
_PATIENCE_S = 30
_EMULATED_PATIENCE_S = 600  # A second on the emulated board can take a minute.
_FIRST_MOMENTS_S = 2
_TRIES = 5

# A callback can print into the middle of a long answer, so its length goes with it.
_SAY = """__import__('builtins').print(
    '\\x1e%d %s\\x1e' % (__import__('builtins').len(_backlight_said), _backlight_said))"""


class _Line:
    """A serial port that fails at a deadline. mpremote's own time-outs restart at every byte."""

    def __init__(self, serial: Any) -> None:
        self.serial = serial
        self.allow(_GREETING_S)

    def allow(self, seconds: float) -> None:
        self._seconds, self._deadline = seconds, time.monotonic() + seconds

    def __getattr__(self, name: str) -> Any:
        if time.monotonic() > self._deadline:
            raise TransportError(f"it has not answered for {self._seconds:g} s")
        return getattr(self.serial, name)


class Link:
    """Runs code on a board. Only restart() and start() reset it, so lights stay as they are.

    What it sends uses no built-in name that a program is likely to have taken for its own.
    """

    def __init__(self, port: str, transport: Any) -> None:
        self.port = port
        self._transport = transport
        self._line = transport.serial = _Line(transport.serial)
        self._line.serial.timeout = 0.05
        self._line.serial.write_timeout = _patience_s(port)
        self._boot_s = 0.0
        self._has_started = False

    def run(self, code: str) -> str:
        """What `code` prints."""
        self._line.allow(_patience_s(self.port))
        self._paste(code.encode())
        said, error = self._transport.follow(None)
        if error:
            raise TransportExecError(said, error.decode(errors="replace"))
        return str(said.decode(errors="replace"))

    def define(self, namespace: str, source: str) -> None:
        """Runs `source` in a new dict, which the prompt then has under the name `namespace`."""
        self.run(f"{namespace} = {{}}\n__import__('builtins').exec({source!r}, {namespace})")

    def eval(self, expression: str) -> Any:
        """The value of a literal expression, whatever the board's own programs print meanwhile."""
        for code in [f"_backlight_said = '%r' % ({expression},)\n{_SAY}"] + [_SAY] * _TRIES:
            said = self.run(code)
            found = re.search("\x1e([0-9]+) (.*)\x1e", said)
            if found and len(found[2]) == int(found[1]):
                with contextlib.suppress(SyntaxError, ValueError):
                    return ast.literal_eval(found[2])
        raise TransportError(f"its answer was garbled: {said[-60:]!r}")

    def call(self, source: str, function: str, *arguments: object) -> Any:
        """Calls one function of `source`, which then leaves the board's heap."""
        self.define("_once", source)
        return self.eval(f"__import__('__main__').__dict__.pop('_once')[{function!r}]{arguments!r}")

    def interrupt(self) -> None:
        """Ends whatever runs with Ctrl-C, and gets the raw REPL's prompt."""
        self._has_started = False
        self._line.allow(_GREETING_S)
        with contextlib.redirect_stdout(io.StringIO()):
            self._transport.enter_raw_repl(soft_reset=False, timeout_overall=None)

    def restart(self) -> str:
        """Makes a soft reset, and gives what boot.py printed. One that goes on is interrupted."""
        self.interrupt()
        began, patience = time.monotonic(), _boot_patience_s(self.port)
        said = self._type(b"\x04", _RAW_REPL, patience)
        self._boot_s = time.monotonic() - began
        if not said.endswith(_RAW_REPL):
            said += self._type(b"\x03", _RAW_REPL, patience)
        if not said.endswith(_RAW_REPL):
            raise TransportError("its boot.py does not end")
        return _text(said.partition(_REBOOT)[2].removesuffix(_RAW_REPL)).lstrip("\n")

    def start(self) -> str | None:
        """After restart(), starts main.py. If that ends at once, gives all that was printed."""
        self._has_started = True
        if not self._type(b"\r\x02\x04", _REBOOT, _patience_s(self.port)).endswith(_REBOOT):
            raise TransportError("it did not take Ctrl-D")
        # Nothing tells when boot.py is over, so it is given twice the time that it took before.
        said = self._type(b"", _PROMPT, 2 * self._boot_s + _FIRST_MOMENTS_S)
        printed, banner, _ = _text(said).rpartition("MicroPython ")
        return printed if banner and said.endswith(_PROMPT) else None

    def leave(self) -> None:
        """Gets out of any half-sent code and the raw REPL, unless main.py has the board."""
        with contextlib.suppress(*PORT_ERRORS):
            if not self._has_started:
                self._line.serial.write_timeout = 1
                self._line.serial.write(b"\r\x03\r\x02")

    def _paste(self, code: bytes) -> None:
        """Sends code as mpremote does, but passes over what a program's timer prints meanwhile."""
        line = self._line
        line.write(b"\x05A\x01")
        self._transport.read_until(1, b"R\x01", timeout=None)
        window = int.from_bytes(self._next() + self._next(), "little")
        for start in range(0, len(code), window):
            if start and self._next(_MORE, _END) == _END:  # It has met an error already.
                line.write(_END)
                return
            line.write(code[start : start + window])
        line.write(_END)
        self._next(_END)

    def _next(self, *wanted: bytes) -> bytes:
        """The next byte, or the next that is one of `wanted`."""
        while True:
            byte: bytes = self._line.read(1)
            if byte and (byte in wanted or not wanted):
                return byte

    def _type(self, keys: bytes, ending: bytes, seconds: float) -> bytes:
        """What the board says until `ending`, or for `seconds`."""
        said, deadline = bytearray(), time.monotonic() + seconds
        self._line.serial.write(keys)
        while not said.endswith(ending) and time.monotonic() < deadline:
            said += self._line.serial.read(1)
        return bytes(said)


@contextlib.contextmanager
def connect(port: str | None) -> Iterator[Link]:
    """Opens `port`, or the only board that is plugged in, and interrupts its program."""
    with open_port(port) as (port, transport), linked(port, transport) as link:
        yield link


@contextlib.contextmanager
def linked(port: str, transport: Any) -> Iterator[Link]:
    """Interrupts the program of a board whose port is open."""
    link = Link(port, transport)
    try:
        _greet(link)
        note_answer(port)
        yield link
    except TransportExecError as error:
        if is_flash_full(error):
            raise UserError(f"{port}: the flash is full. Remove files, then try again") from None
        raise UserError(f"{port}: the board answered {reason(error)}") from None
    finally:
        link.leave()


def reason(error: Exception) -> str:
    """The last line of the board's traceback, or else what went wrong on the line."""
    return str(getattr(error, "error_output", error)).strip().rpartition("\n")[2]


def is_flash_full(error: Exception) -> bool:
    return bool(re.fullmatch(r"OSError: (.*ENOSPC.*|28)", reason(error)))


def _greet(link: Link) -> None:
    try:
        link.interrupt()
    except TransportError:
        raise UserError(
            f"{link.port}: no MicroPython prompt answers. A program in lightsleep() hears Ctrl-C "
            "only when it wakes: try again then, or plug the board in afresh and try before it "
            "sleeps. Otherwise the program swallows Ctrl-C, or MicroPython is not installed"
        ) from None


def _text(said: bytes) -> str:
    return said.decode(errors="replace").replace("\r\n", "\n")


def _patience_s(port: str) -> float:
    return _EMULATED_PATIENCE_S if is_emulated(port) else _PATIENCE_S


def _boot_patience_s(port: str) -> float:
    return _patience_s(port) / 3
