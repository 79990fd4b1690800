"""What would come due during a sleep is done before it."""

import pytest
from lit import STBY, WATCHED, light_up
from waves import board, times

from backlight_tools.bench import Bench, Emulator

FILE = "backlight_state/0-10"


def lamp(target=Bench, keys=""):
    pico = target(board(f"cs=10 clock=11 local=12 {keys}", "NCP5008"))
    pico.run("import machine")
    return pico


def level_in(pico, sleep, ms=150):
    """The chip's level so far into a sleep."""
    seen = []
    pico.after(ms, lambda: seen.append(pico.chip.level))
    pico.run(sleep)
    return seen[0]


@pytest.mark.parametrize("kind", ["lightsleep", "deepsleep"])
def test_a_light_that_is_fading_out_is_dark_in_a_sleep(target, kind):
    pico = lamp(target)
    assert level_in(pico, f"on(); off(300); machine.{kind}(400)") == 0
    assert pico.eval("brightness(), lamp.status()['last']") == (0, 100)


@pytest.mark.parametrize(
    ("command", "level"),
    [
        ("on(); cap('idle', 0, 300)", 0),
        ("on(); cap('idle', 0); cap('idle', 100, 300)", 7),
        ("on(300)", 7),
        ("blink(count=3)", 0),
        ("on(); pulse(count=2)", 7),
        ("blink()", 7),
        ("on(); off(10_100)", 7),
        ("on(); cap('idle', 0, 10_100)", 7),
    ],
)
def test_what_would_end_in_the_sleep_is_at_its_end_and_the_rest_stands_still(command, level):
    found = level_in(lamp(), f"{command}; machine.lightsleep(10_000)")
    assert found == level or (found == 6 and "10_100" in command)


def test_a_sleep_with_no_end_takes_any_fade_to_its_end():
    bench = lamp()
    bench.run("on(); off(86_400_000); machine.lightsleep()")
    assert bench.chip.level == 0


def test_a_longer_fade_follows_the_clock():
    bench = lamp()
    bench.run("on(); off(4000); machine.lightsleep(1000); machine.lightsleep(1000)")
    assert bench.eval("brightness()") == pytest.approx(50, abs=1)


def test_a_fade_that_ends_for_a_sleep_was_not_cut_short():
    bench = lamp()
    bench.run(
        "import asyncio\n"
        "async def main():\n"
        "    fade = lamp.fade(50, 300)\n"
        "    machine.lightsleep(1000)\n"
        "    return await fade"
    )
    assert bench.eval("asyncio.run(main())") is True


def test_a_sleep_in_a_fade_out_leaves_the_last_brightness():
    bench = lamp()
    bench.run("brightness(80); off(300)")
    bench.sleep(200)
    bench.run("machine.lightsleep(1000)")
    assert bench.eval("brightness(), lamp.status()['last']") == (0, 80)


@pytest.mark.parametrize("sleep", ["lightsleep(3_600_000)", "deepsleep(3_600_000)", "lightsleep()"])
@pytest.mark.parametrize("command", ["off()", "off(300)"])
def test_a_change_is_stored_before_a_sleep(command, sleep):
    bench = lamp(keys="restore='last'")
    bench.run("on(); save()")
    bench.after(600_000, bench.power_cycle)
    bench.run(f"{command}; machine.{sleep}")
    bench.sleep(600_000)
    assert bench.eval("brightness()") == 0 and not bench.errors


def test_a_nap_stores_nothing_that_is_not_due():
    bench = lamp(keys="restore='last'")
    bench.run("on(); machine.lightsleep(2000); machine.lightsleep(2000)")
    assert FILE not in bench.files
    bench.run("machine.lightsleep(2000)")
    assert FILE in bench.files


@pytest.mark.parametrize("sleep", ["lightsleep", "deepsleep"])
@pytest.mark.parametrize("ms", [2000, 10_000])
def test_a_product_that_sleeps_between_changes_stores_one_a_minute(sleep, ms):
    bench, lines = lamp(keys="restore='last'"), {}
    while bench.ms < 300_000:
        bench.run(f"import machine; brightness({1 + bench.ms / 4000}); machine.{sleep}({ms})")
        lines.setdefault(bench.files.get(FILE), bench.ms)
    assert 5 <= len(lines.keys() - {None}) <= 3 + 5 and max(lines.values()) > 230_000


def test_sleeps_that_end_at_once_wear_the_flash_no_faster():
    bench, lines = lamp(keys="restore='last'"), set()
    bench.run("button = machine.Pin(2, machine.Pin.IN); button.irq(lambda _: None)")
    for step in range(50):
        bench.after(500, lambda level=step % 2: bench.wires.drive(2, 1 - level))
        bench.run(f"brightness({step + 1}); machine.lightsleep(3_600_000)")
        lines.add(bench.files[FILE])
    assert bench.ms < 60_000 and len(lines) == 4


@pytest.mark.parametrize("phase", range(20))
def test_a_panel_waits_for_its_filter_after_a_sleep(phase):
    bench = light_up(Bench(board(f"{WATCHED} fbp=12 v_fbp=2")), "brightness(80)", 150)
    bench.sleep(phase / 1000)
    fbp = []
    bench.wires.listen(STBY, lambda level: level or fbp.append(bench.chip.fbp))
    bench.run("import machine; fade(90, 100); machine.lightsleep(500)")
    bench.sleep(150)
    assert len(fbp) == 1 and fbp[0] <= 2 and not bench.breaches


@pytest.mark.parametrize("commands", ["duty(3); sleep(); duty(50)", "duty(95); sleep(); duty(50)"])
@pytest.mark.parametrize("hz", [48_000_000, 250_000_000])
@pytest.mark.parametrize("ms", range(5))
def test_a_change_of_clock_just_after_a_change_of_duty_breaks_no_limit(commands, hz, ms):
    bench = light_up(Bench(board(WATCHED)), "import machine, time; duty(50)", 150)
    bench.run(commands.replace("sleep()", f"time.sleep_ms({40 + ms})") + f"; machine.freq({hz})")
    bench.sleep(200)
    assert not bench.breaches and bench.chip.duty == pytest.approx(50, abs=0.1)


@pytest.mark.slow
def test_the_shortest_deep_sleep_resets_whenever_the_next_tick_is_due(image):
    pico = Emulator(image, "pico_ncp5008")
    for us in range(0, 10_000, 700):
        pico.run("import backlight, machine, time; backlight.Remote({'led': led}); level(3)")
        pico.forget()
        pico.run(f"time.sleep_us({us}); machine.deepsleep(1)")
        assert pico.eval("level()") == 3 and len(times(pico, 10, 0)) >= 2
