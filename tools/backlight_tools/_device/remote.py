"""Asks a board about its lights without interrupting its program, or resetting it.

A `Remote` answers while a program runs. At the idle prompt, which takes all that is typed, the
same line is handed to the library through the raw REPL. A greeting tells which of them is there.
"""

import json
import re
import time
from typing import Any

from ..errors import UserError
from .link import connect
from .port import is_emulated, open_port

Statuses = dict[str, dict[str, Any]]

# Ctrl-U and Tab. The prompt lists its names and shows itself again. input() takes no text from
# them, and if they lie unread they leave nothing that could later run.
_HELLO = b"\x15\t"
_GREETED = re.compile(rb"#backlight:ready (\d+)\r?\n|\w\r\n>>> $")
_ANSWER = re.compile(rb"#backlight:(?:ok|error) [^\r\n]*(?=\r?\n)")
_FORMAT = 1
_STALE_S = 0.05  # A board sends what it printed to nobody soon after its port is opened.
_PATIENCE_S, _EMULATED_PATIENCE_S = 2, 30

_AT_PROMPT = """\
try: print(__import__('backlight._remote', None, None, ['*']).answer_at_prompt({line!r}), end='\\n')
except ImportError: pass"""


def ask(port: str | None, command: str) -> Statuses:
    """The status of each light that the board gives in answer to `command`."""
    request = f"#backlight {command}".encode()
    with open_port(port) as (port, transport):
        line = transport.serial
        patience = _EMULATED_PATIENCE_S if is_emulated(port) else _PATIENCE_S
        line.timeout, line.write_timeout = 0.01, patience
        time.sleep(_STALE_S)
        line.reset_input_buffer()
        line.write(_HELLO)
        if not (greeted := _wait_for(line, _GREETED, patience)):
            raise UserError(
                f"{port}: the board is busy, and no Remote answers. It was not interrupted. Add "
                "`remote = true` at the top of the board file, and deploy again. If that is there, "
                "the program is waiting in input() or in a sleep that stops the clocks"
            )
        if greeted[1]:
            if int(greeted[1]) != _FORMAT:
                raise UserError(f"{port}: the board's library is newer. Upgrade backlight")
            line.write(request + b"\n")
            if not (answer := _wait_for(line, _ANSWER, patience)):
                raise UserError(f"{port}: the board stopped answering. Try again")
            return _read(port, answer[0])
    with connect(port) as link:
        said = link.run(_AT_PROMPT.format(line=request))
    if not (answer := _ANSWER.search(said.encode())):
        raise UserError(
            f"{port}: no lights of this version are open on the board. Run `backlight deploy`"
        )
    return _read(port, answer[0])


def _wait_for(line: Any, pattern: re.Pattern[bytes], seconds: float) -> re.Match[bytes] | None:
    """Reads until `pattern` comes, among whatever the program prints."""
    said, end = b"", time.monotonic() + seconds
    while not (match := pattern.search(said)) and time.monotonic() < end:
        said = said[-65_536:] + line.read(line.in_waiting or 1)
    return match


def _read(port: str, answer: bytes) -> Statuses:
    kind, _, text = answer.decode(errors="replace").partition(" ")
    if kind.endswith("error"):
        raise UserError(f"{port}: {text}")
    try:
        statuses: Statuses = json.loads(text)
    except ValueError:
        raise UserError(f"{port}: the board's answer was garbled. Try again") from None
    return statuses
