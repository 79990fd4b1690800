"""An LED on a PWM pin, or a driver with a dimming input that follows it at once."""

from ...board import PwmLight
from .._signals.clock import MS
from .._signals.wires import Ends, Level
from .model import Model

_SLOWEST = 25 * MS  # A pin that stands for longer than this is steady.


class PwmModel(Model):
    """It is lit while PWM is at its active level and any enable pin is high."""

    def __init__(self, wires: Ends, light: PwmLight) -> None:
        super().__init__(wires, light)
        self._circuit = light
        if light.pull_up:
            wires.pull_up(light.pwm, light.pull_up)
        for gpio in self.pins.values():
            wires.listen(gpio, self._on_edge)
        self._power_up()

    @property
    def duty(self) -> float:
        """The percent of the last whole period that gave light, or of a steady level."""
        if len(self.history) < 5 or self._wires.now() - self.history[-3][0] > 2 * _SLOWEST:
            return 100 * self.light
        last = -1 if self.light else -2
        rise, fall, again = (self.history[last - back][0] for back in (2, 1, 0))
        if self._wires.now() - self.history[-1][0] > again - rise:
            return 100 * self.light
        return 100 * (fall - rise) / (again - rise)

    def describe(self) -> str:
        return f"duty {self.duty:.1f} %" if self.duty else "dark"

    def _power_up(self) -> None:
        self._on_edge(None)

    def _on_edge(self, _: Level) -> None:
        circuit, levels = self._circuit, self._wires.levels
        is_enabled = circuit.enable is None or levels[circuit.enable] == 1
        self._show(
            self._wires.now(), float(is_enabled and levels[circuit.pwm] == 1 - circuit.invert)
        )
