"""Lets a MicroPython process call the bench's objects. on_board/remote.py is the other end.

A message is eight digits of length and then JSON. Numbers, text and containers are copied, and
changes to a list or a buffer are copied back. Anything else stays where it is, behind a key.
"""

import builtins
import inspect
import json
import weakref
from array import array
from collections.abc import Callable
from typing import Any, BinaryIO

from .._rp2040.cpu import Asleep, Reset

_SPECIAL = frozenset(
    f"__{name}__"
    for name in ("call", "getitem", "setitem", "repr", "len", "iter", "next", "enter", "exit")
)
_SPARE_PARAMETERS = 4  # In place of *args.
_Parameter = inspect.Parameter


class Postponed(BaseException):
    """Raised by a call that is not over. finish() answers it later."""


class Ended(BaseException):
    """The process is gone."""


class _Loan:
    """One of the process's objects."""

    def __init__(self, number: int) -> None:
        self.number = number


class _Callback(_Loan):
    """One of the process's functions."""

    def __init__(self, number: int, call: Callable[[int, object], None]) -> None:
        super().__init__(number)
        self._call = call

    def __call__(self, argument: object) -> None:
        self._call(self.number, argument)


class Channel:
    """The bench's end of two pipes.

    `services` are what the process can call before it has any key. `hard` says whether a callback
    is to run with the heap locked. `before_call` sees each function and its arguments first.
    `depth` is the number of callbacks that are running. `escaped` is an exception that is the
    caller's and no business of the board, which was given a KeyboardInterrupt in its place.
    """

    def __init__(
        self,
        hears: BinaryIO,
        tells: BinaryIO,
        services: dict[str, Callable[..., object]],
        hard: Callable[[], bool],
    ) -> None:
        self._hears = hears
        self._tells = tells
        self._services: dict[str, Any] = services | {
            "describe": self._describe,
            "attribute": self._attribute,
            "has": lambda key, name: name in dir(self._objects[key]),
        }
        self._hard = hard
        self._objects: dict[int, Any] = {}
        self._returned: list[int] = []
        self.depth = 0
        self.escaped: BaseException | None = None
        self.before_call: Callable[[Any, list[Any]], None] = lambda function, args: None

    def key(self, value: object) -> int:
        """Keeps an object for the process to refer to."""
        self._objects[id(value)] = value
        return id(value)

    def serve(self) -> None:
        """Answers one call. Raises Ended if the process has ended."""
        self._answer(*self._hear()[1:])

    def finish(self, work: Callable[[], object], mutable: dict[int, Any] | None = None) -> None:
        """Answers the call in hand with what `work` returns or raises."""
        mutable = mutable or {}
        before = {index: list(each) for index, each in mutable.items()}
        try:
            result = work()
        except Postponed:
            return
        except (Reset, Asleep, Ended):
            raise
        except (Exception, KeyboardInterrupt) as error:
            kinds = [kind.__name__ for kind in type(error).__mro__]
            numbered = isinstance(error, OSError) and error.args and isinstance(error.args[0], int)
            self._tell(
                "raise", kinds, error.args[:1] if numbered or not error.args else [str(error)]
            )
        except BaseException as error:
            self.escaped = error
            self._tell("raise", ["KeyboardInterrupt"], [])
        else:
            changes = [
                (which, index, item)
                for which, items in before.items()
                for index, item in enumerate(mutable[which])
                if item != items[index]
            ]
            theirs = [{"yours": which} for which, each in mutable.items() if each is result]
            self._tell("return", theirs[0] if theirs else self._encode(result), changes)

    def _answer(self, key: int, name: str, args: list[Any], keywords: dict[str, Any]) -> None:
        if self._returned:
            self._tell("forget", [self._returned.pop() for _ in self._returned[:]], None)
        mutable: dict[int, Any] = {}
        args = [self._decode(each, mutable) for each in args]
        keywords = {word: self._decode(each, mutable) for word, each in keywords.items()}

        def call() -> object:
            if not key:
                function = self._services[name]
            else:
                function = getattr(self._objects[key], name) if name else self._objects[key]
            self.before_call(function, args)
            return function(*args, **keywords)

        self.finish(call, mutable)

    def _call_back(self, loan: int, argument: object) -> None:
        self._tell("call", loan, (self._encode(argument), self._hard()))
        self.depth += 1
        try:
            while (message := self._hear())[0] == "call":
                self._answer(*message[1:])
        finally:
            self.depth -= 1
        if message[1]:
            name, text = message[1]
            kind = getattr(builtins, name, None)
            raise (kind or type(name, (Exception,), {}))(text)

    def _hear(self) -> Any:
        return json.loads(self._read(int(self._read(8))))

    def _read(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            if not (part := self._hears.read(size - len(data))):
                raise Ended
            data += part
        return data

    def _tell(self, *message: object) -> None:
        data = json.dumps(message, ensure_ascii=False).encode()
        try:
            self._tells.write(b"%08d" % len(data) + data)
            self._tells.flush()
        except BrokenPipeError:
            raise Ended from None

    def _attribute(self, key: int, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(f"object has no attribute '{name}'")
        return getattr(self._objects[key], name)

    def _describe(self, key: int) -> tuple[dict[str, object], dict[str, object]]:
        """The functions of a module or a class, and its other members."""
        owner = self._objects[key]
        functions: dict[str, object] = {}
        values: dict[str, object] = {}
        is_class = isinstance(owner, type)
        for name in dir(owner):
            member = inspect.getattr_static(owner, name, None)
            if name.startswith("_") and not (name in _SPECIAL and inspect.isfunction(member)):
                continue
            if inspect.isfunction(member) or (not is_class and inspect.isroutine(member)):
                functions[name] = (is_class, _signature(member, skip=is_class))
            elif not (is_class and hasattr(member, "__get__")):
                values[name] = member
        return functions, values

    def _encode(self, value: Any) -> object:
        if value is None or isinstance(value, int | float | str):
            return value
        if isinstance(value, _Loan):
            return {"loan": value.number}
        if isinstance(value, bytes | bytearray | memoryview):
            return {"bytes": value.hex()}
        if isinstance(value, list | tuple):
            items = [self._encode(each) for each in value]
            return items if isinstance(value, list) else {"tuple": items}
        if isinstance(value, dict):
            return {"dict": {key: self._encode(each) for key, each in value.items()}}
        if isinstance(value, type):
            return {"class": (self.key(value), value.__name__)}
        if inspect.isroutine(value):
            return {"function": self.key(value), "signature": _signature(value, skip=False)}
        return {"object": self.key(value), "of": (self.key(type(value)), type(value).__name__)}

    def _decode(self, value: Any, mutable: dict[int, Any]) -> object:
        if not isinstance(value, dict):
            return value
        if "object" in value:
            return self._objects[value["object"]]
        if "bytes" in value:
            return bytes.fromhex(value["bytes"])
        if "tuple" in value:
            return tuple(self._decode(each, mutable) for each in value["tuple"])
        if "loan" in value:
            number = value["loan"]
            loan = _Callback(number, self._call_back) if value["callable"] else _Loan(number)
            weakref.finalize(loan, self._returned.append, number)
            return loan
        items: Any = [self._decode(each, mutable) for each in value["items"]]
        if value["type"] != "list":
            items = (
                bytearray(items) if value["type"] == "bytearray" else array(value["type"], items)
            )
        mutable[value["mutable"]] = items
        return items


def _signature(function: Callable[..., object], skip: bool) -> tuple[list[str], int, bool]:
    """Parameters' names, how many are positional, and whether any other keyword is taken."""
    try:
        parameters = list(inspect.signature(function).parameters.values())[skip:]
    except ValueError:  # Written in C.
        parameters = [_Parameter("args", _Parameter.VAR_POSITIONAL)]
    positional = [each.name for each in parameters if each.kind < _Parameter.VAR_POSITIONAL]
    kinds = {each.kind for each in parameters}
    if _Parameter.VAR_POSITIONAL in kinds:
        positional += [f"_{index}" for index in range(_SPARE_PARAMETERS)]
    named = [each.name for each in parameters if each.kind == _Parameter.KEYWORD_ONLY]
    return positional + named, len(positional), _Parameter.VAR_KEYWORD in kinds
