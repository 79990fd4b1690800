"""Runs in real MicroPython: makes the unix port look like a Pico whose hardware is the bench."""

import asyncio  # noqa: F401  # Now, so that it gets the PC's `time`.
import builtins
import collections
import gc
import io
import os
import sys
import time

import micropython
import pointers
import remote
import uctypes
import vfs
from peer import SERVICES
from remote import Opaque, ask, service

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FORWARDED = ("machine", "time", "select", "_rp2")
_REPLACEABLE = ("machine", "os", "select", "time")  # A file can hide these, but not their u names.
_FROZEN = ("neopixel", "rp2")
_UNIX_ONLY = "VfsPosix atexit errno executable getenv putenv system unsetenv".split()  # noqa: SIM905
# Calls to the bench make garbage. Uncollected, it would scatter what lives over the whole heap.
_COLLECT_EVERY = 1 << 20
_TICKS = 2**30
_TURNS_PER_MS = 200
_real_import, _real_exec, _real_compile = builtins.__import__, exec, compile
_modules: "dict[str, Any]" = {}
_asyncio: "dict[str, Any]" = {}  # Its modules, until a program imports it.
_lacking: "dict[str, str]" = {}
_on_flash, _prepare, _millisecond_of_turns = (
    service("on_flash", 2),
    service("prepare", 2),
    service("turns", 0),
)
_turns = 0


def _module(name: str, like: object = None, **members: object) -> "Any":
    """Makes a module that has `members`, and the rest of what `like` has."""
    module = _modules[name] = _blanks.pop()
    for member in dir(like) if like else ():
        if not member.startswith("__") and member not in _UNIX_ONLY:
            setattr(module, member, getattr(like, member))
    for member, value in members.items():
        setattr(module, member, value)
    module.__name__ = name
    del module.__file__
    return module


def _blank() -> "Any":
    module = _real_import("blank")
    del sys.modules["blank"]
    return module


_blanks = [_blank() for _ in range(48)]  # The file is out of reach once the flash is mounted.


def _seal(module: "Any", sealed: bool) -> None:
    """Makes a module read-only, as a built-in one is, by the `is_fixed` bit of its names."""
    flags = uctypes.bytearray_at(uctypes.struct(id(module), {"names": 8 | uctypes.UINT64}).names, 9)
    flags[8] = flags[8] & ~2 | 2 * sealed


def _built_in(name: str) -> "Any":
    """The module of ours that an import finds, or None if the real import is to look."""
    sys.path = _modules["sys"].path
    if "asyncio" in name:
        sys.modules.update(_asyncio)
        _asyncio.clear()
    if sys.path and name in sys.modules:
        return None
    if name == "usys" or (name[:1] == "u" and name[1:] in _REPLACEABLE):
        return _modules[name[1:]]
    if name in _modules and name not in _REPLACEABLE + _FROZEN:
        return _modules[name]
    if (name in _modules or name in _lacking) and not _on_flash(name, sys.path):
        if name in _modules:
            return _modules[name]
        raise ImportError(f"no module named '{name}': {_lacking[name]}")
    return None


def _new_built_ins(find: "Any", prepare: "Any", real: "Any") -> "dict[str, Any]":
    # Machine code that names no global leaves the caller's globals in force, as C does.
    @micropython.native
    def import_(
        name: str, names: "Any" = None, _: "Any" = None, wanted: "Any" = None, level: int = 0
    ) -> "Any":
        found = None if level else find(name)
        return real[0](name, names, None, wanted, level) if found is None else found

    @micropython.native
    def exec_(source: "Any", *names: "Any") -> None:
        real[1](prepare(source, "<string>"), *names)

    @micropython.native
    def compile_(source: "Any", filename: str, *more: "Any") -> "Any":
        return real[2](prepare(source, filename), filename, *more)

    return {"__import__": import_, "exec": exec_, "compile": compile_}


def _prepared(source: "Any", filename: str) -> "Any":
    return _prepare(source, filename) if isinstance(source, (str, bytes)) else source


def _turn() -> bool:
    global _turns
    _turns += 1
    if _turns >= _TURNS_PER_MS:
        _turns = 0
        _millisecond_of_turns()
    return True


class _Flash:
    """The bench's file system. An import also sees the PC's folders, and gets prepared source."""

    def __init__(self, file_system: "Any") -> None:
        self._system = file_system
        self._importing = True
        self._found: str | None = None

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._system, name)

    def mount(self, *_: object) -> None:
        pass

    umount = mount

    def plain_stat(self, path: str) -> "Any":
        """os.stat(). Every other call of stat() is an import's."""
        self._importing = False
        try:
            return os.stat(path)
        finally:
            self._importing = True

    def stat(self, path: str) -> "Any":
        if not self._importing:
            return self._system.stat(path)
        if not (kind := ask(SERVICES, "kind", (path,))):
            raise OSError(2)
        self._found = path if kind == 0x8000 else None
        return (kind, 0, 0, 0, 0, 0, 0, 0, 0, 0)

    def open(self, path: str, mode: str) -> "Any":
        found, self._found = self._found, None
        if path == found and mode == "rb":
            return io.BytesIO(ask(SERVICES, "source", (path,)))
        return self._system.open(path, mode)


class _Services:
    """What the PC can ask for."""

    call_locked = staticmethod(remote.call_locked)

    def __init__(self, names: "dict[str, Any]") -> None:
        self._names = names

    def start(self, settings: "dict[str, Any]") -> None:
        _start(settings)

    def names(self) -> Opaque:
        return Opaque(self._names)

    def caller(self) -> "str | None":
        return remote.caller.get("__name__")

    def execute(self, source: bytes, filename: str, mode: str) -> "Any":
        return eval(_real_compile(source, filename, mode), self._names)

    def check(self, source: bytes, filename: str) -> None:
        _real_compile(source, filename, "exec")

    def load(self, name: str) -> "Any":
        return __import__(name, None, None, ["*"])

    def apply(self, expression: str, *args: "Any") -> "Any":
        return eval("lambda a, b=None, c=None: " + expression, {})(*args)

    def set(self, owner: "Any", name: str, *value: object) -> None:
        """Sets or deletes an attribute, even a built-in module's."""
        ours = any(owner is module for module in _modules.values())
        if ours:
            _seal(owner, False)
        try:
            setattr(owner, name, *value) if value else delattr(owner, name)
        finally:
            if ours and owner is not _modules["sys"]:
                _seal(owner, True)

    def supply(self, name: str, stand_in: "Any", members: "list[str]") -> None:
        name, _, member = name.partition(".")
        if not member:
            _module(name, __getattr__=lambda each: getattr(stand_in, each), __all__=members)
            return
        if name not in _modules and name not in sys.modules and name != "builtins":
            _module(name, _real_import(name))
        self.set(self.load(name), member, stand_in)


def _from_source(name: str, source: str, wanted: "tuple[str, ...]") -> "dict[str, Any]":
    names = {"__name__": name}
    exec(compile(source, remote.OURS, "exec"), names)
    return {each: names[each] for each in wanted}


@micropython.native
def _ticks_add(ticks: int, delta: int) -> int:
    if not -_TICKS // 2 < delta < _TICKS // 2:
        raise OverflowError("ticks interval overflow")
    return ticks + delta & _TICKS - 1


def _ticks_diff(end: int, start: int) -> int:
    return (end - start + _TICKS // 2 & _TICKS - 1) - _TICKS // 2


def _make_modules(settings: "dict[str, Any]", flash: _Flash) -> None:
    theirs = {name: remote.members(key) for name, key in settings["modules"].items()}
    theirs["time"].update(ticks_add=_ticks_add, ticks_diff=_ticks_diff)
    for name in _FORWARDED:
        _module(name, **theirs[name])
    assembler = _from_source("rp2", settings["rp2"], ("asm_pio", "asm_pio_encode", "PIOASMError"))
    remote.exceptions["PIOASMError"] = assembler["PIOASMError"]
    _module("rp2", _modules["_rp2"], **assembler)
    pixels = _module("neopixel", **_from_source("neopixel", settings["neopixel"], ("NeoPixel",)))
    pixels.NeoPixel._machine = _modules["machine"]

    def schedule(handler: object, argument: object) -> None:
        state = remote.enter()
        try:
            theirs["micropython"]["schedule"](handler, Opaque(argument))
        finally:
            remote.leave(state)

    def collect() -> None:
        gc.collect()
        theirs["gc"]["collect"]()

    def print_exception(error: BaseException, file: "Any" = sys.stdout) -> None:
        file.write(remote.traceback(error))

    def borrow(module: str, names: str) -> "dict[str, Any]":
        return {name: theirs[module][name] for name in names.split()}

    buffers = borrow("micropython", "alloc_emergency_exception_buf kbd_intr")
    _module("micropython", micropython, schedule=schedule, **buffers)
    _module("gc", gc, collect=collect, **borrow("gc", "disable enable isenabled threshold"))
    _module(
        "os", os, stat=flash.plain_stat, **borrow("os", "dupterm dupterm_notify sync uname urandom")
    )
    real = sys.implementation
    named: Any = collections.namedtuple
    implementation = named("implementation", "name version _machine _mpy _build")
    _module(
        "sys",
        sys,
        implementation=implementation(
            real.name, real.version, settings["board"], real._mpy, "unix"
        ),
        print_exception=print_exception,
        **borrow("sys", "argv maxsize platform stderr stdin stdout"),
    )
    for name, module in _modules.items():
        _seal(module, name not in _FROZEN + ("sys",))


def _put_asyncio_on_the_bench() -> None:
    # asyncio's C half stamps tasks that can run with the PC's time. A clock that is always ahead
    # of that keeps them due.
    core: Any = sys.modules["asyncio.core"]
    ahead = time.ticks_add(time.ticks_ms(), 10**10)
    poll, complain = core.IOQueue.wait_io_event, core.Loop.default_exception_handler
    milliseconds, sleep_ms = service("milliseconds", 0), _modules["time"].sleep_ms

    def wait(queue: "Any", ms: int) -> None:
        if ms:
            sleep_ms(1 if queue.map or ms < 0 else ms)
        poll(queue, 0)
        while ms < 0 and not core._task_queue.peek():  # There is no time limit.
            wait(queue, 1)

    def report(loop: object, context: "dict[str, Any]") -> None:
        complain(loop, context)
        ask(SERVICES, "uncaught", (remote.board.describe_error(context["exception"]),))

    core.sys = _modules["sys"]
    core.ticks = lambda: time.ticks_add(ahead, milliseconds())
    core.IOQueue.wait_io_event = wait
    core.Loop.default_exception_handler = report


def _start(settings: "dict[str, Any]") -> None:
    gc.threshold(_COLLECT_EVERY)
    flash = _Flash(settings["flash"])
    _make_modules(settings, flash)
    _lacking.update(settings["lacking"])
    _put_asyncio_on_the_bench()
    added = _new_built_ins(_built_in, _prepared, (_real_import, _real_exec, _real_compile))
    added.update(pointers.BUILT_INS, __turn__=_turn, input=settings["input"])
    for name, function in added.items():
        setattr(builtins, name, function)
    _asyncio.update({name: each for name, each in sys.modules.items() if "asyncio" in name})
    sys.modules.clear()
    vfs.umount("/")
    vfs.mount(flash, "/")
    os.chdir("/")
    sys.path[:] = ["", ".frozen", "/lib"]


def serve(names: "dict[str, Any]") -> None:
    """Does what the PC asks, for ever. `names` are the prompt's."""
    remote.board.lent[SERVICES] = _Services(names)
    remote.board.outcome()
