"""Puts what `deploy` would copy into a folder on the PC, beside the user's own files."""

import contextlib
import os
from collections.abc import Collection, Mapping
from pathlib import Path

from . import _own_files
from ._device import boot_file, image, ours

_ROLE = "build"
_MARK = b"Written by `backlight deploy`"


def fill(
    folder: Path,
    files: Mapping[str, bytes],
    *,
    force: bool | None,
    inputs: Collection[Path] = (),
    known: Collection[str] = (),
) -> None:
    """Writes `files` and deletes the modules that they outdate, or raises and changes nothing.

    The user's lines in boot.py are kept. The keywords are those of `_own_files.claim()`.
    """

    def read(name: str) -> bytes | None:
        return (folder / name).read_bytes() if (folder / name).is_file() else None

    boot = boot_file.merge_boot(files[boot_file.BOOT], read)
    files = boot | {name: data for name, data in files.items() if name not in boot}
    below = (path for path in (folder / image.LIBRARY).rglob("*") if not path.is_dir())
    stale = ours.stale((path.relative_to(folder).as_posix() for path in below), (), files)
    stale += [name for name in ours.BOOT_FILES if name not in files]
    marked = [
        name
        for name in (*ours.BOOT_FILES, image.BOARD_MODULE)
        if name.endswith(".mpy") or _MARK in (read(name) or b"").partition(b"\n")[0]
    ]
    _own_files.claim(
        {folder / name: files.get(name) for name in (*files, *stale, *ours.HIDDEN)},
        _ROLE,
        force=force,
        inputs=inputs,
        folder=folder,
        known=[folder / name for name in (*known, *boot, *marked)],
    )
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        _own_files.write(folder / name, _ROLE, data)
    for name in stale:
        (folder / name).unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # Raised at the first folder that is not empty.
            os.removedirs((folder / name).parent)
    if boot_file.USER_BOOT in boot:
        print(f"Moved your lines in {folder / boot_file.BOOT} to user_boot.py, which it now runs.")
