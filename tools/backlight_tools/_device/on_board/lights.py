"""The board's half of lights.py, for the library of any release. It is not stored."""

import sys

try:
    from umachine import mem32  # This name passes over a file that is called machine.
except ImportError:
    from machine import mem32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SCRATCH = [0x4005800C + 4 * register for register in (7, 6, 5, 3, 2, 1, 0)]
_PERFSEL3, _RUNNING_ON = 0x40030024, 0x12


def _lights() -> "list[Any]":
    # Release 0.1.0 has the list in backlight._light.
    found = getattr(sys.modules.get("backlight"), "_open_lights", None)
    return list(found or getattr(sys.modules.get("backlight._light"), "lights", ()))


def _words() -> "list[tuple[int, int]]":
    is_rp2040 = "RP2040" in getattr(sys.implementation, "_machine", "")
    return [(address, mem32[address]) for address in _SCRATCH if is_rp2040]


def survey() -> "tuple[Any, ...]":
    """The repr and the status of each open light, and each scratch register's address and word."""
    return [(repr(light), light.status()) for light in _lights()], _words()


def close(closing: "list[str]", stopping: "list[str]", changes: "dict[int, int]") -> None:
    """Turns some lights off and closes others, by their reprs, and stores what is pending.

    The scratch words stay as they were but for `changes`, whenever the PC is lost.
    """
    words = _words()
    try:
        for light in _lights():
            if repr(light) in stopping:
                light.off()
            try:
                light.save()
            except (AttributeError, RuntimeError, OSError):  # No save(), no restore, or no room.
                pass
            if repr(light) in closing:
                light.deinit()
    finally:
        for address, word in words:
            if address in changes or not mem32[address]:
                mem32[address] = changes.get(address, word)
        if words:  # The next library knows a soft reset by this, which an older one does not write.
            mem32[_PERFSEL3] = _RUNNING_ON


def cap(caps: "dict[int, dict[str, float]]") -> None:
    """Sets the caps of the light on each GPIO."""
    for light in _lights():
        for name, percent in caps.get(int(repr(light).split("GP")[-1][:-1]), {}).items():
            light.cap(name, percent)
