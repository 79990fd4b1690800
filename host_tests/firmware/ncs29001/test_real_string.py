"""The watch follows the real string: slow drift is no fault, and a step is one."""

import pytest
from panels import Fed, running
from waves import to_phase, until


@pytest.mark.parametrize("v_ovp", [None, 0.7])
def test_v_ovp_is_learned_and_outlasts_a_restart(bench, ncs, v_ovp):
    tv, chip = running(bench, ncs, v_ovp=v_ovp, circuit={"v_ovp": 0.7})
    assert tv.status()["ovp_normal_v"] == pytest.approx(0.7, abs=0.004)
    tv.off()
    chip.inject("shorted_leds", 3)
    tv.on()
    bench.sleep(100)
    assert tv.fault() == "shorted_leds"


def test_leds_that_short_while_v_ovp_is_being_learned_are_not_taken_for_normal(bench, ncs):
    tv, chip = ncs(v_ovp=None)
    tv.duty(20)
    until(bench, lambda: chip.state == "running")
    bench.sleep(6)
    chip.inject("shorted_leds", 6)
    bench.sleep(20)
    assert tv.fault() == "shorted_leds"


@pytest.mark.parametrize(
    ("fbn", "scale"), [(0.7, 0.93), (0.776, 0.97), (0.8, 1), (0.82, 1), (0.9, 1.047), (None, 0.93)]
)
@pytest.mark.parametrize(("share", "trips"), [(0.902, False), (0.895, True)])
def test_a_first_start_may_be_10_percent_under_the_file_as_fbn_shows_the_adc_to_read_it(
    bench, ncs, fbn, scale, share, trips
):
    fed = Fed(bench, ncs, scale * share, fbn, fbn_off=fbn is None)
    assert bool(fed.after(200)) == trips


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
    for value in values * 60:
        fed.after(5, **{pin: value})
    assert (fed.tv.status()["ovp_normal_v"] > 0.99) == learns


def test_one_high_period_is_not_taken_for_the_normal_output(bench, ncs):
    fed = Fed(bench, ncs, 0.95, 0.3, v_ovp=None)
    fed.after(30)
    to_phase(bench, fed.chip, 1)
    fed.after(5, ovp=1.19, fbn=0.8)
    assert fed.after(200, ovp=0.96) is None


@pytest.mark.slow(but_every=5)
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


def warming(bench, ncs, off_by, **keywords):
    """A lit string that is `off_by` from its file, and moves only as the test says."""
    tv, chip = ncs(freq=100, **keywords)
    chip.vary(v_out=72 * (1 + off_by), warming=0)
    tv.duty(50)
    bench.sleep(200)
    assert tv.fault() is None
    return tv, chip


@pytest.mark.slow
@pytest.mark.parametrize(
    ("off_by", "sign", "keywords"),
    [(-0.07, -1, {}), (0.07, 1, {}), (-0.07, -1, {"fbn": None}), (-0.05, 1, {"v_ovp": None})],
)
def test_a_string_that_warms_by_8_percent_in_a_minute_stays_lit(bench, ncs, off_by, sign, keywords):
    bench.adc.worst(sign)
    tv, chip = warming(bench, ncs, off_by, **keywords)
    cold = tv.status()["ovp_normal_v"]
    chip.drift(-0.08, 60_000)
    bench.sleep(61_000)
    assert tv.faults() == []
    assert tv.status()["ovp_normal_v"] / cold == pytest.approx(0.92, abs=0.01)
    chip.drift(0.92 * 0.9 - 1)
    bench.sleep(21)
    assert tv.fault() == ("stopped" if "fbn" in keywords else "shorted_leds")


@pytest.mark.parametrize("sign", [-1, 0, 1])
@pytest.mark.parametrize("off_by", [-0.1, 0, 0.1])
@pytest.mark.parametrize("when", ["lit", "dark"])
def test_a_loss_of_10_percent_is_shorted_leds(bench, ncs, when, off_by, sign):
    if sign:
        bench.adc.worst(sign)
    tv, chip = warming(bench, ncs, off_by)
    if when == "dark":
        tv.off()
    chip.drift(-0.1)
    tv.on()
    bench.sleep(21 if when == "lit" else 100)
    assert tv.fault() == "shorted_leds"


@pytest.mark.slow(but_every=3)
@pytest.mark.parametrize(("loss", "name"), [(0, None), (0.1, "shorted_leds")])
@pytest.mark.parametrize("cools", [False, True])
@pytest.mark.parametrize("warmed", [0.03, 0.08])
def test_cooling_between_two_starts_is_no_fault_and_hides_none(
    bench, ncs, warmed, cools, loss, name
):
    tv, chip = warming(bench, ncs, 0)
    chip.drift(-warmed, 3000)
    bench.sleep(4000)
    tv.off()
    chip.drift((1 if cools else 1 - warmed) * (1 - loss) - 1)
    tv.duty(10)
    bench.sleep(1000)
    assert tv.fault() == name


def test_leds_that_short_one_by_one_add_up(bench, ncs):
    tv, chip = warming(bench, ncs, 0.1, circuit={"leds": 30})
    seen = []
    for leds in (1, 2, 3):
        chip.inject("shorted_leds", leds)
        bench.sleep(2000)
        seen.append(tv.fault())
    assert seen == [None, None, "shorted_leds"]


def test_small_steps_that_are_made_good_do_not_add_up(bench, ncs):
    tv, chip = warming(bench, ncs, 0)
    for share in (-0.05, -0.03, -0.01, -0.06, 0) * 3:
        chip.drift(share)
        bench.sleep(600)
    assert tv.faults() == []


@pytest.mark.parametrize(
    ("share", "ms", "name"),
    [(-0.1, 500, "shorted_leds"), (-0.17, 6000, None), (-0.21, 7000, "shorted_leds")],
)
def test_a_fall_that_is_too_quick_or_too_deep_is_not_drift(bench, ncs, share, ms, name):
    tv, chip = warming(bench, ncs, 0)
    chip.drift(share, ms)
    bench.sleep(ms + 600)
    assert tv.fault() == name


def test_a_blinking_string_is_followed_too(bench, ncs):
    tv, chip = warming(bench, ncs, -0.07)
    chip.drift(-0.1, 15_000)
    tv.blink(150, 150)
    bench.sleep(16_000)
    assert tv.faults() == []


@pytest.mark.parametrize("leds", [3, 12])
def test_a_string_that_is_still_short_trips_again_and_a_mended_one_does_not(bench, ncs, leds):
    tv, chip = ncs()
    chip.inject("shorted_leds", leds)
    seen = []
    for mend in (False, False, True):
        if mend:
            chip.repair()
        tv.clear()
        tv.duty(50)
        bench.sleep(700)
        seen.append(tv.fault())
    assert seen == ["shorted_leds", "shorted_leds", None]


@pytest.mark.parametrize("fbn", [27, None])
def test_an_output_that_crept_up_to_a_fault_is_not_expected_of_the_mended_string(bench, ncs, fbn):
    tv, chip = warming(bench, ncs, 0, fbn=fbn)
    bench.adc.gain = 1.02  # So that the watch acts before the chip does.
    chip.drift(0.19, 3000)
    bench.sleep(3100)
    assert tv.fault() == "overvoltage"
    chip.drift(0)
    tv.clear()
    tv.on()
    bench.sleep(700)
    assert tv.fault() is None


def test_with_ovp_alone_the_advice_of_a_stop_names_shorted_leds(bench, ncs):
    tv, chip = warming(bench, ncs, 0, fbn=None)
    chip.drift(-0.1)
    bench.sleep(21)
    assert "shorted LEDs" in tv.status()["message"]


@pytest.mark.parametrize(("share", "name"), [(-0.04, None), (-0.14, "shorted_leds")])
def test_a_string_that_a_dac_has_dimmed_is_followed_too(bench, share, name):
    chip = bench.wire("NCS29001", stby=8, pwm=9, ovp=26, fbn=27, v_fbp=2, settle_ms=5)
    tv = bench.load("backlight").NCS29001(
        8, 9, 26, 27, 1, freq=100, fbp=chip, v_fbp=2, settle_ms=5, limits={"overcurrent": 1.6}
    )
    tv.on()
    bench.sleep(200)
    tv.brightness(0.01)
    bench.sleep(2000)
    chip.drift(-0.04, 2000)
    bench.sleep(2500)
    chip.drift(share)
    bench.sleep(21)
    assert tv.fault() == name
    if not name:
        tv.brightness(100)
        bench.sleep(700)
        assert tv.status()["ovp_normal_v"] == pytest.approx(0.96, abs=0.005)


@pytest.mark.board("pico_ncs29001")
class TestThroughASoftReset:
    @pytest.mark.parametrize("command", ["pass", "off()"])
    def test_a_warm_string_is_not_held_against_the_file_again(self, bench, command):
        bench.chip.vary(v_out=67)
        bench.run("on()")
        bench.chip.drift(-0.08, 3000)
        bench.sleep(3600)
        bench.run(command)
        for _ in range(3):
            bench.soft_reset()
        bench.run("on()")
        bench.sleep(700)
        assert bench.eval("faults()") == [] and bench.chip.state == "running"

    @pytest.mark.parametrize("command", ["pass", "off()"])
    def test_a_loss_on_a_high_string_is_still_seen(self, bench, command):
        bench.chip.vary(v_out=79)
        bench.run("on()")
        bench.sleep(200)
        bench.run(command)
        bench.after(20, lambda: bench.chip.drift(-0.1))
        bench.soft_reset()
        if command == "off()":
            bench.run("on()")
        bench.sleep(100)
        assert bench.eval("fault()") == "shorted_leds"

    @pytest.mark.slow
    def test_the_rounding_of_many_resets_does_not_add_up(self, bench):
        bench.run("on()")
        bench.sleep(200)
        for step in range(40):
            bench.chip.drift(-0.0005 * (step % 2 * 9 + step % 7), 100)
            bench.sleep(600)
            bench.soft_reset()
        bench.run("off()")
        bench.sleep(120_000)
        bench.chip.drift(-0.075)
        bench.run("on()")
        bench.sleep(200)
        assert bench.eval("faults()") == [] and bench.chip.state == "running"

    def test_another_v_ovp_begins_afresh(self, bench):
        bench.run("on()")
        bench.sleep(200)
        bench.run("off()")
        module = bench.files["lib/backlight_board.py"]
        bench.files["lib/backlight_board.py"] = module.replace(b"v_ovp=1", b"v_ovp=0.85")
        bench.chip.vary(v_out=61)
        bench.soft_reset()
        bench.run("on()")
        bench.sleep(200)
        assert bench.eval("fault()") is None and bench.chip.state == "running"
