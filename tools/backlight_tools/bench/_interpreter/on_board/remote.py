"""Runs in real MicroPython: stand-ins for the PC's objects. forwarding.py is the other end.

Hard handlers run with the real heap locked. So a stand-in's methods have fixed parameters, which
take no heap to pass, and unlock the heap before they do anything else.

When the bench has soft callbacks, they are fetched through the real scheduler, and so run at a
jump in bytecode and never in machine code, as on a board. Our own bytecode is marked `busy`.
"""

import builtins
import io
import json
import sys
from array import array

import uctypes
from micropython import heap_lock, heap_unlock, schedule
from peer import CALL, FRAME, MARK, SERVICES, Peer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

OURS = "<bench>"  # The file name of the code that is made here.
_HERE = __file__.rpartition("on_board")[0]
_UNSET = object()
_POLL = 3
_RECENT = 1000  # MicroPython has no weak references, so stand-ins are remembered for a while.
# Most of a lit panel's time goes on this one message, so it is not left to the encoder.
_ACCESS = MARK + ('[%d,%d,"access",[%%s],[]]\n' % (CALL, SERVICES)).encode()
_FUNCTION = """
def function({parameters}):
    _state = _enter()
    try:
        return _call({key}, {name!r}, {names!r}, [{values}], {positional}, {more})
    finally:
        _leave(_state)
"""

# Machine code that names no global leaves its caller's globals in force, and so can tell whose.
_NOTING = """
@micropython.native
def function({parameters}, _note=_note, _here=globals, _inner=function{more}):
    _note(_here())
    return _inner({arguments}{more})
"""

caller: "dict[str, Any]" = {}  # The globals of the code that last called a constructor or init().
write, _read = sys.stdout.buffer.write, sys.stdin.buffer.read
exceptions: "dict[str, Any]" = {}  # Those that are not built in, by name.
_classes: "dict[int, Any]" = {}
_recent: "dict[int, Any]" = {}
_older: "dict[int, Any]" = {}
_busy, _pending, _scheduled = True, False, False


def hold() -> bool:
    """Keeps soft callbacks out until release()."""
    global _busy
    was, _busy = _busy, True
    return was


def release(was: bool) -> None:
    """Undoes hold(). No jump may follow the call to schedule()."""
    global _busy, _scheduled
    if _pending and not was and not _scheduled:
        _scheduled = True
        schedule(_fetch_callbacks, None)
    _busy = was


def _fetch_callbacks(_: object) -> None:
    global _scheduled
    _scheduled = False
    if not _busy:
        _callbacks()


def enter() -> int:
    """As hold(), and unlocks the heap too, until leave()."""
    was = hold()
    heap_lock()
    depth = heap_unlock()
    for _ in range(depth):
        heap_unlock()
    return 2 * depth + was


def leave(state: int) -> None:
    """Undoes enter()."""
    for _ in range(state >> 1):
        heap_lock()
    release(state & 1 == 1)


def _note(names: "dict[str, Any]") -> None:
    global caller
    caller = names


def call_locked(handler: "Any", argument: object) -> None:
    """Calls a hard handler."""
    hold()
    board.is_hard = True
    heap_lock()
    try:
        handler(argument)
    finally:
        heap_unlock()
        board.is_hard = False
        board.flush()


def traceback(error: BaseException) -> str:
    """As MicroPython prints it, less our own frames."""
    text = io.StringIO()
    sys.print_exception(error, text)
    ours = ('  File "' + OURS, '  File "' + _HERE)
    return "\n".join(line for line in text.getvalue().split("\n") if not line.startswith(ours))


class Opaque:
    """Wraps a value that the PC is to refer to, and not to copy."""

    def __init__(self, value: object) -> None:
        self.value = value


class _StandIn:
    """An object of the PC's. A program's subclass gets its key in __init__()."""

    _key = None
    _class_key = 0

    def __init__(self, *args: "Any", **keywords: "Any") -> None:
        if self._key is None:
            self._key = ask(self._class_key, "", args, keywords)._key
            _recent[self._key] = self

    def __getattr__(self, name: str) -> "Any":
        return attribute(self._key, name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _StandIn) and other._key == self._key

    def __hash__(self) -> int:
        return self._key or 0


def _construct(cls: "Any", *args: "Any", **keywords: "Any") -> "Any":
    if _classes[cls._class_key] is cls:
        return ask(cls._class_key, "", args, keywords)
    return object.__new__(cls)


class _Stream(io.IOBase):
    """Lets built-in modules use a stand-in as a stream. `select` also asks for a file number."""

    bench_ioctl: "Any"

    def ioctl(self, request: int, events: int) -> int:
        return self.bench_ioctl(request, events) if request == _POLL else -1


class _Board(Peer):
    accesses = ""  # Of viper code to registers, which the PC has yet to hear of.
    is_hard = False
    foreseen: "Any" = None  # A register, and what it and those after it will read.

    def flush(self) -> "Any":
        """Makes those accesses, and gives what the last has read."""
        self.foreseen = None
        if accesses := self.accesses:
            self.accesses = ""
            write(_ACCESS % accesses[1:])
            return self.outcome()
        return None

    def ask(self, key: int, name: str, args: "Any" = (), keywords: "Any" = None) -> "Any":
        self.flush()
        return Peer.ask(self, key, name, args, keywords)

    def send(self, message: "tuple[Any, ...]") -> None:
        write(MARK + json.dumps(message).encode() + b"\n")

    def receive(self) -> "list[Any]":
        global _pending
        if not (data := _read(FRAME)):
            sys.exit()
        _pending = data[0] == 49
        if (more := int(data[1:10]) - FRAME) > 0:
            data += _read(more)
        return json.loads(data[10:])

    def invoke(self, function: "Any", args: "list[Any]", keywords: "dict[str, Any]") -> "Any":
        global _busy
        try:
            _busy = False
            return function(*args, **keywords)
        finally:
            _busy = True

    def refer(self, value: "Any") -> "list[Any]":
        if isinstance(value, _StandIn) and value._key:
            return ["yours", value._key]
        if isinstance(value, type) and issubclass(value, BaseException):
            name = value.__name__
            if getattr(builtins, name, None) is value:
                return ["built-in error", name]
            bases = [
                self.refer(each) for each in value.__bases__ if issubclass(each, BaseException)
            ]
            return ["error", self.lend(value), name, bases]
        return ["object", self.lend(value.value if isinstance(value, Opaque) else value)]

    def stand_in(self, tag: str, details: "list[Any]") -> "Any":
        global _recent, _older
        if tag == "built-in error":
            return _error_class(details)
        if tag == "class":
            return _class(*details)
        if tag == "function":
            return function(details[0], "", *details[1])
        key = details[0]
        made = _recent.get(key, _older.get(key))
        if made is None:
            made = object.__new__(_class(*details[1]))
            made._key = key
        if len(_recent) > _RECENT:
            _recent, _older = {}, _recent
        _recent[key] = made
        return made

    def describe_error(self, error: BaseException) -> "list[Any]":
        facts = (type(error), error.args, error, traceback(error))
        return self.encode(facts, [], True)

    def make_error(self, details: "list[Any]", ours: "BaseException | None") -> BaseException:
        return _error_class(details[0])(*details[1]) if ours is None else ours

    def bytes_of(self, buffer: "Any") -> "tuple[str, Any]":
        size = len(bytes(buffer[:1]))
        code = repr(buffer[:0]).split("'")[1] if isinstance(buffer, array) else None
        view = uctypes.bytearray_at(uctypes.addressof(buffer), size * len(buffer))
        return code or {2: "H", 4: "I"}.get(size, ""), view


board = _Board(None)


def ask(key: int, name: str, args: "Any" = (), keywords: "Any" = None) -> "Any":
    """Calls a method of one of the PC's objects, or without a name the object itself."""
    state = enter()
    try:
        return board.ask(key, name, args, keywords)
    finally:
        leave(state)


def members(key: int) -> "dict[str, Any]":
    """Stand-ins for all that a module or a class of the PC's holds."""
    functions, values = ask(SERVICES, "describe", (key,))
    for name, (is_method, signature) in functions.items():
        values[name] = function("self._key" if is_method else key, name, *signature)
    return values


def function(key: "int | str", name: str, names: "list[str]", positional: int, more: bool) -> "Any":
    """A function with these parameters, `positional` of them so, and any keyword if `more`."""
    parameters = ["self"] * isinstance(key, str) + [each + "=_UNSET" for each in names]
    if positional < len(names):
        parameters.insert(len(parameters) - len(names) + positional, "*")
    text = _FUNCTION.format(
        parameters=", ".join(parameters + ["**_more"] * more),
        key=key,
        name=name,
        names=tuple(names),
        values=", ".join(names),
        positional=positional,
        more="_more" if more else "{}",
    )
    if name == "init":
        passed = [each if i < positional else f"{each}={each}" for i, each in enumerate(names)]
        text += _NOTING.format(
            parameters=", ".join(parameters + ["*"] * ("*" not in parameters)),
            arguments=", ".join(["self"] * isinstance(key, str) + passed),
            more=", **_more" * more,
        )
    return define(text, _UNSET=_UNSET, _note=_note, _enter=enter, _leave=leave, _call=_call)


def define(text: str, _exec: "Any" = exec, _compile: "Any" = compile, **names: "Any") -> "Any":
    """The `function` that a text defines. It uses the real built-ins, which start.py replaces."""
    _exec(_compile(text, OURS, "exec"), names)
    return names["function"]


def service(name: str, count: int) -> "Any":
    """One of the PC's services, which takes `count` arguments."""
    return function(SERVICES, name, [f"a{index}" for index in range(count)], count, False)


def _call(
    key: int, name: str, names: "Any", values: "Any", positional: int, keywords: "dict[str, Any]"
) -> "Any":
    args: list[Any] = []
    for index, value in enumerate(values):
        if value is _UNSET:
            continue
        if index == len(args) and index < positional:
            args.append(value)
        else:
            keywords[names[index]] = value
    return board.ask(key, name, args, keywords)


def _error_class(names: "list[str]") -> "Any":
    """The first of these that MicroPython has."""
    known = [getattr(builtins, each, exceptions.get(each)) for each in names]
    return next(each for each in known if each)


def _class(key: int, name: str, is_stream: bool) -> "Any":
    if key not in _classes:
        bases = (_Stream, _StandIn) if is_stream else (_StandIn,)
        made = _classes[key] = type(name, bases, {"_class_key": key, "__new__": _new})
        for member, value in members(key).items():
            setattr(made, "bench_ioctl" if member == "ioctl" else member, value)
    return _classes[key]


_new = define(
    _NOTING.format(parameters="*args", arguments="*args", more=", **_more"),
    function=_construct,
    _note=_note,
)
attribute = service("attribute", 2)
_callbacks = service("callbacks", 0)
