"""A flash whose files lie in a folder of the PC, where anyone may change them."""

import os
from collections.abc import Iterator, MutableMapping
from pathlib import Path

from .._micropython.flash import Flash
from .._rp2040.cpu import Cpu


class _Files(MutableMapping[str, bytes]):
    def __init__(self, root: Path) -> None:
        self._root = root

    def __iter__(self) -> Iterator[str]:
        walk = _walk(self._root)
        return iter([f"{folder}/{name}".lstrip("/") for folder, names in walk for name in names])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, path: object) -> bool:
        return os.path.isfile(f"{self._root}/{path}")

    def __getitem__(self, path: str) -> bytes:
        return self._existing(path).read_bytes()

    def __setitem__(self, path: str, data: bytes) -> None:
        file = self._root / path.lstrip("/")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(data)

    def __delitem__(self, path: str) -> None:
        self._existing(path).unlink()

    def _existing(self, path: str) -> Path:
        if path not in self:
            raise KeyError(path)
        return self._root / path.lstrip("/")


class FlashFolder(Flash):
    """The folder is made if it is not there."""

    def __init__(self, cpu: Cpu, root: Path) -> None:
        root.mkdir(parents=True, exist_ok=True)
        super().__init__(cpu, _Files(root))
        self._root = root

    def folders(self) -> set[str]:
        return {folder for folder, _ in _walk(self._root)}

    def keep_folders(self, folders: set[str]) -> None:
        for folder in sorted(self.folders() - folders - {""}, reverse=True):
            (self._root / folder).rmdir()
        for folder in folders:
            (self._root / folder).mkdir(parents=True, exist_ok=True)


def _walk(root: Path) -> Iterator[tuple[str, list[str]]]:
    """Each folder's key, and its files' names."""
    skip = len(str(root)) + 1
    return ((folder[skip:], sorted(names)) for folder, _, names in os.walk(root))
