"""The files that a command's options name."""

import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from .. import _own_files
from .._boards.shipped import shipped_path
from ..errors import UserError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORCE_HELP = "replace files that were edited, or that this command did not write"
# Each kind of picture, and the metadata that would make two of the same figure differ.
_VARYING = {".png": "Software", ".svg": "Date", ".pdf": "CreationDate"}


class Outputs:
    """Refuses at once what cannot be written, so that no work is lost.

    `files` has each option's file, or None. `picture` is the option that draws. `board` is the
    BOARD argument, and `inputs` is whatever else the command reads.
    """

    def __init__(
        self,
        files: Mapping[str, str | None],
        force: bool,
        *,
        picture: str | None = None,
        board: str | None = None,
        inputs: tuple[str | None, ...] = (),
    ) -> None:
        self.paths = {option: Path(name) for option, name in files.items() if name is not None}
        self.force = force
        self.inputs = [Path(name) for name in inputs if name]
        if board is not None:
            self.inputs.append(shipped_path(board) or Path(board))
        options: dict[str, str] = {}
        for option, path in self.paths.items():
            self._claim(option)
            if option == picture and path.suffix.lower() not in (".png", ".svg"):
                raise UserError(f"{path}: a picture's name must end in .png or .svg")
            if not path.parent.is_dir():
                raise UserError(f"{path}: there is no folder {path.parent}")
            if (other := options.setdefault(os.path.realpath(path), option)) != option:
                raise UserError(f"{other} and {option} both name {path}. Give each its own file")

    def write(self, option: str, data: bytes) -> None:
        """Claims the file once more, since the work may have taken long, and writes it."""
        self._claim(option)
        _own_files.write(self.paths[option], option, data)

    def draw(self, option: str, figure: "Figure") -> None:
        """Saves a figure. The same figure gives the same bytes."""
        import matplotlib

        ending = self.paths[option].suffix.lower()
        data = io.BytesIO()
        with matplotlib.rc_context({"svg.hashsalt": "backlight", "svg.fonttype": "none"}):
            metadata = {_VARYING[ending]: None}
            figure.savefig(data, format=ending[1:], dpi=110, facecolor="white", metadata=metadata)
        self.write(option, data.getvalue())

    def _claim(self, option: str) -> None:
        _own_files.claim({self.paths[option]: None}, option, force=self.force, inputs=self.inputs)
