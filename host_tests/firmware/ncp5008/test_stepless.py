"""Stepless dimming, with the real PIO program running on the bench."""

import itertools
from array import array

import pytest
from waves import brightest, pulses

from backlight_tools.bench import Bench


@pytest.fixture
def stepless(ncp):
    return ncp(stepless=True)


def bursts(chip):
    steps = itertools.pairwise(chip.history)
    return [(end - start) / 1000 for (start, light), (end, _) in steps if light]


def test_each_percent_gives_more_light_than_the_last_from_under_3_percent(bench, stepless):
    led, chip = stepless
    seen = []
    for percent in range(1, 101):
        led.brightness(percent)
        bench.sleep(8)
        seen.append(chip.mean_light(5))
    assert all(a < b for a, b in itertools.pairwise(seen))
    assert 0.02 < seen[0] <= 0.03 and seen[-1] == 1 and not chip.short_bursts


@pytest.mark.parametrize("percent", [0.01, 20, 46.9, 47.1, 47.5, 60, 80, 99, 99.99, 100])
def test_the_pattern_is_1_khz_or_faster_between_neighbouring_levels(bench, stepless, percent):
    led, chip = stepless
    led.brightness(percent)
    bench.sleep(10)
    periods = {b.end_ns - a.end_ns for a, b in zip(chip.frames, chip.frames[2:], strict=False)}
    assert periods == {995_000} and max(pulses(chip)) - min(pulses(chip)) <= 1
    wanted = (0.0246 ** (1 / 3) + (1 - 0.0246 ** (1 / 3)) * percent / 100) ** 3
    assert wanted - 0.004 <= chip.mean_light(5) <= wanted + 0.0002
    share = sum(f.pulses * (g.end_ns - f.end_ns) for f, g in itertools.pairwise(chip.frames[:3]))
    assert led.status()["level"] == pytest.approx(share / 995_000, abs=0.001)
    assert led.level() == (pulses(chip)[0] if len(set(pulses(chip))) == 1 else None)


def test_the_pattern_needs_no_cpu_and_ignores_flash_erases(bench, stepless):
    led, chip = stepless
    led.brightness(10)
    bench.erase_flash(100)
    assert len(set(bursts(chip))) == 1 and len(bursts(chip)) >= 99 and not bench._hw.timers


@pytest.mark.parametrize("phase", range(20))
@pytest.mark.parametrize("command", ["off", "level", "duty"])
def test_leaving_at_any_phase_cuts_no_frame_or_burst_short(bench, stepless, command, phase):
    led, chip = stepless
    led.brightness(0.01)
    bench.sleep(3 + phase * 0.0503)
    getattr(led, command)(*{"off": (), "level": (3,), "duty": (100,)}[command])
    assert pulses(chip)[-1] == (3 if command == "level" else 0)
    assert set(pulses(chip)[:-1]) == {0, 1} and min(bursts(chip)) >= 100
    bench.sleep(2)
    bench.forget()
    bench.sleep(10)
    assert not bench.wires.edges
    led.brightness(50)
    bench.sleep(5)
    assert set(pulses(chip)[-4:]) == {1, 2}


def test_a_level_is_still_one_frame(bench, stepless):
    led, chip = stepless
    led.level(4)
    bench.sleep(10)
    assert pulses(chip) == [4]


def test_the_light_is_never_more_than_a_period_behind_its_commands(bench, stepless):
    led, chip = stepless
    for percent in (100, 99, 98, 97, 1):
        led.brightness(percent)
    bench.sleep(1.05)
    bench.forget()
    bench.sleep(5)
    assert set(pulses(chip)) == {0, 1}


@pytest.mark.parametrize("step", range(30))
def test_a_soft_reset_in_mid_frame_latches_nothing_brighter_than_the_pattern(step):
    bench = Bench("pico_ncp5008_stepless")
    bench.run("brightness(80)")
    bench.sleep(5)
    bench.sleep(
        (bench.chip.frames[0].start_ns - 1000 + 500 * step - bench.wires.now()) % 995_000 / 1e6
    )
    top = brightest(bench.chip)
    bench.soft_reset()
    bench.sleep(5)
    assert brightest(bench.chip) == top and bench.eval("brightness()") == 80
    assert not bench.breaches


def room(bench):
    """For each PIO block, whether a program could still have all of its memory."""
    pio, fits = bench.load("rp2").PIO, []
    for block in (0, 1):
        program = [array("H", [0] * 32), -1, -1, -1, 0, 0, None, None, None]
        try:
            pio(block).add_program(program)
            pio(block).remove_program(program)
            fits.append(True)
        except OSError:
            fits.append(False)
    return fits


def running(bench):
    machines = [machine for block in bench._hw.pio for machine in block.machines]
    return {number for number, machine in enumerate(machines) if machine.enabled}


def test_the_radio_keeps_its_machine_and_none_free_is_a_clear_error(bench):
    bench._hw.claimed_machines.add(5)
    bench.load("machine").mem32[0x503000E4] = 0x1F << 12 | 0x1A << 7  # The radio sets its wrap.
    bench.run("import rp2\nfrom backlight import NCP5008\nrp2.StateMachine(0).active(1)")
    bench.run("leds = [NCP5008(2 * n, 2 * n + 1, stepless=True) for n in range(5)]")
    bench.run("for led in leds: led.on()")
    assert running(bench) == {0, 1, 2, 3, 6, 7}
    bench.run("for led in leds: led.off()")
    bench.forget()
    with pytest.raises(RuntimeError, match=r"state machine.*none is free"):
        bench.run("NCP5008(20, 21, stepless=True)")
    assert not bench.wires.edges
    bench.run("leds[0].deinit()\nleds[0] = NCP5008(20, 21, stepless=True)")
    assert room(bench) == [False, False]
    bench.run("for led in leds: led.deinit()")
    assert room(bench) == [True, True]
    assert running(bench) == {0}


def test_a_block_whose_memory_is_full_is_passed_over(bench, make):
    bench.run(
        "import rp2\n@rp2.asm_pio()\ndef big():\n"
        + "    nop()\n" * 20
        + "rp2.PIO(0).add_program(big)"
    )
    led, chip = make("NCP5008", cs=20, clock=3, stepless=True)
    led.brightness(100)
    bench.sleep(3)
    assert chip.level == 7 and running(bench) == {7}


def test_a_machine_that_the_program_has_stopped_cannot_hang_a_command(bench, stepless):
    led, chip = stepless
    led.brightness(50)
    bench.load("rp2").StateMachine(3).active(0)
    for percent in range(1, 10):
        led.brightness(percent)
    led.off()
    assert chip.level == 0


def test_seven_stepless_lights_and_a_program_that_stays_while_its_block_needs_it(bench):
    chip = bench.wire("NCP5008", cs=12, clock=13)
    bench.run("from backlight import NCP5008")
    bench.run("leds = [NCP5008(2 * n, 2 * n + 1, stepless=True) for n in range(7)]")
    for n, number in enumerate([3, 2, 1, 0, 7, 6, 5]):
        bench.run(f"leds[{n}].on()")
        assert running(bench) == {number}
        bench.run(f"leds[{n}].off()")
    left = []
    for n in range(6):
        bench.run(f"leds[{n}].deinit()")
        left.append(room(bench))
    assert left == [[False, False]] * 3 + [[True, False]] * 3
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
