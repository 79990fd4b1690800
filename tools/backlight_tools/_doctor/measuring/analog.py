"""Reads an NCS29001's OVP, FBN and VIN in standby."""

from collections.abc import Callable

from ...board import NcsLight
from ..circuit import Wire, analog_wires, standby_range
from ..readings import Analog
from .instrument import Instrument, to_volts

_SAMPLES = 200
_WAIT_MS, _MOST_WAITS = 1000, 10
_FALLING_VOLTS = 0.004  # In one wait.


def read(
    instrument: Instrument, light: NcsLight, progress: Callable[[str], None]
) -> dict[Wire, Analog]:
    """Each input as it stands, and with its pad pulling either way."""
    wires = analog_wires(light)
    gpios = [wire.gpio for wire in wires]

    def pulled(wire: Wire, mode: str) -> dict[Wire, float]:
        counts = instrument.call("dark", "pulled", wire.gpio, mode, gpios)
        return dict(zip(wires, map(to_volts, counts), strict=True))

    falling = light.ovp is not None and _await_discharge(instrument, Wire(light, "ovp"), progress)
    return {
        wire: Analog(
            samples=list(map(to_volts, instrument.call("dark", "samples", wire.gpio, _SAMPLES))),
            up=pulled(wire, "pull-up"),
            down=pulled(wire, "pull-down"),
            still_falling=falling and wire.key == "ovp",
        )
        for wire in wires
    }


def _await_discharge(instrument: Instrument, ovp: Wire, progress: Callable[[str], None]) -> bool:
    """Lets an output that was lit a moment ago fall to the supply. True if it is still falling."""
    most = standby_range(ovp)[1] / ovp.divider
    volts = to_volts(instrument.call("dark", "level", ovp.gpio))
    if volts <= most:
        return False
    progress(f"{ovp.light.name}: waiting for the output to discharge")
    for _ in range(_MOST_WAITS):
        instrument.call("dark", "sleep_ms", _WAIT_MS)
        before, volts = volts, to_volts(instrument.call("dark", "level", ovp.gpio))
        if before - volts < _FALLING_VOLTS:
            return False
    return volts > most
