"""Imports for code on the bench. It gets modules of its own, and CPython's stay untouched."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

from .._micropython import lacking
from .._micropython.compiler import compile_source
from .._micropython.filesystem import resolve
from .._micropython.modules import BuiltIns
from .._targets.sources import Folder, Place, Source, Stored, library

_FROZEN = ".frozen"


class Loader:
    """Follows MicroPython's rules, with three places that each stand for the file system's root.

    The board's flash, `files`, is searched first, then the PC's folders in `path`, and then the
    library. `on_load` is called with a module's name just before its source runs.
    """

    def __init__(self, built_in: BuiltIns, files: Mapping[str, bytes], path: list[Path]) -> None:
        self.on_load: Callable[[str], None] = lambda name: None
        self._built_in = built_in
        self.flash = Stored(files)
        self.file_system = built_in.file_system
        self._path = path
        self._loaded = built_in.loaded
        self._homes: dict[str, Place] = {}
        self._main = ModuleType("__main__")
        built_in.names["__import__"] = self._import

    def restart(self) -> dict[str, Any]:
        """Forgets every module, and returns the names of a new `__main__`."""
        self._built_in.restart()
        self._homes.clear()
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
            if entry == _FROZEN:
                module = self._built_in.frozen(name)
            else:
                module = self._load_from(self.flash, self._stem(entry, name), name)
            if module is not None:
                return module
        built_in = self._built_in.replaceable(name)
        stems = [self._stem(each, name) for each in self._built_in.search_path if each != _FROZEN]
        folders: list[Place] = [Folder(each) for each in self._path]
        for place in (*folders, library()):
            for stem in stems:
                # The top of a PC's folder holds more than firmware, and so hides no built-in.
                if built_in is not None and stem == name:
                    continue
                package_only = name == "backlight" and place in folders
                if module := self._load_from(place, stem, name, package_only):
                    return module
        if built_in is not None:
            return built_in
        return self._load_bare((self.flash, *folders), stems, name)

    def _load_child(self, package: object, name: str) -> ModuleType | None:
        folder = getattr(package, "__dict__", {}).get("__path__")
        if not isinstance(folder, str):
            return None
        parent, _, child = name.rpartition(".")
        stem, home = self._stem(folder, child), self._homes.get(parent, library())
        # A folder without __init__.py can have its data on the flash and its code on the PC.
        bare = home is self.flash and "__file__" not in vars(package)
        places = (self.flash, *(map(Folder, self._path) if bare else [home]))
        for place in places:
            if module := self._load_from(place, stem, name):
                return module
        return self._load_bare(places, [stem], name)

    def _load_from(
        self, place: Place, stem: str, name: str, package_only: bool = False
    ) -> ModuleType | None:
        if source := place.read(f"{stem}/__init__.py"):
            return self._run(self._new_package(name, place, stem), source)
        if not package_only and (source := place.read(f"{stem}.py")):
            return self._run(self._new(name), source)
        return None

    def _load_bare(self, places: Sequence[Place], stems: list[str], name: str) -> ModuleType | None:
        """A folder without __init__.py is a package too, where it hides nothing else."""
        for place in places:
            for stem in stems:
                if compiled := place.read(f"{stem}.mpy") or place.read(f"{stem}/__init__.mpy"):
                    raise ImportError(
                        f"the bench cannot run {compiled.filename}. Put its .py source beside it"
                    )
                if place.has_folder(stem):
                    self._loaded[name] = package = self._new_package(name, place, stem)
                    return package
        return None

    def _stem(self, folder: str, name: str) -> str:
        return resolve(self.file_system.getcwd(), f"{folder or '.'}/{name}")

    def _new(self, name: str) -> ModuleType:
        module = ModuleType(name)
        vars(module)["__builtins__"] = self._built_in.names
        return module

    def _new_package(self, name: str, place: Place, stem: str) -> ModuleType:
        package = self._new(name)
        vars(package)["__path__"] = "/" + stem
        self._homes[name] = place
        return package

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
