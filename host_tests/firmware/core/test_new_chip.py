"""A driver for another chip is one short file, and gets the rest from Light."""

import shutil
from pathlib import Path

import pytest

from backlight_tools._device import joining
from backlight_tools._paths import FIRMWARE

ENABLE = 2
MAKE = """
from machine import I2C
from backlight._imaginary import Imaginary
lamp = Imaginary(2, I2C(0), %s)
"""


@pytest.fixture(params=["as source", "joined"])
def sent(request, bench, tmp_path):
    """Installs the library with the one file added. Returns what the chip has been sent."""
    package = shutil.copytree(FIRMWARE / "backlight", tmp_path / "backlight")
    shutil.copy(Path(__file__).with_name("imaginary_chip.py"), package / "_imaginary.py")
    if request.param == "joined":
        files = joining.join(package)
    else:
        files = {p.relative_to(package).as_posix(): p.read_text() for p in package.rglob("*.py")}
    bench.files.update({f"lib/backlight/{name}": text.encode() for name, text in files.items()})
    chip = bench.i2c(0x2C)
    return lambda: [data[0] for data in chip.written]


@pytest.mark.parametrize(("curve", "half"), [("'linear'", 128), ("'perceptual'", 49), ("2", 72)])
def test_it_gets_the_curves(bench, sent, curve, half):
    bench.run(MAKE % f"curve={curve}")
    bench.run("for percent in (0.01, 50, 100): lamp.brightness(percent)")
    assert sent() == [1, half, 255]


def test_it_gets_fades(bench, sent):
    bench.run(MAKE % "curve='linear'" + "lamp.fade(100, 500); lamp.wait()")
    assert len(sent()) >= 50 and sent() == sorted(sent()) and sent()[-1] == 255
    bench.run("lamp.fade(0, 100); lamp.wait()")
    assert bench.wires.levels[ENABLE] == 0


def test_it_is_kept_through_a_soft_reset(bench, sent):
    bench.files["boot.py"] = (MAKE % "curve='linear', keep=True").encode()
    bench.soft_reset()
    bench.run("lamp.brightness(20)")
    bench.soft_reset()
    assert sent() == [52, 52] and bench.wires.levels[ENABLE] == 1
    assert bench.eval("lamp.brightness(), lamp.status()['kept']") == (20, True)


def test_it_gets_caps_and_is_a_family_of_its_own(bench, sent):
    bench.run(MAKE % "curve='linear', keep=True" + "lamp.on(); lamp.cap('heat', 20)")
    bench.soft_reset()
    bench.run("from backlight import NCP5008, NCS29001")
    for other in ("NCP5008(2, 3, keep=True)", "NCS29001(2, 3, keep=True)"):
        with bench.eval(other) as light:  # On the same first pin, it finds nothing of its own.
            assert (light.brightness(), light.status()["caps"]) == (0, {})
    bench.run(MAKE % "curve='linear', keep=True")
    status = bench.eval("lamp.status()")
    assert (status["chip"], status["brightness"], status["shown"]) == ("Imaginary", 100, 20)
    assert sent() == [255, 52, 52] and not {"level", "state", "fault"} & set(status)
