"""Dims in LOCAL mode by PWM on CS."""

from .._core.binding import bind
from .._core.driver import Driver
from .._rp2040.pwm import FULL_U16
from .levels import LOCAL_SHARE, SETTLE_US
from .local_pwm import LocalPwm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._core.driver import Status
    from .pins import ControlPins


class Local(Driver):
    """Shows a duty as it is, and a brightness with no burst too short for the current to settle."""

    def __init__(self, pins: "ControlPins", freq: int) -> None:
        self._pins = pins
        self._pwm = LocalPwm(pins, freq)
        self.dimmest = 1.02 * SETTLE_US * freq / 1_000_000  # 2 % for rounding.
        bind(self, "show")

    def show(self, output: int, kind: int) -> None:
        self._pwm.run(output)

    def dark(self) -> None:
        self._pwm.stop()
        self._pins.shut_down()

    def take_over(self) -> bool:
        return self._pwm.take_over()

    def leave(self) -> None:
        self._pwm.stop()

    def share(self, output: int) -> int:
        # With a CLOCK pin, full brightness is B7 and not LOCAL mode's steady light.
        return output if self._pins.clock is None else output * LOCAL_SHARE // FULL_U16

    def needs_clock(self) -> bool:
        return self._pwm.duty < FULL_U16

    def retime(self) -> None:
        self._pwm.retime()

    def describe(self, status: "Status") -> None:
        self._pwm.describe(status)
