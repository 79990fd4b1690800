"""The bus: finds the peripheral at an address, and applies the atomic aliases."""

import operator
from collections.abc import Callable, Container, Mapping

WORD = 0xFFFFFFFF
_SIO = 0xD0000000
_ALIASES: dict[int, Callable[[int, int], int]] = {
    0x1000: operator.xor,
    0x2000: operator.or_,
    0x3000: lambda old, bits: old & ~bits,
}


class NoRegister(Exception):
    """A peripheral has nothing at an offset, or nothing that the bench imitates."""


class WrongChip(AssertionError):
    """Code used an RP2040's register on a chip whose registers lie elsewhere."""


class Peripheral:
    """Registers of 32 bits. A write to one of `strobes` is an event, which no alias changes."""

    strobes: Container[int] = ()

    def read(self, offset: int) -> int:
        """The register at `offset` bytes from the peripheral's base."""
        raise NoRegister

    def write(self, offset: int, value: int) -> None:
        """Writes the register at `offset` bytes from the peripheral's base."""
        raise NoRegister

    def steady_ns(self, offset: int) -> int:
        """For how long a register is sure not to change by itself. Loops that poll it skip that."""
        return 0


class Bus:
    """`peripherals` are given by their base addresses."""

    def __init__(self, peripherals: Mapping[int, Peripheral]) -> None:
        self._peripherals = peripherals

    def read(self, address: int, size: int = 4) -> int:
        """Reads `size` bytes, without a sign."""
        try:
            word = self._find(address).read(address & 0xFFC)
        except NoRegister:
            raise _missing(address) from None
        return word if size == 4 else word >> 8 * (address & 3) & (1 << 8 * size) - 1

    def write(self, address: int, value: int, size: int = 4) -> None:
        """Registers ignore a write's width: a byte or a half word is repeated to fill them."""
        ones = (1 << 8 * size) - 1
        value = (value & ones) * (WORD // ones)
        offset, alias = address & 0xFFC, address & 0x3000
        try:
            peripheral = self._find(address)
            if alias and offset not in peripheral.strobes:
                value = _ALIASES[alias](peripheral.read(offset), value)
            peripheral.write(offset, value)
        except NoRegister:
            raise _missing(address) from None

    def steady_ns(self, address: int) -> int:
        """See Peripheral. The address must have been read before."""
        return self._find(address).steady_ns(address & 0xFFC)

    def _find(self, address: int) -> Peripheral:
        base = address & ~0x3FFF
        if base not in self._peripherals or (base == _SIO and address & 0x3000):
            raise NoRegister  # SIO has no aliases.
        return self._peripherals[base]


class ForeignBus(Bus):
    """The bus of another chip. Every access is an error, and is kept in `errors` even if caught."""

    def __init__(self, chip: str, errors: list[BaseException]) -> None:
        super().__init__({})
        self._chip = chip
        self._errors = errors

    def _find(self, address: int) -> Peripheral:
        error = WrongChip(f"the register at {address:#x} was used on an {self._chip}")
        self._errors.append(error)
        raise error


def _missing(address: int) -> NotImplementedError:
    return NotImplementedError(f"the register at {address:#x} is not on the bench")


def signed(value: int) -> int:
    """The low 32 bits of `value`, read as two's complement."""
    return (value + 0x80000000 & WORD) - 0x80000000
