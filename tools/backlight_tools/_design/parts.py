"""Chooses parts: either the exact values, or what can be bought."""

import math

import eseries

SERIES = ("E12", "E24", "E48", "E96", "E192")


class Exact:
    """Parts made to measure."""

    def resistor(self, ohms: float, low: float = 0, high: float = math.inf) -> float:
        """The resistor for `ohms`, from `low` to `high`."""
        return ohms

    def capacitor(self, farads: float, low: float = 0, high: float = math.inf) -> float:
        """The capacitor for `farads`, from `low` to `high`."""
        return farads

    def divider(self, ratio: float, low: float = 0, high: float = 1) -> tuple[float, float]:
        """Top and bottom resistors that divide to `ratio`, from `low` to `high`."""
        return 10e3 * (1 / ratio - 1), 10e3


class Standard(Exact):
    """Resistors from one E series, and capacitors from E6."""

    def __init__(self, series: str) -> None:
        self._series = series

    def resistor(self, ohms: float, low: float = 0, high: float = math.inf) -> float:
        return nearest(self._series, ohms, low, high)

    def capacitor(self, farads: float, low: float = 0, high: float = math.inf) -> float:
        return nearest("E6", farads, low, high)

    def divider(self, ratio: float, low: float = 0, high: float = 1) -> tuple[float, float]:
        def cost(pair: tuple[float, float]) -> tuple[bool, float, float]:
            given = pair[1] / sum(pair)
            # Closer than the resistors' own 1 % gains nothing: then stay near 10 kΩ.
            miss = max(abs(given / ratio - 1), 0.01)
            return not low <= given <= high, miss, abs(math.log(pair[1] / 10e3))

        pairs = [
            (top, float(bottom))
            for bottom in eseries.erange(eseries.ESeries[self._series], 4.7e3, 20e3)
            for top in _around(self._series, bottom * (1 / ratio - 1))
        ]
        return min(pairs, key=cost)


def nearest(series: str, value: float, low: float = 0, high: float = math.inf) -> float:
    """The series' value nearest to `value` from `low` to `high`, or the nearest if none is."""

    def cost(part: float) -> tuple[bool, float]:
        return not low * (1 - 1e-9) <= part <= high * (1 + 1e-9), abs(math.log(part / value))

    return min(_around(series, value), key=cost)


def _around(series: str, value: float) -> list[float]:
    return [float(part) for part in eseries.find_nearest_few(eseries.ESeries[series], value, 3)]
