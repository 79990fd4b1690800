"""An error as its author wants it: the user's files and lines, and none of ours."""

import functools
import io
import itertools
import linecache
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TextIO

from .._device import image
from .._paths import FIRMWARE
from ..bench import BoardError
from ..bench._micropython.tracebacks import format_error

_OUR_FOLDERS = (Path(__file__).resolve().parents[1], FIRMWARE)
_OURS_ON_THE_BOARD = re.compile(
    r"/?lib/backlight(/.*|_board\.py)|/?_backlight_\w+\.m?py|asyncio/.*"
)
_FRAME = re.compile(r'^  File "(.*)", line (\d+)(?:, in (.*))?\n', re.M)
_HEADING = "Traceback (most recent call last):\n"


class _Frame(NamedTuple):
    file: str
    line: int
    function: str | None


def explain(error: BaseException, folders: Sequence[Path]) -> str:
    """The traceback to print. An error in what was just typed is its last line alone.

    `folders` is where on the PC the board's modules came from.
    """
    text = str(error) + "\n" if isinstance(error, BoardError) else format_error(error)
    frames = [_frame(match) for match in _FRAME.finditer(text)]
    lines = []
    for (file, line, function), alike in itertools.groupby(frames):
        if file.startswith("<") or _is_ours(_Frame(file, line, function)):
            continue
        file = _on_the_pc(file, folders)
        lines.append(f'  File "{file}", line {line}' + f", in {function}" * bool(function))
        linecache.checkcache(file)
        if source := linecache.getline(file, line).strip():
            lines.append(f"    {source}")
        if repeats := len(list(alike)) - 1:
            lines.append(f"  [and {repeats} more like it]")
    message = _FRAME.sub("", text).removeprefix(_HEADING).rstrip().removesuffix(":")
    return _HEADING * bool(lines) + "\n".join([*lines, message])


class WithoutOurFrames(io.TextIOBase):
    """The board's output, less our frames in the tracebacks that it prints for callbacks."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(_FRAME.sub(lambda line: "" if _is_ours(_frame(line)) else line[0], text))
        return len(text)

    def flush(self) -> None:
        self._stream.flush()


def _frame(match: re.Match[str]) -> _Frame:
    return _Frame(match[1], int(match[2]), match[3])


def _is_ours(frame: _Frame) -> bool:
    if frame.line == 1 and frame.file in _compiled_names():
        # The compiled library has bare names and no lines. The user's program may share a name.
        return not (frame.function == "<module>" and Path(frame.file).is_file())
    in_our_folders = any(Path(frame.file).is_relative_to(folder) for folder in _OUR_FOLDERS)
    return in_our_folders or bool(_OURS_ON_THE_BOARD.fullmatch(frame.file))


@functools.cache
def _compiled_names() -> set[str]:
    return {Path(path).name for path in image.library()}


def _on_the_pc(file: str, folders: Sequence[Path]) -> str:
    """A real MicroPython names the user's modules by their place on the flash."""
    path = Path(file)
    if not path.is_file():
        names = (file.lstrip("/"), file.removeprefix("/lib/"))  # The emulator has them all in /lib.
        path = next(filter(Path.is_file, (Path(top, n) for top in folders for n in names)), path)
    return str(path.relative_to(Path.cwd())) if path.is_relative_to(Path.cwd()) else str(path)
