"""The program's own PWM, ADC, clock, sleeps and second core, beside a lit light."""

import pytest
from lit import PWM_IN, STBY, WATCHED, assert_undisturbed, dark_since, light_up
from waves import board, times

from backlight_tools.bench import Bench

CLOCKED = [
    ("NCS29001", WATCHED),
    ("NCS29001", WATCHED + " pio=false"),
    ("NCS29001", "stby=8 pwm=9"),
    ("NCP5008", "cs=10"),
    ("NCP5008", "cs=10 iref=14"),
    ("NCP5008", "cs=10 clock=11 stepless=true"),
]
clocked = pytest.mark.parametrize(("chip", "keys"), CLOCKED)


def lit(chip="NCS29001", keys=WATCHED):
    return light_up(Bench(board(keys, chip)), "import machine, time\nbrightness(40)", 250)


@pytest.mark.parametrize("pin", ["'LED'", 24])
def test_pwm_on_the_slice_of_pwmin_does_not_change_the_panel(pin):
    """RaspberryPiFoundation/picozero#58"""
    bench = lit()
    bench.run(f"led = machine.PWM(Pin({pin}), freq=1000, duty_u16=65000)")
    bench.sleep(100)
    bench.run("led.deinit()")
    bench.sleep(100)
    assert_undisturbed(bench)


def test_the_panel_does_not_change_the_programs_pwm():
    bench = lit()
    light_up(bench, "led = machine.PWM(Pin('LED'), freq=1000, duty_u16=16384)", 5)
    bench.run("off(); brightness(90); deinit()")
    bench.sleep(5)
    rises = times(bench, 25, 1)
    assert rises[-1] - rises[0] == pytest.approx(len(rises) - 1, abs=0.01) and len(rises) > 50


def test_the_programs_adc_readings_are_all_its_own():
    bench = lit()
    bench.wires.feed(28, 2.5)
    bench.run("adc = machine.ADC(Pin(28))\nseen = {adc.read_u16() >> 8 for _ in range(30_000)}")
    assert bench.eval("seen") == {int(2.5 / 3.3 * 256)} and len(bench.chip.periods) > 20
    assert_undisturbed(bench)


@pytest.mark.parametrize("module", ["machine", "umachine"])
@pytest.mark.parametrize("mhz", [48, 133, 250])
@pytest.mark.parametrize(("chip", "keys"), CLOCKED[:3])
def test_a_panel_has_its_rate_again_within_100_ms_of_a_new_clock(chip, keys, mhz, module):
    """earlephilhower/arduino-pico#2901"""
    bench = lit(chip, keys)
    duty = bench.chip.duty
    bench.run(f"import {module}\n{module}.freq({mhz}_000_000)")
    bench.sleep(100)
    if module == "umachine":  # The timer notices this one, a few periods later.
        assert {breach.rule for breach in bench.breaches} <= {"dimming_rate"}
        bench.chip.breaches.clear()
    assert not times(bench, STBY, 1) and bench.eval("fault()") is None
    assert (bench.chip.freq, bench.chip.duty) == pytest.approx((200, duty), abs=0.01)
    assert not bench.breaches


def test_the_dead_man_and_the_take_over_hold_at_another_clock():
    bench = lit()
    light_up(bench, "machine.freq(48_000_000)", 100)
    bench.soft_reset()
    bench.sleep(5)
    bench.erase_flash(400)
    bench.sleep(20)
    assert_undisturbed(bench)
    bench.erase_flash(500)
    dark_since(bench)


@pytest.mark.parametrize("keys", ["cs=10", "cs=10 clock=11 stepless=true"])
def test_a_small_light_keeps_its_rate_at_a_new_clock(keys):
    bench = lit("NCP5008", keys)
    bench.sleep(100)
    rate, light = len(times(bench, 10, 0)), bench.chip.mean_light(100)
    light_up(bench, "machine.freq(250_000_000)", 5)
    bench.sleep(100)
    assert len(times(bench, 10, 0)) == pytest.approx(rate, abs=2) and not bench.breaches
    assert bench.chip.mean_light(100) == pytest.approx(light, rel=0.01)


def test_neopixel_writes_in_a_loop_are_named_as_a_cause():
    bench = light_up(Bench("pico_ncs29001"), "brightness(10)", 2000)
    bench.run("import neopixel\nstrip = neopixel.NeoPixel(Pin(2), 301)")  # Out of step with PWMin.
    bench.run("for _ in range(300): strip.write()")
    status = bench.eval("panel.status()")
    assert status["fault"] == "no_samples" and "NeoPixel" in status["message"]
    dark_since(bench)


@clocked
@pytest.mark.parametrize("sleep", ["lightsleep", "deepsleep"])
def test_a_light_is_dark_for_the_whole_of_a_sleep_and_back_after_it(chip, keys, sleep):
    """micropython/micropython#16181"""
    bench = lit(chip, keys)
    bench.sleep(100)
    light, start, seen = bench.chip.mean_light(100), bench.ms, []
    bench.after(495, lambda: seen.append(bench.chip.mean_light(480)))
    bench.run(f"machine.{sleep}(500)")
    assert bench.ms - start >= 500 and seen == [pytest.approx(0, abs=1e-6)]
    bench.sleep(400)
    assert bench.chip.mean_light(100) == pytest.approx(light, rel=0.02)
    assert bench.eval("brightness()") == 40 and not bench.breaches and not bench.errors


@clocked
def test_a_sleep_with_no_end_is_dark(chip, keys):
    bench = lit(chip, keys)
    bench.run("from machine import lightsleep\nlightsleep()")
    bench.sleep(100)
    assert bench.chip.light == 0 and not bench.breaches


def test_a_level_needs_no_clock_and_stays_through_a_sleep():
    bench = lit("NCP5008", "cs=10 clock=11")
    bench.run("machine.lightsleep(500)")
    assert not bench.wires.edges and bench.chip.light > 0


@pytest.mark.parametrize("keys", ["", "restore='last'"])
@pytest.mark.parametrize("command", ["brightness(70)", "fade(70, 5000)", "pulse(low=5)"])
def test_no_timer_of_ours_cuts_a_sleep_short(keys, command):
    bench = lit(keys=f"{WATCHED} {keys}")
    start = bench.ms
    bench.run(f"{command}\nmachine.lightsleep(3000)")
    assert bench.ms - start >= 3000
    bench.sleep(500)
    assert bench.chip.state == "running" and not bench.breaches


def test_a_fault_stays_latched_through_a_sleep():
    bench = lit()
    bench.chip.inject("open_led")
    bench.sleep(50)
    bench.chip.repair()
    bench.run("machine.lightsleep(100)")
    bench.sleep(200)
    dark_since(bench)
    assert bench.eval("fault()") == "no_feedback"


def test_a_main_program_that_imported_the_sleep_first_is_covered_too(bench):
    chip = bench.wire("NCS29001", stby=8, pwm=9, ovp=26)
    bench.run("from machine import lightsleep\nfrom backlight import NCS29001")
    light_up(bench, "tv = NCS29001(8, 9, 26, brightness=50)")
    bench.run("lightsleep()")
    bench.sleep(100)
    assert chip.state == "standby"


def test_a_sleep_that_goes_round_the_library_shows_on_the_bench():
    bench = lit()
    bench.run("import sys\nsys.modules['backlight._core'].machine.lightsleep()")
    bench.sleep(100)
    assert not bench.wires.level(STBY) and [each.rule for each in bench.breaches] == ["pwm_stuck"]


def test_a_light_that_core_0_made_is_watched_when_core_1_starts_it(bench, ncs):
    tv, chip = ncs()
    with bench.on_core(1):
        tv.brightness(40)
        bench.sleep(1000)
    assert tv.status()["watched"] and chip.state == "running"
    chip.inject("open_led")
    bench.sleep(11)
    assert chip.state == "standby"


def test_a_light_that_core_1_made_gets_no_samples_and_goes_dark(bench, ncs):
    with bench.on_core(1):
        tv, _ = ncs(brightness=40)
        start = bench.ms
        bench.sleep(1000)
    assert dark_since(bench) - start <= 500 and "core 1" in tv.status()["message"]
    assert not bench.wires.level(PWM_IN)
