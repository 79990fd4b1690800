"""The boards that come with backlight."""

import os
from pathlib import Path

from .._paths import BOARDS


def shipped() -> list[str]:
    """The names of the boards that come with backlight."""
    return sorted(path.stem for path in BOARDS.glob("*.toml"))


def shipped_path(name: str) -> Path | None:
    """The shipped board that `name` stands for. A user's file of that very name comes first."""
    return BOARDS / f"{name}.toml" if name in shipped() and not os.path.isfile(name) else None
