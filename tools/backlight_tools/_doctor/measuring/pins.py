"""Probes the control pins without lighting anything, however they are wired.

An NCS29001 lights with STBY low and PWMin high. An NCP5008 lights with CS and LOCAL both low, or
after CLOCK has risen while CS was low. So one pin moves at a time, from a rest in which all but
PWMin are high. The pads' weak pulls go first, and a pin is driven low only where they have shown
that to be safe.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...board import Board, NcpLight, NcsLight, PwmLight
from ..circuit import Wire, analog_wires, control_wires, standby_range
from ..readings import Guard, Probed
from .instrument import Instrument, to_counts, to_volts

_STANDBY_MS = 52


def guard(instrument: Instrument, light: NcsLight) -> Guard:
    """Puts an NCS29001 in standby, whichever way round its STBY and PWMin are.

    The pin for PWMin is moved to find a swap that a pulse guard keeps dark.
    """
    wires = [wire for wire in analog_wires(light) if wire.key != "vin"]
    quiet = [to_counts(standby_range(wire)[1] / wire.divider) for wire in wires]
    found, levels, readings = instrument.call(
        "guard", "guard", light.stby, light.pwm, [wire.gpio for wire in wires], quiet
    )
    stby, pwm, stby_rose, pwm_followed, pwm_rose = levels
    seen = Guard(
        found=found,
        released=(stby, pwm),
        stby_rose=bool(stby_rose),
        pwm_followed=bool(pwm_followed),
        pwm_rose=None if pwm_rose is None else bool(pwm_rose),
        analog={wire: [to_volts(row[n]) for row in readings] for n, wire in enumerate(wires)},
    )
    looks_right = seen.released == (1, 0) and seen.left != "both low" and not seen.pwm_followed
    if light.pulse_guard and wires and looks_right and not seen.stopped_it:
        gpios = [wire.gpio for wire in wires]
        if instrument.call("guard", "starts_swapped", light.pwm, gpios, bool(pwm_rose)):
            return replace(seen, pwm_rose=True, started=True)
    return seen


def _from_guard(light: NcsLight, seen: Guard) -> dict[Wire, Probed]:
    """What the guard has shown of STBY and PWMin."""
    stby, pwm = Wire(light, "stby"), Wire(light, "pwm")
    joined = seen.pwm_followed and seen.released == (0, 0)
    return {
        stby: Probed(seen.stby_rose, pulled_up=bool(seen.released[0]), dragged=[pwm] * joined),
        pwm: Probed(seen.pwm_rose, pulled_up=bool(seen.released[1])),
    }


def survey(instrument: Instrument, board: Board, guards: Mapping[str, Guard]) -> dict[Wire, Probed]:
    """Probes every control pin of a dark board whose NCS29001s have been guarded."""
    return _Survey(instrument, board, guards).run()


def skip_survey(instrument: Instrument, board: Board, guards: Mapping[str, Guard]) -> None:
    """Drives each PWMin low again that the guard let go of for the survey."""
    idle = {name for name, seen in guards.items() if seen.left == "idle"}
    wires = [w for w in control_wires(board) if w.key == "pwm" and w.light.name in idle]
    instrument.call("dark", "hold", [(wire.gpio, "low") for wire in wires])


def probe_switch(instrument: Instrument, cs: Wire) -> Probed:
    """Probes a CS that the dark checks leave alone, since the chip lights whenever it is low."""

    def level(mode: str) -> bool:
        return bool(instrument.call("dark", "probe", [(cs.gpio, "high")], [], (cs.gpio, mode))[0])

    return Probed(pulled_up=level("pull-down"), goes_low=not level("low"))


class _Survey:
    def __init__(self, instrument: Instrument, board: Board, guards: Mapping[str, Guard]) -> None:
        self._instrument = instrument
        self._board = board
        self._pins = {wire: Probed() for wire in control_wires(board)}
        self._rest = {wire: "pull-down" if wire.key == "pwm" else "high" for wire in self._pins}
        self._parked: set[Wire] = set()  # Which of these is the chip's STBY is not known.
        for light in board.lights:
            if isinstance(light, NcsLight):
                self._take_over(light, guards[light.name])

    def _take_over(self, light: NcsLight, seen: Guard) -> None:
        pins = _from_guard(light, seen)
        self._pins |= pins
        if seen.left == "both low" or seen.stopped_it or not seen.released[0]:
            self._parked |= set(pins)
            self._rest |= dict.fromkeys(pins, "low" if seen.left == "both low" else "high")

    def run(self) -> dict[Wire, Probed]:
        for light in self._board.lights:
            if isinstance(light, NcpLight):
                others = [gpio for gpio in (light.clock, light.local) if gpio is not None]
                self._instrument.call("dark", "idle_ncp", light.cs, others)
        free = [wire for wire in self._pins if wire not in self._parked]
        for wire in free:
            self._pins[wire].goes_high = self._probe(wire, "high")[wire]
        if all(self._pins[wire].goes_high for wire in free):
            self._pull(free)
            if not self._parked and not any(self._pins[w].lacks(w.pull) for w in free):
                self._drive_low()
        self._leave()
        return self._pins

    def _pull(self, wires: Sequence[Wire]) -> None:
        # PWMin is first: if something holds it high, it must not pull that down meanwhile.
        for wire in sorted(wires, key=lambda wire: wire.key != "pwm"):
            if wire.key != "stby" and not wire.is_switch:  # The guard has done STBY.
                self._pins[wire].pulled_up = self._probe(wire, "pull-down")[wire]
                self._pins[wire].pulled_down = not self._probe(wire, "pull-up")[wire]
            if wire.key == "pwm" and self._pins[wire].pulled_up:
                self._rest[wire] = "high"

    def _drive_low(self) -> None:
        # While a PWMin is held high, any pin that goes low may take a STBY with it.
        held = [wire for wire in self._pins if wire.key == "pwm" and self._pins[wire].pulled_up]
        for wire in held or self._pins:
            if not self._may_go_low(wire):
                continue
            high = [each for each in self._pins if each != wire and self._rest[each] == "high"]
            sinking = [w for w in high if w.pull == "down" or self._pins[w].pulled_down]
            free = [w for w in high if w not in sinking and not _lights_with(w, wire)]
            levels = self._probe(wire, "low", free)
            self._pins[wire].goes_low = not levels[wire]
            self._pins[wire].dragged = [each for each in high if not levels[each]]

    def _may_go_low(self, wire: Wire) -> bool:
        if wire.key not in ("cs", "clock"):
            return True
        # Were CS and CLOCK joined, they would rise together, and the chip might latch level 1.
        clock = wire.sibling("clock")
        return not wire.is_switch and not (clock and self._pins[clock].pulled_up)

    def _probe(self, wire: Wire, mode: str, let_go: Sequence[Wire] = ()) -> dict[Wire, bool]:
        rest = [(each.gpio, setting) for each, setting in self._rest.items()]
        before = [(each.gpio, "pull-up") for each in let_go]
        answer = self._instrument.call("dark", "probe", rest, before, (wire.gpio, mode))
        levels = dict(zip(self._rest, map(bool, answer), strict=True))
        if any(each.key == "stby" and not level for each, level in levels.items()):
            self._instrument.call("dark", "sleep_ms", _STANDBY_MS)
        return levels

    def _leave(self) -> None:
        """The idle levels, but no pad is left to drive against a short."""
        for wire, pin in self._pins.items():
            if self._rest[wire] == "pull-down" and pin.pulled_up is False:
                self._rest[wire] = "low"
            elif self._rest[wire] == "high" and pin.goes_high is False:
                self._rest[wire] = "pull-up"
        self._instrument.call("dark", "hold", [(w.gpio, mode) for w, mode in self._rest.items()])


def _lights_with(other: Wire, wire: Wire) -> bool:
    """Whether `other` must be held high while `wire` is low, in case that the two are joined."""
    pair = other.light is wire.light and {other.key, wire.key} == {"cs", "local"}
    return pair or other.is_switch


def stuck_lit(instrument: Instrument, light: PwmLight) -> list[Wire]:
    """The pins of a PWM light that do not go to their dark levels. Any other test is light."""
    dark = {"enable": False, "pwm": light.invert}
    wires = [Wire(light, key) for key in dark if key in light.pins]
    rest = [(wire.gpio, "high" if dark[wire.key] else "low") for wire in wires]
    levels = instrument.call("dark", "probe", rest, [], rest[-1])
    return [wire for wire, level in zip(wires, levels, strict=True) if level != dark[wire.key]]
