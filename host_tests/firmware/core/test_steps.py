"""Every press of a button shows."""

import itertools

import pytest


def pressed(bench, chip, press, times):
    return [press() or bench.sleep(1) or chip.level for _ in range(times)]


@pytest.mark.parametrize("keys", [{}, {"curve": "linear"}, {"curve": 5}, {"curve": [0, 30, 100]}])
def test_each_press_gives_the_next_of_seven_levels(bench, ncp, keys):
    led, chip = ncp(**keys)
    if keys.get("curve") == [0, 30, 100]:
        led.level(1)
    else:
        assert pressed(bench, chip, led.brighter, 1) == [1]
    assert pressed(bench, chip, led.brighter, 7) == [2, 3, 4, 5, 6, 7, 7]
    assert pressed(bench, chip, led.dimmer, 8) == [6, 5, 4, 3, 2, 1, 0, 0]


@pytest.mark.parametrize("level", range(1, 7))
def test_a_press_goes_on_from_a_level(ncp, level):
    led, _ = ncp()
    for press, expected in ((led.brighter, level + 1), (led.dimmer, level - 1)):
        led.level(level)
        press()
        assert led.level() == expected


def test_a_given_step_is_exact_and_least_keeps_the_last_level(bench, ncp):
    led, chip = ncp(brightness=10)
    led.brighter(10)
    assert (led.brightness(), chip.level) == (20, 1)
    assert pressed(bench, chip, lambda: led.dimmer(least=5), 2) == [1, 1] and led.brightness() == 5


def test_a_press_is_ten_points_or_as_many_as_it_takes(ncp):
    led, _ = ncp(clock=None, local=None, curve=[10, 50, 50, 50, 100], brightness=15)
    assert [led.brighter() or led.brightness() for _ in range(3)] == [25, 76, 86]
    assert [led.dimmer() or led.brightness() for _ in range(4)] == [76, 66, 24, 14]


def test_under_a_cap_the_first_press_shows(bench, any_light):
    light, chip = any_light(brightness=100)
    light.cap("night", 45)
    bench.sleep(1500)
    before = chip.mean_light(20)
    light.dimmer()
    bench.sleep(100)
    assert 0 < chip.mean_light(20) < 0.95 * before and light.brightness() <= 35


@pytest.mark.parametrize(
    ("cap", "wanted", "press", "expected"),
    [
        (20, 50, "brighter()", 60),
        (20, 15, "brighter()", 25),
        (20, 100, "dimmer(5)", 15),
        (5, 100, "dimmer(least=10)", 10),
        (0, 80, "dimmer()", 70),
        (0, 80, "brighter()", 90),
    ],
)
def test_what_a_step_under_a_cap_leaves_wanted(any_light, cap, wanted, press, expected):
    light, _ = any_light(brightness=wanted)
    light.cap("night", cap)
    eval(f"light.{press}")
    assert light.brightness() == expected


@pytest.mark.parametrize(
    ("effect", "press", "expected"),
    [
        ("off(), light.on(1000)", "brighter(10)", 90),
        ("off(), light.toggle(1000)", "dimmer(10)", 70),
        ("toggle(1000)", "brighter(10)", 10),
        ("blink()", "dimmer(10, least=10)", 70),
        ("pulse()", "brighter(10)", 90),
        ("brighter(10, ms=1000)", "brighter(5)", 95),
        ("fade(0, 200)", "brighter(10)", pytest.approx(50, abs=5)),
    ],
)
def test_a_step_starts_from_where_the_light_is_going_but_in_a_fade(
    bench, any_light, effect, press, expected
):
    light, _ = any_light(brightness=80)
    eval(f"light.{effect}")
    bench.sleep(100)
    eval(f"light.{press}")
    assert light.brightness() == expected and light.status()["effect"] is None


def test_presses_at_night_still_show(bench, ncs):
    panel, chip = ncs(brightness=10)
    panel.ceiling(10)
    duties = [panel.brighter() or bench.sleep(20) or chip.duty for _ in range(9)]
    assert all(low < high for low, high in itertools.pairwise(duties))


@pytest.mark.parametrize("target", ["interpreter", "emulator"], indirect=True)
@pytest.mark.parametrize("board", ["pico_ncp5008", "pico_ncs29001"])
def test_a_press_and_a_command_at_night_take_no_heap(target, board):
    pico = target(board)
    pico.run("import micropython; brightness(40); cap('heat', 90); ceiling(80)")
    pico.run(
        "def locked():\n micropython.heap_lock()\n"
        " try: brighter(); dimmer(least=5); brighter(7); dimmer(7); brightness(50)\n"
        " finally: micropython.heap_unlock()"
    )
    assert pico.eval("locked() or brightness()") == 50 and not pico.errors
