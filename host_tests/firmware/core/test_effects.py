"""Fades, blinks and pulses."""

import pytest
from lit import POWERING_UP_MS
from waves import brightest, pulses, times


def sample(bench, light, *steps):
    seen = []
    for ms in steps:
        bench.sleep(ms)
        seen.append(light.brightness())
    return seen


def test_a_fade_returns_at_once_and_runs_evenly_from_where_the_light_is(bench, any_light):
    light, chip = any_light(brightness=20)
    start = bench.ms
    light.fade(80, 600)
    assert bench.ms - start < 1 and light.status()["effect"] == "fade"
    assert sample(bench, light, 151, 150, 150) == pytest.approx([35, 50, 65], abs=0.3)
    light.wait()
    assert bench.ms - start == pytest.approx(600, abs=4)
    assert (light.brightness(), light.status()["effect"]) == (80, None)
    bench.sleep(30)
    faded = chip.mean_light(20)
    light.brightness(80)
    bench.sleep(30)
    assert faded == pytest.approx(chip.mean_light(20), rel=0.002)


@pytest.mark.parametrize("percent", [10.4, 55.5, 90.1])
def test_midway_the_chip_shows_what_brightness_would(bench, any_light, percent):
    light, chip = any_light(brightness=percent - 0.1)
    bench.sleep(900)
    light.fade(percent + 0.1, 80_000)
    light._wish.began_ms -= 40_000
    bench.sleep(60)
    fading = chip.mean_light(20)
    light.brightness(percent)
    bench.sleep(30)
    assert fading == pytest.approx(chip.mean_light(20), rel=0.003)


def test_a_fade_takes_100_steps_a_second_and_then_returns_its_timer(bench, ncs):
    tv, chip = ncs(ovp=None, fbn=None, brightness=10, pio=False)
    tv.fade(100, 1000)
    bench.sleep(1100)
    assert len({round(high, -2) for _, _, high in chip.periods}) == pytest.approx(101, abs=1)
    assert not bench._hw.timers


def test_a_fade_over_levels_sends_one_frame_for_each(bench, ncp):
    led, chip = ncp()
    led.fade(100)
    led.wait()
    assert [n for n in pulses(chip) if n] == [1, 2, 3, 4, 5, 6, 7]


def test_a_new_fade_starts_from_the_middle_of_the_old_one(bench, any_light):
    light, _ = any_light(brightness=100)
    light.fade(0, 400)
    bench.sleep(201)
    light.fade(100, 200)
    assert sample(bench, light, 0, 101, 110) == pytest.approx([50, 75, 100], abs=1)


def test_a_fade_to_0_ends_really_off_and_on_returns_to_before_it(bench, any_light):
    light, chip = any_light(brightness=60)
    light.fade(0, 100)
    bench.sleep(130)
    assert chip.light == 0 and light.brightness() == 0
    light.on()
    assert light.brightness() == 60


def test_a_fade_out_from_a_dim_duty_is_never_brighter(bench, ncp):
    led, chip = ncp()
    led.duty(40)
    led.fade(0)
    led.wait()
    assert brightest(chip) <= 0.156 and not any(pulses(chip))


def test_a_fade_from_a_level_starts_at_that_level(bench, ncp):
    led, chip = ncp()
    led.level(5)
    led.fade(100, 1000)
    bench.sleep(20)
    assert set(pulses(chip)) == {5}


@pytest.mark.parametrize("ms", [0, 1, 65_535, 65_536, 200_000, 86_400_000])
def test_fades_of_any_length_follow_the_clock_not_the_steps(bench, ncp, ms):
    led, _ = ncp()
    led.fade(100, ms)
    bench._hw.booted_ns -= ms // 2 * 10**6  # As if the steps so far had all been missed.
    assert sample(bench, led, 11) == pytest.approx([50 if ms > 1 else 100], abs=1.6)


@pytest.mark.parametrize("idle", [2**30 - 250, 7 * 86_400_000])
def test_a_fade_across_the_tick_wrap_and_after_a_week(bench, any_light, idle):
    """esphome/esphome#14292"""
    light, _ = any_light()
    bench.sleep(idle - bench.ms)
    light.fade(100)
    while light.brightness() < 1:  # Its time starts when the light appears.
        bench.sleep(1)
    first = light.brightness()
    assert sample(bench, light, 101, 200, 210) == pytest.approx(
        [first + 20, first + 60, 100], abs=1
    )


def test_blink_from_dark_is_on_first_and_ends_dark(bench, ncp):
    led, chip = ncp()
    led.blink(100, 200, count=2)
    led.wait()
    start = chip.frames[0].start_ns
    changes = [(round((ns - start) / 1e7) * 10, light) for ns, light in chip.history[1:]]
    assert changes == [(0, 1), (100, 0), (300, 1), (400, 0)]
    assert bench.ms - start / 1e6 == pytest.approx(600, abs=4)


def test_blink_from_lit_is_off_first_and_ends_as_it_was(bench, ncp):
    led, chip = ncp()
    led.level(4)
    led.blink(50, 50, count=2)
    led.wait()
    assert pulses(chip)[:5] == [4, 0, 4, 0, 4] and led.level() == 4


def test_blink_and_pulse_keep_to_their_limits(bench, any_light):
    light, _ = any_light(brightness=50)
    light.blink(100, 100, count=1, low=20, high=70)
    assert sample(bench, light, 50, 100, 100) == [70, 20, 50]
    light.pulse(200, 100, count=2, low=10, high=90)
    seen = sample(bench, light, 101, 100, 50, 50, 100, 100, 50, 100)
    assert seen == pytest.approx([70, 90, 50, 10, 50, 90, 70, 50], abs=1.5)
    assert light.status()["effect"] is None


def test_without_a_count_they_go_on_and_a_replacement_ends_where_they_began(bench, ncp):
    led, chip = ncp(brightness=40)
    led.blink()
    bench.sleep(20_200)
    assert pulses(chip).count(0) == 21
    led.pulse(count=1)
    assert sample(bench, led, 1990, 20) == pytest.approx([40, 40], abs=1)
    assert led.status()["effect"] is None


@pytest.mark.parametrize("command", ["off()", "brightness(33)", "duty(50)", "toggle()", "deinit()"])
@pytest.mark.parametrize("hard", [False, True])
def test_a_command_cancels_an_effect_even_with_a_step_queued(bench, ncp, command, hard):
    bench.names["led"], chip = ncp(brightness=100)
    bench.run("led.duty(50); led.on(); led.brightness(100); led.pulse(30, 30, low=5)")
    bench.compute(25)
    if hard and command == "off()":
        bench.interrupt(bench.names["led"].off, hard=True)
        bench.compute(1)
    else:
        bench.run("led." + command)
    asked = bench.eval("led.brightness(), led.duty()")
    bench.forget()
    bench.sleep(200)
    assert not chip.frames and bench.eval("led.brightness(), led.duty()") == asked


def test_a_hard_interrupt_in_the_middle_of_a_step_wins(bench, ncp):
    led, chip = ncp(brightness=1)
    led.fade(100, 100)
    bench.latency(0)
    bench.wires.listen(11, lambda _: bench.interrupt(led.off, hard=True))
    bench.sleep(200)
    assert chip.level == led.brightness() == 0 and max(pulses(chip)) == 2


def test_a_fault_cancels_an_effect_and_ends_the_wait(bench, ncs):
    tv, chip = ncs(brightness=90)
    bench.sleep(100)
    tv.pulse(low=50)
    bench.after(55, lambda: chip.inject("open_led"))
    tv.wait()
    chip.repair()
    tv.clear()
    bench.forget()
    bench.sleep(500)
    assert not bench.wires.edges and tv.faults()[0].name == "no_feedback"


def test_the_target_of_a_fade_stands_while_the_chip_rests(bench, ncs):
    tv, _ = ncs(brightness=50)
    tv.off()
    tv.fade(80, 0)
    assert tv.status()["target"] == 80


def test_a_start_that_is_refused_within_an_effect_is_reported(bench, ncs):
    seen = []
    tv, chip = ncs(on_fault=seen.append)
    bench.sleep(POWERING_UP_MS)
    chip.inject("output_short")
    tv.fade(50)
    bench.sleep(100)
    assert [fault.name for fault in seen] == ["short_circuit"] and tv.status()["effect"] is None


def test_a_retry_comes_back_to_where_the_fade_was_going(bench, ncs):
    tv, chip = ncs(brightness=90, retries=1)
    tv.fade(60, 5000)
    bench.sleep(200)
    chip.inject("heat")
    bench.sleep(100)
    chip.repair()
    assert sample(bench, tv, 600) == [60]


def test_a_quick_blink_respects_standby_without_stalling_other_lights(bench, ncs, ncp):
    (tv, _), (led, keypad) = ncs(), ncp()
    tv.blink(80, 10)
    led.blink(20, 20)
    bench.sleep(2000)
    assert len(times(bench, 8, 0)) > 10 and tv.fault() is None
    assert len(keypad.frames) == pytest.approx(100, abs=1)


def test_wait_works_inside_a_callback(bench, ncp):
    led, chip = ncp()
    bench.interrupt(lambda: (led.fade(100, 100), led.wait(), led.level(2)))
    bench.sleep(1)
    assert pulses(chip)[-2:] == [7, 2]


def test_effects_can_be_awaited(bench, ncp):
    bench.names["led"], _ = ncp()
    bench.run(
        "import asyncio\n"
        "async def main():\n"
        "    await led.fade(60, 200)\n"
        "    first = led.brightness()\n"
        "    led.fade(20, 100)\n"
        "    await asyncio.wait_for(led.wait_async(), 1)\n"
        "    return first, led.brightness()\n"
    )
    start = bench.ms
    assert bench.eval("asyncio.run(main())") == (60, 20)
    assert 300 <= bench.ms - start <= 345


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("fade(50, -1)", "ms must be 0 to 86400000"),
        ("blink(9)", "on_ms must be 10"),
        ("blink(off_ms='1')", "off_ms must be a number"),
        ("pulse(count=0)", "count must be 1"),
        ("pulse(count=1.5)", "count must be a whole"),
        ("pulse(low=50, high=50)", "low must be below high"),
        ("blink(high=101)", "high must be 0 to 100"),
    ],
)
def test_a_bad_effect_leaves_the_running_one_alone(bench, ncp, call, words):
    bench.names["led"], chip = ncp()
    bench.run("led.fade(100)")
    with pytest.raises((ValueError, TypeError), match=words):
        bench.run("led." + call)
    bench.sleep(520)
    assert chip.level == 7


def test_with_no_timer_left_nothing_starts(bench, ncp, ncs):
    (led, _), (tv, _) = ncp(), ncs()
    hogs = [bench.load("machine").Timer(period=1000) for _ in range(16)]
    for command in (led.blink, tv.on):
        with pytest.raises(OSError):
            command()
    bench.sleep(100)
    assert not times(bench, 8, 0) and not times(bench, 10, 0) and len(hogs) == 16
    assert (led.status()["effect"], tv.brightness()) == (None, 0)


@pytest.mark.parametrize("percent", [0.001, 0.5, 1])
def test_the_least_fade_ends_lit(bench, ncs, percent):
    tv, chip = ncs()
    tv.fade(percent, 20)
    tv.wait()
    assert chip.state != "standby" and tv.brightness() == percent


def test_a_step_that_lands_in_a_command_leaves_the_pins_to_it(bench, ncp):
    led, chip = ncp(brightness=1)
    led.fade(100, 100)
    bench.sleep(15)
    bench.compute(50)
    steps = [led._step]
    bench.wires.listen(11, lambda _: steps and steps.pop()())
    led.level(2)
    assert pulses(chip)[-1] == chip.level == led.level() == 2


def test_a_step_that_comes_after_its_effect_was_cancelled_moves_no_pin(bench, ncs):
    tv, chip = ncs(brightness=10)
    tv.fade(100)
    bench.sleep(50)
    tv.duty(20)
    bench.sleep(20)
    tv._step()
    bench.sleep(20)
    assert chip.duty == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize("watch", [{}, {"ovp": None, "fbn": None}])
@pytest.mark.parametrize("effect", ["blink(count=3)", "blink(30, 20, 3)", "pulse(100, 100, 3)"])
def test_every_flash_of_a_dim_panel_is_seen(bench, ncs, watch, effect):
    panel, chip = ncs(**watch)
    panel.brightness(5)
    panel.off()
    eval(f"panel.{effect}")
    bench.sleep(6000)
    assert panel.status()["effect"] is None and chip.state == "standby"
    starts, stops = times(bench, 8, 0), times(bench, 8, 1)
    lit_ms = sum(stop - start for start, stop in zip(starts[1:], stops[1:], strict=True))
    assert max(light for _, light in chip.history) > 0.03
    if "blink" in effect:
        soft_start_ms, on_ms = 30 / 0.0407, 500 if "count" in effect else 30
        assert len(starts) == 4 and lit_ms / 3 == pytest.approx(soft_start_ms + on_ms, abs=120)
