"""A light follows a display board's BL_DIM and BL_ON."""

import itertools

import pytest
from lit import WATCHED, assert_undisturbed
from waves import board, times

from backlight_tools.bench import Bench, Emulator

DIM, ENABLE = 3, 2
BOTH = f"follow_dim={DIM} follow_enable={ENABLE}"
LOOP = b"import time\nturns = 0\nwhile True:\n    turns += 1\n    time.sleep_ms(5)\n"


@pytest.fixture
def following():
    """A deployed light, with BL_ON high. By default it is one whose light is quick to simulate."""
    made = []

    def make(keys=BOTH, chip="NCP5008"):
        wiring = WATCHED if chip == "NCS29001" else "cs=10 freq=100"
        made.append(bench := Bench(board(f"{wiring} {keys}", chip)))
        bench.wires.drive(ENABLE, 1)
        return bench

    yield make
    for bench in made:
        assert not bench.errors and not bench.breaches


@pytest.fixture
def by_hand(bench, ncp):
    light, _ = ncp(clock=None, local=None, freq=100)
    return light, bench.load("backlight").Follower


def shown(bench):
    return bench.eval("lamp.status()['shown']")


def course(bench, ms, step=50):
    """What is shown over a time."""
    seen = []
    for _ in range(ms // step):
        bench.sleep(step)
        seen.append(shown(bench))
    return seen


def test_the_duty_is_measured_within_a_point_from_100_hz_up(following):
    bench = following()
    rates = (100, 100.5, 101.3, 103, 105, 120, 199, 333, 1000)
    for hz, percent in zip(rates * 2, itertools.cycle((50, 3, 49, 97.5, 21.7, 75, 1.5))):
        bench.wires.pulse(DIM, hz, percent)
        bench.sleep(1400)
        assert shown(bench) == pytest.approx(percent, abs=1), hz


@pytest.mark.slow
@pytest.mark.parametrize(("hz", "percent"), [(20_000, 2), (25_000, 37.5), (25_000, 99)])
def test_a_fast_signal(following, hz, percent):
    bench = following()
    bench.wires.pulse(DIM, hz, percent)
    bench.sleep(1400)
    assert shown(bench) == percent


@pytest.mark.parametrize("invert", [False, True])
def test_steady_levels_are_full_and_dark_and_so_is_an_open_wire(following, invert):
    bench = following(f"{BOTH} follow_invert={str(invert).lower()}")
    for dark in (int(invert), None):
        bench.wires.drive(DIM, int(not invert))
        bench.sleep(1400)
        assert shown(bench) == 100
        bench.wires.drive(DIM, dark)
        bench.sleep(220)
        assert shown(bench) == 0 and bench.chip.light == 0
    bench.wires.pulse(DIM, 1000, 30)
    bench.sleep(1400)
    assert shown(bench) == (70 if invert else 30)


@pytest.mark.parametrize(("start", "end"), [(20, 80), (80, 20), (40, 41), (41, 39)])
def test_a_change_is_followed_soon_and_without_overshoot(following, start, end):
    bench = following()
    bench.wires.pulse(DIM, 1000, start)
    bench.sleep(1530)
    bench.wires.pulse(DIM, 1000, end)
    seen = course(bench, 2000)
    assert seen == sorted(seen, reverse=end < start) and seen[-1] == end
    assert seen[5] == pytest.approx(end, abs=3) and seen[13] == pytest.approx(end, abs=1)


@pytest.mark.slow
@pytest.mark.parametrize(("hz", "percent"), [(100.5, 50), (105, 49.95), (103, 0.5), (200, 66.45)])
def test_a_steady_input_neither_flickers_nor_is_stored_again(following, hz, percent):
    """Just off 100 Hz, the part of a period that a measurement holds varies most."""
    bench = following(f"{BOTH} restore='last'")
    bench.latency(itertools.cycle((15, 100, 40)).__next__)
    bench.wires.pulse(DIM, hz, percent)
    bench.sleep(8000)
    writes, settled = bench.flash.writes, shown(bench)
    assert set(course(bench, 10_000, 100)) == {settled}
    bench.power_cycle()
    assert set(course(bench, 8000, 100)) == {settled}
    bench.sleep(60_000)
    assert bench.flash.writes == writes


def test_an_input_that_dithers_between_two_of_256_steps_is_steady(following):
    bench = following()
    bench.wires.pulse(DIM, 1000, 100 * 127 / 255)
    bench.sleep(1500)
    seen = set()
    for code in (128, 127, 128, 127):
        bench.wires.pulse(DIM, 1000, 100 * code / 255)
        seen |= set(course(bench, 1500))
    assert len(seen) == 1


@pytest.mark.parametrize("phase", range(0, 10, 3))
def test_losing_bl_on_is_dark_within_20_ms_and_nothing_gets_past_it(following, phase):
    bench = following(chip="NCS29001")
    bench.wires.pulse(DIM, 200, 60)
    bench.sleep(1400 + phase)
    bench.forget()
    lost = bench.ms
    bench.wires.drive(ENABLE, None)
    bench.sleep(20)
    assert bench.chip.state == "standby" and times(bench, 8, 1)[0] - lost <= 20
    bench.run("blink()")
    bench.wires.pulse(DIM, 200, 30)
    bench.sleep(1500)
    assert not times(bench, 8, 0)
    bench.wires.drive(ENABLE, 1)
    bench.sleep(600)
    assert (bench.chip.state, shown(bench)) == ("running", 30)


def test_with_enable_alone_the_program_sets_the_brightness_and_no_switching_is_stored(following):
    bench = following(f"follow_enable={ENABLE} restore='last'")
    bench.sleep(20)
    assert shown(bench) == 100
    bench.run("brightness(40)")
    bench.sleep(70_000)
    writes = bench.flash.writes
    for level in (0, 1, 0):
        bench.wires.drive(ENABLE, level)
        bench.sleep(70_000)
        assert shown(bench) == 40 * level
    assert bench.flash.writes == writes


def test_a_panel_that_starts_lit_gives_no_light_while_bl_on_is_low(following):
    bench = following(f"follow_enable={ENABLE} brightness=60", "NCS29001")
    bench.wires.drive(ENABLE, 0)
    bench.forget()
    bench.power_cycle()
    bench.sleep(500)
    assert max(light for _, light in bench.chip.history) == 0


def test_caps_apply_and_a_command_stands_until_the_input_moves(following):
    bench = following()
    bench.run("lamp.cap('heat', 40)")
    bench.wires.pulse(DIM, 1000, 70)
    assert max(course(bench, 1500)) == 40 and bench.eval("brightness()") == 70
    bench.run("off()")
    assert set(course(bench, 1500)) == {0}
    bench.wires.pulse(DIM, 1000, 30)
    assert course(bench, 1500)[-1] == 30
    bench.run("off()")
    for level in (0, 1):
        bench.wires.drive(ENABLE, level)
        assert course(bench, 50) == [30 * level]


@pytest.mark.parametrize("later", [60, 25])
def test_a_fault_stays_latched_and_the_light_follows_again_once_it_is_cleared(following, later):
    bench = following(chip="NCS29001")
    bench.wires.pulse(DIM, 200, 60)
    bench.sleep(1400)
    bench.chip.inject("open_led")
    bench.sleep(50)
    bench.chip.repair()
    bench.forget()
    bench.wires.pulse(DIM, 200, later)
    for level in (0, 1):
        bench.wires.drive(ENABLE, level)
        bench.sleep(800)
    assert bench.eval("fault()") == "no_feedback" and not times(bench, 8, 0)
    bench.run("clear()")
    bench.sleep(1000)
    assert (bench.chip.state, shown(bench)) == ("running", later)


@pytest.mark.parametrize("dim", [DIM, 13])
def test_a_soft_reset_does_not_show(following, dim):
    """MicroPython stops GP3's slice, and leaves GP13's running."""
    bench = following(f"follow_dim={dim} follow_enable={ENABLE}", "NCS29001")
    bench.wires.pulse(dim, 103, 60)
    bench.sleep(2000)
    bench.forget()
    bench.soft_reset()
    bench.sleep(2000)
    assert_undisturbed(bench)
    bench.wires.pulse(dim, 200, 30)
    bench.wires.drive(ENABLE, 0)
    bench.sleep(20)
    bench.forget()
    bench.soft_reset()
    bench.sleep(1500)
    assert not times(bench, 8, 0)
    bench.wires.drive(ENABLE, 1)
    bench.sleep(500)
    assert shown(bench) == 30


def test_a_sleep_is_not_cut_short_and_spoils_no_measurement(following):
    bench = following()
    bench.wires.pulse(DIM, 103, 60)
    bench.sleep(2000)
    settled, start = shown(bench), bench.ms
    bench.run("import machine, time\nfor _ in range(10): machine.lightsleep(60); time.sleep_ms(3)")
    assert bench.ms - start >= 630
    assert set(course(bench, 1500)) == {settled}
    bench.wires.drive(ENABLE, 0)
    bench.run("machine.lightsleep(50); time.sleep_ms(1)")
    assert shown(bench) == 0


@pytest.mark.parametrize("mhz", [48, 250])
def test_another_clock_and_long_stalls_spoil_no_measurement(following, mhz):
    bench = following()
    bench.wires.pulse(DIM, 1000, 90)
    bench.sleep(1550)
    bench.run(f"import machine; machine.freq({mhz}_000_000)")
    for ms in (45, 80, 140, 400):
        bench.erase_flash(ms)
        assert set(course(bench, 400)) == {90}
    bench.wires.pulse(DIM, 1000, 45)
    assert course(bench, 1500)[-1] == 45


def test_a_program_that_takes_the_slice_gets_it_and_the_light_goes_off(following, capsys):
    bench = following("follow_dim=13")
    bench.wires.pulse(13, 1000, 50)
    bench.sleep(500)
    bench.run("from machine import PWM\nPWM(Pin(12), freq=500, duty_u16=30000)")
    bench.sleep(200)
    assert bench.chip.light == 0 and "GP13 or its PWM slice was taken" in capsys.readouterr().out
    bench.forget()
    bench.sleep(20)
    assert (len(times(bench, 12, 1)), len(times(bench, 13, 1))) == (10, 20)
    bench.soft_reset()
    bench.sleep(1500)
    assert shown(bench) == 50


def test_a_light_on_a_slice_that_a_follower_held_before_a_soft_reset_dims(bench, by_hand):
    light, Follower = by_hand
    Follower(light, dim=13)
    bench.soft_reset()
    chip = bench.wire("NCP5008", cs=12)
    bench.run("import backlight\nbacklight.NCP5008(cs=12).duty(30)")
    bench.sleep(50)
    assert len(times(bench, 12, 0)) > 40 and chip.mean_light(20) > 0


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({}, "give dim, enable or both"),
        ({"enable": 2, "invert": True}, "invert needs the dim pin"),
        ({"dim": 2}, "dim must be an odd GPIO"),
        ({"dim": 31}, "dim must be a GPIO"),
        ({"dim": 3, "enable": "GP3"}, "must differ"),
        ({"enable": 10}, "GP10 belongs to <NCP5008 on GP10>"),
        ({"dim": 11}, "GP11's PWM slice belongs to <NCP5008"),
        ({"dim": 27}, "GP27's PWM slice belongs to <NCP5008"),
        ({"dim": 5}, "GP5's PWM slice is in use on GP20"),
    ],
)
def test_pins_that_cannot_serve_are_refused(bench, by_hand, keywords, words):
    light, Follower = by_hand
    bench.load("machine").PWM(20, freq=50, duty_u16=0)
    with pytest.raises(ValueError, match=words):
        Follower(light, **keywords)
    assert not bench.wires.edges


@pytest.mark.board(None, mcu="RP2350")
def test_a_pico_2_follows_enable_alone(bench, by_hand):
    light, Follower = by_hand
    with pytest.raises(ValueError, match="dim needs an RP2040"):
        Follower(light, dim=DIM)
    Follower(light, enable=ENABLE)
    bench.wires.drive(ENABLE, 1)
    bench.sleep(20)
    assert light.status()["shown"] == 100


@pytest.mark.parametrize("enabled", [0, 1])
def test_deinit_leaves_the_light_as_it_is_and_frees_the_slice(bench, by_hand, enabled):
    light, Follower = by_hand
    Follower(light, dim=DIM)
    follower = Follower(light, DIM, ENABLE)  # It takes the first one's place.
    bench.wires.drive(ENABLE, enabled)
    bench.wires.pulse(DIM, 1000, 50)
    bench.sleep(1500)
    follower.deinit()
    follower.deinit()
    bench.wires.pulse(DIM, 1000, 90)
    bench.load("machine").PWM(18, freq=1000, duty_u16=30_000)
    bench.sleep(500)
    assert (light.status()["shown"], light.status()["caps"]) == (50 * enabled, {})
    assert len(times(bench, 18, 1)) > 300


def test_two_lights_share_a_signal_and_a_closed_one_ends_only_its_own_follower(bench, by_hand, ncp):
    first, Follower = by_hand
    second, _ = ncp(cs=12, clock=None, local=None, freq=100)
    Follower(first, DIM)
    with pytest.raises(ValueError, match="invert must be the same"):
        Follower(second, DIM, invert=True)
    Follower(second, DIM)
    bench.wires.pulse(DIM, 1000, 50)
    bench.sleep(1500)
    assert first.brightness() == second.brightness() == 50
    first.deinit()
    bench.wires.pulse(DIM, 1000, 20)
    bench.sleep(1500)
    assert second.brightness() == 20
    second.deinit()
    bench.sleep(150)
    machine = bench.load("machine")
    assert len([machine.Timer(period=1000) for _ in range(16)]) == 16


def test_under_real_micropython(real_interpreter):
    pico = real_interpreter(board(f"{WATCHED} {BOTH}"))
    pico.wires.drive(ENABLE, 1)
    pico.wires.pulse(DIM, 200, 35)
    pico.sleep(1400)
    assert (pico.chip.state, shown(pico)) == ("running", 35)
    pico.wires.drive(ENABLE, 0)
    pico.sleep(20)
    assert pico.chip.state == "standby" and not pico.errors


def test_on_the_emulated_board_beside_a_watched_panel_and_a_program(image):
    pico = Emulator(image, board(f"{WATCHED} {BOTH}"))
    pico.files["main.py"] = LOOP
    pico.start()
    pico.wires.drive(ENABLE, 1)
    for hz, percent in ((103, 75), (20_000, 40)):
        pico.wires.pulse(DIM, hz, percent)
        pico.sleep(1000)
        assert shown(pico) == pytest.approx(percent, abs=1)
        pico.sleep(900)
        pico.forget()
        pico.sleep(300)
        assert_undisturbed(pico)
    pico.forget()
    pico.soft_reset()
    pico.start()
    pico.sleep(300)
    assert_undisturbed(pico)
    assert pico.eval("lamp.status()['watched'] and turns > 30")
    lost = pico.ms
    pico.wires.drive(ENABLE, 0)
    pico.sleep(20)
    assert times(pico, 8, 1)[0] - lost <= 20 and pico.running and not pico.errors


def test_a_soft_reset_does_not_lift_the_programs_cap(following):
    bench = following()
    bench.wires.pulse(DIM, 1000, 70)
    bench.run("lamp.cap('heat', 40)")
    bench.sleep(1500)
    bench.soft_reset()
    for level in (1, 0, 1):
        bench.wires.drive(ENABLE, level)
        assert set(course(bench, 300)) == {40 * level}


@pytest.mark.parametrize("hz", [103, 240, 20_000])
@pytest.mark.parametrize(("before", "resting"), [(20, 1), (80, 1), (30, 0), (20, None)])
def test_it_wakes_at_the_brightness_that_the_monitor_asks_for(following, hz, before, resting):
    bench = following()
    bench.wires.pulse(DIM, 1000, before)
    bench.sleep(1500)
    bench.wires.drive(ENABLE, 0)
    bench.sleep(30)
    bench.wires.drive(DIM, resting)
    bench.sleep(1500)
    assert bench.eval("brightness()") == before
    bench.wires.pulse(DIM, hz, 20)
    bench.sleep(10)
    bench.wires.drive(ENABLE, 1)
    seen = course(bench, 250, 5)
    assert set(seen) <= {0, 20} and set(seen[10:]) == {20}


@pytest.mark.parametrize(
    "pause",
    [
        lambda bench: (bench.compute(140), bench.sleep(50)),
        lambda bench: (bench.compute(150), bench.sleep(0.1)),
        lambda bench: (bench.compute(300), bench.sleep(5)),
        lambda bench: bench.run("machine.lightsleep(200); time.sleep_ms(1)"),
    ],
    ids=["calls", "unbroken", "long", "naps"],
)
def test_it_follows_beside_a_busy_program_within_a_second(following, pause):
    bench = following()
    bench.run("import machine, time")
    bench.wires.pulse(DIM, 103, 80)
    bench.sleep(1500)
    for percent in (0, 35, 32, 100):
        bench.wires.pulse(DIM, 103, percent)
        end = bench.ms + 700
        while bench.ms < end:
            pause(bench)
        assert bench.eval("lamp.status()['target']") == pytest.approx(percent, abs=1)


def test_on_the_emulated_board_it_wakes_without_a_flash(image):
    pico = Emulator(image, board(f"cs=10 {BOTH}", "NCP5008"))
    pico.run("brightness(80)")
    pico.wires.drive(DIM, 1)
    pico.sleep(300)
    pico.wires.pulse(DIM, 103, 20)
    pico.sleep(10)
    pico.wires.drive(ENABLE, 1)
    seen = course(pico, 200, 10)
    assert set(seen) <= {0, 20} and seen[-1] == 20
