"""What works on one pin besides Pin itself: Signal, time_pulse_us(), bitstream() and neopixel."""

from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any, ClassVar

from .._rp2040.hardware import Hardware
from .._signals.clock import US
from .devices import Devices
from .namespace import new_module
from .peripheral import Peripheral
from .pin import Pin, find_gpio
from .streams import as_bytes


class Signal(Peripheral):
    """A pin that may be active low."""

    def __init__(self, pin: Any, /, *args: Any, invert: object = False, **keywords: Any) -> None:
        self._target = pin if isinstance(pin, Pin) else self._pin(pin, *args, **keywords)
        self._invert = bool(invert)

    def value(self, *level: object) -> int | None:
        if level:
            return self._target.value(bool(level[0]) ^ self._invert)
        return int(bool(self._target.value()) ^ self._invert)

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)


def functions(hw: Hardware, devices: Devices) -> dict[str, Callable[..., object]]:
    """time_pulse_us() and bitstream()."""
    cpu = hw.cpu

    def wait_for(gpio: int, level: bool, timeout_us: int) -> bool:
        end = cpu.clock.now + timeout_us * US
        while bool(hw.bank.pads[gpio].input) != level:
            if cpu.clock.now >= end:
                return False
            cpu.busy(US)
        return True

    def time_pulse_us(pin: Pin, pulse_level: object, timeout_us: int = 1_000_000, /) -> int:
        gpio = find_gpio(pin)
        if not wait_for(gpio, bool(pulse_level), timeout_us):
            return -2
        start = cpu.clock.now
        return (cpu.clock.now - start) // US if wait_for(gpio, not pulse_level, timeout_us) else -1

    def bitstream(pin: Pin, encoding: int, timing: Sequence[int], data: Any, /) -> None:
        if encoding != 0:
            raise ValueError("invalid encoding")
        high_0, low_0, high_1, low_1 = timing
        data = as_bytes(data)
        ones = int.from_bytes(data).bit_count()
        cpu.spend(5 * US)
        cpu.blackout(ones * (high_1 + low_1) + (8 * len(data) - ones) * (high_0 + low_0))
        devices.pixels(find_gpio(pin)).receive(data)

    return {"time_pulse_us": time_pulse_us, "bitstream": bitstream}


class NeoPixel:
    """ORDER is the place in `buf` of each of a pixel's colours: red, green, blue and white."""

    ORDER: tuple[int, ...] = (1, 0, 2, 3)
    _machine: ClassVar[ModuleType]

    def __init__(self, pin: Pin, n: int, bpp: int = 3, timing: int | Sequence[int] = 1) -> None:
        self.pin, self.n, self.bpp, self.buf = pin, n, bpp, bytearray(n * bpp)
        if isinstance(timing, int):  # The WS2812's times in ns, at 800 or 400 kHz.
            timing = [ns * (1 if timing else 2) for ns in (400, 850, 800, 450)]
        self.timing = timing
        pin.init(pin.OUT)

    def __len__(self) -> int:
        return self.n

    def __getitem__(self, index: int) -> tuple[int, ...]:
        return tuple(self.buf[place] for place in self._places(index))

    def __setitem__(self, index: int, colour: Sequence[int]) -> None:
        for part, place in enumerate(self._places(index)):
            self.buf[place] = colour[part] & 0xFF

    def fill(self, colour: Sequence[int]) -> None:
        for index in range(self.n):
            self[index] = colour

    def write(self) -> None:
        self._machine.bitstream(self.pin, 0, self.timing, self.buf)

    def _places(self, index: int) -> list[int]:
        return [index * self.bpp + offset for offset in self.ORDER[: self.bpp]]


def neopixel_module(machine: ModuleType) -> ModuleType:
    """The board's `neopixel`."""
    return new_module("neopixel", NeoPixel=type("NeoPixel", (NeoPixel,), {"_machine": machine}))
