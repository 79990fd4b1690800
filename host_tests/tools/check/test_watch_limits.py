"""The tools cannot import the firmware, so they repeat the watch's limits. They must agree."""

import ast
import re

import pytest

from backlight_tools import boardfile
from backlight_tools._boards.keys import LIMITS
from backlight_tools._check.ncs_watch import limit
from backlight_tools._paths import BOARDS


@pytest.fixture(scope="module")
def firmwares():
    """Each limit's default, least and most."""
    source = (BOARDS.parent / "firmware/backlight/_ncs29001/limits.py").read_text("utf-8")
    return ast.literal_eval(re.search(r"_ADJUSTABLE = (\{.*?\n\})", source, re.S)[1])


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
