"""The user's own files, as `deploy` is given them, by the paths that they get on the board."""

import codecs
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import UserError
from . import compiler, ours
from .boot_file import BOOT
from .flash import folders_of

_MOST_BYTES = 16 << 20  # No RP2040 can address more flash.


def collect(names: Iterable[str]) -> dict[str, bytes]:
    """Reads files and folders. Each goes to the top of the flash under its own name.

    A path that starts with `lib/` keeps it, and `folder/.` means what is in that folder.
    """
    sources: dict[str, Path] = {}
    for name in names:
        found = list(_walk(Path(name), _destination(name), ()))
        if not found:
            raise UserError(f"{name}: this folder has no file to copy")
        for target, source in found:
            if ours.is_reserved(target):
                raise UserError(
                    f"{source}: as {target} it would replace or hide a file of backlight's. "
                    "Rename it, or leave it out"
                )
            if not sources.setdefault(target, source).samefile(source):
                raise UserError(f"{sources[target]} and {source} would both be {target}")
    for folder in folders_of([*sources, ours.TEMPORARY]):
        if folder in sources:
            raise UserError(f"{sources[folder]}: on the board, {folder} has to be a folder")
    if (size := sum(path.stat().st_size for path in sources.values())) > _MOST_BYTES:
        raise UserError(f"these files come to {size >> 20} MiB, which no Pico holds. Name fewer")
    return {target: path.read_bytes() for target, path in sources.items()}


def syntax_errors(files: dict[str, bytes]) -> list[str]:
    """A line for each module that MicroPython could not compile."""
    errors = []
    for name, data in files.items():
        if name == BOOT:
            data = data.removeprefix(codecs.BOM_UTF8)  # Merging drops it.
        if not name.endswith(".py"):
            continue
        if data.startswith(codecs.BOM_UTF8):
            errors.append(f"{name}: it starts with a byte order mark. Save it as plain UTF-8")
        elif error := compiler.syntax_error(name, data):
            errors.append(error)
    return errors


def _destination(name: str) -> tuple[str, ...]:
    path = Path(os.path.normpath(name))
    if os.path.basename(name.rstrip("/" + os.sep)) in (".", ".."):
        return ()
    return path.parts if path.parts[:1] == ("lib",) else (path.name,)


def _walk(
    path: Path, target: tuple[str, ...], above: tuple[Path, ...]
) -> Iterator[tuple[str, Path]]:
    if path.is_file():
        yield "/".join(target or (path.name,)), path
    elif not path.is_dir():
        reason = "neither a file nor a folder" if path.exists() else "no such file or folder"
        raise UserError(f"{path}: {reason}")
    elif path.resolve() in above:
        raise UserError(f"{path}: this link leads back to a folder that holds it")
    else:
        for child in sorted(path.iterdir()):
            if not child.name.startswith(".") and child.name != "__pycache__":
                yield from _walk(child, (*target, child.name), (*above, path.resolve()))
