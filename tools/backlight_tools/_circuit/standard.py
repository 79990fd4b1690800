"""Chooses parts: either the exact values, or what can be bought."""

import math
from collections.abc import Sequence

import eseries

SERIES = ("E12", "E24", "E48", "E96", "E192")

_DIVIDER_BOTTOM = 10e3
_VOLTS = (10, 16, 25, 50, 63, 100, 150, 200, 250, 400, 630, 1000)
_WATTS = (0.1, 0.25, 0.5, 1, 2, 3, 5, 10, 25, 50)
_AMPS = (
    0.1,
    0.25,
    0.315,
    0.4,
    0.5,
    0.63,
    0.8,
    1,
    1.25,
    1.6,
    2,
    2.5,
    3.15,
    4,
    5,
    6.3,
    8,
    10,
    15,
    20,
)


class Exact:
    """Parts made to measure."""

    def resistor(self, ohms: float, low: float = 0, high: float = math.inf) -> float:
        """The resistor for `ohms`, from `low` to `high`."""
        return ohms

    def capacitor(self, farads: float, low: float = 0, high: float = math.inf) -> float:
        """The capacitor for `farads`, from `low` to `high`."""
        return farads

    def divider(
        self,
        ratio: float,
        low: float = 0,
        high: float = 1,
        bottoms: tuple[float, float] = (4.7e3, 20e3),
    ) -> tuple[float, float]:
        """Top and bottom resistors that divide to `ratio`, from `low` to `high`.

        The lower one is within `bottoms`, and as near to 10 kΩ as the ratio allows.
        """
        lower = max(bottoms[0], _DIVIDER_BOTTOM)
        return lower * (1 / ratio - 1), lower


class Standard(Exact):
    """Resistors from one E series, and capacitors from E6."""

    def __init__(self, series: str) -> None:
        self._series = series

    def resistor(self, ohms: float, low: float = 0, high: float = math.inf) -> float:
        return nearest(self._series, ohms, low, high)

    def capacitor(self, farads: float, low: float = 0, high: float = math.inf) -> float:
        return nearest("E6", farads, low, high)

    def divider(
        self,
        ratio: float,
        low: float = 0,
        high: float = 1,
        bottoms: tuple[float, float] = (4.7e3, 20e3),
    ) -> tuple[float, float]:
        def cost(pair: tuple[float, float]) -> tuple[bool, float, float]:
            given = pair[1] / sum(pair)
            # Closer than the resistors' own 1 % gains nothing: then stay near 10 kΩ.
            miss = max(abs(given / ratio - 1), 0.01)
            return not low <= given <= high, miss, abs(math.log(pair[1] / _DIVIDER_BOTTOM))

        pairs = [
            (top, float(lower))
            for lower in eseries.erange(eseries.ESeries[self._series], *bottoms)
            for top in _around(self._series, lower * (1 / ratio - 1))
        ]
        return min(pairs, key=cost)


def nearest(series: str, value: float, low: float = 0, high: float = math.inf) -> float:
    """The series' value nearest to `value` from `low` to `high`, or the nearest if none is."""

    def cost(part: float) -> tuple[bool, float]:
        return not low * (1 - 1e-9) <= part <= high * (1 + 1e-9), abs(math.log(part / value))

    return min(_around(series, value), key=cost)


def _around(series: str, value: float) -> list[float]:
    return [float(part) for part in eseries.find_nearest_few(eseries.ESeries[series], value, 3)]


def at_most(series: str, value: float) -> float:
    """The series' largest value that is not above `value`."""
    return nearest(series, value, high=value)


def at_least(series: str, value: float) -> float:
    """The series' smallest value that is not below `value`."""
    return nearest(series, value, low=value)


def in_series(ohms: float) -> tuple[float, ...]:
    """The resistors to buy for `ohms`: itself if it is sold, or else two that add up to it."""
    if ohms < 1 or any(math.isclose(nearest(each, ohms), ohms) for each in ("E24", "E192")):
        return (ohms,)
    first = at_most("E24", ohms)
    return first, nearest("E24", ohms - first)


def volt_rating(volts: float) -> float:
    """The lowest usual voltage rating that is not below `volts`."""
    return _next_up(_VOLTS, volts)


def watt_rating(watts: float) -> float:
    """The lowest usual power rating that `watts` loads to half at most."""
    return _next_up(_WATTS, 2 * watts)


def amp_rating(amps: float) -> float:
    """The lowest usual current rating that is not below `amps`."""
    return _next_up(_AMPS, amps)


def fuse_for(amps: float) -> float:
    """The fuse for a steady current. Half as much again allows for heat and age."""
    return amp_rating(max(1.5 * amps, 0.25))


def _next_up(ratings: Sequence[float], value: float) -> float:
    return next((rating for rating in ratings if rating >= value), math.ceil(value))
