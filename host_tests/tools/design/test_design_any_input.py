"""Whatever is asked, `design` refuses it in words or writes a board that passes `check`."""

import contextlib
import io
import json
import math
import random

import pytest

from backlight_tools.cli import main

# option: (low, high). The first three of each chip are always given.
RANGES = {
    "ncs29001": {
        "vin": (15, 80),
        "vout": (50, 240),
        "iout": (1e-3, 5),
        "fsw": (1e5, 5e5),
        "vfbp": (0.5, 3),
        "vovp": (0.1, 1.19),
        "inductor": (1e-7, 1e-2),
        "ripple": (1e-3, 50),
        "cout": (1e-8, 1e-2),
        "esr": (1e-3, 100),
        "gi": (0.01, 1e3),
        "gm": (1e-7, 1),
        "rea": (1e3, 1e12),
        "iramp": (1e-3, 1e6),
        "ioff": (1e-9, 1e-2),
        "ccomp": (1e-11, 1e-4),
        "cbw": (1e-12, 1e-4),
    },
    "ncp5009": {
        "vbat": (2.9, 5),
        "leds": (2, 4),
        "iled": (2e-3, 0.075),
        "led-vf": (0.5, 5),
        "inductor": (1e-7, 1e-2),
        "inductor-resistance": (1e-3, 100),
        "photo": (1e-7, 65e-6),
    },
}


def try_one(chip, dice, path):
    """Returns whether the requirements were met."""
    words = ["--series", dice.choice(["E12", "E24", "E96"])]
    for place, (option, (low, high)) in enumerate(RANGES[chip].items()):
        if place < 3 or dice.random() < 0.35:
            between = math.exp(dice.uniform(math.log(low), math.log(high)))
            value = dice.choice([low, high, *[between] * 6])
            words += [f"--{option}", f"{round(value) if option == 'leds' else value:.4g}"]
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        if main(["design", chip, *words, "--json", "--board", str(path), "--force"]):
            assert err.getvalue().startswith("backlight: "), words
            return False
        got = json.loads(out.getvalue())
        assert main(["check", str(path)]) == 0, words
    for key, value in got["standard"].items():
        assert key in got, words
        if key == "p_margin" and value < 0:  # Only a typical chip is held to the limit.
            assert "chip of the highest resistance" in " ".join(got["warnings"]), words
        else:
            assert value >= 0 or key == "phase_margin", (key, words)
    return True


@pytest.mark.slow(but_every=2)
@pytest.mark.parametrize("chip", RANGES)
def test_random_requirements(chip, tmp_path):
    dice = random.Random(1)
    met = sum(try_one(chip, dice, tmp_path / "board.toml") for _ in range(100))
    assert 10 < met < 90
