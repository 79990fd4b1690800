"""`backlight init`."""

import argparse
import os
from pathlib import Path

from .. import boardfile
from .._boards.shipped import shipped_path
from .._project import starter, stubs
from .._project.starter import BOARD_FILE
from ..errors import UserError
from . import load_board

_DEFAULT_BOARD = "pico_ncp5008"
_SETTINGS = "pyproject.toml"
_TEST = "tests/test_main.py"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="the project's folder")
    parser.add_argument(
        "--from",
        dest="board",
        metavar="BOARD",
        help=f"the board file or shipped board to start from (default: {_DEFAULT_BOARD}): "
        + ", ".join(boardfile.shipped()),
    )


def run(args: argparse.Namespace) -> int:
    folder: Path = args.folder
    for needed in (folder, folder / "tests", folder / "typings"):
        if os.path.lexists(needed) and not needed.is_dir():
            raise UserError(f"{needed} has to be a folder, and is not. Nothing was written")
    files = _files(folder, args.board)
    if _differs(folder / "main.py", files["main.py"]) and not (folder / _TEST).exists():
        del files[_TEST]
        print(f"No {_TEST} is written, since the main.py that is there is your own.")
    for name, data in files.items():
        path = folder / name
        if os.path.lexists(path):
            print(f"Kept  {path}")
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(data)
        print(f"Wrote {path}")
    if (folder / _SETTINGS).is_file() and b"typings" not in (folder / _SETTINGS).read_bytes():
        print(f"\nFor pyright and mypy to see the types, add to {_SETTINGS}:\n\n{starter.SETTINGS}")
    print(f"Make {BOARD_FILE} match your circuit. Then, in that folder:")
    print(f"  pytest\n  backlight deploy {BOARD_FILE} main.py")
    return 0


def _files(folder: Path, start_from: str | None) -> dict[str, bytes]:
    """Every file of the project. A board file that is there already decides what they say."""
    name = start_from or _DEFAULT_BOARD
    if (own := folder / BOARD_FILE).exists():
        name = str(own)
    board = load_board(name)
    text = (shipped_path(name) or Path(name)).read_bytes()
    if start_from and start_from != name:
        load_board(start_from)
        if _differs(shipped_path(start_from) or Path(start_from), text):
            raise UserError(
                f"{own} exists, and is not {start_from}. Nothing was written. "
                "Leave out --from to use it, or choose another folder"
            )
    made = {
        "main.py": starter.program(board),
        _TEST: starter.test(board),
        _SETTINGS: starter.SETTINGS,
        "typings/backlight.pyi": stubs.library_stub(),
        "typings/backlight_board.pyi": stubs.board_stub(board),
    }
    return {BOARD_FILE: text} | {path: each.encode() for path, each in made.items()}


def _differs(path: Path, data: bytes) -> bool:
    return path.is_file() and path.read_bytes() != data
