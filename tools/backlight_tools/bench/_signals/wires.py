"""The wires between an RP2040 and the chip models: all that a model sees, on every target."""

import itertools
import math
from collections.abc import Callable

from .harness import Edge, Harness
from .net import V_IO, Level, Pad, Source, Terminal
from .pins import GPIOS, PinName, find_gpio

__all__ = ["GPIOS", "Edge", "Ends", "Filter", "Level", "PinName", "Wires"]

Volts = float | Callable[[], float]
After = Callable[[float, Callable[[], object]], None]  # Makes a call so many ms from now.

_RAILS = {"GND": 0, "3V3": 1}
_MOST_HZ = 1_000_000


class Ends:
    """The wires as they are seen from one side, each under the GPIO that it is meant for.

    `now` gives the time in ns. Parts are always added at the circuit's end of a wire. A pin is a
    number, a name such as "GP2", or a light's pin such as "stby" or "panel.stby".
    """

    def __init__(self, harness: Harness, ends: list[Pad] | list[Terminal]) -> None:
        self.now = harness.now
        self.names = harness.names
        self.levels = harness.levels[type(ends[0])]
        self._harness = harness
        self._ends = ends

    def gpio(self, pin: PinName) -> int:
        """The number of a pin."""
        return find_gpio(pin, self.names)

    def level(self, pin: PinName) -> Level:
        """A net's level: 1, 0, or None for neither."""
        return self.levels[self.gpio(pin)]

    def volts(self, gpio: PinName) -> float:
        """A net's voltage, as an ADC input sees it."""
        return self._harness.nets[self._ends[self.gpio(gpio)]].volts()

    def is_analog(self, pin: PinName) -> bool:
        """Whether a wire carries an analog signal."""
        return self._terminal(pin).signal is not None

    def listen(self, gpio: PinName, listener: Callable[[Level], None]) -> None:
        """Calls `listener` with each new level of a net."""
        self._harness.listeners[self._ends[self.gpio(gpio)]].append(listener)

    def drive(self, gpio: PinName, level: Level) -> None:
        """Drives a net from outside, as a button does. None lets go."""
        if level not in (0, 1, None):
            raise ValueError(f"a level is 0, 1 or None, not {level!r}. feed() takes a voltage")
        terminal = self._terminal(gpio)
        terminal.driven = None if level is None else int(level)
        self._harness.resolve(self._harness.nets[terminal])

    def feed(self, gpio: PinName, volts: Volts, ohms: float = 0) -> None:
        """Puts a voltage, or a function that gives one, on a net. It replaces any earlier one."""
        if _number("ohms", ohms) < 0:
            raise ValueError(f"ohms must be 0 or more, not {ohms!r}")
        self._terminal(gpio).signal = Source(_function(volts), ohms)

    def pull_up(
        self, gpio: PinName, ohms: float, volts: Volts = V_IO, *, internal: bool = False
    ) -> None:
        """Adds a resistor from a net to a rail. An `internal` one is inside a chip.

        If `volts` is a function, call refresh() when its value has changed.
        """
        if _number("ohms", ohms) <= 0:
            raise ValueError(f"ohms must be more than 0, not {ohms!r}")
        terminal = self._terminal(gpio)
        pulls = terminal.own_pulls if internal else terminal.resistors
        pulls.append(Source(_function(volts), ohms))
        self._harness.rejoin()

    def pull_down(self, gpio: PinName, ohms: float, *, internal: bool = False) -> None:
        """Adds a resistor from a net to ground."""
        self.pull_up(gpio, ohms, 0, internal=internal)

    def refresh(self) -> None:
        """Works out every level again, after a rail has changed."""
        self._harness.refresh()

    def _terminal(self, pin: PinName) -> Terminal:
        return self._harness.terminals[self.gpio(pin)]


class Wires(Ends):
    """The wires at the RP2040's pins. `at_chips` is their other ends, which the models are given.

    The two sides agree until swap(), cut() or short() makes the wiring wrong.
    """

    def __init__(self, now: Callable[[], int], after: After) -> None:
        harness = Harness(now)
        self._after = after
        self._waves: dict[int, object] = {}
        super().__init__(harness, harness.pads)
        self.at_chips = Ends(harness, harness.terminals)
        self.edges = harness.edges

    def on_many_edges(self, call: Callable[[], None]) -> None:
        """Has a function called whenever the record of edges has grown by some thousands."""
        self._harness.on_many_edges = call

    def set_pad(self, gpio: int, driven: Level, pull: Level) -> None:
        """What the RP2040 drives on a net and which way its pad pulls; None for neither."""
        pad = self._harness.pads[gpio]
        if driven != pad.driven or pull != pad.pull:
            pad.driven, pad.pull = driven, pull
            self._harness.resolve(self._harness.nets[pad])

    def drive(self, gpio: PinName, level: Level) -> None:
        """Drives a net from outside, as a button does, in place of any pulse(). None lets go."""
        super().drive(gpio, level)
        self._waves.pop(self.gpio(gpio), None)

    def pulse(self, pin: PinName, hz: float, percent: float) -> None:
        """Drives a net with PWM from outside, from a rising edge now until drive() or pulse()."""
        if not 0 < _number("hz", hz) <= _MOST_HZ:
            raise ValueError(f"hz must be more than 0 and at most {_MOST_HZ}, not {hz!r}")
        if not 0 <= _number("percent", percent) <= 100:
            raise ValueError(f"percent must be 0 to 100, not {percent!r}")
        gpio, start = self.gpio(pin), self.now()
        self.drive(gpio, int(percent > 0))
        if percent in (0, 100):
            return
        edges = itertools.count(1)
        self._waves[gpio] = edges

        def plan() -> None:
            periods, falls = divmod(next(edges), 2)
            due = start + round((periods + falls * percent / 100) * 1e9 / hz)
            self._after((due - self.now()) / 1e6, lambda: move(1 - falls))

        def move(level: int) -> None:
            if self._waves.get(gpio) is edges:
                plan()
                self.at_chips.drive(gpio, level)

        plan()

    def swap(self, one: PinName, other: PinName, *, past_pulls: bool = False) -> None:
        """Exchanges two wires at the RP2040, or with `past_pulls` beyond their resistors."""
        a, b = self._two(one, other)
        if past_pulls:
            self._harness.pulled_at_pad |= {a, b}
        leads_to = self._harness.leads_to
        leads_to[a], leads_to[b] = leads_to[b], leads_to[a]
        self._harness.rejoin()

    def cut(self, pin: PinName, *, past_pulls: bool = False) -> None:
        """Breaks a wire at the RP2040, or with `past_pulls` beyond its resistor."""
        if past_pulls:
            self._harness.pulled_at_pad.add(self.gpio(pin))
        self._harness.leads_to[self.gpio(pin)] = None
        self._harness.rejoin()

    def short(self, pin: PinName, to: PinName) -> None:
        """Joins one of the RP2040's pins to another, or to "GND" or "3V3"."""
        pads = self._harness.pads
        if isinstance(to, str) and to.upper() in _RAILS:
            self._harness.rails[pads[self.gpio(pin)]] = _RAILS[to.upper()]
        else:
            a, b = self._two(pin, to)
            self._harness.shorts.append((pads[a], pads[b]))
        self._harness.rejoin()

    def remove_pull(self, pin: PinName) -> None:
        """Leaves out a wire's pull-up or pull-down resistor. A chip's own one stays."""
        terminal = self._terminal(pin)
        if not terminal.resistors:
            raise ValueError(f"{pin!r} has no pull-up or pull-down resistor to remove")
        self._harness.unpulled.add(terminal.gpio)
        self._harness.rejoin()

    def mend(self) -> None:
        """Undoes every swap(), cut(), short() and remove_pull()."""
        self._harness.mend()

    def _two(self, one: PinName, other: PinName) -> tuple[int, int]:
        a, b = self.gpio(one), self.gpio(other)
        if a == b:
            raise ValueError(f"{one!r} and {other!r} are both GP{a}: name two pins")
        return a, b


def _number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value!r}")
    return value


def _function(volts: Volts) -> Callable[[], float]:
    if callable(volts):
        return volts
    steady = _number("volts", volts)
    return lambda: steady


class Filter:
    """An RC filter on a PWM net, or on a DAC. `settle_ms` is five time constants."""

    def __init__(self, wires: Ends, gpio: int | None, full: float, settle_ms: float) -> None:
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
