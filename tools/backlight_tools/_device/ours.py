"""Which of the files on a board are ours."""

import re
from collections.abc import Container, Iterable

from .image import LIBRARY


def stale(present: Iterable[str], wanted: Container[str]) -> list[str]:
    """The modules in the library's folder that this version does not have, or not in that form."""
    modules = (name for name in present if re.fullmatch(rf"{LIBRARY}/[^/]+\.m?py", name))
    return sorted(name for name in modules if name not in wanted)
