"""The NCS29001's pins against its datasheet. The bench fixture fails a test on any breach."""

import random

import pytest
from waves import times, to_phase

WRAP_MS = 2**30
either_way = pytest.mark.parametrize("pio", [True, False], ids=["pio", "pwm"])


@pytest.mark.parametrize("freq", [100, 137, 200, 299, 300])
@pytest.mark.parametrize("percent", [3, 33.3, 95])
@either_way
def test_duty_and_rate_are_as_asked_and_inside_the_limits(bench, ncs, freq, percent, pio):
    tv, chip = ncs(freq=freq, pio=pio)
    tv.duty(percent)
    bench.sleep(50)
    assert chip.duty == pytest.approx(percent, abs=0.005) and 3 <= chip.duty <= 95
    assert chip.freq == pytest.approx(freq, rel=1e-5)
    assert tv.duty() == percent


@pytest.mark.slow(but_every=2)
@either_way
def test_the_ends_of_the_range_are_legal_at_every_rate(bench, pio):
    chip = bench.wire("NCS29001", stby=8, pwm=9, allow_500hz=True)
    for freq in range(100, 501):
        tv = bench.load("backlight").NCS29001(8, 9, freq=freq, allow_500hz=True, pio=pio)
        for command, value, duty in (
            ("duty", 3, 3),
            ("brightness", 0.01, 3),
            ("brightness", 100, 95),
        ):
            getattr(tv, command)(value)
            bench.sleep(3100 / freq)
            assert chip.duty == pytest.approx(duty, abs=0.01)


@either_way
def test_stby_falls_with_pwmin_low_and_rises_before_pwmin_is_cut(bench, ncs, pio):
    tv, chip = ncs(pio=pio)
    tv.duty(50)
    bench.sleep(30)
    to_phase(bench, chip, 1)
    tv.off()
    edges = [(gpio, level) for _, gpio, level in bench.wires.edges]
    assert edges[:2] == [(8, 0), (9, 1)] and edges[-2:] == [(8, 1), (9, 0)]
    assert [round(high / 1e6, 3) for _, _, high in chip.periods] == [2.5] * len(chip.periods)


@pytest.mark.parametrize("idle", [0, 20, 49.9, 60, WRAP_MS // 2 + 10, 7 * 86_400_000])
@either_way
def test_standby_lasts_50_ms_before_every_start_and_hardly_longer(bench, ncs, idle, pio):
    tv, _ = ncs(pio=pio)
    tv.on()
    bench.sleep(20)
    tv.off()
    bench.sleep(20 if idle else 0)
    bench.sleep(max(idle - 20, 0))
    tv.on()
    assert 50 <= times(bench, 8, 0)[-1] - times(bench, 8, 1)[-1] <= max(idle, 53) + 7


def test_standby_and_soft_start_across_the_tick_wrap(bench, ncs):
    """esphome/esphome#14292"""
    tv, chip = ncs()
    bench.sleep(WRAP_MS - 100 - bench.ms)
    tv.duty(3)
    bench.sleep(80)
    tv.off()
    tv.duty(3)
    bench.sleep(2500)
    assert 50 <= times(bench, 8, 0)[-1] - times(bench, 8, 1)[-1] <= 54
    assert chip.state == tv.status()["state"] == "running"


@pytest.mark.parametrize("keys", [{}, {"pio": False}, {"ovp": None, "fbn": None}], ids=str)
def test_every_whole_period_stays_legal_as_the_duty_changes(bench, ncs, keys):
    """khoih-prog/RP2040_PWM#10"""
    tv, chip = ncs(freq=300, **keys)
    dice = random.Random(1)
    for _ in range(600):
        tv.duty(dice.choice((3, 95, 40)))
        bench.sleep(dice.uniform(0, 5))
    assert {round(100 * high / length) for _, length, high in chip.periods} == {3, 40, 95}
    assert len(chip.periods) > 400 and tv.fault() is None


def test_an_off_from_a_callback_during_the_standby_wins(bench, ncs):
    tv, _ = ncs()
    bench.after(10, lambda: bench.interrupt(tv.off))
    tv.on()
    bench.sleep(100)
    assert not times(bench, 8, 0) and tv.brightness() == 0


@pytest.mark.parametrize("duty", [3, 95])
def test_status_shows_ovp_and_fbn_as_read_while_pwmin_is_high(bench, ncs, duty):
    tv, _ = ncs(freq=300)
    idle = tv.status()
    assert (idle["state"], idle["fbn_v"]) == ("standby", None)
    assert idle["ovp_v"] == pytest.approx(24 / 72, abs=0.002)
    tv.duty(duty)
    assert tv.status()["state"] == "starting"
    bench.sleep(2000)
    status = tv.status()
    assert (status["ovp_v"], status["fbn_v"]) == pytest.approx((1.0, 0.8), rel=0.015)
    assert (status["state"], status["duty"], status["freq"]) == ("running", duty, 300)
    assert (status["watched"], status["fault"], status["fbp_v"]) == (True, None, 0.8)


@pytest.mark.parametrize("keys", [{"v_ovp": 1}, {"limits": {"timeout_ms": 100}}, {"vin": 28}])
def test_a_keyword_for_the_watch_needs_one(bench, keys):
    with pytest.raises(ValueError, match=f"{min(keys)} needs ovp or fbn"):
        bench.load("backlight").NCS29001(8, 9, **keys)


def test_without_inputs_it_runs_unwatched_and_says_so(bench, ncs):
    tv, chip = ncs(ovp=None, fbn=None)
    tv.on()
    bench.sleep(100)
    tv.clear()
    assert chip.state == "running" and tv.duty() == 95
    assert (tv.status()["watched"], tv.fault(), tv.faults()) == (False, None, [])


@pytest.mark.parametrize("form", ["26", "'GP26'", "'GPIO26'", "Pin(26)"])
def test_the_pull_down_never_loads_the_ovp_divider(bench, form):
    """zephyrproject-rtos/zephyr#64352"""
    bench.wire("NCS29001", stby=8, pwm=9, ovp=26)
    bench.run("from machine import Pin\nfrom backlight import NCS29001")
    bench.run(f"tv = NCS29001('GP8', Pin(9), ovp={form}, brightness=100)")
    bench.sleep(100)
    assert bench.eval("tv.status()['ovp_v']") == pytest.approx(1.0, abs=0.002)


def test_brightness_reads_back_from_a_duty(ncs):
    tv, _ = ncs()
    for percent in (1, 40, 99, 100):
        tv.brightness(percent)
        tv.duty(min(tv.duty() + 0.01, 95))
        assert tv.brightness() == percent


@pytest.mark.parametrize("value", [False, 1, "0"])
def test_only_a_real_0_is_a_duty_of_0(ncs, value):
    tv, _ = ncs(brightness=50)
    with pytest.raises((ValueError, TypeError), match="duty"):
        tv.duty(value)
    tv.duty(0)
    assert tv.brightness() == 0


@either_way
def test_no_sliver_of_a_pulse_comes_before_the_first_whole_one(bench, ncs, pio):
    tv, chip = ncs(pio=pio)
    bench.sleep(100)
    for phase in range(60):
        tv.duty(50)
        bench.sleep(12)
        tv.off()
        bench.sleep(57 + phase * 0.001)
    assert min(high for _, _, high in chip.periods) > 2e6
    assert bench._hw.bank.slices[4].compare == [0, 0]


def test_status_shows_no_reading_that_it_does_not_have(bench, ncs):
    tv, _ = ncs(v_ovp=None, pio=False)  # PIO's first pulse, and so its sample, comes at once.
    for command in (tv.off, tv.on):
        command()
        status = tv.status()
        assert (status["fbn_v"], status["ovp_normal_v"]) == (None, None)
        assert status["ovp_v"] == pytest.approx(1 / 3, abs=0.002)
    bench.sleep(100)
    tv.off()
    assert tv.status()["fbn_v"] is None


def test_a_channel_is_at_exactly_0_while_its_chip_is_dark_or_about_to_start(bench, ncs):
    tv, _ = ncs(fbp=14, v_fbp=2, pio=False)
    slices, seen = bench._hw.bank.slices, []
    bench.wires.listen(8, lambda level: level or seen.append(slices[4].compare[1]))
    tv.on()
    tv.deinit()
    assert seen == [0] and slices[7].compare == [0, 0]
    led = bench.load("backlight").NCP5008(10, brightness=50)
    led.off()
    assert slices[5].compare == [0, 0]
