"""A board's raw REPL, through mpremote, with each way of failing put in plain words."""

import ast
import contextlib
import errno
import io
import os
import re
from collections.abc import Iterator
from typing import Any

import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from ..errors import UserError

_PICO_VENDOR = 0x2E8A
_PATIENCE_S = 30
_EMULATED_PATIENCE_S = 600  # A second on the emulated board can take a minute.
_PTY = re.compile(r"/dev/(pts/|ttys)\d+")  # On Linux and on macOS.


class Link:
    """Runs code on a board. It makes no soft reset, so lights stay as they are."""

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
        self.run(f"{namespace} = {{}}\nexec({source!r}, {namespace})")

    def eval(self, expression: str) -> Any:
        """The value of a literal expression, whatever the board's own programs print meanwhile."""
        said = self.run(f"print('\\x1e' + repr({expression}) + '\\x1e')")
        return ast.literal_eval(said.split("\x1e")[1])


@contextlib.contextmanager
def connect(port: str | None) -> Iterator[Link]:
    """Opens `port`, or the only board that is plugged in."""
    port = port or _only_board()
    transport = _open(port)
    try:
        transport.serial.timeout = 0.2  # On a pty, mpremote would otherwise wait for ever.
        transport.serial.write_timeout = _patience_s(port)
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                transport.enter_raw_repl(soft_reset=False)
        except TransportError:
            raise UserError(
                f"{port}: no MicroPython prompt answers. Check that MicroPython is installed and "
                "that no program on the board swallows Ctrl-C"
            ) from None
        transport.serial.timeout = _patience_s(port)  # From here on, silence is an error.
        yield Link(port, transport)
    except TransportExecError as error:
        last = str(error.error_output).strip().splitlines()[-1]
        if last.startswith("OSError") and ("ENOSPC" in last or last.endswith(" 28")):
            raise UserError(f"{port}: the flash is full. Remove files, then try again") from None
        raise UserError(f"{port}: the board answered {last}") from None
    except (TransportError, OSError) as error:
        raise UserError(f"{port}: lost the board ({error}). Plug it in and try again") from None
    finally:
        with contextlib.suppress(OSError):
            transport.serial.write(b"\r\x03\r\x02")  # Out of any half-sent code and the raw REPL.
        with contextlib.suppress(OSError):
            transport.close()
        transport.serial.close()


def _patience_s(port: str) -> int:
    return _EMULATED_PATIENCE_S if _PTY.fullmatch(os.path.realpath(port)) else _PATIENCE_S


def _only_board() -> str:
    usb = sorted((each for each in list_ports.comports() if each.vid), key=lambda each: each.device)
    boards = [each for each in usb if each.vid == _PICO_VENDOR]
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
        return SerialTransport(port)
    except (TransportError, ValueError):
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
