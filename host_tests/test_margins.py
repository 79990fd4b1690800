"""The exact ends of ranges, defaults and thresholds, as the manual states them."""

import contextlib
import itertools

import pytest
from waves import board, pulses, times, to_phase, until

from backlight_tools.bench import Bench


@pytest.mark.parametrize(
    ("call", "low", "high"),
    [
        ("NCP5008(10, freq={})", 100, 5000),
        ("NCP5008(10, r_iref={})", 1000, 1_000_000),
        ("NCP5008(10, curve={})", 0.2, 5),
        ("NCP5008(10, iref=2, dac_volts={})", 1.2, 5.5),
        ("NCP5008(10, iref=2, settle_ms={})", 0, 1000),
        ("NCP5008(10, 11).dimmer({})", 0, 100),
        ("NCP5008(10, 11).fade(1, {})", 0, 86_400_000),
        ("NCP5008(10, 11).blink(count={})", 1, 1_000_000),
        ("NCS29001(8, 9, freq={})", 100, 300),
        ("NCS29001(8, 9, freq={}, allow_500hz=True)", 100, 500),
        ("NCS29001(8, 9, v_fbp={})", 0.5, 3),
        ("NCS29001(8, 9, fbp=2, v_fbp={})", 0.6, 3),
        ("NCS29001(8, 9, retries={})", 0, 100),
        ("NCS29001(8, 9, 26, ovp_divider={})", 1, 100),
        ("NCS29001(8, 9, 26, limits=dict(short_circuit={}))", 0.01, 0.5),
        ("NCS29001(8, 9, 26, limits=dict(overvoltage={}))", 0.2, 3),
        ("NCS29001(8, 9, 26, limits=dict(overcurrent={}))", 1.1, 5),
        ("NCS29001(8, 9, 26, limits=dict(no_feedback={}))", 0.05, 0.7),
        ("NCS29001(8, 9, 26, limits=dict(shorted_leds={}))", 0.02, 0.9),
        ("NCS29001(8, 9, 26, limits=dict(soft_start_ms={}))", 10, 1000),
        ("NCS29001(8, 9, 26, limits=dict(timeout_ms={}))", 40, 5000),
    ],
)
def test_a_range_includes_its_ends_and_nothing_beyond(bench, call, low, high):
    bench.load("sys").implementation.version = (1, 26, 0, "")
    bench.run("from backlight import NCP5008, NCS29001")
    for value in (low, high):
        bench.run(call.format(value))
    for value in (low - min(1, low / 100 or 1), high + min(1, high / 100)):
        with pytest.raises(ValueError, match=f"{low} to {high}"):
            bench.run(call.format(value))


@pytest.mark.parametrize("bad", ["floor=-1", "ceiling=101", "clock=False", "clock=True"])
def test_more_bad_keywords(bench, bad):
    with pytest.raises(ValueError, match=bad.partition("=")[0] + " must be"):
        bench.run(f"from backlight import NCP5008\nNCP5008(10, {bad})")


@pytest.mark.parametrize("value", [False, 1, "0"])
def test_only_a_real_0_is_a_duty_of_0(ncs, value):
    tv, _ = ncs(brightness=50)
    with pytest.raises((ValueError, TypeError), match="duty"):
        tv.duty(value)
    tv.duty(0)
    assert tv.brightness() == 0


def test_defaults_of_the_ncp5008(bench, ncp):
    led, chip = ncp()
    led.duty(0.01)
    bench.sleep(2100)
    falls = times(bench, 10, 0)
    assert falls[-1] - falls[-2001] == pytest.approx(2000, abs=0.05) and led.duty() == 0.01
    led.off()
    for effect, ms in (("fade(50)", 500), ("blink(count=20)", 20_000), ("pulse(count=20)", 40_000)):
        bench.names["led"], start = led, bench.ms
        running = bench.eval("led." + effect)
        assert repr(running) == f"<{effect.partition('(')[0]}: running>"
        led.wait()
        assert bench.ms - start == pytest.approx(ms, abs=3) and "ended" in repr(running)
    led.pulse(10, 10)
    bench.forget()
    bench.sleep(100)
    assert 0 in pulses(chip)


@pytest.mark.parametrize("percent", [0.001, 0.5, 1])
def test_the_least_fade_ends_lit(bench, ncs, percent):
    tv, chip = ncs()
    tv.fade(percent, 20)
    tv.wait()
    assert chip.state == "starting" and tv.brightness() == percent


@pytest.mark.parametrize(
    ("make", "volts"),
    [
        ("NCP5008(10, iref=dac)", [1.125, 0]),
        ("NCP5008(10, iref=dac, r_iref=10_000)", [1.175, 0.631]),
        ("NCP5008(10, iref=dac, r_iref=400_000)", [0.2, 0]),
        ("NCS29001(8, 9, fbp=dac, v_fbp=3)", [0.51, 2.97]),
    ],
)
def test_a_dac_starts_at_its_dim_end_and_is_told_only_of_changes(bench, make, volts):
    bench.names["dac"] = (told := []).append
    bench.run(f"from backlight import NCP5008, NCS29001\nlamp = {make}")
    assert told == volts[:1]
    bench.run("lamp.on(); lamp.on(); lamp.duty(50)")
    assert told == volts


@pytest.mark.parametrize("settle", [0, 200])
def test_a_start_waits_for_fbp_to_settle_and_a_change_while_lit_does_not(bench, settle):
    chip = bench.wire("NCS29001", stby=8, pwm=9, fbp=14, v_fbp=2, settle_ms=settle or 30)
    tv = bench.load("backlight").NCS29001(8, 9, fbp=14, v_fbp=2, settle_ms=settle)
    start = bench.ms
    tv.on()
    assert times(bench, 8, 0)[0] - start == pytest.approx(max(settle, 52), abs=1.1)
    start = bench.ms
    tv.brightness(1)
    tv.brightness(100)
    assert bench.ms - start < 1
    bench.sleep(settle * 2 + 60)
    assert chip.fbp == pytest.approx(1.98, abs=0.005)


def test_after_a_fault_fbp_comes_down_before_the_next_start(bench):
    chip = bench.wire("NCS29001", stby=8, pwm=9, ovp=26, v_fbp=2)
    tv = bench.load("backlight").NCS29001(8, 9, 26, fbp=chip, v_fbp=2, brightness=100)
    bench.sleep(100)
    chip.inject("output_short")
    bench.sleep(200)
    chip.repair()
    tv.clear()
    tv.brightness(1)
    assert chip.fbp < 0.6


def test_a_change_of_iref_while_lit_does_not_block(bench):
    led = bench.load("backlight").NCP5008(10, iref=id, settle_ms=500)
    bench.sleep(2**29 + 600)  # The ticks' difference has wrapped to below zero.
    start = bench.ms
    for percent in (10, 20):
        led.brightness(percent)
    assert bench.ms - start < 3


def test_pwm_waits_no_longer_than_a_period_and_a_half(bench, ncp):
    led, _ = ncp(freq=100)
    for rest, wait in ((0, 11.6), (4, 7.6), (20, 0)):
        led.duty(50)
        led.off()
        bench.sleep(rest)
        start = bench.ms
        led.duty(50)
        assert bench.ms - start == pytest.approx(wait, abs=0.12)


def test_no_sliver_of_a_pulse_comes_before_the_first_whole_one(bench, ncs):
    tv, chip = ncs()
    bench.sleep(100)
    for phase in range(60):
        tv.duty(50)
        bench.sleep(12)
        tv.off()
        bench.sleep(57 + phase * 0.001)
    assert min(high for _, _, high in chip.periods) > 2e6
    assert bench._hw.bank.slices[4].compare == [0, 0]


def test_the_median_of_any_three(bench):
    middle = bench.load("backlight._sensor").middle
    assert all(
        middle(*three) == sorted(three)[1] for three in itertools.product(range(3), repeat=3)
    )


class Fed:
    """A light whose ADC pins read what the test says from the very start."""

    def __init__(self, bench, ncs, ovp, fbn, **keywords):
        self.bench, self.ovp, self.fbn = bench, ovp, fbn
        wiring = {key[:3]: None for key in ("ovp_off", "fbn_off") if keywords.pop(key, False)}
        self.tv, self.chip = ncs(**wiring | keywords)
        bench.wires.feed(26, lambda: self.ovp)
        bench.wires.feed(27, lambda: self.fbn)
        self.tv.duty(50)

    def after(self, ms, **volts):
        vars(self).update(volts)
        self.bench.sleep(ms)
        return self.tv.fault()


@pytest.mark.parametrize(
    ("v_ovp", "ovp", "name"),
    [
        (1, 1.099, None),
        (1, 1.104, "no_feedback"),
        (None, 1.141, None),
        (None, 1.146, "no_feedback"),
    ],
)
def test_in_soft_start_a_high_output_with_no_current_is_an_open_string(
    bench, ncs, v_ovp, ovp, name
):
    assert Fed(bench, ncs, ovp, 0, v_ovp=v_ovp).after(30) == name


@pytest.mark.parametrize(("ovp", "name"), [(0.888, "no_feedback"), (0.884, "stopped")])
def test_at_the_deadline_the_output_tells_an_open_string_from_a_stop(bench, ncs, ovp, name):
    fed = Fed(bench, ncs, ovp, 0)
    assert (fed.after(96), fed.after(15)) == (None, name)


@pytest.mark.parametrize(("ovp", "name"), [(1.147, None), (1.15, "overvoltage")])
def test_with_ovp_alone_15_percent_over_is_too_much(bench, ncs, ovp, name):
    assert Fed(bench, ncs, ovp, 0, fbn_off=True).after(30) == name


def test_with_both_inputs_15_percent_over_is_not(bench, ncs):
    assert Fed(bench, ncs, 1.17, 0.8).after(200) is None


@pytest.mark.parametrize(("fbn", "state"), [(0.68, "starting"), (0.683, "running")])
def test_regulation_begins_at_85_percent(bench, ncs, fbn, state):
    fed = Fed(bench, ncs, 1, fbn)
    assert fed.after(30) is None and fed.tv.status()["state"] == state


@pytest.mark.parametrize(
    ("ovp", "fbn", "normal"),
    [(1, 0.7, 0.93), (1, 0.776, 0.969), (1, 0.9, 1.047), (0.9, None, 0.93), (0.98, None, 0.977)],
)
def test_the_adcs_error_is_believed_from_7_percent_low_to_5_high(bench, ncs, ovp, fbn, normal):
    fed = Fed(bench, ncs, ovp, fbn, fbn_off=fbn is None)
    fed.after(200)
    assert fed.tv.status()["ovp_normal_v"] == pytest.approx(normal, abs=0.001)
    assert not fed.tv._watch.limits.settling
    assert fed.after(20, ovp=normal * 0.9) is None
    assert fed.after(20, ovp=normal * 0.895)


@pytest.mark.parametrize(
    ("pin", "values", "learns"),
    [
        ("ovp", (1.0, 1.04), False),
        ("ovp", (1.0, 1.025), True),
        ("fbn", (0.8, 0.835), False),
        ("fbn", (0.8, 0.82), True),
        ("fbn", (0.6, 0.6), False),
    ],
)
def test_only_two_periods_that_agree_in_regulation_are_learned_from(
    bench, ncs, pin, values, learns
):
    fed = Fed(bench, ncs, 0.9, 0.8, v_ovp=None)
    fed.after(30)
    to_phase(bench, fed.chip, 1)
    fed.ovp = 1.0
    for value in values * 20:
        fed.after(5, **{pin: value})
    assert (fed.tv.status()["ovp_normal_v"] > 0.99) == learns


def test_one_high_period_is_not_taken_for_the_normal_output(bench, ncs):
    fed = Fed(bench, ncs, 0.95, 0.3, v_ovp=None)
    fed.after(30)
    to_phase(bench, fed.chip, 1)
    fed.after(5, ovp=1.19, fbn=0.8)
    assert fed.after(200, ovp=0.96) is None


def test_the_last_good_output_is_followed_from_the_first_regulation_on(bench, ncs):
    fed = Fed(bench, ncs, 1.05, 0.8)
    fed.after(20)
    assert fed.after(11, ovp=0.95, fbn=0) == "stopped"


def test_what_led_to_a_stop_names_it_and_an_old_suspicion_does_not(bench, ncs):
    fed = Fed(bench, ncs, 1, 0.8)
    fed.after(200)
    to_phase(bench, fed.chip, 1)
    fed.after(5, fbn=2)
    fed.after(5, fbn=0.8)
    assert fed.after(10, ovp=0.9, fbn=0) == "stopped"
    fed.tv.clear()
    fed.tv.on()
    fed.after(200, ovp=1, fbn=0.8)
    to_phase(bench, fed.chip, 1)
    fed.after(5, fbn=2)
    assert fed.after(5, ovp=0.9, fbn=0) == "overcurrent"


def test_wild_readings_on_the_two_pins_do_not_add_up(bench, ncs):
    fed = Fed(bench, ncs, 1, 0.8)
    fed.after(200)
    to_phase(bench, fed.chip, 1)
    ovp, fbn = iter([3, 3, 1] * 2), iter([0.8, 0.8, 3] * 2)
    bench.wires.feed(26, lambda: next(ovp, 1))
    bench.wires.feed(27, lambda: next(fbn, 0.8))
    assert fed.after(30) is None


def test_a_short_is_caught_even_while_every_fbn_reading_is_dropped(bench, ncs):
    fed = Fed(bench, ncs, 1, 0.8)
    fed.after(200)
    bench.latency(3000)
    assert fed.after(30) is None
    to_phase(bench, fed.chip, 4)
    assert (fed.after(5, ovp=0), fed.after(5)) == (None, "short_circuit")
    assert fed.tv.faults()[0].fbn is None


def test_with_one_reading_a_period_regulation_takes_three_periods(bench, ncs):
    bench.latency(2490)
    fed = Fed(bench, ncs, 1, 0)
    fed.after(20)
    to_phase(bench, fed.chip, 4)
    states = [fed.after(5, fbn=0.8) or fed.tv.status()["state"] for _ in range(3)]
    assert states == ["starting", "starting", "running"]


@pytest.mark.parametrize("wild", [range(3), range(3, 6)])
def test_wild_readings_do_not_refuse_a_start(bench, ncs, wild):
    tv, chip = ncs()
    count = itertools.count()
    bench.wires.feed(26, lambda: 0 if next(count) in wild else chip.ovp)
    tv.on()
    assert chip.state == "starting"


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


@pytest.mark.parametrize(("volts", "cause"), [(7.95, "under-voltage"), (8.05, "heat")])
def test_under_8_v_a_stop_is_put_down_to_vin(bench, ncs, volts, cause):
    fed = Fed(bench, ncs, 1, 0.8, vin=28)
    fed.after(200)
    bench.wires.feed(28, lambda: volts / 11)
    fed.after(11, ovp=0.9, fbn=0)
    assert fed.tv.faults()[0].cause == cause


def test_other_faults_get_no_cause_from_vin_and_keep_each_reading(bench, ncs):
    fed = Fed(bench, ncs, 1, 0.8, vin=28)
    fed.after(200)
    fed.after(11, ovp=0.7, fbn=2)
    (fault,) = fed.tv.faults()
    assert fault.cause is None
    assert (fault.ovp, fault.fbn, fault.vin) == pytest.approx((0.7, 2, 12), abs=0.01)


def test_status_shows_no_reading_that_it_does_not_have(bench, ncs):
    tv, _ = ncs(v_ovp=None)
    for command in (tv.off, tv.on):
        command()
        status = tv.status()
        assert (status["fbn_v"], status["ovp_normal_v"]) == (None, None)
        assert status["ovp_v"] == pytest.approx(1 / 3, abs=0.002)
    bench.sleep(100)
    tv.off()
    assert tv.status()["fbn_v"] is None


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


def test_with_a_fault_latched_only_effects_that_give_light_are_refused(bench, ncs):
    fed = Fed(bench, ncs, 1, 3)
    assert fed.after(20) == "overcurrent"
    fed.tv.fade(0)
    with pytest.raises(bench.load("backlight").Fault):
        fed.tv.pulse()


def test_a_step_that_lands_in_a_command_leaves_the_pins_to_it(bench, ncp):
    led, chip = ncp(brightness=1)
    effect = led.fade(100, 100)
    bench.sleep(15)
    bench.compute(50)
    steps = [effect._step]
    bench.wires.listen(11, lambda _: steps and steps.pop()())
    led.level(2)
    assert pulses(chip)[-1] == chip.level == led.level() == 2


def test_an_error_leaves_off_in_the_scratch_register():
    bench = Bench("pico_ncs29001")
    bench.run("from machine import Timer\nhogs = [Timer(period=9999) for _ in range(16)]")
    with pytest.raises(OSError):
        bench.run("brightness(40)")
    bench.soft_reset()
    assert bench.eval("brightness()") == 0


@pytest.mark.parametrize("name", ["pico_ncp5008_stepless", "pico_ncp5008_local"])
@pytest.mark.parametrize("percent", [0.01, 100])
def test_the_ends_of_brightness_are_kept(name, percent):
    bench = Bench(name)
    bench.run(f"brightness({percent})")
    bench.soft_reset()
    assert bench.eval("brightness()") == percent and bench._hw.scratch[3]


def test_format_1_of_a_faults_voltages():
    bench = Bench(board("stby=8 pwm=9 ovp=26"))
    bench.run("on()")
    bench.sleep(100)
    bench.wires.feed(26, lambda: 1.5)
    bench.sleep(50)
    assert bench._hw.scratch[:4] == [0, 0, 0x2D480000 | 151 << 10, 0x2D428000 + 10_000]


def test_a_kept_stop_has_no_cause():
    bench = Bench(board("stby=8 pwm=9 ovp=26"))
    bench._hw.scratch[3] = 0x2D430001
    bench.soft_reset()
    assert bench.eval("fault(), faults()[0].cause") == ("stopped", None)


def test_seven_stepless_lights_and_a_program_that_stays_while_its_block_needs_it(bench):
    chip = bench.wire("NCP5008", cs=12, clock=13)
    bench.run("from backlight import NCP5008")
    bench.run("leds = [NCP5008(2 * n, 2 * n + 1, stepless=True) for n in range(7)]")
    assert list(bench._hw.machines) == [3, 2, 1, 0, 7, 6, 5]
    left = []
    for n in range(6):
        bench.run(f"leds[{n}].deinit()")
        left.append([len(programs) for programs in bench._hw.programs])
    assert left == [[1, 1]] * 3 + [[0, 1]] * 3
    bench.run("leds[6].on()")
    bench.sleep(3)
    assert chip.level == 7


@pytest.mark.parametrize(("percent", "high", "micros"), [(0.01, 1, 101), (99.99, 7, 980)])
def test_the_shortest_and_longest_stepless_dwell(bench, ncp, percent, high, micros):
    led, chip = ncp(stepless=True)
    led.brightness(percent)
    bench.sleep(5)
    first, second = chip.frames[:2]
    assert (first.pulses, second.end_ns - first.end_ns) == (high, micros * 1000)
    assert led.status()["inductor_peak_ma"] == pytest.approx(30.83 * (high + 0.5), abs=0.1)


def test_a_channel_is_at_exactly_0_while_its_chip_is_dark_or_about_to_start(bench, ncs):
    tv, _ = ncs(fbp=14, v_fbp=2)
    slices, seen = bench._hw.bank.slices, []
    bench.wires.listen(8, lambda level: level or seen.append(slices[4].compare[1]))
    tv.on()
    tv.deinit()
    assert seen == [0] and slices[7].compare == [0, 0]
    led = bench.load("backlight").NCP5008(10, brightness=50)
    led.off()
    assert slices[5].compare == [0, 0]


def test_a_step_that_comes_after_its_effect_was_cancelled_moves_no_pin(bench, ncs):
    tv, chip = ncs(brightness=10)
    effect = tv.fade(100)
    bench.sleep(50)
    tv.duty(20)
    bench.sleep(20)
    effect._step()
    bench.sleep(20)
    assert chip.duty == pytest.approx(20, abs=0.01)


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


@pytest.mark.parametrize(("ms", "name"), [(2600, None), (2900, "overcurrent")])
def test_thresholds_narrow_after_soft_start_ms_and_settle_ms_of_on_time(bench, ms, name):
    chip = bench.wire("NCS29001", stby=8, pwm=9, fbn=27, v_fbp=2)
    tv = bench.load("backlight").NCS29001(8, 9, fbn=27, fbp=chip, v_fbp=2, settle_ms=38, freq=100)
    tv.on()
    bench.sleep(300)
    tv.brightness(0.01)
    bench.sleep(ms)  # At 3 %, 83 ms of on-time take 2770 ms.
    bench.wires.feed(27, lambda: 1.5)
    bench.sleep(21)
    assert tv.fault() == name


def test_a_kept_voltage_past_its_field_stops_at_the_top():
    bench = Bench(board("stby=8 pwm=9 ovp=26 fbn=27 ovp_divider=2 fbn_divider=4"))
    bench.run("on()")
    for gpio in (26, 27):
        bench.wires.feed(gpio, lambda: 3.3)
    bench.sleep(50)
    bench.soft_reset()
    assert bench.eval("faults()[0].ovp, faults()[0].fbn") == (5.1, 10.22)
