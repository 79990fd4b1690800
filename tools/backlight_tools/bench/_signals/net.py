"""One net: the pads and the parts that are joined, and the level and voltage that they make."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

V_IO = 3.3
_PAD_PULL_OHMS = 65_000
_LOW, _HIGH = 0.3 * V_IO, 0.7 * V_IO

Level = int | None  # None is neither high nor low.


class Source(NamedTuple):
    """A voltage behind a resistance."""

    volts: Callable[[], float]
    ohms: float


@dataclass(slots=True, eq=False)
class Pad:
    """The RP2040's end of a wire: what it drives, and which way it pulls."""

    gpio: int
    driven: Level = None
    pull: Level = 0


@dataclass(slots=True, eq=False)
class Terminal:
    """The circuit's end of a wire, and the parts on it.

    `driven` is a button or the like. `resistors` are on the board, and `own_pulls` inside a chip.
    """

    gpio: int
    driven: Level = None
    resistors: list[Source] = field(default_factory=list)
    own_pulls: list[Source] = field(default_factory=list)
    signal: Source | None = None


@dataclass(slots=True, eq=False)
class Net:
    """`rail` is the level of the supply rail that the net is shorted to, if it is."""

    pads: list[Pad]
    terminals: list[Terminal]
    resistors: list[Source] = field(default_factory=list)
    rail: Level = None

    def level(self) -> Level:
        """The logic level. Analog signals have no part in it, and two drivers at odds make none."""
        if forced := self._forced():
            return forced.pop() if len(forced) == 1 else None
        if not (pulls := self._pulls()):
            return None
        volts = _joined(pulls)
        return 1 if volts >= _HIGH else 0 if volts <= _LOW else None

    def volts(self) -> float:
        """The voltage. A net with nothing on it reads 0."""
        signals = [each.signal for each in self.terminals if each.signal]
        if (self.rail is not None or not signals) and (forced := self._forced()):
            return V_IO * sum(forced) / len(forced)
        sources = signals + self._pulls()
        return _joined(sources) if sources else 0

    def _forced(self) -> set[int]:
        """The levels of the strongest drivers: a rail, or else pads, or else the circuit."""
        if self.rail is not None:
            return {self.rail}
        return {pad.driven for pad in self.pads if pad.driven is not None} or {
            each.driven for each in self.terminals if each.driven is not None
        }

    def _pulls(self) -> list[Source]:
        return self.resistors + [_PAD_PULLS[pad.pull] for pad in self.pads if pad.pull is not None]


_PAD_PULLS = (Source(lambda: 0, _PAD_PULL_OHMS), Source(lambda: V_IO, _PAD_PULL_OHMS))


def _joined(sources: list[Source]) -> float:
    """The voltage where sources meet. Each is asked for its voltage once."""
    stiffest = min(sources, key=lambda each: each.ohms)
    if len(sources) == 1 or not stiffest.ohms:
        return stiffest.volts()
    amps = sum(each.volts() / each.ohms for each in sources)
    return amps / sum(1 / each.ohms for each in sources)
