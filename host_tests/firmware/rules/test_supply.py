"""A supply that comes or goes is no fault."""

import pytest
from lit import STBY, WATCHED, dark_since, light_up
from waves import board, times

from backlight_tools.bench import Bench

WIRINGS = {
    "both": WATCHED,
    "with vin": WATCHED + " vin=28",
    "ovp": "stby=8 pwm=9 ovp=26 v_ovp=1",
    "fbn": "stby=8 pwm=9 fbn=27",
}
SEEN = "brightness(), [each.name for each in faults()]"


def stored_lit(keys=WATCHED, target=Bench, percent=80):
    pico = target(board(f"{keys} restore='last'"))
    return light_up(pico, f"brightness({percent}); save()", 400 if percent > 50 else 2000)


def cut(pico, *supplies):
    """Takes supplies from the panel, and gives a function that brings them back."""
    before = {name: getattr(pico.chip.parts, name) for name in supplies or ("supply", "vcc")}
    pico.chip.vary(**dict.fromkeys(before, 0))
    return lambda: pico.chip.vary(**before)


def test_switching_the_mains_off_stores_no_fault(target):
    pico = stored_lit(target=target)
    restore, began = cut(pico), pico.ms
    pico.sleep(15)
    assert dark_since(pico) - began <= 11
    restore()
    pico.power_cycle()
    pico.sleep(200)
    assert pico.eval(SEEN) == (80, []) and pico.chip.state == "running"


@pytest.mark.parametrize("wiring", WIRINGS)
@pytest.mark.parametrize("supplies", [("supply",), ("vcc",), ("supply", "vcc")])
@pytest.mark.parametrize("percent", [10, 100])
def test_nothing_is_written_for_two_seconds_after_a_supply_has_gone(wiring, supplies, percent):
    bench = stored_lit(WIRINGS[wiring], percent=percent)
    writes = bench.flash.writes
    cut(bench, *supplies)
    bench.sleep(1990)
    assert bench.eval("fault()") and bench.flash.writes == writes


@pytest.mark.parametrize("reaction", ["save()", "machine.lightsleep(1500)", "machine.deepsleep()"])
def test_a_program_that_reacts_to_the_loss_does_not_store_it_either(reaction):
    bench = stored_lit()
    restore = cut(bench)
    bench.sleep(50)
    bench.run(f"import machine; {reaction}")
    restore()
    bench.power_cycle()
    assert bench.eval(SEEN) == (80, [])


@pytest.mark.parametrize("command", ["pass", "clear()"])
def test_a_fault_that_the_pico_outlives_is_stored(command):
    bench = stored_lit()
    restore = cut(bench, "vcc")
    bench.sleep(100)
    bench.run(command)
    bench.sleep(2000)
    restore()
    bench.power_cycle()
    assert bench.eval(SEEN) == (0, ["stopped"])


def test_a_fault_that_no_supply_explains_is_stored_at_once():
    bench = stored_lit()
    bench.chip.inject("open_led")
    bench.sleep(200)
    bench.power_cycle()
    assert bench.eval(SEEN) == (0, ["no_feedback"])


def powered_up_without_supply(pico):
    restore = cut(pico, "supply")
    pico.power_cycle()
    pico.forget()
    return restore


@pytest.mark.parametrize("late_ms", [500, pytest.param(4500, marks=pytest.mark.slow)])
def test_a_panel_lights_when_its_late_supply_comes(target, late_ms):
    pico = stored_lit(target=target)
    restore = powered_up_without_supply(pico)
    pico.sleep(late_ms - pico.eval("__import__('time').ticks_ms()"))
    assert pico.eval("lamp.status()['state']") == "standby"
    assert not times(pico, STBY, 0)
    restore()
    pico.sleep(400)
    assert pico.eval(SEEN) == (80, []) and pico.chip.state == "running"


def test_a_supply_that_rises_slowly_is_given_time():
    bench = stored_lit()
    supply = bench.chip.parts.supply
    powered_up_without_supply(bench)
    for step in range(1, 31):
        bench.chip.vary(supply=supply * step / 30, vcc=12 * step / 30)
        bench.sleep(10)
    bench.sleep(400)
    assert bench.eval(SEEN) == (80, []) and bench.chip.state == "running"


def test_the_wait_blocks_no_command_and_a_fade_begins_with_its_light():
    bench = Bench(board(WATCHED))
    restore, began = powered_up_without_supply(bench), bench.ms
    bench.run("brightness(50); off(); fade(80, 1000); cap('a', 90)")
    assert bench.ms - began < 60
    bench.sleep(2000)
    restore()
    bench.sleep(1500)
    assert 0 < bench.eval("brightness()") < 60
    bench.run("wait()")
    assert bench.eval(SEEN) == (80, [])


def test_off_withdraws_a_start_that_is_waiting():
    bench = Bench(board(WATCHED))
    restore = powered_up_without_supply(bench)
    bench.run("on(); off()")
    bench.sleep(1000)
    restore()
    bench.sleep(6000)
    assert not times(bench, STBY, 0) and bench.eval(SEEN) == (0, [])


def test_only_power_up_has_the_wait():
    bench = Bench(board(WATCHED))
    powered_up_without_supply(bench)
    bench.run("import machine; machine.reset()")
    with pytest.raises(Exception, match="short_circuit"):
        bench.run("on()")


@pytest.mark.parametrize(
    ("then", "percent"),
    [("pass", 80), ("soft reset", 80), ("machine.reset()", 80), ("off()", 0), ("clear()", 0)],
)
def test_a_start_is_refused_after_five_seconds_and_only_a_command_stores_off(then, percent):
    bench = stored_lit()
    restore = powered_up_without_supply(bench)
    bench.sleep(4990 - bench.eval("__import__('time').ticks_ms()"))
    assert bench.eval("fault()") is None
    bench.sleep(40)
    assert bench.eval("fault()") == "short_circuit" and not times(bench, STBY, 0)
    bench.sleep(3000)
    bench.soft_reset() if then == "soft reset" else bench.run(f"import machine; {then}")
    bench.sleep(120_000)
    restore()
    bench.power_cycle()
    assert bench.eval(SEEN) == (percent, ["short_circuit"])
