"""Rules about how a light is to behave: its trim, its start, and the signals that it follows."""

from .._boards.prompt import commands
from .._boards.units import show
from .._circuit import pico
from .._circuit.finding import Findings, above, against, error, warning
from ..board import Light, NcpLight

_HIGH_MIN = 2.0  # The RP2040's V_IH at 3.3 V.
_DIVIDER = "A 5 V signal needs a divider, such as 10 kΩ over 20 kΩ"


def rules(light: Light) -> Findings:
    for rule in (_name, _table_of_shares, _gain_on_levels, _unused_fade_in, _followed_voltage):
        yield from rule(light)


def _name(light: Light) -> Findings:
    if light.name in commands():  # The reader lets through those that a release allowed.
        problem = f"this light's name hides the prompt's command {light.name}()"
        yield warning(light, "name", problem, f"Call it {light.name}_light")


def _table_of_shares(light: Light) -> Findings:
    if isinstance(light.curve, tuple) and light.curve[-1] <= 1:
        problem = f"curve ends at {light.curve[-1]:g} % of full light, which is next to nothing"
        yield warning(light, "curve-table", problem, "Give the table in percent, up to 100")


def _gain_on_levels(light: Light) -> Findings:
    has_levels = isinstance(light, NcpLight) and light.clock is not None and not light.stepless
    if has_levels and light.gain < 1:
        yield warning(
            light,
            "gain-levels",
            f"gain is {light.gain:g}, but the light has only seven levels, so a trim rounds down "
            "to the next one",
            "Add stepless = true",
        )


def _unused_fade_in(light: Light) -> Findings:
    starts_lit = light.restore != "off" and (light.brightness or light.restore)
    if light.fade_in and not starts_lit:
        yield warning(
            light,
            "fade-in",
            f"fade_in is {light.fade_in} ms, but the light is dark at power-up",
            'Give it a brightness, or restore = "last"',
        )


def _followed_voltage(light: Light) -> Findings:
    if not light.follow_pins:
        return
    pins = " and ".join(f"GP{gpio}" for gpio in light.follow_pins.values())
    volts, most = light.follow_volts, pico.V_CLAMPED
    if volts is None:
        problem = f"a display board drives {pins}, where the RP2040 takes {show(most, 'V')} at most"
        fix = f"{_DIVIDER}. Give the voltage that reaches the Pico as follow_volts"
        yield warning(light, "follow-voltage", problem, fix)
    elif above(volts, most):
        problem = f"{against(volts, most, 'V')} on {pins} is above the RP2040's {show(most, 'V')}"
        yield error(light, "follow-voltage", problem, _DIVIDER)
    elif above(_HIGH_MIN, volts):
        problem = (
            f"{against(volts, _HIGH_MIN, 'V')} on {pins} is under the {show(_HIGH_MIN, 'V')} that "
            "the RP2040 is sure to read as high"
        )
        yield error(light, "follow-voltage", problem, "Add a level shifter")
