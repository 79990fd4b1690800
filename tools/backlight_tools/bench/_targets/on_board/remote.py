"""Runs in real MicroPython: stand-ins for the bench's objects. forwarding.py is the other end.

Hard handlers run with the real heap locked. So a stand-in's methods have fixed parameters, which
take no heap to pass, and unlock the heap before they do anything else.
"""

import builtins
import io
import json
import sys
from array import array

from micropython import heap_lock, heap_unlock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

UNSET = object()
BENCH = 0  # The key of the other end's own services.
_POLL = 3

_FUNCTION = """
def function({parameters}):
    depth = unlock()
    try:
        return call({key}, {name!r}, {names!r}, [{values}], {positional}, {more})
    finally:
        relock(depth)
"""

_out = open(int(sys.argv[-2]), "wb")  # noqa: SIM115
_in = open(int(sys.argv[-1]), "rb")  # noqa: SIM115
_lent: "dict[int, Any]" = {}  # Our objects that the bench refers to.
_loans = 0
_stand_ins: "dict[int, Any]" = {}
exceptions: "dict[str, Any]" = {}  # Those that are not built in, by name.


def unlock() -> int:
    """Unlocks the heap, and returns how many locks it had."""
    heap_lock()
    depth = heap_unlock()
    for _ in range(depth):
        heap_unlock()
    return depth


def relock(depth: int) -> None:
    """Undoes unlock()."""
    for _ in range(depth):
        heap_lock()


class Opaque:
    """Wraps a value that the bench is only to keep and give back."""

    def __init__(self, value: object) -> None:
        self.value = value


class StandIn:
    """An object of the bench's. A program's subclass gets its key in __init__()."""

    _key = None
    _class_key = 0

    def __new__(cls, *args: "Any", **keywords: "Any") -> "Any":
        if _stand_ins[cls._class_key] is cls:
            return ask(cls._class_key, "", args, keywords)
        return object.__new__(cls)

    def __init__(self, *args: "Any", **keywords: "Any") -> None:
        if self._key is None:
            self._key = ask(self._class_key, "", args, keywords)._key

    def __getattr__(self, name: str) -> "Any":
        return attribute(self._key, name)


class _Stream(io.IOBase):
    """Lets `select` and asyncio poll a stand-in. The unix port also asks for a file number."""

    bench_ioctl: "Any"

    def ioctl(self, request: int, events: int) -> int:
        return self.bench_ioctl(request, events) if request == _POLL else -1


def attribute(key: "int | None", name: str) -> "Any":
    """An attribute of one of the bench's objects."""
    depth = unlock()
    try:
        return ask(BENCH, "attribute", (key, name))
    finally:
        relock(depth)


def members(key: int) -> "dict[str, Any]":
    """Stand-ins for all that a module or a class of the bench's holds."""
    functions, values = ask(BENCH, "describe", (key,))
    for name, (is_method, signature) in functions.items():
        values[name] = function("self._key" if is_method else key, name, *signature)
    return values


def function(key: "int | str", name: str, names: "list[str]", positional: int, more: bool) -> "Any":
    """A function with these parameters, `positional` of them so, and any keyword if `more`."""
    parameters = ["self"] * isinstance(key, str) + [each + "=UNSET" for each in names]
    if positional < len(names):
        parameters.insert(len(parameters) - len(names) + positional, "*")
    text = _FUNCTION.format(
        parameters=", ".join(parameters + ["**more"] * more),
        key=key,
        name=name,
        names=tuple(names),
        values=", ".join(names),
        positional=positional,
        more="more" if more else "{}",
    )
    scope = {"UNSET": UNSET, "unlock": unlock, "relock": relock, "call": _call}
    exec(text, scope)
    return scope["function"]


def _call(
    key: int, name: str, names: "Any", values: "Any", positional: int, keywords: "dict[str, Any]"
) -> "Any":
    args: list[Any] = []
    for index, value in enumerate(values):
        if value is UNSET:
            continue
        if index == len(args) and index < positional:
            args.append(value)
        else:
            keywords[names[index]] = value
    return ask(key, name, args, keywords)


def ask(key: int, name: str, args: "Any" = (), keywords: "dict[str, Any] | None" = None) -> "Any":
    """Calls a method of one of the bench's objects, or without a name the object itself."""
    mutable: list[Any] = []
    named = {word: _encode(value, mutable) for word, value in keywords.items()} if keywords else {}
    _send(("call", key, name, [_encode(each, mutable) for each in args], named))
    while True:
        kind, value, details = json.loads(_in.read(int(_in.read(8))))
        if kind == "call":
            _call_back(_lent[value], *details)
        elif kind == "forget":
            for loan in value:
                del _lent[loan]
        elif kind == "raise":
            known = [getattr(builtins, each, exceptions.get(each)) for each in value]
            raise next(each for each in known if each)(*details)
        else:
            for which, index, item in details:
                mutable[which][index] = item
            return mutable[value["yours"]] if _is(value, "yours") else _decode(value)


def _send(message: object) -> None:
    data = json.dumps(message).encode()
    _out.write(f"{len(data):08d}".encode() + data)


def _call_back(handler: "Any", argument: "Any", hard: bool) -> None:
    argument, error = _decode(argument), None
    relock(hard)
    try:
        handler(argument)
    except BaseException as raised:
        error = raised
    unlock()
    _send(("done", error and (type(error).__name__, str(error))))


def _is(value: object, tag: str) -> bool:
    return isinstance(value, dict) and tag in value


def _encode(value: "Any", mutable: "list[Any]") -> "Any":
    global _loans
    if value is None or isinstance(value, (bool, int, float, str)):
        return value
    if isinstance(value, StandIn):
        return {"object": value._key}
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    if isinstance(value, tuple):
        return {"tuple": [_encode(each, mutable) for each in value]}
    if isinstance(value, (list, bytearray, array, memoryview)):
        mutable.append(value)
        index = len(mutable) - 1
        return {
            "mutable": index,
            "type": _type(value),
            "items": [_encode(v, mutable) for v in value],
        }
    _loans += 1
    _lent[_loans] = value.value if isinstance(value, Opaque) else value
    return {"loan": _loans, "callable": callable(value)}


def _type(value: "Any") -> str:
    """An array's type code, "list" or "bytearray"."""
    if isinstance(value, array):
        return repr(value[:0]).split("'")[1]
    size = len(bytes(value[:1])) if isinstance(value, memoryview) else 0
    return {2: "H", 4: "I"}.get(size, "list" if isinstance(value, list) else "bytearray")


def _decode(value: "Any") -> "Any":
    if isinstance(value, list):
        return [_decode(each) for each in value]
    if not isinstance(value, dict):
        return value
    if "object" in value:
        if value["object"] not in _stand_ins:
            made = _stand_ins[value["object"]] = object.__new__(_class(*value["of"]))
            made._key = value["object"]
        return _stand_ins[value["object"]]
    if "class" in value:
        return _class(*value["class"])
    if "loan" in value:
        return _lent[value["loan"]]
    if "tuple" in value:
        return tuple(_decode(value["tuple"]))
    if "dict" in value:
        return {key: _decode(each) for key, each in value["dict"].items()}
    if "function" in value:
        return function(value["function"], "", *value["signature"])
    return bytes.fromhex(value["bytes"])


def _class(key: int, name: str) -> "Any":
    if key not in _stand_ins:
        bases = (_Stream, StandIn) if ask(BENCH, "has", (key, "ioctl")) else (StandIn,)
        made = _stand_ins[key] = type(name, bases, {"_class_key": key})
        for member, value in members(key).items():
            setattr(made, "bench_ioctl" if member == "ioctl" else member, value)
    return _stand_ins[key]
