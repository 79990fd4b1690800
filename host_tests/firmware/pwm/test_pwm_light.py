"""A light on any PWM pin. The tests that every light shares run on it too."""

import itertools

import pytest
from lit import light_up
from waves import board, brightest, times

from backlight_tools.bench import Bench

both_ways = pytest.mark.parametrize("invert", ["false", "true"])


def lamp(keys):
    return Bench(board(keys, "PWM"))


def flashes_us(chip):
    """The length of each stretch of light, with one that is still going as endless."""
    record = [*chip.history, (float("inf"), 0)]
    return [(end - ns) / 1000 for (ns, light), (end, _) in itertools.pairwise(record) if light]


@both_ways
@pytest.mark.parametrize("freq", [50, 1000, 20_000])
def test_the_duty_and_the_rate_are_as_asked(invert, freq):
    bench = lamp(f"pwm=10 freq={freq} invert={invert} pull_up=10000")
    for percent in (25, 100, 1, 0):
        bench.run(f"duty({percent})")
        bench.sleep(100_000 / freq / 10)
        assert bench.chip.duty == pytest.approx(percent, abs=0.05)
        assert bench.eval("duty(), lamp.status()['freq']") == (percent, freq)
    light_up(bench, "duty(50)", 50).sleep(10_000 / freq)
    assert len(times(bench, 10, 1)) == 10


@pytest.mark.parametrize(("freq", "us"), [(50, 20), (1000, 1), (50_000, 1)])
def test_the_dimmest_pulse(freq, us):
    bench = light_up(lamp(f"pwm=10 freq={freq}"), "brightness(0.01)", 50)
    bench.sleep(3000 / freq)
    assert flashes_us(bench.chip)[1] == pytest.approx(us, rel=0.03)


@both_ways
def test_enable_rises_after_the_pwm_has_started_and_falls_first(invert):
    bench = lamp(f"pwm=10 enable=11 invert={invert}")
    bench.forget()
    bench.run("on()")
    bench.sleep(5)
    bench.run("off()")
    assert [edge.gpio for edge in bench.wires.edges][-2:] == [11, 10]
    (rise,) = times(bench, 11, 1)
    assert bench.wires.level(10) == (invert == "true") and len(flashes_us(bench.chip)) == 1
    assert bench.chip.history[1][0] / 1e6 >= rise


@both_ways
@pytest.mark.parametrize("phase", [0.1, 0.5, 0.9])
def test_a_pwm_that_the_program_has_stopped_is_not_trusted_to_be_dark(invert, phase):
    bench = light_up(lamp(f"pwm=10 invert={invert}"), "duty(70)", 5 + phase)
    bench.run("import machine; machine.PWM(11, duty_u16=0).deinit(); off()")
    bench.sleep(5)
    assert bench.chip.light == 0
    light_up(bench, "duty(20)", 5).sleep(5)
    assert bench.chip.duty == pytest.approx(20, abs=0.05)


def test_a_neighbour_on_its_slice_runs_on_while_it_is_dark():
    bench = light_up(lamp("pwm=10"), "import machine; machine.PWM(11, duty_u16=9999); on(); off()")
    bench.sleep(10)
    assert len(times(bench, 11, 1)) == 10 and not times(bench, 10, 1)


@pytest.mark.parametrize("phase", range(0, 10, 2))
def test_no_old_duty_shows_at_a_start(bench, phase):
    chip = bench.wire("PWM", pwm=10, freq=100)
    bench.run("import backlight, machine; machine.PWM(26, freq=100, duty_u16=65535)")
    bench.sleep(20 + phase)
    bench.run("lamp = backlight.PWMLight(10, freq=100); lamp.duty(5)")
    bench.sleep(32)
    assert max(flashes_us(chip)[:-1]) < 501
    light_up(bench, "lamp.duty(100)", 30 + phase).run("lamp.off()")
    bench.forget()
    bench.run("lamp.duty(5)")
    bench.sleep(32)
    assert max(flashes_us(chip)[:-1]) < 501


@both_ways
def test_a_soft_reset_does_not_show(target, invert):
    pico = light_up(target(board(f"pwm=25 enable=3 invert={invert}", "PWM")), "duty(30)", 10)
    pico.soft_reset()
    pico.sleep(20)
    flashes = flashes_us(pico.chip)[1:-1]
    assert flashes == pytest.approx([300] * len(flashes), abs=1) and not times(pico, 3, 0)
    assert len(flashes) >= (pico.ms - pico.record_start_ns / 1e6) - 3
    assert pico.eval("duty(), lamp.status()['kept']") == (30, True)


def test_on_a_slice_that_a_soft_reset_stops_it_runs_again_within_25_ms():
    bench = light_up(lamp("pwm=2"), "duty(30)", 10)
    bench.soft_reset()
    assert max(later - ms for ms, later in itertools.pairwise(times(bench, 2, 1))) < 25
    assert bench.chip.duty == pytest.approx(30, abs=0.05)


@both_ways
@pytest.mark.parametrize(("percent", "in_the_sleep"), [(50, 0), (100, 1)])
def test_it_is_dark_in_a_sleep_unless_it_is_steady(invert, percent, in_the_sleep):
    bench, seen = light_up(lamp(f"pwm=10 invert={invert}"), f"duty({percent})", 5.2), []
    bench.after(50, lambda: seen.append(bench.chip.light))
    bench.run("import machine; machine.lightsleep(100); machine.freq(48_000_000)")
    light_up(bench, "pass", 10).sleep(10)
    assert seen == [in_the_sleep] and bench.chip.duty == pytest.approx(percent, abs=0.05)
    assert len(times(bench, 10, 1)) == (0 if in_the_sleep else 10)


def test_its_brightness_and_its_cap_outlast_resets_and_are_no_other_chips():
    bench = lamp("pwm=10 restore='last'")
    bench.run("brightness(80); save(); cap('heat', 20); import machine; machine.reset()")
    assert bench.eval("brightness(), lamp.status()['shown']") == (80, 20)
    bench.power_cycle()
    assert bench.eval("lamp.status()['shown']") == 80 and "backlight_state/2-10" in bench.files
    bench.run("from backlight import NCP5008")
    assert bench.eval("NCP5008(10, keep=True, restore='last').brightness()") == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("10, 10", "must all differ"),
        ("30", "pwm must be a GPIO"),
        ("10, freq=49", "freq must be 50 to 50000"),
        ("10, invert='no'", "invert must be True or False"),
    ],
)
def test_bad_arguments_move_no_pin(bench, arguments, words):
    chip = bench.wire("PWM", pwm=10)
    with pytest.raises((TypeError, ValueError), match=words):
        bench.run(f"import backlight; backlight.PWMLight({arguments})")
    assert not bench.wires.edges and brightest(chip) == 0


def test_off_works_in_a_hard_interrupt(real_interpreter):
    pico = light_up(real_interpreter("pico_led"), "on(); import machine", 5)
    pico.run(
        "stop = led.off; timer = machine.Timer(period=5, hard=True, callback=lambda _: stop())"
    )
    pico.sleep(8)
    assert pico.chip.light == 0 and not pico.errors
