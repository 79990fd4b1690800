"""The board's `sys`, `os`, `gc` and `builtins`. The figures are those of a Pico."""

import builtins
import gc
import random
import sys
from collections.abc import Callable
from types import ModuleType, SimpleNamespace
from typing import Any, NamedTuple

from .._rp2040.cpu import Cpu
from .._signals.clock import MS
from . import compiler
from .filesystem import FileSystem
from .namespace import new_module
from .ringio import RingIO
from .terminal import Terminal
from .tracebacks import format_error

_VERSION = (1, 28, 0, "")
_RELEASE = "1.28.0"
_HEAP_FREE, _HEAP_USED, _STACK_USED = 226_896, 18_992, 500
_EMITTERS = ("bytecode", "native", "viper")
_FILE_FUNCTIONS = "chdir getcwd ilistdir listdir mkdir remove rename rmdir stat statvfs sync unlink"


class _Implementation(SimpleNamespace):
    """It is a tuple too, of its first four fields."""

    def __getitem__(self, index: Any) -> Any:
        return tuple(vars(self).values())[index]


class _Uname(NamedTuple):
    sysname: str
    nodename: str
    release: str
    version: str
    machine: str


def sys_module(board_name: str, loaded: dict[str, Any], terminal: Terminal) -> ModuleType:
    """`loaded` becomes sys.modules."""
    second = "RP2350" in board_name

    def print_exception(error: BaseException, file: Any = terminal, /) -> None:
        file.write(format_error(error))

    return new_module(
        "sys",
        implementation=_Implementation(
            name="micropython",
            version=_VERSION,
            _machine=board_name,
            _mpy=7942 if second else 4870,
            _build="RPI_PICO2" if second else "RPI_PICO",
            _thread="unsafe",
        ),
        version=f"3.4.0; MicroPython v{_RELEASE} on the bench",
        version_info=(3, 4, 0),
        platform="rp2",
        byteorder="little",
        maxsize=2**31 - 1,
        modules=loaded,
        path=[],
        argv=[],
        ps1=">>> ",
        ps2="... ",
        stdin=terminal,
        stdout=terminal,
        stderr=terminal,
        exit=sys.exit,
        print_exception=print_exception,
    )


def os_module(board_name: str, file_system: FileSystem) -> ModuleType:
    """Its random bytes are the same on every run."""
    return new_module(
        "os",
        **{name: getattr(file_system, name) for name in _FILE_FUNCTIONS.split()},
        sep="/",
        uname=lambda: _Uname("rp2", "rp2", _RELEASE, f"v{_RELEASE} on the bench", board_name),
        urandom=random.Random(0).randbytes,
    )


def gc_module(cpu: Cpu, file_system: FileSystem) -> ModuleType:
    """The bench does not count memory, so the heap always looks as it does on a fresh board."""
    state = {"enabled": True, "threshold": -1}

    def collect() -> None:
        gc.collect(0)
        cpu.busy(4 * MS)
        file_system.close_dropped()

    def threshold(amount: int | None = None, /) -> int | None:
        if amount is None:
            return state["threshold"]
        state["threshold"] = max(amount, -1)
        return None

    return new_module(
        "gc",
        collect=collect,
        enable=lambda: state.update(enabled=True),
        disable=lambda: state.update(enabled=False),
        isenabled=lambda: state["enabled"],
        mem_free=lambda: _HEAP_FREE,
        mem_alloc=lambda: _HEAP_USED,
        threshold=threshold,
    )


def micropython_members() -> dict[str, Any]:
    """The part of `micropython` that is not about interrupts or machine code."""
    levels = [0]

    def opt_level(level: int | None = None, /) -> int | None:
        if level is None:
            return levels[0]
        levels[0] = level
        return None

    def mem_info(verbose: object = None, /) -> None:
        print(f"GC: total: {_HEAP_FREE + _HEAP_USED}, used: {_HEAP_USED}, free: {_HEAP_FREE}")

    return {
        "RingIO": RingIO,
        "bytecode": lambda function: function,
        "mem_info": mem_info,
        "opt_level": opt_level,
        "stack_use": lambda: _STACK_USED,
    }


def builtins_module(cpu: Cpu, file_system: FileSystem, micropython: ModuleType) -> ModuleType:
    """CPython's built-in names, with the board's `open`, and its compiler behind `exec`."""
    module = ModuleType("builtins")

    def compile_(source: str | bytes, filename: str, mode: str) -> Any:
        return compiler.compile_source(source, filename, mode)

    def runner(mode: str) -> Callable[..., Any]:
        def run(code: Any, names: Any = None, local_names: Any = None, /) -> Any:
            if names is None:
                caller = sys._getframe(1)
                names = caller.f_globals
                local_names = caller.f_locals if local_names is None else local_names
            names.setdefault("__builtins__", vars(module))
            if isinstance(code, str | bytes):
                code = compile_(code.lstrip() if mode == "eval" else code, "<string>", mode)
            return eval(code, names, local_names)

        return run

    def execfile(path: str) -> None:
        with file_system.open(path) as file:
            exec(compile_(file.read(), path, "exec"), sys._getframe(1).f_globals)

    vars(module).update(
        vars(builtins),
        **compiler.support(cpu),
        open=file_system.open,
        compile=compile_,
        exec=runner("exec"),
        eval=runner("eval"),
        execfile=execfile,
        __repl_print__=lambda value: None if value is None else print(repr(value)),
        # MicroPython's compiler knows these without an import.
        const=lambda value: value,
        micropython=SimpleNamespace(**{name: getattr(micropython, name) for name in _EMITTERS}),
    )
    return module
