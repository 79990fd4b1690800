"""An error as its author wants it: the user's files and lines, and none of ours."""

import itertools
import linecache
import re
from pathlib import Path
from typing import NamedTuple

from .._paths import FIRMWARE
from ..bench import BoardError
from ..bench._micropython.tracebacks import format_error

_OUR_FOLDERS = (Path(__file__).resolve().parents[1], FIRMWARE)
_OURS_ON_THE_BOARD = re.compile(r"/?lib/backlight(/.*|_board\.py)|asyncio/.*")
_MICROPYTHON_FRAME = re.compile(r'  File "(.*)", line (\d+)(?:, in (.*))?')


class _Frame(NamedTuple):
    file: str
    line: int
    function: str | None


def explain(error: BaseException) -> str:
    """The traceback to print. An error in what was just typed is its last line alone."""
    frames, message = _parse(str(error) if isinstance(error, BoardError) else format_error(error))
    lines = []
    for (file, line, function), alike in itertools.groupby(filter(_is_the_users, frames)):
        lines.append(f'  File "{_short(file)}", line {line}' + f", in {function}" * bool(function))
        linecache.checkcache(file)
        if source := linecache.getline(file, line).strip():
            lines.append(f"    {source}")
        if repeats := len(list(alike)) - 1:
            lines.append(f"  [and {repeats} more like it]")
    return "\n".join(["Traceback (most recent call last):"] * bool(lines) + [*lines, message])


def _parse(text: str) -> tuple[list[_Frame], str]:
    frames, message = [], []
    for line in text.splitlines():
        if match := _MICROPYTHON_FRAME.fullmatch(line):
            frames.append(_Frame(match[1], int(match[2]), match[3]))
        elif not line.startswith(("Traceback (most", '  File "')):
            message.append(line)
    return frames, "\n".join(message).rstrip().removesuffix(":")


def _is_the_users(frame: _Frame) -> bool:
    path = Path(frame.file)
    if path.is_absolute() and any(path.is_relative_to(folder) for folder in _OUR_FOLDERS):
        return False
    return not (frame.file.startswith("<") or _OURS_ON_THE_BOARD.fullmatch(frame.file))


def _short(file: str) -> str:
    path = Path(file)
    return str(path.relative_to(Path.cwd())) if path.is_relative_to(Path.cwd()) else file
