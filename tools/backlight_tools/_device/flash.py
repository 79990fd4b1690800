"""A connected board's files, and the copies of the library on it."""

import base64
import contextlib
import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from .._paths import ON_BOARD
from ..errors import UserError
from . import image, ours
from .link import Link

_CHUNK = 1536
_PATHS_AT_ONCE = 40  # A long list would not fit the board's heap.
_OUR_MPY_HEADER = b"M\x06\x13\x1f"  # Format 6.3, with machine code for Armv6-M.
_THUMB = range(4, 9)  # MicroPython's numbers for Arm cores. Each runs the code of those before it.
_IN_THE_IMAGE = (".frozen", "/rom", "/rom/lib")


class Refusal(UserError):
    """A tool will not go on, and has changed nothing on the board."""

    def __init__(self, port: str, why: str, cure: str) -> None:
        super().__init__(f"{port}: {why}. Nothing was changed. {cure}")


class Stored(NamedTuple):
    """A file on the board."""

    size: int
    sha256: str

    @classmethod
    def of(cls, data: bytes) -> "Stored":
        return cls(len(data), hashlib.sha256(data).hexdigest())


class Library(NamedTuple):
    """A copy of the library. It has a version if it imports, a problem if not, or is absent."""

    version: str | None
    problem: str | None


@dataclass(frozen=True)
class System:
    """The MicroPython that a board runs."""

    platform: str
    machine: str
    version: tuple[int, ...]
    mpy: int
    path: list[str]

    @property
    def name(self) -> str:
        return "MicroPython " + ".".join(map(str, self.version))

    @property
    def is_rp2040(self) -> bool:
        return "RP2040" in self.machine

    @property
    def loads_our_mpy(self) -> bool:
        return self.refuses_mpy(_OUR_MPY_HEADER) is None

    def refuses_mpy(self, data: bytes) -> str | None:
        """Why it would not load a `.mpy` file, as far as the file's header tells."""
        if len(data) < 4 or data[0] != ord("M"):
            return "it is not a .mpy file of MicroPython's"
        version, minor, core = self.mpy & 0xFF, self.mpy >> 8 & 3, self.mpy >> 10 & 15
        if data[1] != version:
            return f"it is in .mpy format {data[1]}, and {self.name} loads format {version}"
        if not (its_core := data[2] >> 2 & 15):
            return None  # Bytecode runs on any processor, and in any minor format.
        if its_core != core and not (its_core in _THUMB and core in _THUMB and its_core < core):
            return "it has machine code for another processor"
        if data[2] & 3 != minor:
            has, needs = f"{version}.{data[2] & 3}", f"{version}.{minor}"
            return f"it has machine code in format {has}, and {self.name} loads format {needs}"
        return None

    @property
    def lib(self) -> str:
        """The folder `lib`, as sys.path names it."""
        return "/flash/lib" if "/flash/lib" in self.path else "/lib"


class Flash:
    """Paths have no leading slash."""

    def __init__(self, link: Link) -> None:
        self.port = link.port
        self._link = link
        self.system = System(*self._call("survey"))

    def _call(self, function: str, *arguments: object) -> Any:
        return self._link.eval(f"_installer[{function!r}]{arguments!r}")

    def space(self) -> tuple[int, int]:
        """The size of a block in bytes, and how many blocks are free."""
        block, free = self._call("space")
        return block, free

    def read(self, path: str) -> bytes | None:
        """A file's bytes, or None if there is no such file."""
        data = b""
        while (part := self._call("read", path, len(data), _CHUNK)) is not None:
            data += bytes(part)
            if len(part) < _CHUNK:
                return data
        return None

    def describe(self, paths: Iterable[str]) -> dict[str, Stored | None]:
        """Those of `paths` that exist. A folder is None."""
        wanted = sorted(set(paths))
        found: dict[str, tuple[int, str] | None] = {}
        for start in range(0, len(wanted), _PATHS_AT_ONCE):
            found |= self._call("describe", wanted[start : start + _PATHS_AT_ONCE])
        return {path: facts and Stored(*facts) for path, facts in found.items()}

    def below(self, folder: str) -> list[str]:
        """Every file and folder in `folder`, at any depth."""
        return list(self._call("below", folder))

    def delete(self, paths: Sequence[str]) -> None:
        """Deletes files, and folders that are empty when their turn comes."""
        for start in range(0, len(paths), _PATHS_AT_ONCE):
            self._call("delete", list(paths[start : start + _PATHS_AT_ONCE]))

    def rename(self, old: str, new: str) -> None:
        """Moves a file, in place of any that is there."""
        self._call("rename", old, new)

    def make_folders(self, paths: Sequence[str]) -> None:
        """Makes those that are missing, in order."""
        for start in range(0, len(paths), _PATHS_AT_ONCE):
            self._call("make_folders", list(paths[start : start + _PATHS_AT_ONCE]))

    def store(self, path: str, data: bytes) -> None:
        """Writes a file, which arrives whole or not at all. `ours.TEMPORARY` must not exist."""
        self.make_folders(folders_of([path, ours.TEMPORARY]))
        starts = range(0, len(data) or 1, _CHUNK)
        for start in starts:
            chunk = base64.b64encode(data[start : start + _CHUNK]).decode()
            place = (path, Stored.of(data).sha256) if start == starts[-1] else None
            if not self._call("receive", ours.TEMPORARY, chunk, place):
                raise UserError(
                    f"{self.port}: {path} was damaged on its way, and was not stored. "
                    "Try again, with another cable if it happens twice"
                )

    def claim(self, force: bool) -> None:
        """Refuses a board on which we would replace, delete or hide what is someone else's."""
        if not force and (path := ours.foreign(self.read, self.below(image.LIBRARY))):
            raise Refusal(
                self.port,
                f"{path} on the board is not backlight's, and would be lost",
                "Copy it off the board and delete it, or add --force",
            )

    def hiding(self) -> list[str]:
        """The files and folders that imports would find in place of ours."""
        return list(self.describe(ours.HIDING))

    def library(self) -> Library:
        """The copy of the library in `lib`."""
        return Library(*self._call("library", [self.system.lib]))

    def frozen_library(self) -> Library:
        """The copy that is part of the MicroPython image, which imports find before `lib`."""
        folders = [folder for folder in self.system.path if folder in _IN_THE_IMAGE]
        return Library(*self._call("library", folders))


@contextlib.contextmanager
def open_flash(link: Link) -> Iterator[Flash]:
    """Sends the board its half of `Flash`, for the time being."""
    source = (ON_BOARD / "installer.py").read_text(encoding="utf-8")
    link.define("_installer", source)
    yield Flash(link)
    link.run("del _installer")


def folders_of(paths: Iterable[str]) -> list[str]:
    """The folders that hold `paths`, each before those inside it."""
    return sorted({str(folder) for path in paths for folder in PurePosixPath(path).parents[:-1]})
