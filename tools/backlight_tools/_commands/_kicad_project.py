"""`--kicad DIR`: puts a project into a folder, which may hold a user's edits and layout."""

import itertools
import os
from collections.abc import Mapping
from pathlib import Path

from ..board import Board
from ..errors import UserError
from . import _output as output


def claim(
    name: str, board: Board, force: bool, others: Mapping[str, str | None]
) -> dict[Path, bytes]:
    """The project's files, if all can be written. `others` has the files of the other options."""
    from .._kicad import project

    folder = Path(name)
    if not name or (os.path.lexists(folder) and not folder.is_dir()):
        raise UserError(f"--kicad: {name!r} is not a folder")
    if not folder.parent.is_dir():
        raise UserError(f"{name}: there is no folder {folder.parent}")
    texts = project(board, Path(os.path.abspath(folder)).name)
    files = {folder / file: text.encode() for file, text in texts.items()}
    ours = {os.path.realpath(path) for path in (folder, *files)}
    for option, other in others.items():
        if other is not None and os.path.realpath(other) in ours:
            raise UserError(f"{option} and --kicad both name {other}. Give each its own file")
    if folder.is_dir():
        for path in files:
            output.claim(str(path), force)
    return files


def write(files: Mapping[Path, bytes]) -> list[str]:
    """Writes what was claimed, and returns what to tell the user. No old file is lost."""
    said = []
    for path, data in files.items():
        path.parent.mkdir(exist_ok=True)
        if path.is_file() and path.read_bytes() == data:
            continue
        if os.path.lexists(path):
            names = (path.with_name(f"{path.name}.old{n}") for n in itertools.count(1))
            old = path.rename(next(name for name in names if not os.path.lexists(name)))
            said.append(f"Moved the old {path} to {old.name}")
        output.write(str(path), data, force=False)
    return said + [f"Wrote {path}" for path in files if path.suffix == ".kicad_pro"]
