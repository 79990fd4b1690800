"""Dims in LOCAL mode by PWM on CS."""

from .._core.driver import OWN, Driver
from .._rp2040.pwm import FULL_U16, duty_of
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

    def show(self, output: int, kind: int) -> None:
        self._pwm.run(duty_of(output) if kind == OWN else output)

    def dark(self) -> None:
        self._pwm.stop()
        self._pins.shut_down()

    def take_over(self) -> bool:
        return self._pwm.take_over()

    def leave(self) -> None:
        self._pwm.stop()

    def share(self, amount: int) -> int:
        output = duty_of(amount)
        # With a CLOCK pin, full brightness is B7 and not LOCAL mode's steady light.
        return output if self._pins.clock is None else output * LOCAL_SHARE // FULL_U16

    def needs_clock(self, is_stopping: bool) -> bool:
        return is_stopping and self._pwm.duty < FULL_U16

    def retime(self) -> None:
        self._pwm.retime()

    def describe(self, status: "Status") -> None:
        self._pwm.describe(status)
