"""Lets rp2040py's PWM count while a B pin is high, as a slice that measures a duty does.

rp2040py has that mode, but drops the pin's edges while any other PWM pin is an output, and rounds
the count at each of them. The chip's divider keeps its fraction.
"""

from typing import Any

_GATED = 1


def mend_gates(mcu: Any) -> None:
    """Replaces the PWM's handler of inputs."""

    def on_input(gpio: int) -> None:
        channel = mcu.pwm.channels[gpio >> 1 & 7]
        if not gpio & 1 or channel.div_mode != _GATED:
            return
        timer = channel.timer
        exact = timer._base_value
        if timer.enable:
            seconds = (timer.clock.nanos - timer._base_nanos) / 1e9
            exact = (exact + seconds * timer.frequency / timer.prescaler) % (timer.top + 1)
        # The count runs on from a fraction, and stands at a whole number.
        exact += 0 if timer.enable else fractions.get(channel, 0)
        channel.update_enable()
        whole = int(exact)
        fractions[channel] = exact - whole
        timer.set(exact if timer.enable else whole)

    fractions: dict[Any, float] = {}
    mcu.pwm.gpio_on_input = on_input
