"""State files that 0.2.0 wrote, after a power cut."""

import pytest
from waves import board

from backlight_tools.bench import Bench

PANEL = ("NCS29001", "stby=8 pwm=9 ovp=26 fbn=27", "backlight_state/1-8")
KEYPAD = ("NCP5008", "cs=10 clock=11 local=12", "backlight_state/0-10")


@pytest.mark.parametrize("restore", ["last", "on", "off"])
@pytest.mark.parametrize(
    ("light", "line", "was_lit", "reader", "value"),
    [
        (PANEL, b"1 4000 5061 9062\n", True, "brightness()", 40),
        (PANEL, b"1 47768 5061 52830\n", False, "duty()", 50),
        (KEYPAD, b"1 20005 5010 25016\n", True, "level()", 5),
        (KEYPAD, b"1 11250 5010 16261\n", True, "duty()", 12.5),
    ],
    ids=["brightness", "off", "level", "duty"],
)
def test_the_light_comes_back_as_stored(light, line, was_lit, reader, value, restore):
    chip, keys, path = light
    bench = Bench(board(f"{keys} restore='{restore}'", chip))
    bench.files[path] = line
    bench.power_cycle()
    bench.sleep(400)
    is_lit = was_lit if restore == "last" else restore == "on"
    assert (bench.chip.mean_light(30) > 0.01) == is_lit
    if not is_lit:
        bench.run("on()")
    assert bench.eval(reader) == value and not bench.errors
