"""Each kind of breach is caught when the pins are driven wrongly on purpose, with no driver."""

import shutil
import subprocess

import pytest
from release import board_file

from backlight_tools.bench import Bench

CS, CLOCK, LOCAL, STBY, PWM = 10, 11, 12, 8, 9


def play(bench, *steps):
    """Each step is a GPIO, its new level, and the µs to wait afterwards."""
    for gpio, level, micros in steps:
        bench.wires.drive(gpio, level)
        bench.compute(micros / 1000)


def frame(count, half=1, lead=1):
    return [(CS, 0, lead), *[(CLOCK, 0, half), (CLOCK, 1, half)] * count, (CS, 1, 1)]


def dim(hz, duty, periods=3):
    return [(PWM, 1, 1e4 * duty / hz), (PWM, 0, 1e4 * (100 - duty) / hz)] * periods


def rules(bench):
    return {breach.rule for breach in bench.breaches}


@pytest.mark.parametrize(
    ("steps", "rule", "level"),
    [
        (frame(7, half=0.1), None, 7),
        (frame(0, lead=0.25), None, 0),
        (frame(0, lead=0.249), "cs_low_time", 0),
        (frame(2, half=0.099), "clock_rate", 2),
        (frame(8), "too_many_pulses", 0),
        ([(CLOCK, 0, 1), (CS, 0, 0.02), (CLOCK, 1, 1), (CS, 1, 1)], "register_clear", 1),
        (frame(3)[1:], None, 0),
        ([*frame(5), *frame(2)[:-1]], None, 5),
        ([(LOCAL, 0, 1), *frame(9, half=0.01), (LOCAL, 1, 1)], None, 0),
    ],
)
def test_ncp5008_timing(steps, rule, level):
    bench = Bench()
    chip = bench.wire("NCP5008", cs=CS, clock=CLOCK, local=LOCAL)
    play(bench, *steps)
    assert (rules(bench), chip.level) == ({rule} - {None}, level)


@pytest.mark.parametrize(
    ("circuit", "rule"),
    [
        ({"pull_up": 10e6}, "undefined_input"),
        ({"vbat": 4.8}, "logic_level"),
        ({"vbat": 2.9}, "logic_level"),
        ({"vbat": 6.1}, "supply"),
        ({"r_iref": 18_000}, "iref_range"),
        ({"r_iref": 510_000}, "iref_range"),
    ],
)
def test_ncp5008_circuits(circuit, rule):
    bench = Bench()
    bench.wire("NCP5008", cs=CS, clock=CLOCK, **circuit)
    play(bench, *frame(1))
    assert rule in rules(bench)


def test_a_frame_during_power_on_reset():
    bench = Bench()
    bench.wire("NCP5008", cs=CS, clock=CLOCK).power_up()
    play(bench, *frame(1))
    assert rules(bench) == {"power_on_reset"}


def test_too_much_photo_current():
    bench = Bench(board_file("pico_ncp5009"))  # The released drawing has no resistor on PHOTO.
    bench.chip.ambient(2100)
    assert not bench.breaches
    bench.chip.ambient(2200)
    assert rules(bench) == {"photo_current"}


def test_a_series_resistor_limits_the_photo_current():
    bench = Bench()
    chip = bench.wire("NCP5009", cs=CS, clock=CLOCK, r_photo=20e3)
    chip.ambient(1000)
    assert chip.photo == pytest.approx(30e-6)
    chip.ambient(100_000)
    assert 50e-6 < chip.photo < 1.24 / 20e3 and not bench.breaches


def test_behind_a_level_shifter_any_vbat_suits_and_a_pico_in_reset_is_dark():
    bench = Bench()
    chip = bench.wire("NCP5008", cs=CS, clock=CLOCK, local=LOCAL, level_shifter=True, vbat=5.5)
    play(bench, (LOCAL, 1, 1), *frame(7))
    assert chip.light == 1
    play(bench, (CS, None, 1), (CLOCK, None, 1), (LOCAL, None, 1))
    bench.sleep(3)  # LOCAL follows CLOCK down.
    assert (chip.mode, chip.light) == ("local", 0) and not bench.breaches


def test_without_a_pin_of_its_own_local_follows_clock_a_millisecond_late():
    bench = Bench()
    chip = bench.wire("NCP5008", cs=CS, clock=CLOCK, level_shifter=True)
    play(bench, (CLOCK, 1, 5), *frame(7), (CLOCK, None, 999))
    assert (chip.mode, chip.light) == ("remote", 1)
    bench.compute(5)
    assert (chip.mode, chip.light) == ("local", 0)
    assert bench.ms - chip.history[-1][0] / 1e6 == pytest.approx(5, abs=0.01)


def test_a_burst_too_short_to_settle_is_counted():
    bench = Bench()
    chip = bench.wire("NCP5008", cs=CS)
    play(bench, (CS, 0, 100), (CS, 1, 900), (CS, 0, 99), (CS, 1, 900))
    assert chip.short_bursts == 1


START = [(STBY, 1, 50_000), (STBY, 0, 10)]


@pytest.mark.parametrize(
    ("steps", "rule"),
    [
        ([*START, *dim(100, 95), *dim(300, 3), (STBY, 1, 50_000), (STBY, 0, 1)], None),
        ([(STBY, 1, 1), *dim(1000, 99), (PWM, 1, 99_000)], None),
        ([(STBY, 0, 1)], "standby_time"),
        ([*START, (STBY, 1, 49_999), (STBY, 0, 1)], "standby_time"),
        ([*START, *dim(99.9, 50)], "dimming_rate"),
        ([*START, *dim(300.1, 50)], "dimming_rate"),
        ([*START, *dim(200, 2.99)], "duty"),
        ([*START, *dim(200, 95.01)], "duty"),
        ([*START, (PWM, 1, 25_001)], "pwm_stuck"),
        ([*START, (PWM, 0, 25_001)], "pwm_stuck"),
    ],
)
def test_ncs29001_timing(steps, rule):
    bench = Bench()
    bench.wire("NCS29001", stby=STBY, pwm=PWM)
    play(bench, *steps)
    assert rules(bench) == {rule} - {None}


@pytest.mark.parametrize(
    ("circuit", "fbp", "rule"),
    [
        ({"pull_up": 10e6}, None, "standby_time"),
        ({"pull_up": 65e3}, None, "undefined_input"),
        ({"vcc": 24}, None, "supply"),
        ({"v_fbp": 2}, 0.45, "fbp_range"),
        ({"v_fbp": 2}, 2.05, "fbp_range"),
    ],
)
def test_ncs29001_circuits(circuit, fbp, rule):
    bench = Bench()
    chip = bench.wire("NCS29001", stby=STBY, pwm=PWM, **circuit)
    if fbp:
        chip.voltage(fbp)
    play(bench, *START, *dim(200, 50), (STBY, None, 1))
    assert rule in rules(bench)


def sigrok(path, decoder, annotation):
    if not shutil.which("sigrok-cli"):
        pytest.skip("sigrok-cli is not installed")
    command = ["sigrok-cli", "-I", "vcd", "-i", path, "-P", decoder, "-A", annotation]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [line.split(": ")[1] for line in said.splitlines()]


def test_sigrok_counts_the_pulses_and_measures_the_duty_in_our_vcd(tmp_path):
    bench = Bench("pico_two_lights")
    bench.run("duty(37.5)")
    bench.sleep(12)  # Mid-period, so that four rising edges follow.
    bench.forget()
    bench.run("keypad.level(5)")
    bench.sleep(21)
    bench.write_vcd(path := tmp_path / "run.vcd")
    counts = sigrok(path, "counter:data=keypad_clock:data_edge=rising", "counter=edge_count")
    assert counts == ["1", "2", "3", "4", "5"]
    duties = sigrok(path, "pwm:data=panel_pwm", "pwm=duty-cycle")
    assert [float(duty.rstrip("%")) for duty in duties] == pytest.approx([37.5] * 3, abs=0.01)


@pytest.mark.parametrize(("clamp", "broken"), [(13, set()), (None, {"l2_voltage"})])
def test_parallel_strings_divide_the_current_until_none_is_whole(clamp, broken):
    bench = Bench()
    chip = bench.wire("NCP5008", cs=CS, clock=CLOCK, local=LOCAL, strings=3, clamp=clamp)
    play(bench, *frame(7))
    assert (chip.light, chip.string_light) == (1, 1) and "in 3 strings" in chip.describe()
    chip.open_string()
    assert (chip.light, chip.string_light) == (1, 1.5) and "in 2 of 3 strings" in chip.describe()
    chip.open_string()
    chip.open_string()
    assert (chip.light, rules(bench)) == (0, broken)
    chip.repair()
    assert chip.string_light == 1
