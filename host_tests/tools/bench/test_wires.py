"""The wires: naming pins, the parts that a test can add, and making the wiring wrong."""

from dataclasses import replace

import pytest

from backlight_tools import boardfile
from backlight_tools.bench import Bench


@pytest.fixture
def pins(bench):
    bench.run("from machine import ADC, Pin")
    return bench


@pytest.mark.parametrize("name", [28, "GP28", "gp28", "GPIO28", "28"])
def test_feed_takes_a_plain_voltage_and_any_name_of_the_pin(pins, name):
    pins.wires.feed(name, 1.65)
    assert pins.eval("ADC(Pin(28)).read_u16()") == pytest.approx(32768, abs=20)


def test_drive_takes_a_name_and_lets_go(pins):
    pins.run("button = Pin(2, Pin.IN, Pin.PULL_UP)")
    pins.wires.drive("GP2", 0)
    assert pins.eval("button()") == 0
    pins.wires.drive("GP2", None)
    assert pins.eval("button()") == pins.wires.level("GP2") == 1


def test_a_lights_pins_go_by_their_keys():
    bench = Bench("pico_two_lights")
    assert [bench.wires.gpio(name) for name in ("STBY", "keypad.cs", "LED")] == [8, 10, 25]
    bench.wire("NCP5008", "other", cs=2)
    with pytest.raises(ValueError, match=r"could be keypad\.cs or other\.cs"):
        bench.wires.gpio("cs")


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("drive", (30, 0), "there is no GP30"),
        ("drive", (-1, 0), "there is no GP-1"),
        ("drive", ("knob", 0), "'knob' is not a pin"),
        ("drive", (2.0, 0), "a pin is a number or a name"),
        ("drive", (2, 3.3), "a level is 0, 1 or None"),
        ("feed", (28, "1.65"), "volts must be a number"),
        ("feed", (28, float("nan")), "volts must be finite"),
        ("feed", (28, 1, -5), "ohms must be 0 or more"),
        ("pull_down", (2, 0), "ohms must be more than 0"),
        ("swap", (2, "GP2"), "name two pins"),
        ("short", (2, "5V"), "'5V' is not a pin"),
        ("remove_pull", (2,), "has no pull-up or pull-down"),
    ],
)
def test_a_bad_argument_is_named(bench, method, arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        getattr(bench.wires, method)(*arguments)


@pytest.mark.parametrize(("ohms", "level"), [(10_000, 0), (65_000, None), (1e6, 1)])
def test_a_pull_down_divides_with_the_pads_pull_up(pins, ohms, level):
    pins.wires.pull_down(2, ohms)
    pins.run("Pin(2, Pin.IN, Pin.PULL_UP)")
    assert pins.wires.level(2) == level
    assert pins.wires.volts(2) == pytest.approx(3.3 * ohms / (ohms + 65_000))


def test_a_pull_up_follows_its_rail(bench):
    rail = [5.0]
    bench.wires.pull_up(2, 10_000, lambda: rail[0])
    assert bench.wires.level(2) == 1
    rail[0] = 0
    bench.wires.refresh()
    assert bench.wires.level(2) == 0


def test_swapped_wires_take_levels_resistors_and_signals_across(pins):
    wires = pins.wires
    wires.pull_up(2, 10_000)
    wires.feed(26, 1.0)
    wires.swap(2, 3)
    wires.swap(26, 27)
    assert wires.levels[2:4] == [0, 1] and (wires.volts(26), wires.volts(27)) == (0, 1)
    pins.run("Pin(2, Pin.OUT, value=1); Pin(3, Pin.OUT, value=0)")
    assert wires.at_chips.levels[2:4] == [0, 1]
    wires.mend()
    assert wires.at_chips.levels[2:4] == [1, 0]


def test_a_cut_wire_leaves_each_end_to_its_own_pull(pins):
    pins.wires.pull_up(2, 10_000)
    pins.wires.cut(2)
    assert (pins.wires.level(2), pins.wires.at_chips.level(2)) == (0, 1)


def test_resistors_can_stay_on_the_picos_side_of_a_mistake(bench):
    wires = bench.wires
    wires.pull_up(2, 10_000)
    wires.pull_up(4, 10_000)
    wires.swap(2, 3, past_pulls=True)
    wires.cut(4, past_pulls=True)
    assert wires.levels[2:5] == [1, 0, 1] and wires.at_chips.levels[2:5] == [0, 1, None]


def test_shorted_pins_follow_each_other_and_have_no_level_when_at_odds(pins):
    pins.wires.short(2, 3)
    pins.run("Pin(2, Pin.OUT, value=1)")
    assert pins.wires.levels[2:4] == [1, 1]
    pins.run("Pin(3, Pin.OUT, value=0)")
    assert pins.wires.at_chips.levels[2:4] == [None, None]


@pytest.mark.parametrize(("rail", "level"), [("GND", 0), ("3V3", 1)])
def test_a_rail_wins_over_a_pad_and_over_a_signal(pins, rail, level):
    pins.wires.feed(26, 1.0)
    pins.wires.short(2, rail)
    pins.wires.short(26, rail)
    assert pins.eval(f"Pin(2, Pin.OUT, value={1 - level})()") == level
    assert pins.wires.volts(26) == 3.3 * level


def test_a_removed_pull_leaves_the_chips_own(bench):
    bench.wires.pull_up(2, 10_000)
    bench.wires.pull_up(2, 65_000, internal=True)
    bench.wires.remove_pull(2)
    assert bench.wires.volts(2) == pytest.approx(1.65)


def test_the_idle_levels_light_an_unguarded_panel_whose_wires_are_swapped():
    board = boardfile.load("pico_ncs29001")
    bench = Bench(replace(board, lights=(replace(board.lights[0], pulse_guard=False),)))
    bench.wires.swap("stby", "pwm")
    bench.sleep(300)
    assert bench.chip.light > 1 and bench.eval("panel.brightness()") == 0
