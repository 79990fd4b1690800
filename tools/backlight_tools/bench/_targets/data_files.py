"""Puts the files beside a program on the flash. The PC's own are never changed."""

import ast
import contextlib
import sys
from collections.abc import Callable, MutableMapping
from pathlib import Path

from .._micropython.flash import Flash

_CODE = (".py", ".pyc", ".mpy")  # Imports find these where they are.
_MOST_FOR_THE_EMULATOR = 256 * 1024


def fetcher(flash: Flash, folder: Path, read: set[Path]) -> Callable[[str], None]:
    """What copies a file when the program first asks for it, as `folder` may hold much else.

    Each that it asks for by name is added to `read`.
    """
    seen = set[Path]()

    def copy(source: Path, asked_for: bool) -> None:
        key = source.relative_to(folder).as_posix()
        if source in seen or key in flash.files or not _is_data(source, folder):
            return
        if source.is_dir():
            flash.keep_folders(flash.folders() | {key})
        elif source.stat().st_size <= flash.free // (1 if asked_for else 4):
            flash.files[key] = source.read_bytes()
        elif asked_for:
            print(f"backlight: {key} does not fit on the flash", file=sys.stderr)
        else:
            return
        seen.add(source)  # What the program deletes stays deleted.

    def fetch(key: str) -> None:
        with contextlib.suppress(OSError, ValueError):
            wanted = folder / key
            if wanted.is_file():
                read.add(wanted)
            for each in (*(folder / parent for parent in reversed(Path(key).parents)), wanted):
                copy(each, asked_for=True)
            for child in sorted(wanted.iterdir()):
                copy(child, asked_for=False)

    return fetch


def _is_data(path: Path, folder: Path) -> bool:
    parts = path.relative_to(folder).parts
    hidden = any(part.startswith(".") or part == "__pycache__" for part in parts)
    return bool(parts) and not hidden and path.suffix not in _CODE and path.exists()


def copy_those_named(files: MutableMapping[str, bytes], program: Path, read: set[Path]) -> None:
    """The emulator's flash cannot be watched, so it gets the files that the program spells out."""
    folder = program.resolve().parent
    with contextlib.suppress(SyntaxError, ValueError):
        nodes = ast.walk(ast.parse(program.read_bytes()))
        texts = {each.value for each in nodes if isinstance(each, ast.Constant)}
        for name in sorted(each.lstrip("/") for each in texts if isinstance(each, str)):
            with contextlib.suppress(OSError, ValueError):
                file = folder / name
                if _is_data(file, folder) and file.stat().st_size <= _MOST_FOR_THE_EMULATOR:
                    files[name] = file.read_bytes()
                    read.add(file)
