"""`--kicad DIR`: puts a project into a folder, which may hold a user's edits and layout."""

import itertools
import os
from pathlib import Path

from .. import _own_files
from ..board import Board
from ..errors import UserError
from ._output import Outputs

_OPTION = "--kicad"


class KicadProject:
    """Refuses at once if a file cannot be written. `others` has the files of the other options."""

    def __init__(self, name: str, board: Board, others: Outputs) -> None:
        from .._kicad import project

        folder = Path(name)
        if not name or (os.path.lexists(folder) and not folder.is_dir()):
            raise UserError(f"--kicad: {name!r} is not a folder")
        if not folder.parent.is_dir():
            raise UserError(f"{name}: there is no folder {folder.parent}")
        texts = project(board, Path(os.path.abspath(folder)).name)
        self._files = {folder / file: text.encode() for file, text in texts.items()}
        ours = {os.path.realpath(path) for path in (folder, *self._files)}
        for option, other in others.paths.items():
            if os.path.realpath(other) in ours:
                raise UserError(f"{option} and --kicad both name {other}. Give each its own file")
        self._edited = _own_files.claim(
            self._files, _OPTION, force=others.force, inputs=others.inputs, folder=folder
        )

    def write(self) -> list[str]:
        """Returns what to tell the user. No edit is lost."""
        said = []
        for path in self._edited:
            names = (path.with_name(f"{path.name}.old{n}") for n in itertools.count(1))
            old = path.rename(next(name for name in names if not os.path.lexists(name)))
            said.append(f"Moved the old {path} to {old.name}")
        for path, data in self._files.items():
            path.parent.mkdir(exist_ok=True)
            _own_files.write(path, _OPTION, data)
        return said + [f"Wrote {path}" for path in self._files if path.suffix == ".kicad_pro"]
