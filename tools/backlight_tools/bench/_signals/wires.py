"""The nets between an RP2040 and the chip models: all that a model sees, on every target."""

import math
from collections.abc import Callable
from typing import NamedTuple

GPIOS = 30
_PAD_PULL_OHMS = 65_000

Level = int | None  # None is neither high nor low.


class Edge(NamedTuple):
    """A net took a new level."""

    ns: int
    gpio: int
    level: Level


class Wires:
    """Each GPIO's net. `now` gives the time in ns."""

    def __init__(self, now: Callable[[], int]) -> None:
        self.now = now
        self.levels: list[Level] = [0] * GPIOS
        self.names: dict[int, str] = {}
        self.edges: list[Edge] = []
        self._driven: list[Level] = [None] * GPIOS
        self._external: list[Level] = [None] * GPIOS
        self._pad_pull: list[Level] = [0] * GPIOS
        self._pull_up_ohms = [math.inf] * GPIOS
        self._listeners: list[list[Callable[[Level], None]]] = [[] for _ in range(GPIOS)]
        self._sources: dict[int, tuple[Callable[[], float], float]] = {}

    def listen(self, gpio: int, listener: Callable[[Level], None]) -> None:
        """Calls `listener` with each new level of a net."""
        self._listeners[gpio].append(listener)

    def set_pad(self, gpio: int, driven: Level, pull: Level) -> None:
        """What the RP2040 drives on a net and which way its pad pulls; None for neither."""
        self._driven[gpio] = driven
        self._pad_pull[gpio] = pull
        self._resolve(gpio)

    def drive(self, gpio: int, level: Level) -> None:
        """Drives a net from outside, as a button does. None lets go."""
        self._external[gpio] = level
        self._resolve(gpio)

    def pull_up(self, gpio: int, ohms: float) -> None:
        """Adds a resistor from a net to the supply."""
        self._pull_up_ohms[gpio] = 1 / (1 / ohms + 1 / self._pull_up_ohms[gpio])
        self._resolve(gpio)

    def feed(self, gpio: int, volts: Callable[[], float], ohms: float = 0) -> None:
        """Puts an analog source on a net, behind a resistance."""
        self._sources[gpio] = (volts, ohms)

    def volts(self, gpio: int) -> float:
        """A net's voltage, as its ADC input sees it."""
        if gpio not in self._sources:
            return 3.3 * (self.levels[gpio] or 0)
        source, ohms = self._sources[gpio]
        volts = source()
        if (pull := self._pad_pull[gpio]) is not None:
            volts += (3.3 * pull - volts) * ohms / (ohms + _PAD_PULL_OHMS)
        return volts

    def _resolve(self, gpio: int) -> None:
        level = self._driven[gpio]
        if level is None:
            level = self._external[gpio]
        if level is None:
            level = self._undriven(gpio)
        if level != self.levels[gpio]:
            self.levels[gpio] = level
            self.edges.append(Edge(self.now(), gpio, level))
            for listener in self._listeners[gpio]:
                listener(level)

    def _undriven(self, gpio: int) -> Level:
        pull, ohms = self._pad_pull[gpio], self._pull_up_ohms[gpio]
        if pull != 0:
            return 1 if pull or ohms < math.inf else None
        share = _PAD_PULL_OHMS / (_PAD_PULL_OHMS + ohms)
        return 1 if share >= 0.7 else 0 if share <= 0.3 else None


class Filter:
    """An RC filter on a PWM net, or on a DAC. `settle_ms` is five time constants."""

    def __init__(self, wires: Wires, gpio: int | None, full: float, settle_ms: float) -> None:
        self._wires = wires
        self._full = full
        self._tau = max(settle_ms, 1) * 1e6 / 5
        self._goal = self._volts = 0.0
        self._then = wires.now()
        if gpio is not None:
            wires.listen(gpio, self._on_edge)

    def volts(self) -> float:
        """The output now."""
        now = self._wires.now()
        self._volts += (self._goal - self._volts) * -math.expm1((self._then - now) / self._tau)
        self._then = now
        return self._volts

    def aim(self, volts: float) -> None:
        """Sets the voltage that the output moves towards."""
        self.volts()
        self._goal = volts

    def _on_edge(self, level: Level) -> None:
        self.aim(self.volts() if level is None else self._full * level)
