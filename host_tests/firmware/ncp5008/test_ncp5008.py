"""The NCP5008 and NCP5009 against their datasheet."""

import itertools

import pytest
from waves import at_edge, brightest, pulses, times


@pytest.mark.parametrize(("before", "after"), list(itertools.product(range(8), repeat=2)))
def test_each_change_of_level_is_exactly_one_right_frame(bench, ncp, before, after):
    led, chip = ncp()
    led.level(before)
    bench.forget()
    led.level(after)
    bench.sleep(50)
    edges = [(gpio, level) for _, gpio, level in bench.wires.edges]
    assert edges == [(10, 0), *[(11, 0), (11, 1)] * after, (10, 1)]
    assert chip.level == led.level() == after


@pytest.mark.parametrize("mhz", [18, 48, 125, 200, 270, 420])
def test_frames_keep_the_timing_at_any_system_clock(bench, ncp, mhz):
    bench.load("machine").freq(mhz * 1_000_000)
    led, chip = ncp()
    for n in (7, 0, 1):
        led.level(n)
    assert pulses(chip) == [7, 0, 1]
    assert min(frame.end_ns - frame.start_ns for frame in chip.frames) >= 250


def test_a_new_light_is_dark_whatever_the_chip_held(bench):
    chip = bench.wire("NCP5008", cs=10, clock=11, local=12)
    chip.level = 7
    bench.load("backlight").NCP5008(cs=10, clock=11, local=12)
    assert chip.light == 0
    assert bench.wires.levels[10:13] == [1, 1, 1]


@pytest.mark.parametrize(("n", "milliamps"), [(0, 0), (1, 46.3), (4, 138.8), (7, 231.3)])
def test_status_gives_the_peak_of_iref_times_746_times_bn_and_a_half(ncp, n, milliamps):
    led, chip = ncp()
    led.level(n)
    status = led.status()
    assert (status["mode"], status["level"], status["duty"]) == ("remote", n, 0)
    assert status["inductor_peak_ma"] == milliamps
    assert chip.peak * 1000 == pytest.approx(milliamps, abs=0.05)


def test_the_peak_in_local_mode_is_iref_times_746(ncp):
    led, _ = ncp(r_iref=62_000)
    led.duty(50)
    status = led.status()
    assert (status["mode"], status["level"], status["duty"]) == ("local", 0, 50)
    assert status["inductor_peak_ma"] == 14.9


@pytest.mark.parametrize("wiring", [{}, {"clock": None}, {"clock": None, "local": None}])
@pytest.mark.parametrize("percent", [1, 12.5, 50, 99])
def test_duty_is_the_share_of_time_that_cs_is_low(bench, ncp, wiring, percent):
    led, chip = ncp(freq=500, **wiring)
    led.duty(percent)
    bench.sleep(20)
    falls, rises = times(bench, 10, 0), times(bench, 10, 1)
    low = next(rise for rise in rises if rise > falls[-2]) - falls[-2]
    assert falls[-1] - falls[-2] == pytest.approx(2, rel=1e-4)
    assert low / 2 * 100 == pytest.approx(percent, abs=0.01)
    assert (chip.mode, led.duty()) == ("local", percent)


def test_a_duty_of_100_is_steady_and_0_is_off(bench, ncp):
    led, chip = ncp()
    led.duty(100)
    bench.sleep(3)
    bench.forget()
    bench.sleep(20)
    assert not bench.wires.edges and chip.light > 0
    led.duty(0)
    assert chip.light == 0 and bench.wires.levels[10:13] == [1, 1, 1]


@pytest.mark.parametrize("phase", [0, 0.2, 0.39, 0.41, 0.7, 0.99])
def test_after_pwm_the_chip_sees_exactly_three_pulses(bench, ncp, phase):
    """micropython/micropython#9007"""
    led, chip = ncp()
    led.duty(40)
    bench.sleep(5 + phase)
    bench.forget()
    led.level(3)
    bench.sleep(10)
    assert pulses(chip) == [3]
    assert (chip.mode, chip.level) == ("remote", 3)


def test_changes_of_mode_show_no_level_that_nobody_asked_for(bench, ncp):
    led, chip = ncp()
    led.level(7)
    led.duty(30)
    assert chip.level == 0
    bench.sleep(5)
    led.level(2)
    assert {round(light, 3) for _, light in chip.history} == {0, 1, 0.156, 0.399}
    assert [light for _, light in chip.history].count(1) == 1


@pytest.mark.parametrize("local", [12, None])
@pytest.mark.parametrize("phase", [0, 0.1, 0.5, 0.85])
def test_a_dim_start_shows_nothing_of_the_duty_before(bench, ncp, local, phase):
    led, chip = ncp(clock=None, local=local, freq=200)
    led.duty(90)
    bench.sleep(20 + 5 * phase)
    led.off()
    bench.forget()
    led.duty(5)
    bench.sleep(20)
    steps = itertools.pairwise(chip.history)
    bursts = [(end - start) / 1e6 for (start, light), (end, _) in steps if light]
    assert len(bursts) >= 3 and bursts == pytest.approx([0.25] * len(bursts), abs=0.001)


def test_what_the_wiring_cannot_do_is_refused(bench, make):
    remote, _ = make("NCP5008", cs=2, clock=3)
    local, _ = make("NCP5008", cs=4)
    with pytest.raises(ValueError, match="duty must be 0 without a local pin"):
        remote.duty(10)
    with pytest.raises(ValueError, match="level must be 0 without a clock pin"):
        local.level(1)
    local.level(0)
    assert not bench.wires.edges


@pytest.mark.parametrize("wiring", [{"clock": None}, {"clock": None, "local": None}])
@pytest.mark.parametrize("freq", [100, 1000, 5000])
def test_the_dimmest_brightness_in_local_mode_is_a_burst_of_100_us(bench, ncp, wiring, freq):
    led, chip = ncp(freq=freq, **wiring)
    led.brightness(0.01)
    bench.sleep(15)
    bench.forget()
    bench.sleep(30)
    fall = times(bench, 10, 0)[0]
    assert 0.1 <= next(rise for rise in times(bench, 10, 1) if rise > fall) - fall <= 0.105
    assert led.duty() == pytest.approx(freq / 100, rel=0.03) and not chip.short_bursts


def test_brightness_climbs_through_every_level_and_reads_back_from_each(ncp):
    led, chip = ncp()
    levels = []
    for percent in range(1, 101):
        led.brightness(percent)
        levels.append(chip.level)
        assert led.level() == chip.level
    assert levels == sorted(levels) and set(levels) == set(range(1, 8))
    for n in range(1, 8):
        led.level(n)
        assert led.brightness() == levels.index(n) + 1


@pytest.mark.parametrize("edge", range(12))
@pytest.mark.parametrize("warm", [False, True], ids=["from dark", "from a level"])
class TestAtEachEdgeOfAFrame:
    """victronenergy/venus#266"""

    @pytest.fixture
    def parts(self, ncp, warm):
        led, chip = ncp()
        if warm:
            led.level(6)
        return led, chip

    def test_a_pause(self, bench, parts, edge):
        led, chip = parts
        at_edge(bench, (10, 11), edge, lambda: bench.erase_flash(400))
        led.level(5)
        assert chip.level == led.level() == 5

    @pytest.mark.parametrize("hard", [False, True])
    def test_a_callback_that_sets_another_level_wins(self, bench, parts, edge, hard):
        led, chip = parts
        bench.latency(0)
        bench.forget()
        at_edge(bench, (10, 11), edge, lambda: bench.interrupt(lambda: led.level(2), hard=hard))
        led.level(5)
        bench.sleep(1)
        assert pulses(chip) == [5, 2] and led.level() == 2

    def test_ctrl_c(self, bench, parts, edge):
        led, chip = parts
        at_edge(bench, (10, 11), edge, bench.ctrl_c)
        with pytest.raises(KeyboardInterrupt):
            led.level(5)
            bench.sleep(1)
        assert chip.level == led.level() == 5

    @pytest.mark.parametrize(("error", "level"), [(KeyboardInterrupt, 5), (MemoryError, 0)])
    def test_an_exception_from_the_pin_itself(self, bench, parts, edge, error, level):
        def fail():
            raise error

        led, chip = parts
        bench.forget()
        at_edge(bench, (10, 11), edge, fail)
        with pytest.raises(error):
            led.level(5)
        bench.sleep(10 if error is KeyboardInterrupt else 0)  # The next tick finishes the command.
        assert chip.level == led.level() == level
        assert max(pulses(chip)) <= 5 and bench.wires.levels[10:13] == [1, 1, 1]
        led.level(3)
        assert chip.level == 3


def test_ambient_light_is_subtracted_from_iref(make):
    led, chip = make("NCP5009", cs=10, clock=11, circuit={"photo": 20e-6})
    led.level(7)
    chip.ambient(1000)
    led.photo(20)
    expected = (1.24 / 30_000 - 20e-6) * 746 * 7.5
    assert chip.peak == pytest.approx(expected)
    assert chip.light == pytest.approx(expected / (1.24 / 30_000 * 5595))
    assert led.status()["inductor_peak_ma"] == pytest.approx(expected * 1000, abs=0.05)
    led.photo(65)
    assert (led.photo(), led.status()["inductor_peak_ma"]) == (65, 0)
    with pytest.raises(ValueError, match="0 to 65"):
        led.photo(66)


def test_a_light_with_local_tied_low_never_flashes(bench):
    chip = bench.wire("NCP5008", cs=10)
    with bench.load("backlight").NCP5008(cs=10) as led:
        led.off()
        bench.sleep(5)
    assert brightest(chip) == 0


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
    bench.sleep(20)  # Until the timer has stopped, so that the steps are in phase with the pulse.
    led.pulse(10, 10)
    bench.forget()
    bench.sleep(100)
    assert 0 in pulses(chip)


def test_pwm_waits_no_longer_than_a_period_and_a_half(bench, ncp):
    led, _ = ncp(freq=100)
    for rest, wait in ((0, 11.6), (4, 7.6), (20, 0)):
        led.duty(50)
        led.off()
        bench.sleep(rest)
        start = bench.ms
        led.duty(50)
        assert bench.ms - start == pytest.approx(wait, abs=0.12)
