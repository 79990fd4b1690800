"""ceiling() scales the whole knob, and caps that move share the way that shows."""

import itertools

import pytest
from waves import board

from backlight_tools.bench import Bench

HARD, SOFT = "import machine; machine.reset()", "import machine; machine.soft_reset()"


def lamp(keys=""):
    return Bench(board(f"cs=10 {keys}", "NCP5008"))


def duty(bench):
    bench.sleep(5)
    return bench.eval("duty()")


def course(bench, times, ms):
    return [bench.sleep(ms) or bench.eval("lamp.status()['shown']") for _ in range(times)]


@pytest.mark.parametrize("percent", [0.01, 1, 40, 100])
def test_it_gives_the_light_of_the_keyword(bench, any_light, percent):
    light, chip = any_light(ceiling=60, floor=10, brightness=percent)
    bench.sleep(1500)
    expected = chip.mean_light(20)
    light.deinit()
    bench.sleep(60)
    light, chip = any_light(floor=10, brightness=percent)
    assert light.ceiling() == 100
    light.ceiling(60)
    bench.sleep(1500)
    assert chip.mean_light(20) == pytest.approx(expected, rel=0.005)
    assert (light.ceiling(), light.status()["ceiling"], light.brightness()) == (60, 60, percent)


def test_it_limits_a_level_until_it_is_raised(ncp):
    led, chip = ncp()
    led.level(7)
    assert [led.ceiling(percent) or chip.level for percent in (40, 100)] == [2, 7]


@pytest.mark.parametrize("percent", [10, 0, 101, "20", True])
def test_a_bad_ceiling_changes_nothing(ncp, percent):
    led, _ = ncp(floor=10)
    with pytest.raises((TypeError, ValueError), match="ceiling"):
        led.ceiling(percent)
    assert led.ceiling() == 100


@pytest.mark.parametrize("reset", [HARD, SOFT])
@pytest.mark.parametrize("keys", ["", "floor=10 ceiling=80"])
@pytest.mark.parametrize(
    "commands", ["brightness(80)", "brightness(80); brightness(10)", "on(); cap('heat', 50)"]
)
def test_a_reset_leaves_the_light_that_the_night_had(reset, keys, commands):
    bench = lamp(keys)
    bench.run(f"ceiling(30); {commands}")
    before = duty(bench)
    for _ in range(2):
        bench.run(reset)
        assert before - 0.02 <= duty(bench) <= before
    bench.run("ceiling(30)")
    if reset == SOFT:  # The hold needs a command too, and shows the same light meanwhile.
        assert before - 0.02 <= duty(bench) <= before
    bench.run("on(); ceiling(100)")
    assert bench.eval("cap('kept')") == 100 and duty(bench) > before


def test_a_ceiling_that_is_raised_again_leaves_no_hold():
    bench = lamp()
    bench.run("brightness(50); ceiling(30); ceiling(100)")
    bench.soft_reset()
    assert bench.eval("lamp.status()['caps'], brightness()") == ({}, 50)


def test_a_cap_is_read_by_its_name():
    bench = lamp()
    bench.run("cap('heat', 40.5); cap('idle', 10, 1000)")
    assert bench.eval("cap('heat'), cap('idle'), cap('other')") == (40.5, 10, 100)


def test_a_cap_under_another_takes_all_its_time_both_ways():
    bench = lamp()
    bench.run("brightness(100); cap('night', 10); cap('idle', 0, 2000)")
    assert course(bench, 4, 500) == pytest.approx([7.5, 5, 2.5, 0], abs=0.1)
    bench.run("cap('idle', 100, 2000)")
    assert course(bench, 4, 500) == pytest.approx([2.5, 5, 7.5, 10], abs=0.1)


@pytest.mark.parametrize("names", [("idle", "night"), ("night", "idle")])
def test_two_caps_that_lift_together_make_no_jump(names):
    bench = lamp()
    bench.run("brightness(100); cap('night', 10); cap('idle', 0)")
    bench.run(f"for name in {names}: cap(name, 100, 1000)")
    assert course(bench, 4, 250) == pytest.approx([25, 50, 75, 100], abs=1.5)


@pytest.mark.parametrize("target", ["bench", "interpreter"], indirect=True)
@pytest.mark.parametrize(
    ("meanwhile", "result"),
    [("brightness(70)", (True, 0)), ("cap('idle', 50)", (False, 50)), ("deinit()", (False, 0))],
)
def test_a_caps_fade_can_be_awaited(target, meanwhile, result):
    pico = target(board("cs=10", "NCP5008"))
    pico.run(
        "import asyncio\non()\nasync def main():\n"
        f" fading = cap('idle', 0, 300)\n await asyncio.sleep(0.1)\n {meanwhile}\n"
        " return await fading, lamp.status()['shown']"
    )
    assert pico.eval("asyncio.run(main())") == result


@pytest.mark.parametrize("ms", [66_000, 131_072, 600_000])
@pytest.mark.parametrize("command", ["fade(100, {})", "on(); cap('idle', 0, {})"])
def test_a_long_fade_moves_in_small_steps(command, ms):
    bench = lamp()
    bench.run(command.format(ms))
    seen = course(bench, 50, 100)
    assert seen[0] != seen[-1]
    assert max(abs(a - b) for a, b in itertools.pairwise(seen)) < 100 * 130 / ms + 0.011
