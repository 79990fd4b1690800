"""The commands that a deployed board's prompt can have, as the library lists them."""

import functools
import re

from .._paths import FIRMWARE


@functools.cache
def commands() -> list[str]:
    """Their names. A board has those that its first light has as methods."""
    source = (FIRMWARE / "backlight/_prompt.py").read_text(encoding="utf-8")
    return re.findall(r"(?m)^(\w+)\(.*\): ", source)
