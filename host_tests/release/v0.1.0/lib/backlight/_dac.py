"""A voltage for an analog control: from filtered PWM on a pin, or from the user's own object."""

from machine import PWM, Pin
from micropython import const

from ._light import number, setup, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FREQ_HZ = const(50_000)


class Dac:
    """`source` is a pin, a function of volts, or an object with a voltage(volts) method."""

    def __init__(self, name: str, source: "Any", volts: float, least: float, settle: int) -> None:
        self._full_mv = round(number("dac_volts", volts, least, 5.5) * 1000)
        self.settle_ms = whole("settle_ms", settle, 0, 1000)
        self.mv = -1
        self.gpios = []
        self.channels = []
        self._pwm: PWM | None = None
        self._set: Any = None
        if isinstance(source, (int, str, Pin)):
            self.gpios.append(setup().gpio(name, source))
            self.channels.append((self.gpios[0], _FREQ_HZ))
        else:
            self._set = getattr(source, "voltage", source)
            if not callable(self._set):
                raise TypeError("%s must be a pin, a function of volts or have voltage()" % name)

    def set(self, mv: int) -> None:
        """Puts out `mv` millivolts."""
        if mv == self.mv:
            return
        self.mv = -1
        duty = mv * 65535 // self._full_mv
        if self._set:
            self._set(mv / 1000)
        elif self._pwm:
            self._pwm.duty_u16(duty)
        else:
            self._pwm = PWM(Pin(self.gpios[0]), freq=_FREQ_HZ, duty_u16=duty, invert=False)
        self.mv = mv

    def release(self, mode: int) -> None:
        """Leaves a PWM pin low (Pin.OUT) or floating (Pin.IN)."""
        if self._pwm:
            Pin(self.gpios[0], mode, value=0)
            self._pwm.duty_u16(0)
