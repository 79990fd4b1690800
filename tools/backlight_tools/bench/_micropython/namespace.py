"""Makes a module out of names."""

from types import ModuleType
from typing import Any


def new_module(name: str, /, **members: Any) -> ModuleType:
    """A module called `name` that holds `members`."""
    module = ModuleType(name)
    vars(module).update(members)
    return module
