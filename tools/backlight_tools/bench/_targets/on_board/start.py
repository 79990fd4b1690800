"""Runs in real MicroPython: makes the unix port look like a Pico whose hardware is the bench."""

import asyncio  # noqa: F401  # Now, so that it gets the PC's `time`.
import builtins
import io
import os
import sys
import time

import micropython
import pointers
import remote
import vfs
from remote import BENCH, ask

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FORWARDED = ("machine", "time", "_rp2", "select")
_TURNS_PER_MS = 200
_real_import = builtins.__import__
_modules: "dict[str, Any]" = {}
_millisecond_of_turns = remote.function(BENCH, "turns", [], 0, False)
_importing = _turns = 0


def _module(name: str, like: object = None, **members: object) -> "Any":
    """Makes a module that has `members`, and the rest of what `like` has."""
    module = _modules[name] = _real_import("blank")
    del sys.modules["blank"]
    for member in dir(like) if like else ():
        if not member.startswith("__"):
            setattr(module, member, getattr(like, member))
    for member, value in members.items():
        setattr(module, member, value)
    module.__name__ = name
    return module


def _forward(name: str) -> None:
    key = ask(BENCH, "module", (name,))
    members = remote.members(key)
    members["__all__"] = list(members)
    _module(name, __getattr__=lambda member: remote.attribute(key, member), **members)


def _having(module: object, wanted: "Any") -> object:
    for member in wanted or ():
        try:
            getattr(module, "__name__" if member == "*" else member)
        except AttributeError as error:
            raise ImportError(f"can't import name {member}: {error}")
    return module


def _import(
    name: str, names: "Any" = None, _: "Any" = None, wanted: "Any" = (), level: int = 0
) -> "Any":
    global _importing
    if not level and name not in sys.modules:
        for alias in (name, name[1:] if name.startswith("u") else name):
            if alias in _modules:
                return _having(_modules[alias], wanted)
    _importing += 1
    try:
        return _real_import(name, names, None, wanted, level)
    finally:
        _importing -= 1


def _safe(source: str, filename: str) -> str:
    """Source after translation.py. The library's loops all call the bench, and are left alone."""
    loops = "while" in source and "backlight/" not in filename
    if "viper" in source:
        compile(source, filename, "exec")  # The real compiler has its say first.
    elif not loops:
        return source
    return ask(BENCH, "translate", (source, loops))


def _turn() -> bool:
    global _turns
    _turns += 1
    if _turns == _TURNS_PER_MS:
        _turns = 0
        _millisecond_of_turns()
    return True


class _Flash:
    """A folder as the file system. An import reads Python files through _safe()."""

    def __init__(self, folder: str) -> None:
        self._folder = vfs.VfsPosix(folder)  # type: ignore[attr-defined]

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._folder, name)

    def open(self, path: str, mode: str) -> "Any":
        file = self._folder.open(path, mode)
        if not (_importing and mode == "rb" and path.endswith(".py")):
            return file
        with file:
            return io.BytesIO(_safe(file.read().decode(), path).encode())


def _rp2(assembler_file: str) -> None:
    names: dict[str, Any] = {}
    with open(assembler_file) as file:
        exec(file.read(), names)
    remote.exceptions["PIOASMError"] = names["PIOASMError"]
    public = {name: names[name] for name in ("asm_pio", "asm_pio_encode", "PIOASMError")}
    _module("rp2", _modules["_rp2"], **public)


def _schedule(handler: object, argument: object) -> None:
    depth = remote.unlock()
    try:
        ask(BENCH, "schedule", (handler, remote.Opaque(argument)))
    finally:
        remote.relock(depth)


def _put_asyncio_on_the_bench_clock() -> None:
    # asyncio's C half stamps tasks that can run with the PC's time. A clock that is always ahead
    # of that keeps them due.
    core: Any = sys.modules["asyncio.core"]
    ahead = time.ticks_add(time.ticks_ms(), 10**10)
    poll = core.IOQueue.wait_io_event

    def wait(queue: "Any", ms: int) -> None:
        if ms:
            _modules["time"].sleep_ms(1 if queue.map or ms < 0 else ms)
        poll(queue, 0)
        while ms < 0 and not core._task_queue.peek():  # There is no time limit.
            wait(queue, 1)

    core.ticks = lambda: time.ticks_add(ahead, ask(BENCH, "milliseconds"))
    core.IOQueue.wait_io_event = wait


def _add_built_ins() -> None:
    added: dict[str, Any] = {"viper_" + name: cast for name, cast in pointers.CASTS.items()}
    added.update(turn=_turn, viper=pointers.viper, errand=lambda: ask(BENCH, "errand"))
    added["import"] = _import
    for name, function in added.items():
        setattr(builtins, f"__{name}__", function)


def _script(name: str, names: "dict[str, Any]") -> None:
    if name in os.listdir():
        try:
            with open(name) as file:
                exec(compile(_safe(file.read(), name), name, "exec"), names)
        except SystemExit:
            pass
        except BaseException as error:
            sys.print_exception(error)


def boot(names: "dict[str, Any]") -> None:
    """Runs boot.py, and main.py if the reset calls for it, with the prompt's `names`."""
    flash, assembler_file, board_name, scripts = ask(BENCH, "settings")
    for name in _FORWARDED:
        _forward(name)
    _rp2(assembler_file)
    _module(
        "micropython", micropython, schedule=_schedule, alloc_emergency_exception_buf=lambda _: None
    )
    implementation = _module("implementation", sys.implementation, _machine=board_name)
    stdin = ask(BENCH, "stdin")
    _module("sys", sys, platform="rp2", argv=[], stdin=stdin, _prompt=sys.stdin)
    _modules["sys"].implementation = _modules.pop(implementation.__name__)
    _put_asyncio_on_the_bench_clock()
    _add_built_ins()
    for name in ("start", "remote", "pointers"):
        del sys.modules[name]
    vfs.umount("/")
    vfs.mount(_Flash(flash), "/")
    os.chdir("/")
    sys.path[:] = ["", ".frozen", "/lib"]
    for name in scripts:
        ask(BENCH, "starting", (name,))
        _script(name, names)
