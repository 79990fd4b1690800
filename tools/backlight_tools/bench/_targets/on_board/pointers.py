"""Runs in real MicroPython: what translation.py's functions use in place of viper's casts."""

import struct

import uctypes
from remote import BENCH, function, relock, unlock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WORD = 0xFFFFFFFF
_FORMATS = {1: "<B", 2: "<H", 4: "<i"}
_load = function(BENCH, "load", ["address", "size"], 2, False)
_store = function(BENCH, "store", ["address", "size", "value"], 3, False)


class _Pointer:
    """To the bench's registers at `address`, or into `data`."""

    def __init__(self, size: int, target: "Any") -> None:
        self._size = size
        target = target.target if isinstance(target, _Pointer) else target
        self.target: Any = target
        self._data = None
        if not isinstance(target, int):
            self._data = uctypes.bytearray_at(uctypes.addressof(target), len(bytes(target)))

    def __getitem__(self, index: int) -> "Any":
        if self._data is None:
            return _load(self.target + index * self._size & _WORD, self._size)
        depth = unlock()
        try:
            return struct.unpack_from(_FORMATS[self._size], self._data, self._offset(index))[0]
        finally:
            relock(depth)

    def __setitem__(self, index: int, value: "Any") -> None:
        if self._data is None:
            _store(self.target + index * self._size & _WORD, self._size, _uint(value))
        else:
            offset, value = self._offset(index), _uint(value)
            for byte in range(self._size):
                self._data[offset + byte] = value >> 8 * byte & 0xFF

    def _offset(self, index: int) -> int:
        if not 0 <= index < len(self._data or b"") // self._size:
            raise IndexError("a viper pointer's index is outside its buffer")
        return index * self._size


def _pointer_cast(size: int) -> "Any":
    def cast(target: object) -> _Pointer:
        depth = unlock()
        try:
            return _Pointer(size, target)
        finally:
            relock(depth)

    return cast


def _uint(value: "Any") -> int:
    return (value.target if isinstance(value, _Pointer) else 0 if value is None else value) & _WORD


def _int(value: "Any") -> int:
    return (_uint(value) ^ 0x80000000) - 0x80000000


CASTS = {
    "int": _int,
    "uint": _uint,
    "ptr": _pointer_cast(1),
    "ptr8": _pointer_cast(1),
    "ptr16": _pointer_cast(2),
    "ptr32": _pointer_cast(4),
}


def viper(result: str, *parameters: str) -> "Any":
    """A decorator that casts a function's result and arguments to the types of these names."""
    names = [f"a{index}" for index in range(len(parameters))]
    args = ", ".join(f"{kind}({name})" for kind, name in zip(parameters, names))
    source = f"lambda {', '.join(names)}: {result}(body({args}))"
    # `body` is a global, because to call a closure with five arguments takes heap.
    return lambda body: eval(source, dict(CASTS, bool=bool, body=body))
