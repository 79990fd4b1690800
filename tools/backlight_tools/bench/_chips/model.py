"""What the chip models have in common. They share no code or constant with the drivers."""

import bisect
from itertools import pairwise
from typing import NamedTuple

from ...board import Light
from .._signals.clock import MS
from .._signals.wires import Ends

_USUAL_PULL_UP = 10_000


class Breach(NamedTuple):
    """A datasheet limit was broken. `rule` is a fixed name and `detail` is for people."""

    ns: int
    light: str
    rule: str
    detail: str

    def __str__(self) -> str:
        return f"{self.light} at {self.ns / MS:.3f} ms: {self.rule}: {self.detail}"


class Model:
    """A chip on the wires. Light is LED current, as a share of the circuit's full brightness."""

    def __init__(self, wires: Ends, light: Light) -> None:
        self.name: str = light.name
        self.chip: str = light.chip
        self.pins: dict[str, int] = light.pins
        self.history: list[tuple[int, float]] = [(wires.now(), 0.0)]
        self._wires = wires
        self._pull_up = light.pull_up or _USUAL_PULL_UP
        self._breaches: list[Breach] = []
        for key, gpio in self.pins.items():
            wires.names[gpio] = f"{light.name}.{key}"

    @property
    def breaches(self) -> list[Breach]:
        """Every breach so far. Clearing this list forgets them."""
        self._catch_up()
        return self._breaches

    @property
    def light(self) -> float:
        """The light at this instant."""
        self._catch_up()
        return self.history[-1][1]

    def mean_light(self, ms: float = 30) -> float:
        """The light that an eye sees: its mean over the whole cycles in the last `ms`."""
        self._catch_up()
        end = self._wires.now()
        start = max(end - round(ms * MS), self.history[0][0])
        first = max(bisect.bisect_right(self.history, (start, 9e9)) - 1, 0)
        steps = [(start, self.history[first][1]), *self.history[first + 1 :]]
        steps.append((end, steps[-1][1]))
        rises = [i for i in range(1, len(steps)) if steps[i][1] > steps[i - 1][1] * 1.05]
        if len(rises) > 1 and steps[rises[-1]][0] - steps[rises[0]][0] > (end - start) / 4:
            steps = steps[rises[0] : rises[-1] + 1]
        span = steps[-1][0] - steps[0][0]
        area = sum(light * (later - then) for (then, light), (later, _) in pairwise(steps))
        return area / span if span else steps[-1][1]

    def describe(self) -> str:
        """What the light is doing, for a person to read."""
        raise NotImplementedError

    def catch_up(self) -> None:
        """Brings the records, such as `history`, up to the present."""
        self._catch_up()

    def power_up(self) -> None:
        """Takes the chip's power away for a long time, and gives it back."""
        self._catch_up()
        self._power_up()

    def forget(self) -> None:
        """Drops the records so far. Breaches stay."""
        self._catch_up()
        self._forget()

    def _catch_up(self) -> None:
        """Brings the model up to the present."""

    def _power_up(self) -> None:
        raise NotImplementedError

    def _forget(self) -> None:
        del self.history[:-1]

    def _show(self, ns: int, light: float) -> None:
        if abs(light - self.history[-1][1]) > light * 1e-3:
            self.history.append((ns, light))

    def _breach(self, rule: str, detail: str) -> None:
        self._breaches.append(Breach(self._wires.now(), self.name, rule, detail))
