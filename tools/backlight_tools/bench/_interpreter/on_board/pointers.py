"""Runs in real MicroPython: what translation.py's functions use in place of viper's own."""

import uctypes
from peer import ADC_CS, ADC_RESULT
from remote import board, define, enter, hold, leave, release

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WORD = 0xFFFFFFFF
_TYPES = {1: uctypes.UINT8, 2: uctypes.UINT16, 4: uctypes.INT32}
_MOST_TURNS = 2000
_FUNCTION = """
def function({names}):
    was = hold()
    try:
        return {result}(body({args}))
    finally:
        release(was)
"""
_turns = 0


def _access(address: int, size: int, value: int = -1) -> int:
    global _turns
    state = enter()
    try:
        turns, _turns = _turns, 0
        board.accesses += ",%d,%d,%d,%d" % (turns, address, size, value)
        # Nothing can come between a hard handler's steps, so the PC need not hear at once of a
        # write, nor of the last poll of the ADC and the read of its result, which it has foreseen.
        foreseen, board.foreseen = board.foreseen, None
        if board.is_hard:
            if value >= 0:
                return 0
            if foreseen and foreseen[0] == address and size == 4:
                if address == ADC_RESULT:
                    return foreseen[1]
                if turns:  # The PC lets a loop that polls wait for the conversion.
                    board.foreseen = ADC_RESULT, foreseen[2]
                    return foreseen[1]
        answer = board.flush()
        if type(answer) is tuple:
            board.foreseen = ADC_CS, answer[1], answer[2]
            return answer[0]
        return answer
    finally:
        leave(state)


def _turn() -> bool:
    global _turns
    _turns += 1
    if _turns == _MOST_TURNS:
        _access(0, 0)
    return True


class _Registers:
    """A pointer to the bench's registers."""

    def __init__(self, address: int, size: int) -> None:
        self.address, self._size = address, size

    def __getitem__(self, index: int) -> int:
        return _access(self.address + index * self._size & _WORD, self._size)

    def __setitem__(self, index: int, value: "Any") -> None:
        _access(self.address + index * self._size & _WORD, self._size, _uint(value))


def _pointer_cast(size: int) -> "Any":
    def cast(target: "Any") -> object:
        state = enter()
        try:
            if isinstance(target, _Registers):
                return _Registers(target.address, size)
            if not isinstance(target, int):
                address, length = uctypes.addressof(target), _length(target)
            elif target > _WORD:  # From uctypes.addressof(), which tells no length.
                address, length = target, 1 << 24
            else:
                return _Registers(target & _WORD, size)
            if size == 1:
                return uctypes.bytearray_at(address, length)
            layout = {"items": (uctypes.ARRAY, _TYPES[size] | length // size)}
            return uctypes.struct(address, layout).items
        finally:
            leave(state)

    return cast


def _length(buffer: "Any") -> int:
    view = memoryview(buffer)
    return len(view) * len(bytes(view[:1]))


def _uint(value: "Any") -> int:
    if isinstance(value, _Registers):
        return value.address
    return (0 if value is None else value) & _WORD


def _int(value: "Any") -> int:
    return (_uint(value) ^ 0x80000000) - 0x80000000


_CASTS = {
    "int": _int,
    "uint": _uint,
    "ptr": _pointer_cast(1),
    "ptr8": _pointer_cast(1),
    "ptr16": _pointer_cast(2),
    "ptr32": _pointer_cast(4),
}


def _viper(result: str, *parameters: str) -> "Any":
    """A decorator that casts a function's result and arguments to the types of these names."""
    names = [f"a{index}" for index in range(len(parameters))]
    args = ", ".join(f"{kind}({name})" for kind, name in zip(parameters, names))
    source = _FUNCTION.format(names=", ".join(names), result=result, args=args)
    # `body` is a global, because to call a closure with five arguments takes heap.
    return lambda body: define(source, body=body, hold=hold, release=release, **_CASTS)


BUILT_INS = {f"__viper_{name}__": cast for name, cast in _CASTS.items()}
BUILT_INS.update(__viper__=_viper, __viper_turn__=_turn)
