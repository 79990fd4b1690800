"""Programs that were written for the released circuits, on today's shipped boards."""

import pytest

from backlight_tools.bench import Bench

PROGRAM = "from backlight import NCP5008\nled = NCP5008(cs=10, clock=11{})\nled.level(5)"


@pytest.mark.parametrize("name", ["pico_ncp5008", "pico_ncp5009", "pico_two_lights"])
def test_a_program_that_leaves_local_alone_lights_and_is_dark_after_a_reset(name):
    bench = Bench(name, deploy=False)
    chip = list(bench.chips.values())[-1]
    bench.run(PROGRAM.format(""))
    bench.sleep(20)
    assert (chip.mode, chip.level) == ("remote", 5) and chip.mean_light(10) > 0.7
    bench.run("from machine import Pin\nfor n in (10, 11): Pin(n, Pin.IN, Pin.PULL_DOWN)")
    bench.sleep(20)
    assert (chip.level, chip.mean_light(17)) == (5, 0)
    assert not bench.breaches


def test_a_program_that_drives_local_overrides_clock():
    bench = Bench("pico_ncp5008", deploy=False)
    bench.run(PROGRAM.format(", local=12") + "\nled.duty(50)")
    bench.sleep(20)
    assert (bench.chip.mode, bench.wires.level(11)) == ("local", 1)
    assert not bench.breaches
