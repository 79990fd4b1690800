"""The rule for files on the PC: a tool replaces or deletes only what it can tell is its own.

A parts list or a KiCad project has no room for a mark, and a mark would outlast a user's edits. So
whatever is written leaves a receipt in the user's state folder: an empty file, named for a digest
of the content and of its `role`, which is the option or command that asked for it.
"""

import contextlib
import hashlib
import os
import shutil
import tempfile
from collections.abc import Collection, Mapping
from pathlib import Path

from platformdirs import user_state_path

from .errors import UserError


def claim(
    files: Mapping[Path, bytes | None],
    role: str,
    *,
    force: bool | None,
    inputs: Collection[Path] = (),
    folder: Path | None = None,
    known: Collection[Path] = (),
) -> list[Path]:
    """Raises unless all of `files` may be replaced or deleted. Returns those that need `force`.

    Each comes with its new content, if that is at hand. `force` is None where there is no such
    flag. `folder` is the one being filled. `known` has what the caller can tell is safe to replace.
    """
    theirs = []
    for path, new in files.items():
        if folder is not None:
            _check_the_way(folder, path)
        if path.is_dir():
            raise UserError(f"{path} is a folder, where a file has to go")
        if not path.is_file():
            continue
        if any(each.exists() and path.samefile(each) for each in inputs):
            raise UserError(f"{path} is an input of this command, so it cannot also be written")
        old = path.read_bytes()
        if not (path in known or old == new or os.path.exists(_receipt(role, old))):
            theirs.append(path)
    if theirs and not force:
        first, *more = theirs
        said = f"{first} exists, and was edited or was not written by {role} on this PC."
        if more:
            said += f" The same goes for {len(more)} more in {Path(os.path.commonpath(theirs))}."
        flag = "" if force is None else ", or add --force to replace what is there"
        raise UserError(f"{said} Choose another place{flag}")
    return theirs


def write(path: Path, role: str, data: bytes) -> None:
    """Writes a file that was claimed, and its receipt. An old one stays until the new is whole."""
    if path.is_file():
        with tempfile.TemporaryDirectory(dir=path.resolve().parent) as aside:
            new = Path(aside, "new")
            new.write_bytes(data)
            shutil.copymode(path, new)
            new.replace(path.resolve())
    else:
        path.write_bytes(data)
    receipt = _receipt(role, data)
    with contextlib.suppress(OSError):  # Without it, the next run only asks for --force.
        receipt.parent.mkdir(parents=True, exist_ok=True)
        receipt.touch()


def _receipt(role: str, data: bytes) -> Path:
    digest = hashlib.sha256(role.encode() + b"\0" + data).hexdigest()
    return user_state_path("backlight", appauthor=False) / "written" / digest


def _check_the_way(folder: Path, path: Path) -> None:
    """Refuses a link, or a file in place of a folder, on the way from `folder` to `path`."""
    place = folder
    for name in path.relative_to(folder).parts:
        if os.path.lexists(place) and not place.is_dir():
            raise UserError(f"{place} has to be a folder, and is not")
        place /= name
        if place.is_symlink():
            raise UserError(f"{place} is a link, and nothing is written through one. Move it away")
