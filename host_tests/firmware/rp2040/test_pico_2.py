"""On a Pico 2 the library works through `machine` alone. The bench lists any register's use."""

import pytest
from lit import STBY, WATCHED, light_up
from waves import board, times

from backlight_tools.bench import Bench


@pytest.mark.slow(but_every=3)
@pytest.mark.parametrize(
    ("chip", "keys"),
    [
        ("NCS29001", WATCHED),
        ("NCS29001", WATCHED + " fbp=14 v_fbp=2 restore='off'"),
        ("NCP5008", "cs=10 clock=11 local=12"),
        ("NCP5008", "cs=2"),
        ("NCP5008", "cs=10 iref=14"),
        ("NCP5009", "cs=10 clock=11 stepless=true"),
    ],
)
def test_each_kind_of_light_works_as_on_a_pico_and_is_dark_after_a_soft_reset(chip, keys):
    lights = []
    for mcu in ("RP2040", "RP2350"):
        bench = Bench(board(keys, chip), mcu=mcu)
        bench.run("import machine\nfade(40, 100); wait()\nmachine.freq(200_000_000)")
        light_up(bench, "machine.lightsleep(100)", 250)
        bench.sleep(100)
        lights.append(bench.chip.mean_light(100))
    assert lights[1] == pytest.approx(lights[0], rel=0.01) and lights[0] > 0
    status = bench.eval("lamp.status()")
    assert status["kept"] is False and not status.get("dead_man")
    bench.soft_reset()
    assert bench.eval("brightness()") == 0 and bench.chip.light == 0
    bench.run("on(); deinit()")
    assert not bench.errors and not bench.breaches


def test_a_panel_is_watched_there_and_a_soft_reset_has_it_in_standby_within_25_ms():
    bench = light_up(Bench("pico_ncs29001", mcu="RP2350"))
    start = bench.ms
    bench.soft_reset()
    assert times(bench, STBY, 1)[0] - start < 25
    light_up(bench)
    bench.chip.inject("open_led")
    bench.sleep(11)
    assert (bench.chip.state, bench.eval("fault()")) == ("standby", "no_feedback")
    assert not bench.errors
