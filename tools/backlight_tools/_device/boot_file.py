"""Our marked block in a board's boot.py, beside the user's own lines."""

import codecs
import re
from collections.abc import Callable, Iterable

USER_BOOT = "user_boot.py"

_BEGIN = b"# >>> backlight: written by deploy. Your lines go below."
_END = b"# <<< backlight"
_RUN_USER_BOOT = b'exec(open("user_boot.py").read())\n'
_BLOCK = re.compile(rb"^# >>> backlight:.*?^# <<< backlight[ \t]*(\r?\n|\Z)", re.M | re.S)


def block(lines: Iterable[str]) -> bytes:
    """`lines` between the marks by which they are found again."""
    return b"\n".join((_BEGIN, *map(str.encode, lines), _END, b""))


def merge_boot(ours: bytes, read: Callable[[str], bytes | None]) -> dict[str, bytes]:
    """The boot files to write, in order, given a way to read those that are there.

    Our lines go first in boot.py, in place of any from before, and the user's stay below them.
    Long ones would delay the pins, so they move whole to a file that boot.py then runs.
    """
    existing = (read("boot.py") or b"").removeprefix(codecs.BOM_UTF8)
    theirs, moved = _BLOCK.sub(b"", existing), read(USER_BOOT)
    runs_moved = moved is not None and _RUN_USER_BOOT in existing
    calling = ours.replace(_END, _RUN_USER_BOOT + _END)
    if slows_boot(theirs) and not runs_moved and moved in (None, theirs):
        return {USER_BOOT: theirs, "boot.py": calling}
    return {"boot.py": (calling if runs_moved else ours) + theirs}


def slows_boot(boot: bytes) -> bool:
    """Whether compiling the user's part of a boot.py could keep the pins waiting past 25 ms."""
    theirs = _BLOCK.sub(b"", boot)
    return len(theirs) > 1000 or len(re.sub(rb"(?m)^\s*#.*|\s", b"", theirs)) > 150
