"""`design` does not choose a part that `check` would warn of."""

import math
import random

import pytest
from spice.cases import design

BANDS = (((16, 24), (50, 80)), ((26, 50), (80, 130)), ((50, 80), (130, 240)))


@pytest.mark.parametrize(
    "words",
    [
        "ncs29001 --vin 19.7 --vout 77.7 --iout 123mA --fsw 148k --vfbp 0.94 --series E12 "
        "--ccomp 68n",
        "ncp5009 --vbat 3-4.2 --leds 4 --iled 8.8mA --led-vf 2.9 --local",
    ],
)
def test_rounding_leaves_room_for_the_tolerances(words):
    assert design(words)["warnings"] == []


def test_panels_over_the_datasheets_range_lack_only_their_loop():
    dice = random.Random(1)
    for _ in range(40):
        supplies, outputs = dice.choice(BANDS)
        amps = math.exp(dice.uniform(math.log(0.005), 0))
        words = (
            f"ncs29001 --vin {dice.uniform(*supplies):.3g} --vout {dice.uniform(*outputs):.3g} "
            f"--iout {amps:.3g} --fsw {dice.randint(100, 500)}k --vfbp {dice.uniform(0.5, 3):.2g} "
            f"--series {dice.choice(['E12', 'E24', 'E96'])}"
        )
        (warning,) = design(words)["warnings"]
        assert "cannot be built without a value for r_comp, c_comp, c_bw." in warning, words
