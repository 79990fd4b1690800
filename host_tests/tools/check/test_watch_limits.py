"""The tools hold a board file to the limits of the firmware's watch."""

import pytest
from waves import board

from backlight_tools import boardfile
from backlight_tools._boards.keys import LIMITS
from backlight_tools._boards.watch_limits import limit
from backlight_tools._check import findings


@pytest.fixture
def firmwares(bench):
    """Each limit's default, least and most."""
    return bench.load("backlight._ncs29001").LIMITS


def test_a_board_file_takes_the_limits_that_the_firmware_takes(firmwares):
    assert LIMITS.keys() == firmwares.keys()
    for name, (_, least, most) in firmwares.items():
        assert (LIMITS[name](least), LIMITS[name](most)) == (least, most)
        for outside in (least * 0.9, most * 1.1):
            with pytest.raises(ValueError, match="outside"):
                LIMITS[name](outside)


@pytest.mark.parametrize(
    "name", ["short_circuit", "overvoltage", "overcurrent", "no_feedback", "soft_start_ms"]
)
def test_check_assumes_the_firmwares_default(firmwares, name):
    (light,) = boardfile.load("pico_ncs29001").lights
    assert limit(light, name) == firmwares[name][0]


@pytest.mark.parametrize(
    ("keys", "warns"),
    [("fbn=27 freq=250", False), ("fbn=27 freq=251", True), ("ovp=26 freq=300", False)],
)
def test_check_warns_of_a_pulse_that_a_late_sample_can_miss(keys, warns):
    assert (
        "short-pulse" in [each.rule for each in findings(board(f"stby=8 pwm=9 {keys}"))]
    ) == warns
