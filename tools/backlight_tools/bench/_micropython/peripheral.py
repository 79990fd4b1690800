"""What the fakes of I2C, SPI and UART have in common."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

from .binding import METHOD_NS, Bound
from .devices import Devices
from .pin import Pin, find_gpio


class Peripheral(Bound):
    """A bus takes its pins and its time as on the board, but draws no edges on them."""

    _devices: ClassVar[Devices]
    _pin: ClassVar[type[Pin]]

    @classmethod
    def _numbered(cls, id: int) -> Self:
        """The one object for each of the two hardware blocks."""
        if id not in (0, 1):
            raise ValueError(f"{cls.__name__}({id}) doesn't exist")
        if id not in cls._objects:
            cls._objects[id] = object.__new__(cls)
        return cls._objects[id]  # type: ignore[no-any-return]

    def _take_time(self, bits: int, rate: int) -> None:
        self._hw.cpu.spend(METHOD_NS)
        self._hw.cpu.busy(bits * 10**9 // rate)


def choose_pin(role: str, given: Any, otherwise: int, fits: Callable[[int], bool]) -> int:
    """The GPIO for one signal of a hardware block, which can be routed to only some."""
    gpio = otherwise if given is None else find_gpio(given)
    if not fits(gpio):
        raise ValueError(f"bad {role} pin")
    return gpio
