"""The requirements that `backlight design` takes, and how each is read."""

import re
from collections.abc import Callable
from typing import NamedTuple

from .._boards.hints import with_hints
from .._boards.keys import CHIPS, bounded, quantity
from .._boards.units import parse
from .._circuit.ncp_chip import I_LOAD_MAX

Reader = Callable[[str], object]


class Option(NamedTuple):
    """`name` is the field of the chip's Needs, and with hyphens the option."""

    name: str
    metavar: str
    read: Reader
    help: str
    required: bool = False

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


def _slope(text: str) -> float:
    amps, _, per = text.partition("/")
    seconds = parse(f"1 {per}", "s") if per else 1.0
    return bounded(text, parse(amps, "A") / seconds, "A/s", 1e-3, 1e6)


def _transconductance(text: str) -> float:
    return bounded(text, parse(re.sub(r"(S|/V)\s*$", "", text), "A"), "S", 1e-7, 1)


def _celsius(text: str) -> float:
    return parse(re.sub(r"°?C\s*$", "", text), "")


_NCS, _NCP = CHIPS["NCS29001"], CHIPS["NCP5009"]

NCS29001 = {
    "requirements": (
        Option("vin", "V", _NCS["supply"], "the inductor's supply", required=True),
        Option("vout", "V", _NCS["v_out"], "the output when lit", required=True),
        Option("iout", "A", _NCS["i_out"], "the LED current", required=True),
        Option("fsw", "HZ", _NCS["fsw"], "the switching frequency (200k)"),
        Option("vcc", "V", _NCS["vcc"], "the chip's VIN pin (12)"),
        Option("vfbp", "V", _NCS["v_fbp"], "FBP, from a divider (grounded: the internal 0.8)"),
        Option("vovp", "V", _NCS["v_ovp"], "the OVP pin when lit (1.0)"),
        Option("ripple", "V", quantity("V", 1e-3, 50), "peak to peak (0.25 %% of the output)"),
        Option("limit_factor", "N", quantity("", 2, 2.5), "current limit over peak (2.5)"),
        Option("soft_start", "S", quantity("s", 1e-3, 1), "COMP's rise time (30ms)"),
    ),
    "parts that you have chosen": (
        Option("inductor", "H", _NCS["inductor"], "(the largest E6 up to 70 %% of the limit)"),
        Option("cout", "F", _NCS["c_out"], "the output capacitor (from --ripple)"),
        Option("esr", "OHMS", quantity("Ω", 0, 100), "its series resistance (0)"),
        Option("leds", "N", _NCS["leds"], "LEDs in series"),
        Option("led_resistance", "OHMS", quantity("Ω", 0, 1e3), "one LED's dynamic resistance"),
        Option("ccomp", "F", quantity("F", 10e-12, 100e-6), "C_comp (from --gi)"),
        Option("cbw", "F", quantity("F", 1e-12, 100e-6), "C_bw (a pole at fsw / 2 or below)"),
    ),
    "constants that the datasheet does not give": (
        Option("gi", "N", quantity("", 0.01, 1000), "G_i, the current amplifier's gain"),
        Option(
            "iramp", "A/S", with_hints(_slope), "I_RAMP, the ramp current's slope, such as 10uA/us"
        ),
        Option("ioff", "A", quantity("A", 0, 0.01), "I_OFF, the ramp's offset current"),
        Option("rea", "OHMS", quantity("Ω", 1e3, 1e12), "R_EA, the error amplifier's output"),
        Option(
            "gm", "A/V", with_hints(_transconductance), "the error amplifier's gain, such as 100uS"
        ),
    ),
}

NCP5008 = {
    "requirements": (
        Option(
            "vbat",
            "V[-V]",
            _NCP["vbat"],
            "the battery's range, such as 3.0-4.2",
            required=True,
        ),
        Option("leds", "N", _NCP["leds"], "LEDs in series", required=True),
        Option("strings", "N", _NCP["strings"], "such strings in parallel (1)"),
        Option(
            "iled",
            "A",
            quantity("A", 1e-6, I_LOAD_MAX),
            "each string's current at the top level",
            required=True,
        ),
        Option("ambient", "C", with_hints(_celsius), "the hottest air around the chip (85)"),
    ),
    "parts that you have chosen": (
        Option("led_vf", "V", _NCP["led_vf"], "one LED's voltage at 20 mA (3.4)"),
        Option("inductor", "H", _NCP["inductor"], "(22u)"),
        Option("inductor_resistance", "OHMS", _NCP["r_inductor"], "(0.71)"),
    ),
}

NCP5009 = NCP5008 | {
    "light sensor": (
        Option("photo", "A", _NCP["photo"], "the phototransistor's current at 1000 lx"),
    )
}
