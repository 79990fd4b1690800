"""The operating points that the tests and the report share, and the product's answer for each."""

import contextlib
import io
import json
import tempfile
from pathlib import Path

from backlight_tools import boardfile
from backlight_tools._circuit.ncp_stage import Stage as Estimate
from backlight_tools.cli import main

from .ncp5008 import Stage

NCS29001 = {
    "24 V to 72 V, 100 mA, 200 kHz": "--vin 24 --vout 72 --iout 100mA --fsw 200k",
    "12 V to 60 V, 60 mA, 100 kHz": "--vin 12 --vout 60 --iout 60mA --fsw 100k",
    "36 V to 130 V, 200 mA, 300 kHz": "--vin 36 --vout 130 --iout 200mA --fsw 300k",
    "80 V to 240 V, 200 mA, 500 kHz": "--vin 80 --vout 240 --iout 200mA --fsw 500k",
}

NCP5008 = {
    "3.6 V, 30 kΩ, 22 µH, 4 LEDs": Stage(),
    "3.0 V": Stage(vbat=3.0),
    "4.2 V": Stage(vbat=4.2),
    "2 LEDs": Stage(leds=2),
    "47 µH": Stage(inductor=47e-6),
    "20 kΩ, 3 LEDs": Stage(r_iref=20e3, leds=3),
    "60 kΩ": Stage(r_iref=60e3),
}

# The drawn circuits whose protective parts are simulated. The designs are the ends of the range.
PANELS = {
    "shipped": None,
    "240 V, 200 mA": "--vin 80 --vout 240 --iout 200mA",
    "50 V, 5 mA": "--vin 10 --vout 50 --iout 5mA",
    "FBP at 3 V": "--vin 24 --vout 72 --iout 100mA --vfbp 3",
}

LOSSLESS = Stage(
    r_inductor=1e-3,
    r_sense=1e-3,
    r_switch=0.01,
    delay=4e-9,
    c_diode=1e-13,
    c_switch=1e-13,
    led_rs=0.01,
    step=1e-9,
)


def design(words, *more):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(["design", *words.split(), *more, "--json"]) == 0
    return json.loads(out.getvalue())


def panel(name):
    """One of PANELS, as its board file describes it."""
    if PANELS[name] is None:
        return boardfile.load("pico_ncs29001").lights[0]
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        path = Path(folder, "board.toml")
        design(f"ncs29001 {PANELS[name]}", "--board", str(path))
        return boardfile.load(path).lights[0]


def estimate(stage, level):
    ours = Estimate(vbat=stage.vbat, leds=stage.leds, led_vf=stage.led_vf, inductor=stage.inductor)
    return ours.point(1.24 / stage.r_iref, level)
