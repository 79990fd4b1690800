"""machine.PWM, with the rp2 port's arguments, arithmetic and refusals."""

from typing import Any, ClassVar, Self

from .._rp2040 import gpio
from .._rp2040.hardware import Hardware
from .._rp2040.pwm import Slice
from .binding import METHOD_NS, Bound, integer
from .pin import find_gpio

_TOP_MAX = 65534


class PWM(Bound):
    """There is one object for each channel, so GPn and GPn+16 get the same one."""

    _has_freq: ClassVar[set[Slice]]
    _duty: tuple[str, int] | None

    def __new__(cls, pin: object, /, *args: Any, **keywords: Any) -> Self:
        index = find_gpio(pin) & 15
        if index not in cls._objects:
            cls._objects[index] = super().__new__(cls)
        return cls._objects[index]  # type: ignore[no-any-return]

    def __init__(self, pin: object, /, *args: Any, **keywords: Any) -> None:
        pad = self._hw.bank.pads[find_gpio(pin)]
        self._slice, self._side, self._index = pad.slice, pad.gpio & 1, pad.gpio & 15
        self._invert, self._duty = 0, None
        self.init(*args, **keywords)
        pad.select(gpio.PWM)

    def __repr__(self) -> str:
        return f"<PWM slice={self._index >> 1} channel={self._side} invert={self._invert}>"

    def init(
        self, freq: int = -1, *, duty_u16: int = -1, duty_ns: int = -1, invert: int = -1
    ) -> None:
        freq, duty_u16, duty_ns, invert = map(integer, (freq, duty_u16, duty_ns, invert))
        self._hw.cpu.spend(METHOD_NS)
        with self._slice.changing():
            if freq != -1:
                self._set_freq(freq)
            for unit, duty in (("u16", duty_u16), ("ns", duty_ns)):
                if duty != -1:
                    self._duty = (unit, duty)
            if invert != -1:
                self._invert = int(bool(invert))
            self._start()

    def deinit(self) -> None:
        self._hw.cpu.spend(METHOD_NS)
        with self._slice.changing():
            self._slice.enabled = False

    def freq(self, value: int | None = None, /) -> int | None:
        if value is not None:
            self.init(value)
            return None
        each = self._slice
        return (
            round(16 * self._hw.cpu.hz / (each.div16 * (each.top + 1)))
            if each in self._has_freq
            else 0
        )

    def duty_u16(self, value: int | None = None, /) -> int | None:
        return self._access("u16", value, 65535 / (self._slice.top + 1))

    def duty_ns(self, value: int | None = None, /) -> int | None:
        return self._access("ns", value, self._slice.div16 * 1e9 / 16 / self._hw.cpu.hz)

    def _access(self, unit: str, value: int | None, per_count: float) -> int | None:
        self._hw.cpu.spend(METHOD_NS)
        if value is None:
            ready = self._duty and self._slice in self._has_freq
            return round(self._slice.compare[self._side] * per_count) if ready else 0
        self._duty = (unit, integer(value))
        with self._slice.changing():
            self._start()
        return None

    def _set_freq(self, freq: int) -> None:
        hz = self._hw.cpu.hz
        if freq <= 0:
            raise ValueError("freq too small")
        if freq > hz // 2:
            raise ValueError("freq too large")
        div16 = 16 if round(hz / freq) < _TOP_MAX else -(-16 * hz // (_TOP_MAX * freq))
        if div16 >= 256 * 16:
            raise ValueError("freq too small")
        self._has_freq.add(self._slice)
        self._slice.div16 = div16
        self._slice.top = int(16 * hz / (div16 * freq) + 0.5) - 1
        if sibling := self._objects.get(self._index ^ 1):
            sibling._set_compare()

    def _set_compare(self) -> None:
        if not self._duty:
            return
        (unit, duty), counts = self._duty, self._slice.top + 1
        if unit == "u16":  # Unsigned arithmetic, so a negative duty wraps.
            compare = (min(duty, 65535) * counts + 32767) % 2**32 // 65535
        else:
            compare = min(round(duty * 16 * self._hw.cpu.hz / self._slice.div16 / 1e9), counts)
        self._slice.compare[self._side] = compare & 0xFFFF

    def _start(self) -> None:
        self._set_compare()
        if self._slice in self._has_freq and self._duty:
            sibling = self._objects.get(self._index ^ 1)
            self._slice.invert[self._side] = self._invert
            self._slice.invert[self._side ^ 1] = sibling._invert if sibling else 0
            self._slice.enabled = True

    @classmethod
    def _soft_reset(cls) -> None:
        # MicroPython means to stop every slice, and stops the lower half of them.
        cls._has_freq.clear()
        for each in cls._hw.bank.slices[: cls._hw.model.pwm_slices // 2]:
            with each.changing():
                each.enabled = False

    @classmethod
    def _hard_reset(cls) -> None:
        cls._objects.clear()


def pwm_class(hw: Hardware) -> type[PWM]:
    """The PWM of one bench."""
    return PWM.bind(hw, _has_freq=set())
