"""Imports for code on the bench. It gets modules of its own, and CPython's stay untouched."""

import __future__

import builtins
import functools
import importlib
from collections.abc import Sequence
from pathlib import Path
from types import CodeType, FrameType, ModuleType
from typing import Any

from .._rp2040.hardware import Hardware
from . import modules

# CPython's versions of these do for MicroPython's.
_BORROWED = frozenset(
    "array binascii cmath collections errno hashlib heapq io json math random re struct".split()  # noqa: SIM905
)


@functools.lru_cache(maxsize=512)
def compile_source(source: str | bytes, filename: str, mode: str = "exec") -> CodeType:
    """Compiles with annotations ignored, as MicroPython does."""
    flags = __future__.annotations.compiler_flag
    code: CodeType = compile(source, filename, mode, flags, dont_inherit=True)
    return code


class Loader:
    """Looks in `files`, which is the board's flash, and then in the folders of `path`."""

    def __init__(self, hardware: Hardware, files: dict[str, bytes], path: list[Path]) -> None:
        self._hw = hardware
        self._files = files
        self._path = path
        self._loaded: dict[str, ModuleType] = {}
        self._built_in = modules.built_ins(hardware, self._loaded)
        self._builtins = vars(builtins) | {"__import__": self._import, "const": lambda x: x}

    def restart(self) -> dict[str, Any]:
        """Forgets every module, and returns the names of a new `__main__`."""
        self._loaded.clear()
        return vars(self._new("__main__"))

    def owns(self, frame: FrameType) -> bool:
        """Whether a frame is running the board's code."""
        return frame.f_builtins is self._builtins

    def load(self, name: str) -> ModuleType:
        """Imports a module by its full name."""
        if name in self._loaded:
            return self._loaded[name]
        plain = name.removeprefix("u")
        if plain == "asyncio" and plain not in self._built_in:
            from . import asyncio

            self._built_in[plain] = asyncio.module(self._hw.cpu)
        for alias in (name, plain):
            if alias in self._built_in:
                return self._built_in[alias]
            if alias in _BORROWED:
                return importlib.import_module(alias)
        parent, _, child = name.rpartition(".")
        package = self.load(parent) if parent else None
        if name in self._loaded:  # Its package imported it.
            return self._loaded[name]
        filename, source = self._find(name)
        module = self._new(name)
        module.__file__ = filename
        module.__package__ = name if filename.endswith("__init__.py") else parent
        try:
            exec(compile_source(source, filename), vars(module))
        except BaseException:
            del self._loaded[name]
            raise
        if package:
            setattr(package, child, module)
        return module

    def _new(self, name: str) -> ModuleType:
        module = self._loaded[name] = ModuleType(name)
        vars(module)["__builtins__"] = self._builtins
        return module

    def _find(self, name: str) -> tuple[str, bytes]:
        stem = name.replace(".", "/")
        for relative in (f"{stem}/__init__.py", f"{stem}.py"):
            for stored in (relative, f"lib/{relative}"):
                if stored in self._files:
                    return stored, self._files[stored]
            for folder in self._path:
                if (file := Path(folder, relative)).is_file():
                    return str(file), file.read_bytes()
        raise ImportError(f"no module named '{name}'")

    def _import(
        self,
        name: str,
        names: dict[str, Any] | None = None,
        _: object = None,
        wanted: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        if level:
            package = (names or {})["__package__"].rsplit(".", level - 1)[0]
            name = f"{package}.{name}".rstrip(".")
        module = self.load(name)
        if not wanted:
            return self.load(name.partition(".")[0])
        for member in wanted:
            if member == "*" or module.__package__ != name or member in vars(module):
                continue
            if "__getattr__" in vars(module):
                getattr(module, member)  # MicroPython lets its AttributeError through.
            else:
                self.load(f"{name}.{member}")
        return module
