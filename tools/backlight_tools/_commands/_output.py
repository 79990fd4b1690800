"""Writes the files that a user asks for, and never over one that they did not give up."""

import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import UserError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def claim(name: str, force: bool, *, picture: bool = False) -> None:
    """Refuses a file name that cannot be written, before any work is done."""
    path = Path(name)
    if path.is_dir():
        raise UserError(f"{name!r} is a folder. Name a file")
    if picture and path.suffix.lower() not in (".png", ".svg"):
        raise UserError(f"{name}: a picture's name must end in .png or .svg")
    if not path.parent.is_dir():
        raise UserError(f"{name}: there is no folder {path.parent}")
    if os.path.lexists(path) and not force:
        raise UserError(f"{name} exists. Choose another name, or add --force to replace it")


def claim_all(files: Mapping[str, str | None], force: bool, *, picture: str) -> None:
    """Claims the file of each option that was given. `picture` is the option that draws."""
    options: dict[str, str] = {}
    for option, name in files.items():
        if name is not None:
            claim(name, force, picture=option == picture)
            if (other := options.setdefault(os.path.realpath(name), option)) != option:
                raise UserError(f"{other} and {option} both name {name}. Give each its own file")


def write(name: str, data: bytes, force: bool) -> None:
    with open(name, "wb" if force else "xb") as file:
        file.write(data)


def write_picture(name: str, figure: "Figure", force: bool) -> None:
    """Saves a figure. The same figure gives the same bytes."""
    import matplotlib

    kind = Path(name).suffix.lower()[1:]
    data = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "backlight", "svg.fonttype": "none"}):
        metadata = {"Date" if kind == "svg" else "Software": None}
        figure.savefig(data, format=kind, dpi=110, facecolor="white", metadata=metadata)
    write(name, data.getvalue(), force)
