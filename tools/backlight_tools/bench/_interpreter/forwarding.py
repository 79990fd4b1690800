"""The PC's end of the talk with a MicroPython process. on_board/remote.py is the other end."""

import builtins
import inspect
import json
import re
import signal
import threading
import weakref
from array import array
from collections.abc import Callable
from typing import Any

from .._micropython import lacking
from .._micropython.tracebacks import BOARD_TRACEBACK
from .._rp2040.cpu import Asleep, Reset
from .._targets.rig import BoardError
from .peer import FORGET, FRAME, RETURN, SERVICES, Peer
from .process import Ended, Process

_SPECIAL = frozenset(
    f"__{name}__"
    for name in "bool call contains enter exit getitem iter len next repr setitem".split()  # noqa: SIM905
)
_DUNDERS = ("__file__", "__name__", "__path__", "__version__")
_SPARE_PARAMETERS = 8  # In place of *args.
_Parameter = inspect.Parameter
_Signature = tuple[list[str], int, bool]
_to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), check_circular=False).encode
_from_json = json.JSONDecoder().raw_decode


class Remote:
    """One of the board's objects. It is of no use after a reset."""

    __slots__ = ("__weakref__", "_remote_channel", "_remote_key")
    _remote_channel: "Channel"
    _remote_key: int

    def __init__(self, channel: "Channel", key: int) -> None:
        object.__setattr__(self, "_remote_channel", channel)
        object.__setattr__(self, "_remote_key", key)

    def __call__(self, /, *args: Any, **keywords: Any) -> Any:
        return self._remote_channel.ask(self._remote_key, "", args, keywords)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name not in _DUNDERS:
            raise AttributeError(name)
        if self._remote_channel.over:
            raise AttributeError(f"{name} is of an object from before a reset")
        return self._remote_channel.tell("apply", "getattr(a, b)", self, name)

    def __setattr__(self, name: str, value: object) -> None:
        if not self._remote_channel.over:  # A patch is undone after the test has ended.
            self._remote_channel.tell("set", self, name, value)

    def __delattr__(self, name: str) -> None:
        if not self._remote_channel.over:
            self._remote_channel.tell("set", self, name)

    def __hash__(self) -> int:
        return self._remote_key

    def __repr__(self) -> str:
        if self._remote_channel.over:
            return "<an object from before a reset>"
        return str(self._remote_channel.tell("apply", "repr(a)", self))

    def __exit__(self, *_: object) -> None:
        self._remote_channel.tell("apply", "a.__exit__(None, None, None)", self)


def _operation(expression: str) -> Callable[..., Any]:
    return lambda self, *args: self._remote_channel.tell("apply", expression, self, *args)


for _name, _expression in {
    "bool": "bool(a)",
    "buffer": "bytes(memoryview(a))",
    "contains": "b in a",
    "delitem": "a.__delitem__(b)",
    "dir": "dir(a)",
    "enter": "a.__enter__()",
    "eq": "a == b",
    "getitem": "a[b]",
    "instancecheck": "isinstance(b, a)",
    "iter": "iter(a)",
    "len": "len(a)",
    "next": "next(a)",
    "setitem": "a.__setitem__(b, c)",
    "str": "str(a)",
}.items():
    setattr(Remote, f"__{_name}__", _operation(_expression))


class Channel(Peer):
    """`pending` says whether the board has soft callbacks to fetch."""

    fatal = (Reset, Asleep, Ended)

    def __init__(self, process: Process, services: object, pending: Callable[[], bool]) -> None:
        super().__init__(services)
        self.process = process
        self._pending = pending
        self._remotes: weakref.WeakValueDictionary[int, Remote] = weakref.WeakValueDictionary()
        self._dropped: list[int] = []
        self._error_classes: dict[int, type[BaseException]] = {}
        self._callers: list[int] = []

    @property
    def over(self) -> bool:
        """Whether the process has ended."""
        return not self.process.end.alive

    @property
    def inside(self) -> bool:
        """Whether the board's code is among the callers."""
        return threading.get_ident() in self._callers

    def tell(self, service: str, *args: object) -> Any:
        """Calls one of the board's services."""
        return self.ask(SERVICES, service, args)

    def ask(self, key: int, name: str, args: Any = (), keywords: Any = None) -> Any:
        if self.over:
            raise RuntimeError("the board has been reset since, or is stopped until power_cycle()")
        self._callers.append(caller := threading.get_ident())
        try:
            return super().ask(key, name, args, keywords)
        except self.fatal as reason:
            number = self.process.end()
            if not isinstance(reason, Ended) or self._callers.count(caller) > 1:
                raise
            cause = f"died of {signal.Signals(number).name}" if number else "has ended"
            raise BoardError(
                f"the interpreter {cause}, as after a write to a wild address"
            ) from None
        finally:
            self._callers.remove(caller)

    def send(self, message: tuple[Any, ...]) -> None:
        if self._dropped:
            dropped, self._dropped[:] = self._dropped[:], []
            self.send((FORGET, [key for key in dropped if key not in self._remotes]))
        if message[0] == RETURN and type(message[1]) is int and not message[2]:
            data = b"[%d,%d,[]]" % message[:2]  # The usual answer, without the encoder.
        else:
            data = _to_json(message).encode(errors="replace")
        self.process.write((b"%d%09d%b" % (self._pending(), len(data) + 10, data)).ljust(FRAME))

    def receive(self) -> list[Any]:
        try:
            return _from_json(self.process.read().decode(errors="replace"))[0]  # type: ignore[no-any-return]
        except Ended:
            raise
        except BaseException:  # As by Ctrl-C on the PC. The two ends are now out of step.
            self.process.end()
            raise

    def refer(self, value: Any) -> list[Any]:
        if isinstance(value, Remote):
            if value._remote_channel is not self:
                raise ValueError("that object is from before a reset, or from another board")
            return ["yours", value._remote_key]
        if isinstance(value, type) and issubclass(value, BaseException):
            known = [key for key, each in self._error_classes.items() if each is value]
            return ["yours", known[0]] if known else ["built-in error", *_names(value)]
        if isinstance(value, type):
            return ["class", *self._class(value)]
        if inspect.isroutine(value):
            return ["function", self.lend(value), _signature(value, skip=False)]
        return ["object", self.lend(value), self._class(type(value))]

    def _class(self, kind: type) -> tuple[int, str, bool]:
        return self.lend(kind), kind.__name__, hasattr(kind, "ioctl")

    def stand_in(self, tag: str, details: list[Any]) -> Any:
        key = details[0]
        if tag == "built-in error":
            return getattr(builtins, key, None) or type(key, (TypeError,), {})
        if tag == "error":
            if key not in self._error_classes:
                bases = tuple(self.decode(each, []) for each in details[2])
                self._error_classes[key] = type(details[1], bases, _MIRROR)
            return self._error_classes[key]
        if (remote := self._remotes.get(key)) is None:
            remote = self._remotes[key] = Remote(self, key)
            weakref.finalize(remote, self._dropped.append, key).atexit = False
        return remote

    def describe_error(self, error: BaseException) -> list[Any]:
        numbered = isinstance(error, OSError) and error.args and isinstance(error.args[0], int)
        return [_names(type(error)), error.args[:1] if numbered or not error.args else [str(error)]]

    def make_error(self, details: list[Any], ours: BaseException | None) -> BaseException:
        kind, args, remote, traceback = self.decode(details, [])
        if ours is None:
            ours = kind.__new__(kind)
            assert ours is not None
            ours.args = args
            vars(ours)["_remote"] = remote
            if isinstance(ours, OSError) and args:
                ours.errno = args[0]
            elif isinstance(ours, SyntaxError):
                ours.msg = "".join(args[:1])
            elif isinstance(ours, SystemExit):
                ours.code = args[0] if args else None
        vars(ours)[BOARD_TRACEBACK] = traceback + _advice(traceback)
        return ours

    def bytes_of(self, buffer: Any) -> tuple[str, Any]:
        return buffer.typecode if isinstance(buffer, array) else "", memoryview(buffer).cast("B")

    def describe(self, key: int) -> tuple[dict[str, object], dict[str, object]]:
        """The functions of a module or a class, and its other members."""
        owner = self.lent[key]
        functions: dict[str, object] = {}
        values: dict[str, object] = {}
        is_class = isinstance(owner, type)
        for name in dir(owner):
            member = inspect.getattr_static(owner, name, None)
            special = is_class and name in _SPECIAL and member is not vars(object).get(name)
            if name.startswith("_") and not special:
                continue
            if (
                special
                or inspect.isfunction(member)
                or (not is_class and inspect.isroutine(member))
            ):
                functions[name] = (is_class, _signature(member, skip=is_class))
            elif not (is_class and hasattr(member, "__get__")):
                values[name] = member
        return functions, values


def _advice(traceback: str) -> str:
    """A built-in module has no way to say that the bench lacks one of its members."""
    missing = re.search(r"(?:import name |'module' object has no attribute ')(\w+)'?$", traceback)
    found = (lacking.advice(f"{each}.{missing[1]}") for each in ("machine", "rp2") if missing)
    return "".join(f"Perhaps {each}\n" for each in found if each)


def _error_attribute(error: BaseException, name: str) -> Any:
    if name.startswith("_") or "_remote" not in vars(error):
        raise AttributeError(name)
    return getattr(vars(error)["_remote"], name)


def _error_text(error: BaseException) -> str:
    last_line = vars(error).get(BOARD_TRACEBACK, "").rstrip().rpartition("\n")[2]
    return str(last_line.partition(": ")[2]) or BaseException.__str__(error)


_MIRROR = {"__getattr__": _error_attribute, "__str__": _error_text}


def _names(kind: type) -> list[str]:
    return [each.__name__ for each in kind.__mro__]


def _signature(function: Any, skip: bool) -> _Signature:
    """Parameters' names, how many are positional, and whether any other keyword is taken."""
    try:
        parameters = list(inspect.signature(function).parameters.values())[skip:]
    except (TypeError, ValueError):  # Written in C.
        parameters = [_Parameter("args", _Parameter.VAR_POSITIONAL)]
    positional = [each.name for each in parameters if each.kind < _Parameter.VAR_POSITIONAL]
    kinds = {each.kind for each in parameters}
    if _Parameter.VAR_POSITIONAL in kinds:
        positional += [f"_{index}" for index in range(_SPARE_PARAMETERS)]
    named = [each.name for each in parameters if each.kind == _Parameter.KEYWORD_ONLY]
    return positional + named, len(positional), _Parameter.VAR_KEYWORD in kinds
