"""What an import sees on the interpreter: the flash, with the PC's folders laid behind it."""

from collections.abc import Sequence
from pathlib import Path

from .._micropython.modules import BUILT_IN_NAMES
from .sources import Folder, Place, Source

FILE, FOLDER = 0x8000, 0x4000
_SUFFIXES = (".py", ".mpy")


class Imports:
    """Paths are the flash's keys. MicroPython itself chooses between a folder and a file."""

    def __init__(self, flash: Place, path: list[Path], last: Sequence[Place]) -> None:
        self._flash, self._path, self._last = flash, path, last

    def kind(self, path: str) -> int:
        """FILE, FOLDER, or 0 for nothing."""
        if path.endswith(_SUFFIXES):
            return FILE if self.read(path) else 0
        places = self._places(path)
        for place in places:
            if any(place.read(f"{path}{end}") for end in (*_SUFFIXES, "/__init__.py")):
                return FOLDER * (place.has_folder(path) or self._flash.has_folder(path))
        return FOLDER * any(_holds_code(place, path) for place in places)

    def read(self, path: str) -> Source | None:
        """A file, from the first place that has it."""
        return next(filter(None, (place.read(path) for place in self._places(path))), None)

    def _places(self, path: str) -> list[Place]:
        # The top of a PC's folder holds more than firmware, and so hides no built-in.
        name = path.partition(".")[0]
        folders = [] if name in BUILT_IN_NAMES else [Folder(each) for each in self._path]
        if any(self._flash.read(f"lib/{name}{end}") for end in (*_SUFFIXES, "/__init__.py")):
            folders = []  # All of the flash comes first.
        if name == "backlight":
            folders = [each for each in folders if each.read("backlight/__init__.py")]
        return [self._flash, *folders, *self._last]


def _holds_code(place: Place, path: str) -> bool:
    if isinstance(place, Folder):
        return any(Path(place.root, path).glob("**/*.*py"))
    return place.has_folder(path)
