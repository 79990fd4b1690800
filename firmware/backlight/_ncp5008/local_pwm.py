"""LOCAL mode, where the light is on while CS is low."""

from .._rp2040.pwm import FULL_U16, PwmOutput

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._core.driver import Status
    from .pins import ControlPins


class LocalPwm:
    """PWM on CS with LOCAL low, for the drivers that work in LOCAL mode. `duty` is 0 if stopped."""

    def __init__(self, pins: "ControlPins", freq: int) -> None:
        self._pins = pins
        self._cs = PwmOutput(pins.cs, freq, 1)
        self.duty = 0
        self._is_found_running = False

    def run(self, duty: int) -> None:
        """Starts, or changes the duty."""
        if self.duty and self._cs.is_running():
            self._cs.set_duty(duty)
        else:
            self._start(duty)
        self.duty = duty

    def stop(self) -> None:
        """Takes the pins back, idle."""
        self.duty = 0
        self._is_found_running = False
        self._cs.stop()
        self._pins.idle()

    def take_over(self) -> bool:
        """Whether a soft reset left the pins so. If it did, the next run() carries on from that."""
        local = self._pins.local
        self._is_found_running = self._cs.was_left_running() and not (local and local())
        return self._is_found_running

    def retime(self) -> None:
        """Restores the rate after the system clock has changed."""
        self._cs.retime()

    def describe(self, status: "Status") -> None:
        """Adds the mode and the duty to a status."""
        if self.duty:
            status["mode"] = "local"
            status["duty"] = round(self.duty * 100 / FULL_U16, 2)

    def _start(self, duty: int) -> None:
        if not self._is_found_running:
            # What the latch does in LOCAL mode is not stated, so it is emptied first.
            self._pins.shut_down()
            self._cs.drain()
            if self._pins.local:
                self._pins.local(0)
        self._cs.connect(duty)
        self._is_found_running = False
