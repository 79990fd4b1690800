"""Where an import finds a module, on every target."""

from collections.abc import Sequence
from pathlib import Path

from .._micropython.modules import BUILT_IN_NAMES
from .sources import Folder, Place, Source

FILE, FOLDER = 0x8000, 0x4000


class Search:
    """One file system, made of the flash, the PC's folders in `path`, and then the places `last`.

    A module comes whole from the first of these that has it, at its top or in its lib/, in a file
    with one of the `suffixes`. Paths are the flash's keys.
    """

    def __init__(
        self, flash: Place, path: list[Path], last: Sequence[Place], suffixes: Sequence[str]
    ) -> None:
        self.flash, self._path, self._last, self._suffixes = flash, path, last, tuple(suffixes)

    def kind(self, path: str) -> int:
        """FILE, FOLDER, or 0 for nothing. MicroPython takes a folder before a file."""
        if path.endswith((".py", ".mpy")):
            return FILE if self.read(path) else 0
        places = self._places(path)
        for place in places:
            if self._has(place, path):
                return FOLDER * (place.has_folder(path) or self.flash.has_folder(path))
        return FOLDER * any(_holds_code(place, path) for place in places)

    def read(self, path: str) -> Source | None:
        """A file, from the first place that has it."""
        return next(filter(None, (place.read(path) for place in self._places(path))), None)

    def files(self, name: str) -> dict[str, bytes]:
        """The source of a module or a package that is on the PC, by its place in /lib."""
        for stem in (name, f"lib/{name}"):
            for folder in (each for each in self._places(stem) if isinstance(each, Folder)):
                root = (folder.root / stem).parent
                found = sorted((root / name).rglob("*.py")) or list(root.glob(f"{name}.py"))
                if found:
                    return {f"lib/{f.relative_to(root).as_posix()}": f.read_bytes() for f in found}
        return {}

    def _places(self, path: str) -> list[Place]:
        stem = "/".join(path.split("/")[: 1 + path.startswith("lib/")]).partition(".")[0]
        name = stem.removeprefix("lib/")
        folders = [Folder(each) for each in self._path]
        for place in (self.flash, *folders, *self._last):
            for each in (name, f"lib/{name}"):
                if self._has(place, each) and not (place in folders and _is_for_pc(place, each)):
                    return [self.flash, place] if each == stem else [self.flash]
        return [self.flash, *(each for each in folders if not _is_for_pc(each, stem)), *self._last]

    def _has(self, place: Place, stem: str) -> bool:
        starts = (stem, f"{stem}/__init__")
        return any(place.read(start + end) for start in starts for end in self._suffixes)


def _is_for_pc(folder: Place, stem: str) -> bool:
    """The top of a PC's folder holds more than firmware, so it hides no built-in, nor us."""
    if stem == "backlight":
        return not folder.read("backlight/__init__.py")
    return stem in BUILT_IN_NAMES


def _holds_code(place: Place, path: str) -> bool:
    if isinstance(place, Folder):
        return any(Path(place.root, path).glob("**/*.*py"))
    return place.has_folder(path)
