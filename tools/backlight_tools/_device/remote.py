"""Asks a board about its lights without interrupting its program, or resetting it.

A `Remote` answers while a program runs. At the idle prompt, which takes all that is typed, the
same line is handed to the library through the raw REPL. A greeting tells which of them is there.
"""

import json
import re
import sys
import time
from typing import Any

from ..errors import UserError
from .link import linked
from .port import is_emulated, open_port
from .turns import count_greeting, note_answer

Statuses = dict[str, dict[str, Any]]

# The raw prompt answers Ctrl-A. After a space, any other takes that and Ctrl-E for cursor keys.
# Then come Ctrl-U and Tab, at which the plain prompt lists its names and shows itself again.
# input() takes no text from all this, and if it lies unread it leaves nothing that could later run.
_HELLO = b" \x01\x05\x15\t"
_GREETED = re.compile(rb"#backlight:ready (\d+)\r?\n|\w\r\n>>> $|(CTRL-B to exit\r\n>)$")
_ANSWER = re.compile(rb"#backlight:(?:ok|error) [^\r\n]*(?=\r?\n)")
_FORMAT = 1
_OLDER = ("the commands are", "the brightness must be a number")  # No line of ours is malformed.
_STALE_S = 0.05  # A board sends what it printed to nobody soon after its port is opened.
_PATIENCE_S, _EMULATED_PATIENCE_S = 2, 30

_AT_PROMPT = """\
try: print(__import__('backlight._remote', None, None, ['*']).answer_at_prompt({line!r}), end='\\n')
except ImportError: pass"""
_IS_DEPLOYED = "any(name.startswith('_backlight_boot.') for name in __import__('os').listdir('/'))"
_BUSY = (
    "the board is busy, and nothing answers. It was not interrupted. If the board file has "
    "`remote = true`, the program is reading standard input itself, as input() and a poll of "
    "sys.stdin do, or is in a sleep that stops the clocks. If not, add that line and deploy again"
)
_CLOSED = (
    "the board's lights are closed, as `doctor`, deinit() or a boot that failed leaves them. "
    "`mpremote reset` starts them again"
)


def ask(port: str | None, command: str) -> Statuses:
    """The status of each light that the board gives in answer to `command`."""
    request = f"#backlight {command}".encode()
    with open_port(port) as (port, transport):
        line = transport.serial
        patience = _EMULATED_PATIENCE_S if is_emulated(port) else _PATIENCE_S
        line.timeout, line.write_timeout = 0.01, patience
        count_greeting(port)
        time.sleep(_STALE_S)
        line.reset_input_buffer()
        line.write(_HELLO)
        if not (greeted := _wait_for(line, _GREETED, patience)):
            raise UserError(f"{port}: {_BUSY}")
        note_answer(port)
        if not greeted[1]:
            print(f"{port}: the board is at its prompt, with no program running", file=sys.stderr)
            try:
                return _ask_prompt(port, transport, request)
            finally:
                line.write(b"\x01" if greeted[2] else b"")  # Back to the raw prompt.
        if int(greeted[1]) != _FORMAT:
            raise UserError(f"{port}: the board's library is newer. Upgrade backlight")
        line.write(request + b"\n")
        if not (answer := _wait_for(line, _ANSWER, patience)):
            raise UserError(f"{port}: the board stopped answering. Try again")
        return _read(port, answer[0])


def _ask_prompt(port: str, transport: Any, request: bytes) -> Statuses:
    with linked(port, transport) as link:
        if answer := _ANSWER.search(link.run(_AT_PROMPT.format(line=request)).encode()):
            return _read(port, answer[0])
        if link.eval(_IS_DEPLOYED):
            raise UserError(f"{port}: {_CLOSED}")
    raise UserError(
        f"{port}: no lights of this version are open on the board. Run `backlight deploy`"
    )


def _wait_for(line: Any, pattern: re.Pattern[bytes], seconds: float) -> re.Match[bytes] | None:
    """Reads until `pattern` comes, among whatever the program prints."""
    said, end = b"", time.monotonic() + seconds
    while not (match := pattern.search(said)) and time.monotonic() < end:
        said = said[-65_536:] + line.read(line.in_waiting or 1)
    return match


def _read(port: str, answer: bytes) -> Statuses:
    kind, _, text = answer.decode(errors="replace").partition(" ")
    if text.startswith(_OLDER):
        raise UserError(f"{port}: the board's library is too old for that. Run `backlight deploy`")
    if kind.endswith("error"):
        raise UserError(f"{port}: {text}")
    try:
        statuses: Statuses = json.loads(text)
    except ValueError:
        raise UserError(f"{port}: the board's answer was garbled. Try again") from None
    return statuses
