"""The part of `uctypes` that display libraries use: a buffer's address, and the way back."""

from types import ModuleType
from typing import Any, Self

from .binding import integer
from .namespace import new_module
from .streams import as_bytes

_SRAM, _BLOCKS = 0x20000000, 0x3FFF0


class Address(int):
    """The bench has no memory map, so an address carries the buffer that it points into."""

    _buffer: Any
    _offset: int

    def __new__(cls, buffer: Any, offset: int = 0) -> Self:
        address = super().__new__(cls, _SRAM + (id(buffer) & _BLOCKS) + offset)
        address._buffer, address._offset = buffer, offset
        return address

    def __add__(self, step: int) -> "Address":
        return Address(self._buffer, self._offset + integer(step))

    __radd__ = __add__

    def __sub__(self, other: int) -> int:
        return int(self) - int(other) if isinstance(other, Address) else self + -other

    def onwards(self, least: int = 0) -> memoryview:
        """The buffer from here to its end, which must be `least` bytes away or more."""
        whole = memoryview(self._buffer).cast("B")
        if not 0 <= self._offset <= self._offset + least <= len(whole):
            raise IndexError("the address or the size reaches outside its buffer")
        return whole[self._offset :]


def _addressof(buffer: Any, /) -> Address:
    as_bytes(buffer)  # It refuses what is no buffer.
    return Address(buffer.encode() if isinstance(buffer, str) else buffer)


def _bytearray_at(address: int, size: int, /) -> memoryview:
    if not isinstance(address, Address):
        raise NotImplementedError("the bench knows only addresses that come from addressof()")
    return address.onwards(integer(size))[:size]


def module() -> ModuleType:
    """The module, for one bench."""
    return new_module(
        "uctypes",
        addressof=_addressof,
        bytearray_at=_bytearray_at,
        bytes_at=lambda address, size, /: bytes(_bytearray_at(address, size)),
    )
