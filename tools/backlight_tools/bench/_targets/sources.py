"""The three places that hold the board's source: its flash, folders on the PC, and the library."""

import functools
import linecache
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, Protocol

from ..._device import image
from ..._paths import FIRMWARE


class Source(NamedTuple):
    """A file's text, and the name that tracebacks give it."""

    filename: str
    text: bytes


class Place(Protocol):
    """Stands for the root of the board's file system."""

    def read(self, path: str) -> Source | None:
        """A file, if it is there."""

    def has_folder(self, path: str) -> bool:
        """Whether a folder is there."""


class Stored:
    """Files in a mapping, by path."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self._files = files

    def read(self, path: str) -> Source | None:
        return Source(path, self._files[path]) if path in self._files else None

    def has_folder(self, path: str) -> bool:
        return any(each.startswith(path + "/") for each in self._files)


class Folder:
    """A folder on the PC."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def read(self, path: str) -> Source | None:
        file = Path(self.root, path)
        return Source(str(file), file.read_bytes()) if file.is_file() else None

    def has_folder(self, path: str) -> bool:
        return Path(self.root, path).is_dir()


class Library(Stored):
    """The library as it is deployed. A module that is deployed as it stands keeps its PC name."""

    def __init__(self) -> None:
        files = image.library()
        super().__init__(files)
        self._sources = {path: self._name(path, text) for path, text in files.items()}

    def read(self, path: str) -> Source | None:
        return self._sources.get(path)

    @staticmethod
    def _name(path: str, text: bytes) -> Source:
        original = Folder(FIRMWARE).read(path.removeprefix("lib/"))
        if original and original.text == text:
            return original
        name = f"/{path}"  # No such file is on the PC, so tracebacks get its lines from here.
        linecache.cache[name] = (len(text), None, text.decode().splitlines(True), name)
        return Source(name, text)


library = functools.cache(Library)
