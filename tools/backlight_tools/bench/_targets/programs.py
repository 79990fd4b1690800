"""Finds a user's program on the PC."""

import os
from pathlib import Path

from .sources import Folder, Source

STOP_MS = 1000  # How long a program may take to end after Ctrl-C.
WILL_NOT_STOP = f"the program still runs {STOP_MS} ms after Ctrl-C: it catches KeyboardInterrupt"


def find_on_pc(file: str | os.PathLike[str], path: list[Path]) -> Source:
    """A program in one of the folders of `path`, or elsewhere. Its own folder is added to them."""
    for folder in (*path, Path.cwd()):
        if source := Folder(folder).read(os.fspath(file)):
            home = Path(source.filename).resolve().parent
            if home not in (Path(each).resolve() for each in path):
                path.insert(0, home)
            return Source(os.fspath(file), source.text)
    places = ", ".join(dict.fromkeys(map(str, (*path, Path.cwd()))))
    raise FileNotFoundError(f"{os.fspath(file)} is neither on the board's flash nor in {places}")
