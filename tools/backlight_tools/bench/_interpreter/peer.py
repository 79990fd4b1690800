"""Runs in CPython and in MicroPython: each calls the other's objects, and only one runs at a time.

A message is a list in JSON. Numbers, text and containers are copied, and what a call changes in a
list or a buffer is copied back. Anything else stays where it is, behind a key.
"""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SERVICES = 0  # The key of the object that each end starts with.
CALL, RETURN, RAISE, FORGET = range(4)
MARK = b"\x00\xfe\x02\xff\x1c\xfd"  # Sets the board's messages off from what it prints.
FRAME = 64  # A message to the board is at least this long, so that one read gets most.
ADC_CS, ADC_RESULT = 0x4004C000, 0x4004C004
_PLAIN = (type(None), bool, int, str)
_BUFFERS = (bytearray, array, memoryview)
_INFINITY = float("inf")


class Peer:
    """One end. `lent` holds our objects that the other end refers to, by key."""

    fatal: "tuple[type[BaseException], ...]" = ()  # These end the talk without an answer.

    def __init__(self, services: object) -> None:
        self.lent: dict[int, Any] = {SERVICES: services}
        self._sent: BaseException | None = None
        self._got: BaseException | None = None

    def send(self, message: "tuple[Any, ...]") -> None:
        raise NotImplementedError

    def receive(self) -> "list[Any]":
        raise NotImplementedError

    def refer(self, value: "Any") -> "list[Any]":
        """A tag and its details, for an object that is not copied."""
        raise NotImplementedError

    def stand_in(self, tag: str, details: "list[Any]") -> "Any":
        """What stands for the object that the other end's refer() has described."""
        raise NotImplementedError

    def describe_error(self, error: BaseException) -> "list[Any]":
        raise NotImplementedError

    def make_error(self, details: "list[Any]", ours: "BaseException | None") -> BaseException:
        """`ours` is the error, if it came from this end in the first place."""
        raise NotImplementedError

    def bytes_of(self, buffer: "Any") -> "tuple[str, Any]":
        """A buffer's type code, and a view of its bytes."""
        raise NotImplementedError

    def invoke(self, function: "Any", args: "list[Any]", keywords: "dict[str, Any]") -> "Any":
        return function(*args, **keywords)

    def lend(self, value: object) -> int:
        """Keeps an object for the other end, and gives its key."""
        self.lent[id(value)] = value
        return id(value)

    def ask(self, key: int, name: str, args: "Any" = (), keywords: "Any" = None) -> "Any":
        """Calls a method of one of the other end's objects, or without a name the object."""
        mutable: list[Any] = []
        args = [self.encode(each, mutable) for each in args]
        named = (
            [(word, self.encode(keywords[word], mutable)) for word in keywords] if keywords else ()
        )
        self.send((CALL, key, name, args, named))
        return self.outcome(mutable)

    def outcome(self, mutable: "Any" = ()) -> "Any":
        """Answers the other end's calls until it answers ours."""
        while (message := self.receive())[0] != RETURN:
            if message[0] == CALL:
                self._answer(message)
            elif message[0] == FORGET:
                for key in message[1]:
                    self.lent.pop(key, None)
            else:
                self._got = self.make_error(message[2], self._sent if message[1] else None)
                raise self._got
        for index, content in message[2]:
            target = mutable[index]
            whole = target if isinstance(target, list) else self.bytes_of(target)[1]
            whole[:] = self.decode(content, mutable)
        return self.decode(message[1], mutable)

    def _answer(self, message: "list[Any]") -> None:
        _, key, name, args, named = message
        mutable: list[Any] = []
        try:
            args = [self.decode(each, mutable) for each in args]
            keywords = {word: self.decode(each, mutable) for word, each in named}
            before = [each[:] for each in mutable]
            owner = self.lent[key]
            result = self.invoke(getattr(owner, name) if name else owner, args, keywords)
            changes = [
                (index, self._content(mutable[index], mutable))
                for index in range(len(before))
                if mutable[index] != before[index]
            ]
            answer: tuple[Any, ...] = (RETURN, self.encode(result, mutable, True), changes)
        except BaseException as error:
            if isinstance(error, self.fatal):
                raise
            answer = (RAISE, error is self._got, self.describe_error(error))
            self._sent = error
        self.send(answer)

    def _content(self, value: "Any", mutable: "list[Any]") -> "Any":
        if isinstance(value, list):
            return ["list"] + [self.encode(each, mutable, True) for each in value]
        return ["bytes", bytes(self.bytes_of(value)[1]).hex()]

    def encode(self, value: "Any", mutable: "list[Any]", back: bool = False) -> "Any":
        """A plain value, or a list that starts with a tag. `mutable` holds a call's arguments."""
        kind = type(value)
        if kind in _PLAIN:
            return value
        if kind is float:
            return value if abs(value) < _INFINITY else ["float", repr(value)]
        if kind is bytes:
            return ["bytes", value.hex()]
        if kind is list or kind in _BUFFERS:
            for index in range(len(mutable) if back else 0):
                if mutable[index] is value:
                    return ["argument", index]
            if not back:
                mutable.append(value)
            if kind is not list:
                code, view = self.bytes_of(value)
                return ["buffer", not back, code, bytes(view).hex()]
            tag = "list" if back else "open list"
        elif kind is tuple or kind is set:
            tag = kind.__name__
        elif isinstance(value, dict):
            tag, value = "dict", value.items()
        else:
            return self.refer(value)
        return [tag] + [self.encode(each, mutable, back) for each in value]

    def decode(self, value: "Any", mutable: "list[Any]") -> "Any":
        """Undoes encode()."""
        if type(value) is not list:
            return value
        tag = value[0]
        if tag == "yours":
            return self.lent[value[1]]
        if tag == "bytes":
            return bytes.fromhex(value[1])
        if tag == "float":
            return float(value[1])
        if tag == "argument":
            return mutable[value[1]]
        if tag == "buffer":
            data = bytearray(bytes.fromhex(value[3]))
            made: Any = array(value[2], data) if value[2] else data
            if value[1]:
                mutable.append(made)
            return made
        if tag not in ("open list", "list", "tuple", "set", "dict"):
            return self.stand_in(tag, value[1:])
        items: list[Any] = []
        if tag == "open list":
            mutable.append(items)
        items.extend([self.decode(each, mutable) for each in value[1:]])
        return {"tuple": tuple, "set": set, "dict": dict}.get(tag, lambda same: same)(items)
