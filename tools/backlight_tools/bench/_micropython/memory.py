"""The two ways from Python to the registers: machine.mem32 and its kin, and viper's pointers."""

import dis
import functools
import inspect
import sys
from collections.abc import Callable
from types import CodeType, FunctionType
from typing import Any

from .._rp2040.bus import WORD, signed
from .._rp2040.cpu import Cpu
from .._rp2040.hardware import Hardware
from .binding import integer
from .compiler import TURN
from .uctypes import Address

# Nanoseconds at 125 MHz on an emulated RP2040. Viper's are the least that it can take, so that a
# pulse that is long enough on the bench is long enough on the board.
_MEM_NS = 4500
_SIO_NS = 8
_OTHER_NS = 16
LOOP_NS = 56
_SIO = 0xD0000000
_SMALL_INT = range(-(2**30), 2**30)
# For each size of a pointer's items: their format, their sign bit if they have one, and all bits.
_ITEMS: dict[int, tuple[Any, int, int]] = {
    1: ("B", 0, 0xFF),
    2: ("H", 0, 0xFFFF),
    4: ("i", 0x80000000, WORD),
}


def _boxed(cpu: Cpu, value: int) -> int:
    """A machine word that becomes a Python int, which takes heap if it needs over 31 bits."""
    if cpu.in_interrupt and value not in _SMALL_INT:
        raise MemoryError(f"memory allocation failed, heap is locked ({value:#x} is no small int)")
    return value


class Memory:
    """machine.mem8, mem16 or mem32."""

    def __init__(self, hardware: Hardware, size: int) -> None:
        self._hw = hardware
        self._size = size

    def __repr__(self) -> str:
        return f"<{8 * self._size}-bit memory>"

    def __getitem__(self, address: int) -> int:
        return _boxed(self._hw.cpu, signed(self._hw.bus.read(self._reach(address), self._size)))

    def __setitem__(self, address: int, value: int) -> None:
        self._hw.bus.write(self._reach(address), integer(value), self._size)

    def _reach(self, address: int) -> int:
        address = integer(address) & WORD
        if address % self._size:
            raise ValueError(f"address {address:08x} is not aligned to {self._size} bytes")
        self._hw.cpu.spend(_MEM_NS)
        return address


class Viper:
    """What viper code does to the bus, and the decorator.

    Its arithmetic is Python's: only casts, stores, arguments and results wrap to 32 bits.
    """

    def __init__(self, hardware: Hardware) -> None:
        self._cpu, self._bus = hardware.cpu, hardware.bus
        self._code: object = None
        self._place = 0
        self._has_turned = False
        self._casts: dict[str, Callable[[Any], Any]] = {
            "int": lambda value: signed(integer(value)),
            "uint": lambda value: integer(value) & WORD,
            "ptr": lambda target: self._pointer(1, target),
            **{f"ptr{8 * size}": functools.partial(self._pointer, size) for size in (1, 2, 4)},
        }
        self._names: dict[str, Callable[..., Any]] = {**self._casts, TURN: self._turn}

    def load(self, address: int, size: int, code: object, place: int) -> int:
        """Reads a register. `code` is the function that does it, and `place` how far into it."""
        polling = place == self._place and code is self._code
        self._reach(address, size, code, place)
        value = self._bus.read(address, size)
        if polling and (steady := self._bus.steady_ns(address)) > LOOP_NS:
            self._cpu.busy(steady - LOOP_NS)
        return signed(value)

    def store(self, address: int, size: int, code: object, place: int, value: int) -> None:
        """Writes a register."""
        self._reach(address, size, code, place)
        self._bus.write(address, value, size)

    def _reach(self, address: int, size: int, code: object, place: int) -> None:
        if address % size:
            raise SystemError(f"hard fault: address {address:08x} is not aligned to {size} bytes")
        ns = _SIO_NS if address >= _SIO else _OTHER_NS
        if not self._has_turned and code is self._code and place <= self._place:
            ns += LOOP_NS  # A `for` loop shows only in that an access comes round again.
        self._code, self._place, self._has_turned = code, place, False
        self._cpu.work(ns)

    def _turn(self) -> None:
        """One round of a `while` loop."""
        self._cpu.work(LOOP_NS)
        self._has_turned = True

    def _pointer(self, size: int, target: Any) -> "_Registers | _Buffer":
        if isinstance(target, _Buffer):
            return _Buffer(target.bytes, size)
        if isinstance(target, Address):
            return _Buffer(target.onwards(), size)
        if hasattr(target, "__index__"):
            return _Registers(self, integer(target) & WORD, size)
        return _Buffer(memoryview(target).cast("B"), size)

    def compile(self, function: FunctionType) -> Callable[..., Any]:
        """micropython.viper. The casts get other names, so the module's own `int` stays."""
        function.__globals__.update({_hidden(name): cast for name, cast in self._names.items()})
        function.__code__ = self._rename(function.__code__)
        types = {
            key: str(getattr(kind, "__name__", kind))
            for key, kind in function.__annotations__.items()
        }
        casts = self._casts | {"bool": bool}
        parameters = inspect.signature(function).parameters
        entry = [casts.get(types.get(name, "")) for name in parameters]
        result = casts.get(types.get("return", ""))

        @functools.wraps(function)
        def call(*args: Any) -> Any:
            if len(args) != len(entry):
                raise TypeError(
                    f"function takes {len(entry)} positional arguments but {len(args)} were given"
                )
            self._code = None
            value = function(
                *[cast(arg) if cast else arg for cast, arg in zip(entry, args, strict=True)]
            )
            if not result:
                return value
            value = result(value or 0)
            return _boxed(self._cpu, value) if isinstance(value, int) else integer(value)

        return call

    def _rename(self, code: CodeType) -> CodeType:
        ours = _globals_loaded(code) & self._names.keys()
        names = tuple(_hidden(name) if name in ours else name for name in code.co_names)
        code = code.replace(co_names=names)
        self._cpu.native.add(code)
        return code


@functools.lru_cache(maxsize=1024)  # Each boot defines the same functions again.
def _globals_loaded(code: CodeType) -> frozenset[str]:
    instructions = dis.get_instructions(code)
    return frozenset(each.argval for each in instructions if each.opname == "LOAD_GLOBAL")


def _hidden(name: str) -> str:
    return f"__viper_{name}__"


class _Registers:
    """A pointer to an address."""

    def __init__(self, viper: Viper, address: int, size: int) -> None:
        self._viper, self._address, self._size = viper, address, size

    def __index__(self) -> int:
        return self._address

    def __getitem__(self, index: int) -> int:
        frame = sys._getframe(1)
        address = self._address + index * self._size & WORD
        return self._viper.load(address, self._size, frame.f_code, frame.f_lasti)

    def __setitem__(self, index: int, value: int) -> None:
        frame = sys._getframe(1)
        address = self._address + index * self._size & WORD
        self._viper.store(address, self._size, frame.f_code, frame.f_lasti, integer(value))


class _Buffer:
    """A pointer into a buffer. On the board, an index outside it would damage the heap."""

    def __init__(self, data: memoryview, size: int) -> None:
        self.bytes, self._count = data, len(data) // size
        code, self._sign, self._mask = _ITEMS[size]
        self._items: memoryview = data[: self._count * size].cast(code)

    def __getitem__(self, index: int) -> int:
        if 0 <= index < self._count:
            return self._items[index]
        raise _outside(index)

    def __setitem__(self, index: int, value: int) -> None:
        if not 0 <= index < self._count:
            raise _outside(index)
        self._items[index] = (integer(value) + self._sign & self._mask) - self._sign


def _outside(index: int) -> IndexError:
    return IndexError(f"a viper pointer's index {index} is outside its buffer")
