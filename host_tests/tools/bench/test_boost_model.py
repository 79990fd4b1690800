"""The NCS29001's model against its datasheet and against Ohm's law, with no driver."""

import math

import pytest

from backlight_tools.bench import Bench

STBY, PWM, OVP, FBN = 8, 9, 26, 27


class Stage:
    """72 V from 24 V at 100 mA, with 2.2 µF and a 720 kΩ divider, unless the keys say otherwise."""

    def __init__(self, **keys):
        self.bench = Bench()
        self.chip = self.bench.wire("NCS29001", stby=STBY, pwm=PWM, ovp=OVP, fbn=FBN, **keys)
        for gpio in (OVP, FBN):
            self.bench.wires.set_pad(gpio, None, None)

    def hold(self, gpio, level, ms):
        self.bench.wires.drive(gpio, level)
        self.bench.compute(ms)
        return self

    def start(self):
        return self.hold(STBY, 1, 50).hold(STBY, 0, 0.01)

    def dim(self, periods, duty=50, hz=200):
        for _ in range(periods):
            self.hold(PWM, 1, 10 * duty / hz).hold(PWM, 0, 10 * (100 - duty) / hz)
        return self

    def lit(self):
        assert self.start().dim(20).chip.state == "running"
        return self

    def on_time_until(self, condition, duty=30):
        for period in range(10_000):
            if condition():
                return period * duty / 10
            self.dim(1, duty, 100)
        raise AssertionError("it never happened")


@pytest.mark.parametrize("duty", [3, 30, 90])
def test_without_c_comp_soft_start_takes_30_ms_of_on_time(duty):
    stage = Stage().start().dim(270 // duty, duty, 100)
    assert stage.chip.state == "starting"
    stage.dim(-(-31 // duty), duty, 100)
    assert (stage.chip.state, stage.chip.v_out) == ("running", pytest.approx(72, rel=0.01))


@pytest.mark.parametrize(("c_comp", "v_comp"), [(220e-9, None), (47e-9, 1.7), (100e-9, 3)])
def test_4_microamps_lift_comp_past_its_offset_and_then_to_its_working_point(c_comp, v_comp):
    """Equation 17."""
    stage = Stage(c_comp=c_comp, v_comp=v_comp).start()
    idle = stage.on_time_until(lambda: stage.chip.analog[-1][1] > 24 / 72, duty=3)
    rest = stage.on_time_until(lambda: stage.chip.state == "running", duty=3)
    assert idle == pytest.approx(c_comp * 0.9 / 4e-6 * 1e3, abs=1)
    assert idle + rest == pytest.approx(c_comp * (v_comp or 1.7) / 4e-6 * 1e3, rel=0.03)


def test_a_large_output_capacitor_is_slow_to_fill_and_then_overshoots():
    stage = Stage(c_out=100e-6).start()
    assert stage.on_time_until(lambda: stage.chip.state == "running") > 33
    stage.dim(10)
    assert max(fbn for _, _, fbn in stage.chip.analog) > 0.8 * 1.2


@pytest.mark.parametrize(
    ("fault", "latch"),
    [
        ("open_led", "over-voltage"),
        ("open_feedback", "over-voltage"),
        ("cathode_to_ground", "over-voltage"),
        ("stuck_loop", "over-voltage"),
        ("output_short", "short circuit"),
        ("undervoltage", "under-voltage"),
        ("heat", "heat"),
        ("shorted_leds", None),
        ("all_leds_shorted", None),
    ],
)
def test_the_chips_own_latches_hold_until_stby_has_been_high(fault, latch):
    stage = Stage().lit()
    chip = stage.chip
    chip.inject(fault)
    stage.dim(20)
    chip.repair()
    stage.dim(20)
    assert chip.latch == latch and (chip.mean_light() == 0) == bool(latch)
    stage.lit()


def test_in_standby_the_output_falls_to_the_knee_and_then_slowly():
    stage = Stage().lit().hold(STBY, 1, 5)
    assert 60 < stage.chip.v_out < 64
    stage.bench.sleep(200)
    assert 50 < stage.chip.v_out < 60
    stage.bench.sleep(5000)
    assert stage.chip.v_out == 24


@pytest.mark.parametrize("fault", ["heat", "stuck_loop"])
def test_after_heat_or_over_voltage_pwmout_is_high_for_50_ms(fault):
    stage = Stage().lit()
    stage.chip.inject(fault)
    stage.on_time_until(lambda: stage.chip.latch)
    stage.chip.inject("all_leds_shorted")  # FBN then shows whether the switch is on.
    latched = next(ns for ns, what in stage.chip.events if "latched" in what) / 1e6
    stage.bench.compute(latched + 49.9 - stage.bench.ms)
    assert stage.chip.fbn > 5
    stage.bench.compute(0.2)
    assert stage.chip.fbn == 0


def test_after_a_short_circuit_pwmout_stays_low():
    stage = Stage().lit()
    stage.chip.inject("output_short")
    stage.chip.repair()
    stage.chip.inject("all_leds_shorted")
    assert stage.hold(PWM, 1, 1).chip.fbn == 0


def test_after_under_voltage_only_the_divider_empties_the_output():
    stage = Stage().lit()
    before = stage.chip.v_out
    stage.chip.inject("undervoltage")
    stage.dim(10).hold(STBY, 1, 50)
    assert stage.chip.v_out == pytest.approx(before * math.exp(-0.1 / (720e3 * 2.2e-6)))


def test_under_voltage_has_475_mv_of_hysteresis_below_8_v():
    stage = Stage().lit()
    seen = []
    for volts in (7.55, 7.5, 7.95, 8.05):
        stage.chip.vary(vcc=volts)
        seen.append(stage.start().dim(20).chip.state)
    assert seen == ["running", "latched", "latched", "running"]


@pytest.mark.parametrize(("twin", "ohms"), [(False, 500e3), (True, 250e3)])
def test_between_pulses_the_output_droops_through_the_divider(twin, ohms):
    stage = Stage(supply=12, v_out=50, i_out=0.005, c_out=220e-9, twin_divider=twin)
    stage.start().dim(200, 3, 100).hold(PWM, 1, 0.3)
    top = stage.chip.v_out
    stage.hold(PWM, 0, 9.7)
    assert stage.chip.v_out == pytest.approx(top * math.exp(-9.7e-3 / (ohms * 220e-9)))
    assert stage.hold(PWM, 1, 0.02).chip.fbn < 0.75 * 0.8


@pytest.mark.parametrize("duty", [3, 50, 95])
def test_the_loop_holds_the_mean_current_of_a_pulse_in_spite_of_the_droop(duty):
    stage = Stage().lit().dim(30, duty, 100)
    assert stage.chip.mean_light(50) == pytest.approx(duty / 95, rel=0.002)


@pytest.mark.parametrize(("khz", "rings"), [(125, True), (0, False)])
def test_fbn_takes_time_to_settle_and_rings(khz, rings):
    stage = Stage(c_out=10e-6).lit().dim(20)
    stage.chip.vary(fbn_settle_us=40, fbn_ring_khz=khz)
    shares = [stage.hold(PWM, 1, 0.001).chip.fbn / 0.8 for _ in range(80)]
    unsettled = [us for us, share in enumerate(shares, 1) if abs(share - 1) > 0.025]
    assert 34 <= unsettled[-1] <= 41 and (max(shares) > 1.3) == rings


def test_a_cathode_short_bypasses_the_dimming_switch():
    stage = Stage().lit().hold(PWM, 1, 2.5)
    stage.chip.inject("cathode_to_ground")
    assert stage.hold(PWM, 0, 0.05).chip.light > 0.5
    assert stage.hold(PWM, 0, 2.45).chip.v_out == pytest.approx(0.88 * 71.2, rel=0.002)
    assert stage.hold(PWM, 1, 1).chip.v_out > 70 and stage.chip.fbn == 0


@pytest.mark.parametrize(
    ("keys", "fbn", "sensed"),
    [({}, 7, 7), ({"vcc": 8.5}, 4.7, 4.7), ({"fbn_clamp": 4.7}, 4.7, 7)],
)
def test_q2_follows_its_gate_so_a_shorted_string_does_not_put_the_output_on_fbn(keys, fbn, sensed):
    """PWMout is 10 V, or 7.7 V from a VIN of 8.5 V, and Q2's threshold is 3 V."""
    stage = Stage(**keys).lit()
    stage.chip.inject("all_leds_shorted")
    stage.hold(PWM, 1, 0.1)
    assert (stage.chip.fbn, stage.bench.wires.volts(FBN)) == pytest.approx((fbn, sensed))


def test_leds_have_a_bin_and_lose_voltage_in_warm_air():
    stage = Stage()
    stage.chip.vary(v_out=66, celsius=85)
    assert stage.lit().hold(PWM, 1, 2).chip.v_out == pytest.approx(65.2 * 0.96 + 0.8, rel=0.001)


def test_leds_warm_up_with_their_mean_current_and_cool_in_the_dark():
    stage = Stage()
    stage.chip.vary(warming=0.08, warm_up_s=0.5)
    stage.lit().dim(300, 50, 100).hold(PWM, 1, 2)
    assert stage.chip.v_out == pytest.approx(71.2 * 0.96 + 0.8, rel=0.001)
    stage.hold(STBY, 1, 5000).hold(PWM, 0, 1).lit().hold(PWM, 1, 2)
    assert stage.chip.v_out == pytest.approx(72, rel=0.005)


def test_a_drift_can_take_its_time():
    stage = Stage()
    stage.chip.vary(warming=0)
    stage.lit().chip.drift(-0.08, 2000)
    seen = [stage.dim(100, 95, 100).chip.v_out for _ in range(3)]
    assert seen == pytest.approx([71.2 * share + 0.8 for share in (0.96, 0.92, 0.92)], rel=0.005)


@pytest.mark.parametrize(
    ("keys", "chip", "ovp", "fbn"),
    [({}, 0.247, 0.497, 0.25), ({"twin_divider": True, "adc_leakage": 2e-6}, 0, 0, 0.02)],
)
def test_at_85_degrees_the_clamp_diodes_leak_into_the_readings(keys, chip, ovp, fbn):
    stage = Stage(r_adc=10e3, adc_clamp=True, **keys)
    stage.chip.vary(celsius=85)
    volts = stage.bench.wires.volts
    rises = (stage.chip.ovp - 1 / 3, volts(OVP) - 1 / 3, volts(FBN))
    assert rises == pytest.approx((chip, ovp, fbn), abs=0.001)


def test_a_steady_light_is_described_the_same_at_any_phase():
    stage = Stage().lit()
    texts = [stage.hold(PWM, level, ms).chip.describe() for level, ms in ((1, 0.004), (0, 4))]
    assert all(text.endswith("100 mA while on") for text in texts)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda chip: chip.vary(vout=60), "no such part: 'vout'. There are: v_out, "),
        (lambda chip: chip.vary(c_out=0), "c_out must be 1e-09 to 1, not 0"),
        (lambda chip: chip.vary(knee="0.9"), "knee must be"),
        (lambda chip: chip.drift(-5), "such as -0.05"),
        (lambda chip: chip.drift(0, -1), "ms must be 0 or more"),
    ],
)
def test_a_bad_value_is_named_and_changes_nothing(call, words):
    chip = Stage().chip
    before = chip.parts
    with pytest.raises(ValueError, match=words):
        call(chip)
    assert chip.parts == before
