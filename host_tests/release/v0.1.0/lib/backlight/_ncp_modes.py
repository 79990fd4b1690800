"""LOCAL mode on the NCP5008, where the light is on while CS is low, and the choice of a dimmer."""

from machine import Pin
from micropython import const

from ._light import number
from ._pwm import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._ncp5008 import NCP5008

_DUTY = const(10_000)
_SETTLE_US = const(102)  # 100 from shutdown until the current is right, and 2 % for rounding.


class Local:
    """PWM on CS."""

    def __init__(self, light: "NCP5008") -> None:
        self._light = light
        self._cs = Output(light._cs, light._freq, 1)
        self.dimmest = _SETTLE_US * light._freq / 1_000_000
        self.duty = 0

    def open(self) -> None:
        """Takes what the mode holds while the light is open."""

    def close(self) -> None:
        """Returns what open() took."""

    def rest_ms(self) -> int:
        """How much longer the light must stay dark."""
        return 0

    def show(self, setting: int) -> None:
        """Takes the pins if need be, and shows a brightness or a duty."""
        if setting > _DUTY:
            self.glide((setting - _DUTY) * 65535 // 10_000)
        else:
            self.glide(self._light._output(setting))

    def glide(self, output: int) -> None:
        """Shows an output of the curve."""
        if self.duty and (pwm := self._cs.pwm):
            pwm.duty_u16(output)
        else:
            # What the latch does in LOCAL mode is not stated, so it is emptied first.
            self._light._frame(0)
            self._cs.drain()
            if self._light._local:
                self._light._local(0)
            self._cs.start(output)
        self.duty = output

    def stop(self) -> None:
        """Goes dark and hands the pins back, high."""
        self.duty = 0
        self._cs.stop()
        if self._light._local:
            self._light._local.init(Pin.OUT, value=1)


def local_mode(light: "NCP5008") -> "Any":
    """The light's LOCAL mode, or None if it is wired for REMOTE."""
    if light._local and not light._local_mode:
        light._local_mode = Local(light)
    return light._local_mode


def duty(light: "NCP5008", percent: "float | None") -> "float | None":
    """NCP5008.duty()."""
    if percent is None:
        from ._describe import ncp_duty

        return ncp_duty(light)
    if number("duty", percent, 0, 100) and not local_mode(light):
        raise ValueError("duty must be 0 without a local pin: use level()")
    light._apply(_DUTY + max(round(percent * 100), 1) if percent else 0)
    return None


def dimmer(
    light: "NCP5008",
    stepless: bool,
    iref: "Any",
    dac_volts: float,
    settle_ms: int,
    gpios: "list[int]",
    channels: "list[tuple[int, int]]",
) -> "Any":
    """The mode that brightness() uses in place of the seven levels. Moves no pin."""
    if stepless and not light._clock:
        raise ValueError("stepless needs a clock pin")
    if iref is not None:
        from ._iref import Iref

        mode = light._local_mode = Iref(light, iref, dac_volts, settle_ms)
        gpios.extend(mode.dac.gpios)
        channels.extend(mode.dac.channels)
    elif stepless:
        from ._stepless import Stepless

        return Stepless(light)
    else:
        light._local_mode = Local(light)
    return light._local_mode
