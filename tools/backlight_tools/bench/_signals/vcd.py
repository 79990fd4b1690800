"""Writes the record of the pins as a value change dump."""

import io

from vcd import VCDWriter

from .wires import Level, Wires

_STEP_NS = 10  # Fine enough for a 5 MHz clock. Tools that resample are slow with finer steps.


def dump(wires: Wires, start: int, first: list[Level]) -> bytes:
    """Time 0 is `start`, when the nets were at the levels `first`."""
    gpios = sorted({*wires.names, *(edge.gpio for edge in wires.edges)})
    with io.StringIO() as file:
        writer = VCDWriter(file, timescale=f"{_STEP_NS} ns", date="")
        signals = {
            gpio: writer.register_var(
                "pico",
                wires.names.get(gpio, f"GP{gpio}").replace(".", "_"),
                "wire",
                size=1,
                init=_value(first[gpio]),
            )
            for gpio in gpios
        }
        for ns, gpio, level in wires.edges:
            writer.change(signals[gpio], (ns - start) // _STEP_NS + 1, _value(level))
        writer.close((wires.now() - start) // _STEP_NS + 2)
        return file.getvalue().encode("ascii")


def _value(level: Level) -> int | str:
    return "x" if level is None else level
