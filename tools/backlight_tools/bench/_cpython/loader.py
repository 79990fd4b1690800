"""Imports for code on the bench. It gets modules of its own, and CPython's stay untouched."""

import sys
from collections.abc import Callable, Iterator, Sequence
from types import FrameType, ModuleType
from typing import Any

from .._micropython import lacking
from .._micropython.compiler import compile_source
from .._micropython.filesystem import resolve
from .._micropython.modules import BuiltIns
from .._targets.search import FOLDER, Search
from .._targets.sources import Source

_FROZEN = ".frozen"


class Loader:
    """Follows MicroPython's rules. `on_load` is called with a module's name before it runs."""

    def __init__(self, built_in: BuiltIns, search: Search, on_load: Callable[[str], None]) -> None:
        self.on_load = on_load
        self._built_in = built_in
        self._search = search
        self._loaded = built_in.loaded
        self._main = ModuleType("__main__")
        built_in.names["__import__"] = self._import

    def restart(self) -> dict[str, Any]:
        """The names of a new `__main__`."""
        self._main = self._new("__main__")
        return vars(self._main)

    def owns(self, frame: FrameType) -> bool:
        """Whether a frame is running the board's code."""
        return frame.f_builtins is self._built_in.names

    def load(self, name: str) -> Any:
        """Imports a module by its full name."""
        if name in self._loaded and self._built_in.search_path:
            return self._loaded[name]
        parent, _, child = name.rpartition(".")
        if parent:
            package = self.load(parent)
            if name in self._loaded:  # Its package imported it.
                return self._loaded[name]
            module: object = self._load_child(package, name)
        else:
            module = self._main if name == "__main__" else self._load_top(name)
        if module is None:
            advice = lacking.advice(name)
            raise ImportError(f"no module named '{name}'" + (f": {advice}" if advice else ""))
        if parent:
            setattr(package, child, module)
        return module

    def _load_top(self, name: str) -> object:
        if (module := self._built_in.fixed(name)) is not None:
            return module
        for entry in self._built_in.search_path:
            module = self._built_in.frozen(name) if entry == _FROZEN else self._find(entry, name)
            if module is not None:
                return module
        return self._built_in.replaceable(name)

    def _load_child(self, package: object, name: str) -> ModuleType | None:
        folder = getattr(package, "__dict__", {}).get("__path__")
        return self._find(folder, name) if isinstance(folder, str) else None

    def _find(self, folder: str, name: str) -> ModuleType | None:
        here = self._built_in.file_system.getcwd()
        stem = resolve(here, f"{folder or '.'}/{name.rpartition('.')[2]}")
        module = self._new(name)
        read = self._search.read
        package = read(f"{stem}/__init__.py")
        if not package and (source := read(f"{stem}.py")):
            return self._run(module, source)
        vars(module)["__path__"] = "/" + stem
        if package:
            return self._run(module, package)
        if compiled := read(f"{stem}.mpy") or read(f"{stem}/__init__.mpy"):
            raise ImportError(
                f"the bench cannot run {compiled.filename}. Put its .py source beside it"
            )
        if self._search.kind(stem) != FOLDER:
            return None
        self._loaded[name] = module  # A folder needs no __init__.py.
        return module

    def _new(self, name: str) -> ModuleType:
        module = ModuleType(name)
        vars(module)["__builtins__"] = self._built_in.names
        return module

    def _run(self, module: ModuleType, source: Source) -> ModuleType:
        name = module.__name__
        self.on_load(name)
        module.__file__ = source.filename
        self._loaded[name] = module
        try:
            # The library is left as it is, so that its timing is its own.
            rewrite = name.partition(".")[0] != "backlight"
            exec(compile_source(source.text, source.filename, rewrite=rewrite), vars(module))
        except BaseException:
            self._loaded.pop(name, None)
            raise
        return module

    def _import(
        self,
        name: str,
        names: dict[str, Any] | None = None,
        _: object = None,
        wanted: Sequence[str] | bool | None = None,
        level: int = 0,
    ) -> Any:
        if level:
            name = _absolute(name, sys._getframe(1).f_globals if names is None else names, level)
        module = self.load(name)
        if wanted is None or wanted == ():
            return self.load(name.partition(".")[0]) if "." in name else module
        for member in _missing(module, wanted):
            if "__file__" not in vars(module) and "__path__" not in vars(module):
                if advice := lacking.advice(f"{module.__name__}.{member}"):
                    raise ImportError(advice)
            elif "__getattr__" in vars(module):
                getattr(module, member)  # MicroPython lets its AttributeError through.
            elif "__path__" in vars(module):
                self.load(f"{name}.{member}")
        return module


def _absolute(name: str, names: dict[str, Any], level: int) -> str:
    parts = names.get("__name__", "").split(".")
    kept = len(parts) - level + ("__path__" in names)
    if kept < 1:
        raise ImportError("can't perform relative import")
    return ".".join([*parts[:kept], name]).rstrip(".")


def _missing(module: object, wanted: Sequence[str] | bool) -> Iterator[str]:
    if isinstance(module, ModuleType) and not isinstance(wanted, bool):
        yield from (each for each in wanted if each != "*" and each not in vars(module))
