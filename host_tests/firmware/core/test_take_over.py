"""After a soft reset a kept light is taken over as it stands, or else starts in the usual way."""

import contextlib
import itertools

import pytest
from lit import STBY, WATCHED, assert_undisturbed, dark_since, light_up
from waves import board, brightest, times

from backlight_tools._device import image
from backlight_tools.bench import Bench

FAULTS = [
    "open_led",
    "open_feedback",
    "cathode_to_ground",
    "shorted_leds",
    "all_leds_shorted",
    "output_short",
    "runaway",
    "undervoltage",
    "heat",
]


def redeploy(bench, keys, chip="NCS29001"):
    bench.files.update(image.start_files(board(keys, chip)))


def longest_stillness(bench, gpio):
    edges = [ns for ns, pin, _ in bench.wires.edges if pin == gpio]
    moments = [bench.record_start_ns, *edges, bench.ms * 1e6]
    return max(later - earlier for earlier, later in itertools.pairwise(moments)) / 1e6


@pytest.mark.parametrize("pwm", [*range(23), 28])
def test_a_panel_on_any_pin_shows_no_reset(pwm):
    stby = (pwm + 5) % 23
    bench = light_up(Bench(board(f"stby={stby} pwm={pwm} ovp=26 fbn=27")), ms=300 + pwm * 0.21)
    bench.soft_reset()
    bench.sleep(50)
    assert_undisturbed(bench, stby=stby)


@pytest.mark.parametrize("command", ["brightness(0.01)", "duty(50)"])
def test_a_panel_is_taken_over_wherever_its_fbp_stands(target, command):
    pico = light_up(target(board(f"{WATCHED} fbp=14 v_fbp=2 settle_ms=20")), "duty(95)", 150)
    light_up(pico, command, 100)
    pico.soft_reset()
    pico.sleep(50)
    assert_undisturbed(pico)


@pytest.mark.slow(but_every=5)
@pytest.mark.parametrize(
    "keys", ["freq=100", "freq=300", "fbp=14 v_fbp=2 settle_ms=20", "restore='last'"]
)
@pytest.mark.parametrize("command", ["brightness(0.01)", "brightness(100)", "duty(50)"])
def test_reset_after_reset_shows_nothing_at_any_rate_or_duty(keys, command):
    bench = light_up(Bench(board(f"{WATCHED} {keys}")), "duty(95)", 150)
    light_up(bench, command, 100)
    fbp = bench.chip.fbp
    for pause in (0, 0, 3, 30 if "fbp" in keys else 600):
        bench.soft_reset()
        status = bench.eval("lamp.status()")
        assert (status["state"], status["watched"], status["dead_man"]) == ("running", True, True)
        bench.sleep(pause)
    assert_undisturbed(bench)
    assert bench.chip.fbp == pytest.approx(fbp, abs=0.005) and not bench.errors


@pytest.mark.parametrize("inputs", ["", "ovp=26", "fbn=27"])
def test_a_panel_with_fewer_inputs_shows_no_reset_either(inputs):
    bench = light_up(Bench(board(f"stby=8 pwm=9 {inputs}")))
    bench.soft_reset()
    bench.sleep(600)
    assert_undisturbed(bench)
    bench.run("duty(70)")
    bench.sleep(20)
    assert bench.chip.duty == pytest.approx(70, abs=0.01)


@pytest.mark.parametrize("ms", [0, 6, 30, 200])
def test_a_reset_in_the_middle_of_a_soft_start_is_no_fault(ms):
    bench = Bench("pico_ncs29001")
    bench.run("duty(3)")
    bench.sleep(ms)
    bench.forget()
    bench.soft_reset()
    bench.sleep(2500)
    assert_undisturbed(bench)


def test_the_bare_library_takes_over_with_keep_and_needs_no_other_line(bench):
    bench.wire("NCS29001", stby=8, pwm=9, ovp=26, fbn=27)
    bench.files["boot.py"] = b"import backlight\ntv = backlight.NCS29001(8, 9, 26, 27, keep=True)"
    bench.soft_reset()
    light_up(bench, "tv.brightness(40)")
    bench.soft_reset()
    bench.sleep(600)
    assert_undisturbed(bench)


@pytest.mark.slow(but_every=5)
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("duty", [3, 50])
@pytest.mark.parametrize("ms", [-1, 5, 150])
def test_a_fault_during_the_reset_is_in_standby_within_250_ms_and_latched(fault, duty, ms):
    bench = light_up(Bench("pico_ncs29001"), "duty(95)")
    light_up(bench, f"duty({duty})", 100)
    start = bench.ms + ms
    bench.after(max(ms, 0), lambda: bench.chip.inject(fault))
    bench.sleep(max(-ms, 0))
    bench.soft_reset()
    bench.sleep(300)
    assert dark_since(bench) - start <= 250
    name = bench.eval("fault()")
    bench.chip.repair()
    bench.soft_reset()
    bench.sleep(100)
    assert bench.eval("fault()") == name not in (None, "dead_man", "no_samples")
    dark_since(bench)


def test_a_fade_is_at_its_end_without_a_standby():
    bench = light_up(Bench("pico_ncs29001"))
    bench.run("fade(100, 5000)")
    bench.soft_reset()
    bench.sleep(20)
    assert not times(bench, STBY, 1) and bench.chip.duty == pytest.approx(95, abs=0.01)


@pytest.mark.parametrize(("command", "is_lit"), [("fade(0, 5000)", False), ("blink()", True)])
def test_a_reset_in_an_effect_that_ends_dark_or_is_dark_just_then(command, is_lit):
    bench = light_up(Bench("pico_ncs29001"))
    bench.run(command)
    bench.sleep(100)
    bench.soft_reset()
    bench.sleep(400)
    assert bench.chip.state == ("running" if is_lit else "standby") and not bench.breaches


@pytest.mark.parametrize(
    "change",
    [
        lambda bench: redeploy(bench, WATCHED + " freq=250"),
        lambda bench: redeploy(bench, WATCHED + " pio=false"),
        lambda bench: redeploy(bench, "stby=8 pwm=9"),
        lambda bench: setattr(bench, "import_ms", 600),
    ],
    ids=["rate", "no_pio", "no_watch", "too_late"],
)
def test_a_panel_that_is_not_as_asked_goes_dark_and_starts_in_the_ordinary_way(change):
    bench = light_up(Bench(board(WATCHED)))
    change(bench)
    bench.soft_reset()
    bench.sleep(1000)
    (rise,), (fall,) = times(bench, STBY, 1), times(bench, STBY, 0)
    assert fall - rise >= 50 and bench.chip.state == "running" and not bench.breaches
    assert bench.eval("brightness(), fault()") == (40, None)
    assert bench.chip.freq == pytest.approx(bench.eval("lamp.status()['freq']"), rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "chip"),
    [
        ("stby=2 pwm=3 ovp=26", "NCS29001"),
        ("stby=2 pwm=9 ovp=26", "NCS29001"),
        ("cs=8 clock=9 stepless=true", "NCP5008"),
        ("cs=2", "NCP5008"),
    ],
)
def test_a_panel_that_the_new_files_do_not_name_ends_in_standby(keys, chip):
    bench = light_up(Bench(board(WATCHED)))
    start = bench.ms
    redeploy(bench, keys, chip)
    bench.soft_reset()
    bench.sleep(1000)
    assert times(bench, STBY, 1)[0] - start <= 500 and bench.chip.state == "standby"
    assert bench.eval("brightness()") == 0 and not bench.errors


def test_another_pwmin_leaves_the_old_one_low():
    bench = light_up(Bench(board("stby=8 pwm=9")), "duty(95)")
    redeploy(bench, "stby=8 pwm=3")
    bench.soft_reset()
    bench.forget()
    bench.sleep(100)
    assert not times(bench, 9, 1) and not bench.wires.level(9) and len(times(bench, 3, 1)) > 18


def test_fbp_on_a_slice_that_the_reset_freezes_means_an_ordinary_start():
    bench = light_up(Bench(board(WATCHED + " fbp=2 v_fbp=2")), "duty(95)", 100)
    start = bench.ms
    bench.soft_reset()
    bench.sleep(100)
    assert times(bench, STBY, 1)[0] - start < 25
    assert (bench.chip.state, bench.eval("fault()")) == ("running", None)


@pytest.mark.parametrize(
    "keys", ["cs=10 clock=11 local=12", "cs=2 clock=3", "cs=2 clock=3 stepless=true"]
)
@pytest.mark.parametrize("level", [1, 4, 7])
def test_a_level_does_not_change(keys, level):
    bench = light_up(Bench(board(keys, "NCP5008")), f"level({level})", 20)
    light = bench.chip.light
    bench.soft_reset()
    bench.sleep(20)
    assert {each for _, each in bench.chip.history} <= {light} and bench.chip.light == light
    assert not bench.breaches


@pytest.mark.parametrize(
    ("keys", "command"),
    [
        ("cs=10 clock=11 stepless=true", "brightness(1)"),
        ("cs=2 clock=3 stepless=true", "brightness(60)"),
        ("cs=10", "brightness(40)"),
        ("cs=2", "brightness(40)"),
        ("cs=19 freq=100", "duty(50)"),
        ("cs=2 clock=3 local=4", "duty(30)"),
        ("cs=2 clock=3 local=4 stepless=true", "duty(30)"),
        ("cs=2 iref=4", "duty(30)"),
    ],
)
@pytest.mark.parametrize("phase", [0.1, 0.7])
def test_a_stepless_or_local_light_is_never_dark_or_held_for_25_ms(keys, command, phase):
    bench = light_up(Bench(board(keys, "NCP5008")), command, 400 + phase)
    bench.sleep(100)
    light = bench.chip.mean_light(100)
    bench.soft_reset()
    bench.sleep(200)
    assert longest_stillness(bench, bench.board.lights[0].cs) <= 25 and not bench.breaches
    assert bench.chip.mean_light(100) == pytest.approx(light, rel=0.02)


@pytest.mark.parametrize("keys", ["cs=2", "cs=10", "cs=10 iref=14"])
def test_a_steady_local_light_stays_lit(keys):
    bench = light_up(Bench(board(keys, "NCP5008")), "brightness(100)")
    bench.soft_reset()
    bench.sleep(50)
    assert not times(bench, bench.board.lights[0].cs, 1) and bench.chip.light > 0.1


@pytest.mark.parametrize("keys", ["cs=2", "cs=10 clock=11 stepless=true", "cs=10 iref=14"])
def test_a_dark_light_stays_dark(keys):
    bench = light_up(Bench(board(keys, "NCP5008")), "on(); off()", 100)
    bench.soft_reset()
    bench.sleep(50)
    assert brightest(bench.chip) == 0


def test_a_local_light_at_another_rate_starts_anew():
    bench = light_up(Bench(board("cs=10", "NCP5008")), "duty(50)", 20)
    redeploy(bench, "cs=10 freq=200", "NCP5008")
    bench.soft_reset()
    bench.forget()
    bench.sleep(100)
    assert len(times(bench, 10, 0)) == 20 and not bench.breaches


@pytest.mark.parametrize("name", ["pico_ncp5008", "pico_ncp5008_stepless"])
def test_a_level_that_the_chip_remembers_does_not_shine_while_the_library_loads(name):
    bench = light_up(Bench(name), "level(7)", 5)
    seen = []
    bench.after(100, lambda: seen.append(bench.chip.mean_light(80)))
    bench.run("import machine\nmachine.reset()")
    assert seen == [0] and bench.chip.level == 7 and not bench.breaches


@pytest.mark.parametrize(
    "name", ["pico_ncs29001", "pico_ncp5008", "pico_ncp5008_local", "pico_ncp5008_stepless"]
)
def test_after_a_boot_that_fails_the_light_is_dark_and_each_command_says_why(name):
    bench = light_up(Bench(name))
    del bench.files["lib/backlight_board.py"]
    bench.soft_reset()
    bench.sleep(30)
    assert bench.chip.light == 0 and not bench.breaches
    for command in ("off()", "brightness(3)", "status()", f"{bench.board.lights[0].name}.off()"):
        with pytest.raises(RuntimeError, match=r"deploy again.*no module named 'backlight_board'"):
            bench.run(command)


def test_a_file_that_hides_the_library_is_named():
    bench = Bench("pico_ncs29001")
    bench.files["backlight.py"] = b"mine = 1"
    bench.soft_reset()
    with pytest.raises(RuntimeError, match=r"backlight\.py hides the library"):
        bench.run("off()")


def test_ctrl_c_anywhere_in_a_take_over_leaves_the_panel_watched_or_dark():
    bench = light_up(Bench("pico_ncs29001"), "duty(50)", 100)
    start = bench.ms
    bench.soft_reset()
    boot_ms = bench.ms - start - bench.import_ms / 10  # The prompt is loaded afterwards.
    for step in range(1, 25):
        bench.chip.repair()
        bench.soft_reset()
        light_up(bench, "clear(); duty(50)", 100)
        bench.after(boot_ms - step * 0.02, bench.ctrl_c)
        bench.soft_reset()
        with contextlib.suppress(KeyboardInterrupt):
            bench.sleep(1)
        bench.chip.inject("output_short")
        bench.sleep(30)
        assert bench.chip.state == "standby"
