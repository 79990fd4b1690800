"""machine.Pin, machine.PWM and machine.ADC, with the rp2 port's arguments and refusals.

Each bench has subclasses of its own, whose `_hw` is its hardware.
"""

import operator
import re
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar

from .._rp2040.cpu import Handler
from .._rp2040.gpio import NULL, PIO0, PIO1, SIO, Pad
from .._rp2040.gpio import PWM as FUNCTION_PWM
from .._signals.wires import GPIOS, Level

if TYPE_CHECKING:
    from .._rp2040.hardware import Hardware

# Nanoseconds at 125 MHz, as native code takes on an emulated RP2040.
_WRITE = 1500
_METHOD = 6000
_CONVERSION = 2000
_TOP_MAX = 65534


def _int(value: Any) -> int:
    if isinstance(value, float):
        raise TypeError("can't convert float to int")
    return operator.index(value)


def find_gpio(pin: object) -> int:
    """The GPIO that a number, a name or a Pin stands for."""
    if isinstance(pin, Pin):
        return pin._pad.gpio
    if isinstance(pin, str):
        match = re.fullmatch(r"GP(IO)?(0|[1-9][0-9]?)", "GPIO25" if pin == "LED" else pin)
        if match and int(match[2]) < GPIOS and (match[1] or int(match[2]) not in (23, 24, 29)):
            return int(match[2])
        raise ValueError(f'unknown named pin "{pin}"')
    if type(pin) is int and 0 <= pin < GPIOS:
        return pin
    raise ValueError("invalid pin")


class Pin:
    """There is one object for each GPIO."""

    IN, OUT, OPEN_DRAIN, ALT = range(4)
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8
    ALT_PWM, ALT_SIO, ALT_PIO0, ALT_PIO1 = FUNCTION_PWM, SIO, PIO0, PIO1

    _hw: ClassVar["Hardware"]
    _pad: Pad
    _handler: Handler | None = None
    _trigger = _flags = _seen = 0
    _hard = False

    def __new__(cls, id: object, /, *args: Any, **keywords: Any) -> "Pin":
        gpio = find_gpio(id)
        if gpio not in cls._hw.pins:
            pin = cls._hw.pins[gpio] = super().__new__(cls)
            pin._pad = cls._hw.bank.pads[gpio]
            cls._hw.wires.listen(gpio, pin._on_edge)
        return cls._hw.pins[gpio]

    def __init__(self, id: object, /, *args: Any, **keywords: Any) -> None:
        if args or keywords:
            self.init(*args, **keywords)

    def __repr__(self) -> str:
        pad = self._pad
        mode = "OPEN_DRAIN" if pad.open_drain else "OUT" if pad.output else "IN"
        text = f"Pin(GPIO{pad.gpio}, mode={mode if pad.function == SIO else 'ALT'}"
        if pad.pull is not None:
            text += f", pull=PULL_{'UP' if pad.pull else 'DOWN'}"
        if pad.function != SIO:
            names = {FUNCTION_PWM: "PWM", PIO0: "PIO0", PIO1: "PIO1"}
            text += f", alt={names.get(pad.function, pad.function)}"
        return text + ")"

    def init(
        self, mode: int | None = None, pull: int | None = None, *, value: Any = None, alt: int = SIO
    ) -> None:
        self._hw.cpu.spend(_METHOD)
        pad = self._pad
        if mode in (self.IN, self.OUT, self.OPEN_DRAIN):
            if mode == self.OPEN_DRAIN and value is None:
                value = 1
            if value is not None and mode != self.IN:
                pad.latch = int(bool(value))
            pad.output, pad.open_drain = mode != self.IN, mode == self.OPEN_DRAIN
            pad.select(SIO)
        elif mode is not None:
            if alt not in (FUNCTION_PWM, SIO, PIO0, PIO1):
                raise ValueError(f"invalid pin af: {alt}")
            pad.select(alt)
        pad.pull = {self.PULL_UP: 1, self.PULL_DOWN: 0}.get(pull or 0)
        pad.update()

    def value(self, *level: object) -> int | None:
        if len(level) > 1:
            raise TypeError("function expected at most 1 arguments")
        self._hw.cpu.spend(_WRITE)
        if not level:
            return int(self._pad.function != NULL and self._hw.wires.levels[self._pad.gpio] == 1)
        self._pad.latch = int(bool(level[0]))
        self._pad.update()
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    high, low = on, off

    def toggle(self) -> None:
        self.value(not self._pad.latch)

    def irq(self, handler: Handler | None = None, trigger: int = 12, hard: bool = False) -> Any:
        self._hw.cpu.spend(_METHOD)
        self._handler, self._trigger, self._hard, self._seen = handler, trigger, hard, 0
        return SimpleNamespace(flags=lambda: self._flags)

    def _on_edge(self, level: Level) -> None:
        edge = self._trigger & (self.IRQ_RISING if level else self.IRQ_FALLING)
        if self._handler and edge:
            self._seen |= edge
            self._hw.cpu.interrupt(self._service)

    def _service(self) -> None:
        self._flags, self._seen = self._seen, 0
        if (
            self._handler
            and self._flags
            and not self._hw.cpu.dispatch(self._handler, self, self._hard)
        ):
            self._handler = None


class PWM:
    """There is one object for each channel, so GPn and GPn+16 get the same one."""

    _hw: ClassVar["Hardware"]
    _duty: tuple[str, int] | None

    def __new__(cls, pin: object, /, *args: Any, **keywords: Any) -> "PWM":
        index = find_gpio(pin) & 15
        if index not in cls._hw.channels:
            cls._hw.channels[index] = super().__new__(cls)
        return cls._hw.channels[index]

    def __init__(self, pin: object, /, *args: Any, **keywords: Any) -> None:
        pad = self._hw.bank.pads[find_gpio(pin)]
        self._slice, self._side, self._index = pad.slice, pad.gpio & 1, pad.gpio & 15
        self._invert, self._duty = 0, None
        self.init(*args, **keywords)
        pad.select(FUNCTION_PWM)

    def __repr__(self) -> str:
        return f"<PWM slice={self._index >> 1} channel={self._side} invert={self._invert}>"

    def init(
        self, freq: int = -1, *, duty_u16: int = -1, duty_ns: int = -1, invert: int = -1
    ) -> None:
        freq, duty_u16, duty_ns, invert = map(_int, (freq, duty_u16, duty_ns, invert))
        self._hw.cpu.spend(_METHOD)

        def write() -> None:
            if freq != -1:
                self._set_freq(freq)
            for unit, duty in (("u16", duty_u16), ("ns", duty_ns)):
                if duty != -1:
                    self._duty = (unit, duty)
            if invert != -1:
                self._invert = int(bool(invert))
            self._start()

        self._slice.change(write)

    def deinit(self) -> None:
        self._hw.cpu.spend(_METHOD)
        self._slice.change(lambda: setattr(self._slice, "enabled", False))

    def freq(self, value: int | None = None, /) -> int | None:
        if value is not None:
            self.init(value)
            return None
        each = self._slice
        return round(16 * self._hw.cpu.hz / (each.div16 * (each.top + 1))) if each.has_freq else 0

    def duty_u16(self, value: int | None = None, /) -> int | None:
        return self._access("u16", value, 65535 / (self._slice.top + 1))

    def duty_ns(self, value: int | None = None, /) -> int | None:
        return self._access("ns", value, self._slice.div16 * 1e9 / 16 / self._hw.cpu.hz)

    def _access(self, unit: str, value: int | None, per_count: float) -> int | None:
        self._hw.cpu.spend(_METHOD)
        if value is None:
            ready = self._duty and self._slice.has_freq
            return round(self._slice.compare[self._side] * per_count) if ready else 0
        self._duty = (unit, _int(value))
        self._slice.change(self._start)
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
        self._slice.div16, self._slice.has_freq = div16, True
        self._slice.top = int(16 * hz / (div16 * freq) + 0.5) - 1
        if sibling := self._hw.channels.get(self._index ^ 1):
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
        if self._slice.has_freq and self._duty:
            sibling = self._hw.channels.get(self._index ^ 1)
            self._slice.invert[self._side] = self._invert
            self._slice.invert[self._side ^ 1] = sibling._invert if sibling else 0
            self._slice.enabled = True


class ADC:
    """A number from 0 to 4 is a channel, and leaves the pad's pull-down on."""

    CORE_TEMP = 4
    _hw: ClassVar["Hardware"]

    def __init__(self, source: object, /) -> None:
        if type(source) is int and 0 <= source <= 4:
            self._channel = source
            return
        pad = self._hw.bank.pads[find_gpio(source)]
        if pad.gpio < 26:
            raise ValueError("Pin doesn't have ADC capabilities")
        self._channel = pad.gpio - 26
        pad.pull = None
        pad.select(NULL)

    def __repr__(self) -> str:
        return f"<ADC channel={self._channel}>"

    def read_u16(self) -> int:
        hw = self._hw
        hw.cpu.spend(2500)
        hw.adc_channel = self._channel
        hw.cpu.busy(_CONVERSION)  # An interrupt that reads the ADC here leaves its own channel.
        code = hw.convert(hw.adc_channel)
        return code << 4 | code >> 8
