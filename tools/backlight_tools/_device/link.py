"""A board's raw REPL, through mpremote, with each way of failing put in plain words."""

import ast
import contextlib
import errno
import io
import os
import re
import time
from collections.abc import Iterator
from typing import Any

import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from ..errors import UserError

_PICO_VENDOR = 0x2E8A
# Its products with a serial port and no MicroPython: two debug probes, C programs, CircuitPython.
_OTHER_PRODUCTS = (0x0004, 0x000C, 0x0009, 0x000A, 0x000B)
_RAW_REPL = b"raw REPL; CTRL-B to exit\r\n"
_PATIENCE_S = 30
_EMULATED_PATIENCE_S = 600  # A second on the emulated board can take a minute.
_PTY = re.compile(r"/dev/(pts/|ttys)\d+")  # On Linux and on macOS.


class Link:
    """Runs code on a board. Only restart() makes a soft reset, so lights stay as they are.

    What it sends uses no built-in name that a program is likely to have taken for its own.
    """

    def __init__(self, port: str, transport: Any) -> None:
        self.port = port
        self._transport = transport

    def run(self, code: str) -> str:
        """What `code` prints."""
        said, error = self._transport.exec_raw(code, timeout=_patience_s(self.port))
        if error:
            raise TransportExecError(said, error.decode(errors="replace"))
        return str(said.decode(errors="replace"))

    def define(self, namespace: str, source: str) -> None:
        """Runs `source` in a new dict, which the prompt then has under the name `namespace`."""
        self.run(f"{namespace} = {{}}\n__import__('builtins').exec({source!r}, {namespace})")

    def eval(self, expression: str) -> Any:
        """The value of a literal expression, whatever the board's own programs print meanwhile."""
        said = self.run(f"__import__('builtins').print('\\x1e%r\\x1e' % ({expression},))")
        try:
            return ast.literal_eval(said.split("\x1e")[1])
        except (IndexError, SyntaxError, ValueError):
            raise TransportError(f"its answer was garbled: {said[-60:]!r}") from None

    def restart(self) -> str:
        """Makes a soft reset, and gives what boot.py printed. One that goes on is interrupted."""
        self.interrupt()
        said = self._type(b"\x04")
        if not said.endswith(_RAW_REPL):
            said += self._type(b"\x03")
        if not said.endswith(_RAW_REPL):
            raise TransportError("its boot.py does not end")
        printed = said.partition(b"soft reboot\r\n")[2].removesuffix(_RAW_REPL)
        return printed.decode(errors="replace").replace("\r\n", "\n").lstrip("\n")

    def interrupt(self) -> None:
        """Ends whatever runs with Ctrl-C, and gets the raw REPL's prompt."""
        self._transport.serial.timeout = 0.2  # On a pty, mpremote would otherwise wait for ever.
        with contextlib.redirect_stdout(io.StringIO()):
            self._transport.enter_raw_repl(soft_reset=False)
        self._transport.serial.timeout = _patience_s(self.port)  # From here, silence is an error.

    def _type(self, key: bytes) -> bytes:
        """What the board says until the raw REPL is back, or for as long as a boot may take."""
        line, said = self._transport.serial, b""
        line.write(key)
        deadline = time.monotonic() + _boot_patience_s(self.port)
        while not said.endswith(_RAW_REPL) and time.monotonic() < deadline:
            if line.in_waiting:
                said += line.read(1)
            else:
                time.sleep(0.005)
        return said


@contextlib.contextmanager
def listen(port: str | None) -> Iterator[Any]:
    """Opens a port as connect() does, and gives pyserial's object for it. Nothing is sent."""
    port = port or _only_board()
    line = _open(port).serial
    try:
        yield line
    except OSError as error:
        raise UserError(f"{port}: lost the board ({error}). Plug it in and try again") from None
    finally:
        line.close()


def is_emulated(port: str) -> bool:
    """Whether a port is a pty, behind which a board may be far slower than life."""
    return bool(_PTY.fullmatch(os.path.realpath(port)))


@contextlib.contextmanager
def connect(port: str | None) -> Iterator[Link]:
    """Opens `port`, or the only board that is plugged in."""
    port = port or _only_board()
    transport = _open(port)
    try:
        transport.serial.write_timeout = _patience_s(port)
        link = Link(port, transport)
        try:
            link.interrupt()
        except TransportError:
            raise UserError(
                f"{port}: no MicroPython prompt answers. Check that MicroPython is installed and "
                "that no program on the board swallows Ctrl-C"
            ) from None
        yield link
    except TransportExecError as error:
        if is_flash_full(error):
            raise UserError(f"{port}: the flash is full. Remove files, then try again") from None
        raise UserError(f"{port}: the board answered {reason(error)}") from None
    except (TransportError, OSError) as error:
        raise UserError(f"{port}: lost the board ({error}). Plug it in and try again") from None
    finally:
        with contextlib.suppress(OSError):
            transport.serial.write(b"\r\x03\r\x02")  # Out of any half-sent code and the raw REPL.
        with contextlib.suppress(OSError):
            transport.close()
        transport.serial.close()


def reason(error: Exception) -> str:
    """The last line of the board's traceback, or else what went wrong on the line."""
    return str(getattr(error, "error_output", error)).strip().rpartition("\n")[2]


def is_flash_full(error: Exception) -> bool:
    return bool(re.fullmatch(r"OSError: (.*ENOSPC.*|28)", reason(error)))


def _patience_s(port: str) -> int:
    return _EMULATED_PATIENCE_S if is_emulated(port) else _PATIENCE_S


def _boot_patience_s(port: str) -> float:
    return _patience_s(port) / 3


def _only_board() -> str:
    usb = sorted((each for each in list_ports.comports() if each.vid), key=lambda each: each.device)
    boards = [each for each in usb if each.vid == _PICO_VENDOR and each.pid not in _OTHER_PRODUCTS]
    if len(boards) == 1:
        return str(boards[0].device)
    listed = "".join(f"\n  {each.device}  {each.description}" for each in boards or usb)
    if boards:
        raise UserError(f"several boards are plugged in. Choose one with --port:{listed}")
    raise UserError(
        "no board found. Plug in a Pico that runs MicroPython, with a cable that carries data"
        + (f", or choose one of these with --port:{listed}" if usb else "")
    )


def _open(port: str) -> Any:
    try:
        # On Windows mpremote reads the name as a pattern, and pyserial adds this prefix by itself.
        return SerialTransport(re.sub(r"(?i)^[\\/]{2}[.?][\\/](?=COM\d+$)", "", port))
    except (TransportError, ValueError, re.error):
        pass
    # mpremote does not say why, so ask again.
    try:
        serial.serial_for_url(port, exclusive=True).close()
        cause = None
    except (OSError, ValueError) as error:
        cause = error
    code = getattr(cause, "errno", None)
    if code == errno.ENOENT or "FileNotFoundError" in str(cause):
        raise UserError(f"{port}: no board found at this port. `mpremote connect list` shows them")
    if code == errno.EACCES and os.name != "nt":
        raise UserError(f"{port}: permission denied. Join the group that owns it, often dialout")
    if not cause or code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(cause):
        raise UserError(f"{port}: the port is busy. Close Thonny, mpremote or whatever has it open")
    raise UserError(f"{port}: not a serial port ({cause})")
