"""Which of the files on a board are ours, and which would get in their way."""

import re
from collections.abc import Callable, Collection, Iterable

from .._paths import FIRMWARE
from .image import BOARD_MODULE, BOOT_MODULES, LIBRARY

STATE = "backlight_state"  # What `restore=` writes.
# Not in the root folder: each write there makes every later boot a little slower.
TEMPORARY = "lib/backlight.tmp"
# The board module, set aside while the library is replaced.
FORMER = "lib/backlight_board.old"
_RELEASED_TEMPORARY = f"{LIBRARY}/incoming.tmp"
BOOT_FILES = tuple(name + form for name in BOOT_MODULES for form in (".py", ".mpy"))

# An import looks in the root folder before lib, and takes a folder before a file.
HIDING = (
    *(name + form for name in ("backlight", "backlight_board") for form in ("", ".py", ".mpy")),
    BOARD_MODULE.removesuffix(".py"),
    *BOOT_MODULES,
)
HIDDEN = (f"{LIBRARY}.py", f"{LIBRARY}.mpy")  # By our folder.


def version() -> str:
    """The version of the library that these tools deploy."""
    source = (FIRMWARE / "backlight/__init__.py").read_text(encoding="utf-8")
    found = re.search(r'(?m)^__version__ = "(.+)"', source)
    return found[1] if found else "0.1.0"


def is_reserved(path: str) -> bool:
    """Whether a user's file at `path` would replace or hide something of ours."""
    taken = (*HIDING, *HIDDEN, *BOOT_FILES, LIBRARY, BOARD_MODULE, FORMER, STATE, TEMPORARY)
    return any(path == name or path.startswith(name + "/") for name in taken)


def foreign(read: Callable[[str], bytes | None], in_library: Iterable[str]) -> str | None:
    """The first file that we would replace, delete or hide, and cannot tell to be ours.

    Every release's package names our chips, as source or compiled, however it was installed. Its
    other modules have private names, or are in today's library.
    """
    modules = sorted(path for path in in_library if path.endswith((".py", ".mpy")))
    for path in modules:
        name = path.removeprefix(f"{LIBRARY}/").rpartition(".")[0]
        if name == "__init__":
            if not all(chip in (read(path) or b"") for chip in (b"NCP5009", b"NCS29001")):
                return path
        elif not name.startswith("_") and not (FIRMWARE / f"backlight/{name}.py").is_file():
            return path
    if (board_module := read(BOARD_MODULE)) and b"by `backlight deploy`" not in board_module:
        return BOARD_MODULE
    return None if modules else next((path for path in HIDDEN if read(path)), None)


def is_state(path: str) -> bool:
    """Whether a file is a light's stored brightness, or one on its way to being that."""
    return bool(re.fullmatch(rf"{STATE}/\d+-\d+(\.new|\.moved)?", path))


def stale(files: Iterable[str], folders: Iterable[str], wanted: Collection[str]) -> list[str]:
    """What to delete so that the library's folder has only the modules of `wanted`, in order.

    Files that are not modules are the user's, so they stay, and so do the folders that hold them.
    """
    gone, kept = [], list(wanted)
    for path in files:
        is_module = re.fullmatch(rf"{LIBRARY}/.+\.m?py", path)
        if path in (TEMPORARY, _RELEASED_TEMPORARY) or (is_module and path not in wanted):
            gone.append(path)
        else:
            kept.append(path)
    empty = [
        folder
        for folder in folders
        if (folder + "/").startswith(LIBRARY + "/")
        and not any(path.startswith(folder + "/") for path in kept)
    ]
    return sorted(gone) + sorted(empty, reverse=True)
