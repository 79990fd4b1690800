"""Finds and opens a board's serial port, with each way of failing put in plain words."""

import contextlib
import errno
import os
import re
import sys
from collections.abc import Iterator
from typing import Any

import serial
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from ..errors import UserError
from .turns import turn

PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
if sys.platform != "win32":
    import termios

    PORT_ERRORS += (termios.error,)  # pyserial lets it through, and it is no OSError.

_PICO_VENDOR = 0x2E8A
# Its products with a serial port and no MicroPython: two debug probes, C programs, CircuitPython.
_OTHER_PRODUCTS = (0x0004, 0x000C, 0x0009, 0x000A, 0x000B)
_TURN_S, _EMULATED_TURN_S = 60, 600  # Long enough for a deploy.
# The boards whose definitions in MicroPython's rp2 port have a vendor of their own: Adafruit's,
# Arduino's, Pimoroni's Tiny 2040, Pololu's, Silicognition's and SparkFun's.
_PRODUCTS = {
    0x239A: (0x80F2, 0x80F8, 0x80FE),
    0x2341: (0x025E,),
    0x16D0: (0x08C7,),
    0x1FFB: (0x2043, 0x2044),
    0x1209: (0xF502,),
    0x1B4F: (0x0025, 0x0026, 0x0038, 0x0039, 0x0044, 0x0046, 0x0047),
}
_PTY = re.compile(r"/dev/(pts/|ttys)\d+")  # On Linux and on macOS.


@contextlib.contextmanager
def open_port(port: str | None) -> Iterator[tuple[str, Any]]:
    """Opens `port`, or the only board that is plugged in. Gives its name and mpremote's object."""
    port = port or _only_board()
    try:
        with turn(port, _EMULATED_TURN_S if is_emulated(port) else _TURN_S):
            transport = _open(port)
            with contextlib.closing(transport.serial):
                yield port, transport
        return
    except TransportError as error:
        cause = str(error)
    except serial.SerialTimeoutException:
        cause = "it takes no more input"
    except BrokenPipeError:  # That is our own output's.
        raise
    except PORT_ERRORS as error:
        cause = f"its port has gone, as after a reset or a pulled cable: {error}"
    raise UserError(f"{port}: lost the board ({cause}). Plug it in afresh, and try again")


def is_emulated(port: str) -> bool:
    """Whether a port is a pty, behind which a board may be far slower than life."""
    return bool(_PTY.fullmatch(os.path.realpath(port)))


def _only_board() -> str:
    usb = sorted((each for each in list_ports.comports() if each.vid), key=lambda each: each.device)
    boards = [each for each in usb if each.vid == _PICO_VENDOR and each.pid not in _OTHER_PRODUCTS]
    boards = boards or [each for each in usb if each.pid in _PRODUCTS.get(each.vid, ())]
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
    if cause and code in (errno.EIO, errno.ENXIO, errno.ENODEV):
        raise cause  # It has vanished.
    if code == errno.EACCES and os.name != "nt":
        raise UserError(f"{port}: permission denied. Join the group that owns it, often dialout")
    if not cause or code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(cause):
        raise UserError(f"{port}: the port is busy. Close Thonny, mpremote or whatever has it open")
    raise UserError(f"{port}: not a serial port ({cause})")
