"""The datasheets' analog controls: a DAC on Iref, and one on FBP."""

import itertools

import pytest
from waves import brightest, times


def with_dac(bench, chip, source, circuit, **keywords):
    """A light whose DAC is filtered PWM on GP14, an object, or a function."""
    key = "fbp" if chip == "NCS29001" else "iref"
    model = bench.wire(chip, **circuit, **{key: 14} if source == "pin" else {})
    dac = {"pin": 14, "object": model, "function": lambda volts: model.voltage(volts)}[source]
    return getattr(bench.load("backlight"), chip)(**circuit, **{key: dac}, **keywords), model


def panel(bench, source="object", **keywords):
    circuit = {"stby": 8, "pwm": 9, "ovp": 26, "fbn": 27, "v_ovp": 1, "v_fbp": 3, "fbn_divider": 2}
    return with_dac(bench, "NCS29001", source, circuit | keywords)


@pytest.mark.parametrize("source", ["pin", "object", "function"])
@pytest.mark.parametrize(("r_iref", "full"), [(30_000, 41.3), (10_000, 60.9)])
def test_iref_follows_brightness_inside_its_range(bench, source, r_iref, full):
    led, chip = with_dac(bench, "NCP5008", source, {"cs": 10, "r_iref": r_iref, "settle_ms": 20})
    seen = []
    for percent in (0.01, 30, 60, 100):
        led.brightness(percent)
        bench.sleep(45)
        seen.append(chip.iref * 1e6)
        assert led.status()["iref_ua"] == pytest.approx(seen[-1], abs=0.5)
        assert bench.wires.levels[10] == 0
    assert all(a < b for a, b in itertools.pairwise(seen))
    # Vref is 1.24 V, give or take 40 mV.
    assert seen[0] == pytest.approx(2.5 + 40e3 / r_iref, abs=0.5)
    assert seen[-1] == pytest.approx(full, abs=0.5)
    assert seen[2] ** (1 / 3) == pytest.approx(
        0.4 * seen[0] ** (1 / 3) + 0.6 * full ** (1 / 3), rel=0.01
    )


def test_a_dim_start_waits_for_the_filter(bench):
    led, chip = with_dac(bench, "NCP5008", "object", {"cs": 10})
    for before in (0, 100):
        led.brightness(before)
        bench.sleep(before)
        led.off()
        start = bench.ms
        bench.forget()
        led.brightness(1)
        assert 49 <= bench.ms - start <= 53
        bench.sleep(20)
        assert 0 < brightest(chip) < 0.156 * 0.11


def test_duty_with_a_dac_is_pwm_at_the_full_current(bench):
    led, chip = with_dac(bench, "NCP5008", "object", {"cs": 10})
    led.brightness(5)
    led.duty(50)
    bench.sleep(150)
    assert chip.mean_light() == pytest.approx(0.078, rel=0.005)


def test_a_fade_moves_the_dac_and_does_not_block(bench):
    led, chip = with_dac(bench, "NCP5008", "object", {"cs": 10})
    start = bench.ms
    led.fade(100, 400)
    bench.sleep(10)
    assert bench.ms - start < 11
    bench.sleep(290)
    assert 15e-6 < chip.iref < 30e-6 and len(times(bench, 10, 0)) == 1


def test_closing_floats_the_iref_pin_and_grounds_the_fbp_pin(bench):
    with_dac(bench, "NCP5008", "pin", {"cs": 10})[0].deinit()
    assert bench.wires.levels[14] is None
    bench.chips.clear()
    panel(bench, "pin")[0].deinit()
    bench.forget()
    bench.sleep(5)
    assert bench.wires.levels[14] == 0 and not bench.wires.edges


def test_a_dac_that_raises_leaves_the_light_dark(bench):
    chip = bench.wire("NCS29001", stby=8, pwm=9, v_fbp=2)

    def dac(volts):
        if 0.6 < volts < 1.9:
            raise OSError("no answer on the bus")
        chip.voltage(volts)

    tv = bench.load("backlight").NCS29001(8, 9, v_fbp=2, fbp=dac, brightness=50)
    with pytest.raises(OSError, match="bus"):
        tv.brightness(5)
    assert chip.state == "standby" and tv.brightness() == 0


def test_a_dac_that_raises_in_a_fade_ends_it_dark(bench):
    chip = bench.wire("NCP5008", cs=10)
    led = bench.load("backlight").NCP5008(10, iref=lambda v: chip.voltage(v) if v > 0.5 else 1 / 0)
    led.fade(100)
    bench.sleep(600)
    assert [type(bench.errors.pop())] == [ZeroDivisionError]
    assert chip.light == led.brightness() == 0


@pytest.mark.parametrize("source", ["pin", "object"])
def test_fbp_dims_below_3_percent_duty_and_never_passes_its_rating(bench, source):
    tv, chip = panel(bench, source)
    tv.brightness(100)
    bench.sleep(200)
    assert (chip.duty, chip.fbp) == pytest.approx((95, 2.97), abs=0.01)
    tv.brightness(0.01)
    bench.sleep(250)
    assert (chip.duty, chip.fbp, tv.status()["fbp_v"]) == pytest.approx((3, 0.51, 0.51), abs=0.005)
    assert chip.mean_light() == pytest.approx(3 / 95 * 0.51 / 3, rel=0.05) and tv.fault() is None


def test_light_rises_evenly_through_the_change_from_fbp_to_duty(bench):
    tv, chip = panel(bench)
    roots = []
    for percent in range(4, 32, 4):
        tv.brightness(percent)
        bench.sleep(1200)
        roots.append(chip.mean_light() ** (1 / 3))
    steps = [b - a for a, b in itertools.pairwise(roots)]
    assert steps == pytest.approx([steps[0]] * 6, rel=0.03)


@pytest.mark.slow(but_every=4)
@pytest.mark.parametrize("v_ovp", [1, None])
@pytest.mark.parametrize("settle", [50, 400])
def test_moving_fbp_causes_no_false_fault(bench, v_ovp, settle):
    bench.adc.worst(-1)
    tv, _ = panel(bench, v_ovp=v_ovp, settle_ms=settle)
    for command in (1, 100, 1, 15, 2, 100, 0, 1):
        tv.brightness(command)
        bench.sleep(3500 if command < 100 else 700)
    tv.pulse(700, 700, low=0.1, high=40)
    bench.sleep(5000)
    assert tv.faults() == []


@pytest.mark.parametrize(
    ("fbn", "name"), [(0.74, None), (0.78, "overcurrent"), (0.135, None), (0.12, "no_feedback")]
)
def test_the_thresholds_follow_fbp(bench, fbn, name):
    tv, _ = panel(bench)
    tv.brightness(100)
    bench.sleep(300)
    tv.brightness(0.01)
    bench.sleep(3500)
    bench.wires.feed(27, lambda: fbn / 2)
    bench.sleep(11)
    assert tv.fault() == name


@pytest.mark.parametrize(("ovp", "name"), [(0.73, None), (0.70, "shorted_leds")])
def test_a_dimmed_string_may_need_less_voltage_but_not_much_less(bench, ovp, name):
    tv, _ = panel(bench)
    tv.brightness(100)
    bench.sleep(300)
    tv.brightness(0.01)
    bench.sleep(200)
    bench.wires.feed(26, lambda: ovp)
    bench.sleep(11)
    assert tv.fault() == name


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
