"""`backlight init`."""

import argparse
import json
import os
from pathlib import Path

from .. import _own_files, boardfile
from .._boards.shipped import shipped_path
from .._project import starter, stubs, wheel
from .._project.starter import BOARD_FILE
from ..errors import UserError
from . import load_board

_DEFAULT_BOARD = "pico_ncp5008"
_SETTINGS = "pyproject.toml"
_TEST = "tests/test_main.py"
_REQUIREMENTS = "requirements.txt"
_WORKFLOW = ".github/workflows/test.yml"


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
    files = _files(folder, args.board)
    new = {folder / name: None for name in files if not os.path.lexists(folder / name)}
    _own_files.claim(new, "init", force=None, folder=folder)
    for name, data in files.items():
        path = folder / name
        if path not in new:
            print(f"Kept  {path}")
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(data)
        print(f"Wrote {path}")
    vendored = next(name for name in files if name.endswith(".whl"))
    for name, word, purpose, text in (
        (_SETTINGS, "bench_targets", "tests to run on real MicroPython too", starter.TEST_SETTINGS),
        (_SETTINGS, "typings", "pyright and mypy to see the types", starter.TYPE_SETTINGS),
        (_REQUIREMENTS, vendored, "CI to get these tools", starter.requirements(vendored)),
    ):
        if (folder / name).is_file() and word.encode() not in (folder / name).read_bytes():
            print(f"\nFor {purpose}, add to {name}:\n\n{text}")
    inner = folder.resolve()
    top = next((each for each in (inner, *inner.parents) if (each / ".git").exists()), inner)
    if top != inner and folder / _WORKFLOW in new:
        print(
            f"\nGitHub looks only at the top of a repository. Move {_WORKFLOW} to "
            f"{top / Path(_WORKFLOW).parent}, and add to it:\n\ndefaults:\n  run:\n"
            f"    working-directory: {json.dumps(inner.relative_to(top).as_posix())}\n"
        )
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
    wheel_name, wheel_data = wheel.build()
    program = starter.program(board)
    made = {
        "main.py": program,
        _TEST: starter.test(board, not _differs(folder / "main.py", program.encode())),
        _SETTINGS: f"{starter.TEST_SETTINGS}\n{starter.TYPE_SETTINGS}",
        _REQUIREMENTS: starter.requirements(f"vendor/{wheel_name}"),
        _WORKFLOW: starter.WORKFLOW,
        "typings/backlight.pyi": stubs.library_stub(),
        "typings/backlight_board.pyi": stubs.board_stub(board),
    }
    encoded = {path: each.encode() for path, each in made.items()}
    return {BOARD_FILE: text, **encoded, f"vendor/{wheel_name}": wheel_data}


def _differs(path: Path, data: bytes) -> bool:
    return path.is_file() and path.read_bytes() != data
