"""Faults on the NCS29001: each is caught in time and named as the table has it, and no others."""

import contextlib
import gc
import os
import random
import sys

import pytest
from waves import times, to_phase, until

from backlight_tools.bench import Bench

# With no feedback the loop raises the output. At a high duty the chip's own OVP can act between
# two samples, and all that is left to see is that it has stopped.
NAMES = {
    "open_led": {"no_feedback"},
    "open_feedback": {"no_feedback", "stopped"},
    "cathode_to_ground": {"no_feedback", "stopped"},
    "shorted_leds": {"shorted_leds", "overcurrent"},
    "all_leds_shorted": {"overcurrent"},
    "output_short": {"short_circuit"},
    "runaway": {"overvoltage"},
    "undervoltage": {"stopped"},
    "heat": {"stopped"},
}


def running(bench, ncs, duty=50, **keywords):
    tv, chip = ncs(**keywords)
    tv.duty(duty)
    bench.sleep(5000 / duty + 100)
    assert chip.state == "running" and tv.fault() is None
    return tv, chip


def allowed(fault, duty):
    if fault == "shorted_leds":  # The capacitor first empties into the shorter string.
        return NAMES[fault] if duty == 3 else {fault}
    return NAMES[fault] - {"stopped"} or {"stopped"} if duty == 3 else NAMES[fault]


@pytest.mark.parametrize("freq", [100, 300])
@pytest.mark.parametrize("duty", [3, 50, 95])
@pytest.mark.parametrize("fault", NAMES)
class TestEachFault:
    def test_while_running_it_is_in_standby_within_two_periods_and_1_ms(
        self, bench, ncs, fault, duty, freq
    ):
        tv, chip = running(bench, ncs, duty, freq=freq)
        to_phase(bench, chip, 0.06)  # Just after a sample: the longest wait for the next.
        start = bench.ms
        chip.inject(fault)
        bench.compute(30)
        assert times(bench, 8, 1)[-1] - start <= 2000 / freq + 1
        assert tv.fault() in allowed(fault, duty)
        assert bench.wires.levels[8:10] == [1, 0]

    def test_at_the_start_it_is_caught_by_the_end_of_soft_start(
        self, bench, ncs, fault, duty, freq
    ):
        tv, chip = ncs(freq=freq)
        chip.inject(fault)
        with contextlib.suppress(bench.load("backlight").Fault):
            tv.duty(duty)
        bench.sleep(4500 / duty + 6000 / freq)
        assert tv.fault() in ({fault} if fault == "shorted_leds" else allowed(fault, duty))
        assert chip.state == "standby"


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("fault", NAMES)
def test_faults_are_caught_in_time_with_the_worst_adc(bench, ncs, fault, sign):
    bench.adc.worst(sign)
    tv, chip = running(bench, ncs)
    chip.inject(fault)
    bench.sleep(11)
    assert tv.fault() in NAMES[fault]


@pytest.mark.parametrize("fault", ["all_leds_shorted", "output_short"])
def test_the_worst_faults_stay_armed_during_soft_start(bench, ncs, fault):
    tv, chip = ncs()
    tv.duty(3)
    bench.sleep(100)
    assert chip.state == "starting"
    chip.inject(fault)
    bench.sleep(11)
    assert {tv.fault()} == NAMES[fault]


def test_blanking_ends_when_feedback_is_first_in_regulation(bench, ncs):
    tv, chip = ncs()
    tv.duty(10)
    until(bench, lambda: chip.state == "running")
    bench.sleep(6)
    chip.inject("heat")
    bench.sleep(11)
    assert tv.fault() == "stopped"


@pytest.mark.parametrize(("duty", "limit"), [(5, 45), (30, 45), (30, 90)])
def test_the_deadline_is_a_length_of_on_time(bench, ncs, duty, limit):
    tv, chip = ncs(limits={"soft_start_ms": limit} if limit != 45 else None)
    chip.inject("heat")
    tv.duty(duty)
    until(bench, tv.fault)
    assert 0 <= times(bench, 8, 1)[-1] - times(bench, 8, 0)[0] - 100 * limit / duty <= 25


@pytest.mark.parametrize("fault", ["output_short", "no_supply"])
def test_without_a_supply_or_with_a_short_stby_never_falls(bench, ncs, capsys, fault):
    tv, chip = ncs()
    chip.inject(fault)
    bench.sleep(5000)
    with pytest.raises(bench.load("backlight").Fault, match=r"short_circuit \(OVP 0.0"):
        tv.on()
    bench.sleep(100)
    assert not times(bench, 8, 0) and tv.fault() == "short_circuit" and tv.brightness() == 0
    assert not capsys.readouterr().out


class Pins:
    """A running light whose ADC pins the test sets directly."""

    def __init__(self, bench, ncs, **keywords):
        self.bench = bench
        self.tv, self.chip = running(bench, ncs, **keywords)
        self.ovp, self.fbn = 1.0, 0.8
        bench.wires.feed(26, lambda: self.ovp)
        bench.wires.feed(27, lambda: self.fbn)

    def fault_at(self, ovp, fbn):
        self.ovp, self.fbn = ovp, fbn
        self.bench.sleep(11)
        return self.tv.fault()


@pytest.mark.parametrize(
    ("ovp", "fbn", "name"),
    [
        (0.073, 0.8, "short_circuit"),
        (0.073, 3.0, "short_circuit"),
        (0.077, 0.8, "shorted_leds"),
        (1.0, 1.21, "overcurrent"),
        (1.3, 1.21, "overcurrent"),
        (1.0, 1.19, None),
        (1.0, 0.195, "no_feedback"),
        (1.0, 0.205, None),
        (0.957, 0, "no_feedback"),
        (1.3, 0, "no_feedback"),
        (0.95, 0, "stopped"),
        (1.203, 0.8, "overvoltage"),
        (1.197, 0.8, None),
        (0.893, 0.8, "shorted_leds"),
        (0.902, 0.8, None),
        (0.85, 0.685, "shorted_leds"),
        (0.85, 0.675, None),
    ],
)
def test_the_first_row_that_matches_names_the_fault(bench, ncs, ovp, fbn, name):
    assert Pins(bench, ncs).fault_at(ovp, fbn) == name


@pytest.mark.parametrize(
    ("limit", "value", "fine", "bad"),
    [
        ("short_circuit", 0.3, (0.31, 0.5), (0.29, 0.5)),
        ("overvoltage", 1.1, (1.09, 0.8), (1.11, 0.8)),
        ("overcurrent", 2, (1, 1.59), (1, 1.61)),
        ("no_feedback", 0.5, (1, 0.41), (1, 0.39)),
        ("shorted_leds", 0.3, (0.71, 0.8), (0.69, 0.8)),
    ],
)
def test_thresholds_are_adjustable(bench, ncs, limit, value, fine, bad):
    pins = Pins(bench, ncs, limits={limit: value})
    assert pins.fault_at(*fine) is None
    assert pins.fault_at(*bad) == limit


def test_one_bad_period_is_no_fault_however_often_it_comes(bench, ncs):
    pins = Pins(bench, ncs)
    to_phase(bench, pins.chip, 1)
    for _ in range(10):
        for pins.fbn in (0, 0.8):
            bench.sleep(5)
    assert pins.tv.fault() is None


@pytest.mark.parametrize("gpio", [26, 27])
@pytest.mark.parametrize(
    ("bad", "trips"),
    [("110110", 0), ("101011", 0), ("011111", 1), ("111101", 1), ("111110", 1), ("111100", 0)],
)
def test_five_readings_of_six_make_a_fault(bench, ncs, gpio, bad, trips):
    pins = Pins(bench, ncs)
    to_phase(bench, pins.chip, 1)
    script = iter(bad)
    bench.wires.feed(gpio, lambda: 3.0 if next(script, "0") == "1" else (1.0, 0.8)[gpio - 26])
    bench.sleep(30)
    assert bool(pins.tv.fault()) == trips


def test_wild_readings_do_not_end_the_blanking(bench, ncs):
    tv, chip = ncs()
    tv.duty(3)
    script = iter([0.8, 0.8, 0, 0, 0.8, 0.8, 0.8, 0, 0.8, 0.8, 3.0, 0.8] * 5)
    bench.wires.feed(27, lambda: next(script, chip.fbn))
    bench.sleep(2000)
    assert tv.fault() is None


@pytest.mark.parametrize("v_ovp", [None, 0.7])
def test_v_ovp_is_learned_and_outlasts_a_restart(bench, ncs, v_ovp):
    tv, chip = running(bench, ncs, v_ovp=v_ovp, circuit={"v_ovp": 0.7})
    assert tv.status()["ovp_normal_v"] == pytest.approx(0.7, abs=0.004)
    tv.off()
    chip.inject("shorted_leds", 3)
    tv.on()
    bench.sleep(50)
    assert tv.fault() == "shorted_leds"


def test_leds_that_short_while_v_ovp_is_being_learned_are_not_taken_for_normal(bench, ncs):
    tv, chip = ncs(v_ovp=None)
    tv.duty(20)
    until(bench, lambda: chip.state == "running")
    bench.sleep(6)
    chip.inject("shorted_leds", 6)
    bench.sleep(20)
    assert tv.fault() == "shorted_leds"


def test_dividers_in_front_of_the_adc(bench, ncs):
    tv, chip = running(bench, ncs, v_fbp=3.0, fbn_divider=2, ovp_divider=1.5)
    assert (tv.status()["ovp_v"], tv.status()["fbn_v"]) == pytest.approx((1, 3), abs=0.005)
    chip.inject("all_leds_shorted")
    bench.sleep(11)
    assert tv.fault() == "overcurrent"


@pytest.mark.parametrize(
    ("missing", "fault", "name"),
    [
        ("fbn", "output_short", "short_circuit"),
        ("fbn", "runaway", "overvoltage"),
        ("fbn", "open_led", "overvoltage"),
        ("fbn", "shorted_leds", "stopped"),
        ("fbn", "heat", "stopped"),
        ("ovp", "all_leds_shorted", "overcurrent"),
        ("ovp", "open_led", "no_feedback"),
        ("ovp", "heat", "no_feedback"),
    ],
)
def test_one_input_alone_gives_what_it_can(bench, ncs, missing, fault, name):
    tv, chip = running(bench, ncs, **{missing: None})
    chip.inject(fault)
    bench.sleep(30)
    assert tv.fault() == name
    assert getattr(tv.faults()[0], missing) is tv.status()[missing + "_v"] is None


@pytest.mark.parametrize(
    ("fault", "cause", "volts"), [("undervoltage", "under-voltage", 7), ("heat", "heat", 12)]
)
def test_vin_tells_under_voltage_from_heat(bench, ncs, fault, cause, volts):
    tv, chip = running(bench, ncs, vin=28)
    chip.inject(fault)
    bench.sleep(11)
    (seen,) = tv.faults()
    assert (seen.name, seen.cause) == ("stopped", cause) and cause in str(seen)
    assert (seen.vin, tv.status()["vin_v"]) == pytest.approx((volts, volts), abs=0.02)


def test_with_vin_low_a_charged_output_is_not_taken_for_an_open_string(bench, ncs):
    pins = Pins(bench, ncs, vin=28)
    bench.wires.feed(28, lambda: 7.9 / 11)
    assert pins.fault_at(1.0, 0) == "stopped"


@pytest.mark.parametrize(("volts", "starts"), [(7.4, False), (7.6, True)])
def test_with_vin_under_7_5_v_it_does_not_start(bench, ncs, volts, starts):
    tv, _ = ncs(vin=28)
    bench.wires.feed(28, lambda: volts / 11)
    with contextlib.suppress(bench.load("backlight").Fault):
        tv.on()
    assert (bool(times(bench, 8, 0)), tv.fault()) == (starts, None if starts else "stopped")


@pytest.mark.parametrize("timeout", [200, 60])
@pytest.mark.parametrize("cause", ["late", "stolen"])
def test_with_no_valid_sample_it_shuts_down_and_says_so(bench, ncs, cause, timeout):
    tv, _ = running(
        bench, ncs, 3, freq=300, limits={"timeout_ms": timeout} if timeout == 60 else None
    )
    start = bench.ms
    if cause == "late":
        bench.latency(110)
    else:
        bench.load("machine").Pin(9).irq(None)
    until(bench, tv.fault)
    assert tv.fault() == "no_samples" and timeout <= times(bench, 8, 1)[-1] - start <= timeout + 45
    bench.latency(15)
    tv.clear()
    tv.on()
    bench.sleep(400)
    assert tv.fault() is None


@pytest.mark.parametrize(("latency", "periods"), [(84, 2), (90, 4)])
def test_a_window_that_covers_only_some_readings_still_serves(bench, ncs, latency, periods):
    bench.latency(latency)
    tv, chip = running(bench, ncs, 3, freq=300)
    to_phase(bench, chip, 0.2)
    chip.inject("open_led")
    bench.sleep((periods - 1) * 3.334)
    assert tv.fault() is None
    bench.sleep(3.4)
    assert tv.fault() == "no_feedback"


def test_a_fault_latches_with_its_voltages_and_time(bench, ncs, capsys):
    tv, chip = running(bench, ncs)
    chip.inject("open_led")
    bench.sleep(500)
    (fault,) = tv.faults()
    assert (fault.name, fault.light, fault.fbn, fault.cause) == ("no_feedback", tv, 0, None)
    assert 1 <= fault.ovp <= 1.2 and abs(fault.ticks_ms - times(bench, 8, 1)[-1]) <= 1
    status = tv.status()
    assert (status["state"], status["brightness"], status["message"]) == ("fault", 0, str(fault))
    assert "open LED" in str(fault) and capsys.readouterr().out.count(str(fault)) == 1
    chip.repair()
    bench.forget()
    for command in (tv.on, tv.toggle, tv.blink, lambda: tv.fade(9), lambda: tv.brightness(9)):
        with pytest.raises(type(fault), match=r"no_feedback .* clear\(\)") as raised:
            command()
        assert (raised.value.name, raised.value.ovp) == (fault.name, fault.ovp)
    tv.off()
    tv.clear()
    bench.sleep(5000)
    assert not bench.wires.edges and tv.fault() is None and not bench._hw.timers
    tv.on()
    bench.sleep(200)
    assert chip.state == "running" and tv.duty() == 50


def test_the_history_keeps_the_last_eight(bench, ncs):
    tv, chip = ncs()
    for fault in ["all_leds_shorted"] * 2 + ["runaway"] + ["heat"] * 7:
        tv.on()
        bench.sleep(100)
        chip.inject(fault)
        bench.sleep(100)
        chip.repair()
        tv.clear()
    assert [fault.name for fault in tv.faults()] == ["overvoltage"] + ["stopped"] * 7


def test_on_fault_runs_outside_the_interrupt_and_may_raise(bench, ncs, capsys):
    seen = []

    def on_fault(fault):
        seen.append((fault.name, bench._cpu.in_interrupt))
        raise ValueError("oops")

    tv, chip = ncs(on_fault=on_fault)
    for _ in range(2):
        tv.on()
        bench.sleep(100)
        chip.inject("heat")
        bench.sleep(100)
        chip.repair()
        tv.clear()
    assert seen == [("stopped", False)] * 2
    assert capsys.readouterr().out.count("on_fault raised ValueError('oops')") == 2


def test_a_full_schedule_queue_only_delays_on_fault(bench, ncs):
    seen = []
    _, chip = running(bench, ncs, on_fault=seen.append)
    for _ in range(8):
        bench.interrupt(lambda: None)
    chip.inject("heat")
    bench.compute(15)
    assert chip.state == "standby"
    bench.sleep(25)
    assert len(seen) == 1


def test_retries_pause_longer_each_time_and_then_lock_out(bench, ncs):
    tv, chip = running(bench, ncs, retries=8)
    bench.forget()
    chip.inject("all_leds_shorted")
    bench.sleep(100)
    assert tv.status()["state"] == "retrying"
    bench.sleep(200_000)
    pauses = [b - a for a, b in zip(times(bench, 8, 1), times(bench, 8, 0), strict=False)]
    assert pauses == pytest.approx([500, 1000, 2000, 4000, 8000, 16000, 32000, 32000], abs=25)
    assert tv.status()["state"] == "locked_out" and not bench._hw.timers


@pytest.mark.parametrize(("ran", "state"), [(59_000, "standby"), (61_000, "running")])
def test_a_minute_of_running_earns_the_retries_back(bench, ncs, ran, state):
    tv, chip = running(bench, ncs, retries=1, freq=100)
    for pause in (500 + ran, 1000):
        chip.inject("heat")
        bench.sleep(100)
        chip.repair()
        bench.sleep(pause)
    assert chip.state == state and tv.duty() == (50 if state == "running" else 0)


@pytest.mark.parametrize(
    ("command", "state"),
    [("off", "standby"), ("clear", "standby"), ("deinit", "standby"), ("on", "running")],
)
def test_what_withdraws_a_retry(bench, ncs, command, state):
    tv, chip = running(bench, ncs, retries=1)
    chip.inject("heat")
    bench.sleep(100)
    chip.repair()
    with contextlib.suppress(bench.load("backlight").Fault):
        getattr(tv, command)()
    bench.sleep(1000)
    assert chip.state == state


def test_a_supply_that_comes_late_is_retried(bench):
    chip = bench.wire("NCS29001", stby=8, pwm=9, ovp=26, fbn=27)
    chip.inject("output_short")
    tv = bench.load("backlight").NCS29001(8, 9, 26, 27, retries=2, brightness=90)
    bench.sleep(1000)
    assert tv.fault() == "short_circuit"
    chip.repair()
    bench.sleep(1000)
    assert (chip.state, tv.brightness(), len(tv.faults())) == ("running", 90, 2)


def test_a_lost_reference_and_an_exception_do_not_stop_the_watch(bench):
    chip = bench.wire("NCS29001", stby=8, pwm=9, ovp=26, fbn=27)
    with pytest.raises(ZeroDivisionError):
        bench.run("from backlight import NCS29001\nNCS29001(8, 9, 26, 27).on()\n1 / 0")
    gc.collect()
    bench.sleep(100)
    chip.inject("open_led")
    bench.run("import gc\nfor _ in range(3): gc.collect()")
    assert chip.state == "standby"


def test_ctrl_c_that_is_pending_during_an_interrupt_reaches_the_program(bench, ncs):
    tv, chip = running(bench, ncs)
    bench.ctrl_c()
    bench.compute(50)
    chip.inject("open_led")
    bench.compute(11)
    assert chip.state == "standby"
    with pytest.raises(KeyboardInterrupt):
        bench.sleep(1)
    assert tv.fault() == "no_feedback"


@pytest.mark.parametrize(
    "command", ["on()", "duty(20)", "off()", "fade(30)", "status()", "toggle(); on()"]
)
@pytest.mark.parametrize("before", ["off()", "duty(60)"])
def test_ctrl_c_at_any_line_leaves_the_light_watched_or_dark(before, command):
    """Stricter than MicroPython, which looks for Ctrl-C only at jumps."""
    for point in range(1000):
        bench = Bench("pico_ncs29001")
        bench.run(f"status(); fade(0); {before}")
        bench.sleep(60)
        if not interrupted(bench, command, point):
            break
        bench.sleep(600)
        assert (bench.eval("brightness()") > 0) == (bench.chip.state != "standby")
        bench.chip.inject("output_short")
        bench.sleep(11)
        assert bench.chip.state == "standby" and not bench.breaches
    assert point > 3


def interrupted(bench, command, point):
    lines = iter(range(10**6))

    def trace(frame, event, _):
        ours = bench._loader.owns(frame) and frame.f_code not in bench._cpu.native
        statement = frame.f_code.co_name in ("_apply", "_sync") and not jumps_at(frame)
        if event == "line" and ours and not statement and next(lines) == point:
            raise KeyboardInterrupt
        return trace if ours else None

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        bench.run(command)
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(previous)
    return next(lines) > point


def jumps_at(frame):
    """The command's two innermost functions rely on there being no jump between their stores."""
    with open(frame.f_code.co_filename, encoding="utf-8") as file:
        return file.readlines()[frame.f_lineno - 1].split()[0] in ("if", "elif", "while")


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("v_ovp", [1.0, None])
@pytest.mark.parametrize("drift", [-0.05, 0.05])
@pytest.mark.parametrize("warm", [False, True])
def test_adc_errors_and_drift_together_are_no_fault(bench, ncs, sign, v_ovp, drift, warm):
    bench.adc.worst(sign)
    tv, chip = ncs(v_ovp=v_ovp)
    chip.drift(drift * warm)
    tv.duty(30)
    bench.sleep(300)
    chip.drift(drift)
    bench.sleep(1500)
    assert tv.fault() is None and chip.state == "running"


@pytest.mark.parametrize("erase", [45, 400])
def test_a_long_run_of_flash_erases_is_no_fault(bench, ncs, erase):
    tv, _ = running(bench, ncs, 3, freq=300)
    for _ in range(40):
        bench.erase_flash(erase)
        bench.compute(0.3)
    bench.sleep(100)
    assert tv.fault() is None


@pytest.mark.parametrize(("seed", "freq"), [(1, 300), (2, 100)])
def test_soak(bench, ncs, seed, freq):
    """A minute each, or BACKLIGHT_SOAK_MINUTES, of noise, drift and random commands."""
    dice = random.Random(seed)
    bench.adc.worst(-1 if seed % 2 else 1, seed)
    bench.latency(lambda: dice.uniform(20, 100))
    tv, chip = ncs(freq=freq)
    bench.sleep(2**30 - 30_000)
    end = bench.ms + 60_000 * float(os.environ.get("BACKLIGHT_SOAK_MINUTES", 1))
    actions = [
        lambda: tv.brightness(dice.randint(0, 100)),
        lambda: tv.duty(dice.choice((3, 95))),
        lambda: tv.fade(dice.randint(0, 100), dice.randint(0, 1500)),
        lambda: tv.blink(dice.randint(10, 300), dice.randint(10, 300)),
        lambda: tv.pulse(dice.randint(10, 900), dice.randint(10, 900)),
        lambda: bench.erase_flash(dice.uniform(45, 400)),
        lambda: bench.compute(dice.uniform(4, 100)),
        lambda: chip.drift(dice.uniform(-0.05, 0)),
        tv.toggle,
        tv.status,
    ]
    periods = 0
    while bench.ms < end:
        dice.choice(actions)()
        bench.sleep(dice.expovariate(1 / 500))
        assert tv.faults() == [] and not bench.breaches
        periods += len(chip.periods)
        bench.forget()
    assert periods > 20 * freq


def test_missing_samples_are_noticed_while_soft_callbacks_cannot_run(bench, ncs):
    tv, chip = ncs(brightness=100)
    bench.sleep(100)
    bench.load("machine").Pin(9).irq(None)
    bench.compute(500)
    assert chip.state == "standby" and len(bench._cpu._queue) == 1
    (fault,) = tv.faults()
    assert (fault.ovp, fault.fbn) == (1, None)


def test_a_long_callback_just_before_stby_falls_is_no_missing_sample(bench, ncs):
    tv, _ = ncs()
    bench.sleep(100)
    bench.wires.feed(
        26, lambda: bench.interrupt(lambda: bench.sleep(300)) or 0.3 if not tv._lit else 1
    )
    tv.on()
    assert tv.fault() is None and times(bench, 8, 0)


def test_clear_gives_back_every_retry_and_each_refused_one_is_reported(bench, ncs, capsys):
    tv, chip = ncs(retries=2)
    chip.inject("output_short")
    for _ in range(2):
        with contextlib.suppress(bench.load("backlight").Fault):
            tv.on()
        until(bench, lambda: tv.status()["state"] == "locked_out")
        bench.sleep(50)
        assert capsys.readouterr().out.count("short_circuit") == 2 and tv.faults()[-1].fbn is None
        tv.clear()
    assert len(tv.faults()) == 6


@pytest.mark.parametrize("handled", [False, True])
def test_a_constructor_says_once_that_it_could_not_start(bench, capsys, handled):
    bench.wire("NCS29001", stby=8, pwm=9, ovp=26).inject("output_short")
    bench.load("backlight").NCS29001(8, 9, 26, brightness=1, on_fault=print if handled else None)
    bench.sleep(50)
    assert capsys.readouterr().out.count("short_circuit") == 1


def test_a_healthy_run_after_a_retry_is_left_alone(bench, ncs):
    tv, chip = ncs(retries=3, brightness=100)
    chip.inject("output_short")
    bench.sleep(100)
    chip.repair()
    bench.sleep(600)
    tv.brightness(30)
    tv.fade(0, 10)
    bench.sleep(5000)
    assert chip.state == "standby" and not bench._hw.timers
