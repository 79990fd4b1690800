"""Our marked block in a board's boot.py, beside the user's own lines."""

import codecs
import re
from collections.abc import Callable, Iterable

BOOT = "boot.py"
USER_BOOT = "user_boot.py"

_BEGIN = b"# >>> backlight: written by deploy. Your lines go below."
_END = b"# <<< backlight"
_BLOCK = re.compile(
    rb"^# >>> backlight:(?:(?!^# >>> backlight:).)*?^# <<< backlight[ \t]*(?:\r?\n|\Z)", re.M | re.S
)
# Lines that a block may gain. The comments hold what unmerging could not otherwise know.
_RUNS_USER_BOOT = b'exec(open("user_boot.py").read())'
_HAD_BOM = b"# Your file began with a byte order mark."
_WAS_EMPTY = b"# Your file was empty."

Reader = Callable[[str], bytes | None]
Changes = dict[str, bytes | None]  # Files in the order to write them. None deletes.


def block(lines: Iterable[str]) -> bytes:
    """`lines` between the marks by which they are found again."""
    return b"\n".join((_BEGIN, *map(str.encode, lines), _END, b""))


def merge_boot(ours: bytes, read: Reader) -> dict[str, bytes]:
    """The boot files to write, in order, given a way to read those that are there.

    Our lines go first in boot.py, in place of any from before, and the user's stay below them.
    Long ones would delay the pins, so they move whole to a file that boot.py then runs.
    """
    existing, moved = read(BOOT), read(USER_BOOT)
    theirs, notes = _split(existing)
    if moved is None:
        notes.discard(_RUNS_USER_BOOT)
    files = {}
    if slows_boot(theirs) and _RUNS_USER_BOOT not in notes and moved in (None, theirs):
        files[USER_BOOT], theirs = theirs, b""
        notes.add(_RUNS_USER_BOOT)
    return files | {BOOT: _join(ours, theirs, notes)}


def refresh(ours: bytes, existing: bytes | None) -> bytes:
    """An existing boot.py with `ours` as its block, and the user's lines left in it."""
    return _join(ours, *_split(existing))


def replace_boot(ours: bytes, theirs: bytes, read: Reader) -> Changes:
    """Like merge_boot(), with `theirs` in place of the user's lines that are there."""
    moved = read(USER_BOOT)
    # Lines that we moved go with the boot.py that they came from, unless the new one runs them.
    outdated = holds_moved_lines(read) and b"user_boot" not in theirs
    changes: Changes = {}
    changes |= merge_boot(ours, {BOOT: theirs, USER_BOOT: None if outdated else moved}.get)
    if outdated:
        changes.setdefault(USER_BOOT, None)
    return changes


def holds_moved_lines(read: Reader) -> bool:
    """Whether user_boot.py is the only copy of lines that we took out of boot.py."""
    return _RUNS_USER_BOOT in _split(read(BOOT))[1] and read(USER_BOOT) is not None


def unmerge_boot(read: Reader) -> Changes:
    """What gives the user's boot.py back."""
    existing = read(BOOT)
    body = (existing or b"").removeprefix(codecs.BOM_UTF8)
    if not (found := _BLOCK.search(body)):
        return {USER_BOOT: None} if _is_left_over(read(USER_BOOT), body) else {}
    notes = _split(existing)[1]
    moved = read(USER_BOOT) if _RUNS_USER_BOOT in notes else None
    above, below = body[: found.start()], _BLOCK.sub(b"", body[found.end() :])
    joint = b"\n" if moved and below and not moved.endswith(b"\n") else b""
    theirs = codecs.BOM_UTF8 * (_HAD_BOM in notes) + above + (moved or b"") + joint + below
    changes: Changes = {BOOT: theirs if theirs or _WAS_EMPTY in notes else None}
    return changes if moved is None else changes | {USER_BOOT: None}


def unused_user_boot(read: Reader) -> str | None:
    """A line about a user_boot.py that boot.py does not run, as a cut can leave it."""
    if read(USER_BOOT) is None or b"user_boot" in (read(BOOT) or b""):
        return None
    return (
        f"boot.py does not run {USER_BOOT}. To run it, add {_RUNS_USER_BOOT.decode()} at the end "
        f"of boot.py. To delete it: mpremote rm :{USER_BOOT}"
    )


def slows_boot(boot: bytes) -> bool:
    """Whether compiling the user's part of a boot.py could keep the pins waiting past 25 ms."""
    theirs = _BLOCK.sub(b"", boot)
    return len(theirs) > 1000 or len(re.sub(rb"(?m)^\s*#.*|\s", b"", theirs)) > 150


def _is_left_over(moved: bytes | None, boot: bytes) -> bool:
    """Whether a user_boot.py is only a copy of lines in boot.py, from a run that was cut short."""
    if not (moved and slows_boot(moved) and moved in boot):
        return False
    return b"user_boot" not in boot.replace(moved, b"")


def _join(ours: bytes, theirs: bytes, notes: set[bytes]) -> bytes:
    return ours.replace(_END, b"".join(note + b"\n" for note in sorted(notes)) + _END) + theirs


def _split(boot: bytes | None) -> tuple[bytes, set[bytes]]:
    """The user's lines, and the extra lines that our block needs."""
    body = (boot or b"").removeprefix(codecs.BOM_UTF8)  # MicroPython cannot read the mark.
    notes = {_RUNS_USER_BOOT, _HAD_BOM, _WAS_EMPTY} & set(
        b"".join(_BLOCK.findall(body)).splitlines()
    )
    if boot == b"":
        notes.add(_WAS_EMPTY)
    elif boot and boot != body:
        notes.add(_HAD_BOM)
    return _BLOCK.sub(b"", body), notes
