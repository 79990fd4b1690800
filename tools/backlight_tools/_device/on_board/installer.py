"""Deploy's helpers. They run on the board in a namespace of their own and are not stored."""

import binascii
import gc
import hashlib
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FOLDER = 0x4000


def survey() -> "tuple[Any, ...]":
    """The platform, version, .mpy flavour, block size and free blocks."""
    if sys.platform == "rp2":
        os.chdir("/")
    space = os.statvfs(".")
    mpy = getattr(sys.implementation, "_mpy", 0)
    return sys.platform, sys.implementation.version[:3], mpy, space[0], space[4]


def read(path: str) -> "bytes | None":
    """A file's bytes, or None."""
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        return None


def digests(folder: str, others: "list[str]") -> "dict[str, str]":
    """The SHA-256 of each file in `folder`, and of those of `others` that exist."""
    try:
        others += [folder + "/" + row[0] for row in os.ilistdir(folder) if row[1] != _FOLDER]
    except OSError:
        pass
    found = {}
    for path in others:
        if (data := read(path)) is not None:
            found[path] = binascii.hexlify(hashlib.sha256(data).digest()).decode()
    return found


def make_folders(*paths: str) -> None:
    """Makes those that are missing."""
    for path in paths:
        try:
            os.stat(path)
        except OSError:
            os.mkdir(path)


def store(path: str, temporary: str, chunks: "list[str]") -> None:
    """Writes a file so that it is never seen half written."""
    try:
        with open(temporary, "wb") as file:
            while chunks:
                file.write(binascii.a2b_base64(chunks.pop(0)))
    except OSError:
        os.remove(temporary)
        raise
    os.rename(temporary, path)


def unload() -> None:
    """Turns every light off, since a flash write blinds the watch, and forgets the library."""
    registry: Any = sys.modules.get("backlight._light")
    for light in list(registry.lights) if registry else ():
        light.deinit()
    for name in list(sys.modules):
        if name.split(".")[0] in ("backlight", "backlight_board"):
            del sys.modules[name]
    gc.collect()


def load(names: "list[str]") -> "str | None":
    """Imports every module of the library. Returns what went wrong, if anything."""
    try:
        for name in names:
            __import__(name)
        where = sys.modules["backlight"].__file__
        if not str(where).rpartition("/")[0].endswith("lib/backlight"):
            return "%s hides lib/backlight: remove it" % where
    except Exception as error:
        return repr(error)
    finally:
        unload()
    return None
