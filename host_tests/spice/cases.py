"""The operating points that the tests and the report share, and the product's answer for each."""

import contextlib
import io
import json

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


def design(words):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(["design", *words.split(), "--json"]) == 0
    return json.loads(out.getvalue())


def estimate(stage, level):
    ours = Estimate(vbat=stage.vbat, leds=stage.leds, led_vf=stage.led_vf, inductor=stage.inductor)
    return ours.point(1.24 / stage.r_iref, level)
