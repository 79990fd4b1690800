"""The board's half of flash.py. It runs in a namespace of its own and is not stored."""

import sys

# With no path, imports take the built-in modules, whatever files of these names the user has.
_path = sys.path[:]
try:
    sys.path[:] = []
    import binascii
    import hashlib
    import os
finally:
    sys.path[:] = _path

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FOLDER = 0x4000
_HELD_CHUNKS = 8  # Each append rewrites a block of flash, so chunks wait in RAM for company.

_chunks: "list[bytes]" = []


def survey() -> "tuple[Any, ...]":
    """The platform, the machine, MicroPython's version, its .mpy flavour and sys.path."""
    if sys.platform == "rp2" or "/lib" in sys.path:
        os.chdir("/")
    about = sys.implementation
    machine, mpy = getattr(about, "_machine", ""), getattr(about, "_mpy", 0)
    return sys.platform, machine, about.version[:3], mpy, sys.path


def space() -> "tuple[int, int]":
    """The size of a block, and how many are free."""
    numbers = os.statvfs(".")
    return numbers[0], numbers[4]


def read(path: str, start: int, size: int) -> "bytes | None":
    """Part of a file, or None if there is no such file."""
    try:
        with open(path, "rb") as file:
            file.seek(start)
            return file.read(size)
    except OSError:
        return None


def _digest(path: str) -> str:
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while data := file.read(1024):
            digest.update(data)
    return binascii.hexlify(digest.digest()).decode()


def describe(paths: "list[str]") -> "dict[str, tuple[int, str] | None]":
    """For each path that exists: a file's size and SHA-256, or None for a folder."""
    found: dict[str, tuple[int, str] | None] = {}
    for path in paths:
        try:
            facts = os.stat(path)
        except OSError:
            continue
        found[path] = None if facts[0] & _FOLDER else (facts[6], _digest(path))
    return found


def below(folder: str) -> "list[str]":
    """Every file and folder in `folder`, at any depth."""
    paths = []
    try:
        for row in list(os.ilistdir(folder)):
            paths.append(folder + "/" + row[0])
            if row[1] == _FOLDER:
                paths += below(paths[-1])
    except OSError:
        pass
    return paths


def make_folders(paths: "list[str]") -> None:
    """Makes those that are missing."""
    for path in paths:
        try:
            os.stat(path)
        except OSError:
            os.mkdir(path)


def delete(paths: "list[str]") -> None:
    """Deletes files, and folders that are empty when their turn comes."""
    for path in paths:
        if not os.stat(path)[0] & _FOLDER:
            os.remove(path)
        elif not os.listdir(path):
            os.rmdir(path)


def rename(old: str, new: str) -> None:
    """Moves a file, in place of any that is there."""
    os.rename(old, new)


def receive(temporary: str, chunk: str, place: "tuple[str, str] | None") -> bool:
    """Adds to a file. The last chunk comes with its path and SHA-256, and puts it there whole.

    False if what reached the flash is not what was sent.
    """
    _chunks.append(binascii.a2b_base64(chunk))
    if place or len(_chunks) == _HELD_CHUNKS:
        file = open(temporary, "ab")  # noqa: SIM115
        try:
            with file:
                while _chunks:
                    file.write(_chunks.pop(0))
        except OSError:
            os.remove(temporary)
            raise
    if place:
        if _digest(temporary) != place[1]:
            os.remove(temporary)
            return False
        os.rename(temporary, place[0])
    return True


def _import_on_trial(folders: "list[str]") -> object:
    running, path = dict(sys.modules), sys.path[:]
    try:
        for name in running:
            if name.split(".")[0] == "backlight":
                del sys.modules[name]
        sys.path[:] = folders
        return __import__("backlight")
    finally:
        sys.path[:] = path
        sys.modules.clear()
        sys.modules.update(running)


def library(folders: "list[str]") -> "tuple[str | None, str | None]":
    """The version of the copy of the library in `folders`, if any, or why it does not import.

    The copy that is running is not disturbed.
    """
    package: object = sys.modules.get("backlight")
    if getattr(package, "__path__", "").rpartition("/")[0] not in folders:
        try:
            package = _import_on_trial(folders)
        except MemoryError:  # That is no fault of the copy's.
            raise
        except Exception as error:
            return None, None if str(error) == "no module named 'backlight'" else repr(error)
    if not hasattr(package, "__all__"):  # Any folder of that name imports.
        return None, "it has no __init__"
    return getattr(package, "__version__", "0.1.0"), None
