"""Has unittest.mock, and so pytest-mock, look for a dotted name on the board first."""

import contextlib
import functools
import pkgutil
import sys
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any
from unittest import mock

from .._micropython.modules import BORROWED


@contextlib.contextmanager
def names_on_board(load: Callable[[str], Any], on_found: Callable[[], object]) -> Iterator[None]:
    """`load` imports on the board. A name that the board does not have is CPython's, as ever."""

    def resolve(name: str, member: str | None = None) -> Any:
        top, *rest = name.split(".")
        if top in BORROWED:
            on_found()
            return pkgutil.resolve_name(name)
        try:
            found = _follow(load, top, rest)
        except (ImportError, AttributeError) as error:
            if top not in sys.modules and str(error) != f"no module named '{top}'":
                raise
            return pkgutil.resolve_name(name)
        if member and top in sys.stdlib_module_names and not hasattr(found, member):
            with contextlib.suppress(ImportError, AttributeError):
                if hasattr(on_pc := pkgutil.resolve_name(name), member):
                    return on_pc
        on_found()
        return found

    # mock has no hook for this. patch() asks the first of these, and its kin ask the second.
    internals: Any = mock
    split = internals._get_target

    def get_target(target: str) -> tuple[Callable[[], Any], str]:
        member = split(target)[1]
        return functools.partial(resolve, target.rpartition(".")[0], member), member

    with (
        mock.patch.object(mock, "_get_target", get_target),
        mock.patch.object(mock, "pkgutil", SimpleNamespace(resolve_name=resolve)),
    ):
        yield


def _follow(load: Callable[[str], Any], name: str, members: list[str]) -> Any:
    found = load(name)
    for member in members:
        name += "." + member
        is_submodule = hasattr(found, "__path__") and not hasattr(found, member)
        found = load(name) if is_submodule else getattr(found, member)
    return found
