"""Says what the chip models see: each light when it changes, and each breach of a datasheet."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..bench._signals.clock import MS
from ..bench._targets.rig import Rig

_LOOK_MS = 10
_STEADY_MS = 80  # What lasts this long is a state, and not a step of a fade.
_RESTLESS_MS = 1000  # A light that never holds still is reported this often.
_MOST_BREACHES = 5
_OUTPUT_VOLTAGE = re.compile(r", output [\d.]+ V")  # It drifts, which is not news.


@dataclass
class _Sighting:
    """What was last seen of one light, since when, and what the user was last told."""

    state: str = ""
    since_ms: float = 0
    told: str | None = None
    restless_since_ms: float = 0


class Reporter:
    """Looks at the lights every few ms of virtual time, from when it is made."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._sightings = {name: _Sighting() for name in rig.chips}
        self._breaches_told = 0
        self._live = False
        rig.after(0, self._look)

    @property
    def ms(self) -> float:
        """The time, as the plot counts it."""
        return self._rig.ms - self._rig.record_start_ns / MS

    @contextlib.contextmanager
    def live(self) -> Iterator[None]:
        """Meanwhile, prints each change as it happens, with its time."""
        self._live = True
        try:
            yield
        finally:
            self._live = False

    def news(self) -> None:
        """Prints the lights that have changed since they were last printed, and new breaches."""
        for name, sighting in self._sightings.items():
            if _state(self._rig.chips[name].describe()) != sighting.told:
                self._tell(name)
        self._tell_breaches()

    def everything(self) -> None:
        """Prints every light, and new breaches."""
        for name in self._sightings:
            self._tell(name)
        self._tell_breaches()

    def _look(self) -> None:
        self._rig.after(_LOOK_MS, self._look)
        now = self._rig.ms
        for name, sighting in self._sightings.items():
            state = _state(self._rig.chips[name].describe())
            if state != sighting.state:
                sighting.state, sighting.since_ms = state, now
            steady = now - sighting.since_ms >= _STEADY_MS
            if steady:
                sighting.restless_since_ms = now
            if state == sighting.told:
                continue
            if not self._live:
                if steady:
                    sighting.told = None  # It is news even if it changes back, as a blink does.
            elif steady or now - sighting.restless_since_ms >= _RESTLESS_MS:
                began_ms = max(self.ms - (now - sighting.since_ms), 0)
                self._tell(name, f"{began_ms:6.0f} ms ")

    def _tell(self, name: str, prefix: str = "") -> None:
        chip, sighting = self._rig.chips[name], self._sightings[name]
        description = chip.describe()
        print(f"{prefix}[{name}, {chip.chip} model] {description}", flush=True)
        sighting.told, sighting.restless_since_ms = _state(description), self._rig.ms

    def _tell_breaches(self) -> None:
        breaches = self._rig.breaches
        new, self._breaches_told = breaches[self._breaches_told :], len(breaches)
        for breach in new[:_MOST_BREACHES]:
            since_start = breach._replace(ns=max(breach.ns - self._rig.record_start_ns, 0))
            print(f"[datasheet breach] {since_start}", flush=True)
        if more := new[_MOST_BREACHES:]:
            print(f"[datasheet breach] and {len(more)} more", flush=True)


def _state(description: str) -> str:
    return _OUTPUT_VOLTAGE.sub("", description)
