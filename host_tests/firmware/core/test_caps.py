"""cap(): the light that is shown stays under the lowest cap, and what is wanted stays as it is."""

import functools

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from lit import WATCHED, assert_undisturbed, dark_since, light_up
from waves import board, brightest, pulses

from backlight_tools.bench import Bench

LIGHTS = {
    "levels": ("cs=10 clock=11 local=12", "NCP5008"),
    "local": ("cs=10", "NCP5008"),
    "iref": ("cs=10 iref=14", "NCP5008"),
    "stepless": ("cs=10 clock=11 stepless=true", "NCP5008"),
    "panel": (WATCHED, "NCS29001"),
}
SEEN = "[lamp.status()[key] for key in ('brightness', 'shown', 'last', 'caps')]"


def lamp(kind="levels", keys="", target=Bench):
    pins, chip = LIGHTS[kind]
    return target(board(f"{pins} {keys}", chip))


def settled(pico, command):
    """The light on the chip, some time after a command."""
    pico.run(command)
    pico.sleep(300 if pico.chip.chip == "NCS29001" else 80 if "iref" in pico.chip.pins else 25)
    return pico.chip.mean_light(20)


def highest_duty(bench):
    return max((100 * high / length for _, length, high in bench.chip.periods), default=0)


@pytest.mark.parametrize(
    ("kind", "command"),
    [(kind, "brightness(90)") for kind in LIGHTS]
    + [("levels", "level(7)"), ("stepless", "level(7)"), ("levels", "lamp.duty_u16(65535)")]
    + [("local", "duty(100)"), ("panel", "duty(95)")],
)
def test_a_cap_gives_the_light_of_that_brightness_until_it_is_lifted(kind, command):
    bench = lamp(kind)
    at_40, free = settled(bench, "brightness(40)"), settled(bench, command)
    wanted = bench.eval("brightness()")
    assert settled(bench, "cap('heat', 40)") == pytest.approx(at_40, rel=0.03) and at_40 < free
    assert settled(bench, f"off(); {command}") == pytest.approx(at_40, rel=0.03)
    assert bench.eval(SEEN) == [wanted, 40, wanted, {"heat": 40}]
    assert settled(bench, "cap('heat', 0)") == 0
    assert settled(bench, "cap('heat', 100)") == pytest.approx(free, rel=0.03)
    assert bench.eval(SEEN) == [wanted, wanted, wanted, {}] and not bench.breaches


@pytest.mark.parametrize(
    ("kind", "command"),
    [("levels", "level(1)"), ("levels", "duty(50)"), ("panel", "duty(9)"), ("local", "fade(9, 9)")],
)
def test_a_cap_never_brightens_what_is_under_it(kind, command):
    bench = lamp(kind)
    bench.run(command)
    bench.sleep(700)
    light = bench.chip.mean_light(20)
    assert settled(bench, "cap('heat', 60, 50)") == pytest.approx(light, rel=0.02)


@pytest.mark.parametrize(
    ("kind", "command"),
    [(kind, "lamp.duty_u16(65535)") for kind in LIGHTS]
    + [("levels", "level(7)"), ("stepless", "level(7)"), ("local", "duty(100)")]
    + [("iref", "duty(100)"), ("panel", "duty(95)")],
)
def test_a_ceiling_limits_everything(kind, command):
    bench, free = lamp(kind, "ceiling=60"), lamp(kind)
    for each in (bench, free):
        settled(each, "on()")  # A filter on Iref takes its time.
    full = settled(bench, "brightness(100)")
    assert settled(bench, f"off(); {command}") == pytest.approx(full, rel=0.03)
    assert full < 0.7 * settled(free, command)
    bench.soft_reset()
    assert settled(bench, "pass") == pytest.approx(full, rel=0.03)
    assert bench.eval(SEEN)[3] == {}


def test_a_duty_reads_as_the_ceiling_has_left_it():
    bench = lamp("panel", "ceiling=20")
    assert bench.eval("duty(95), duty(), duty(5), duty()") == (
        None,
        pytest.approx(8.8, abs=0.05),
        None,
        5,
    )


def test_the_lowest_of_several_rules(target):
    pico = lamp(target=target)
    pico.run("brightness(80)")
    for command, shown, caps in [
        ("cap('heat', 50)", 50, {"heat": 50}),
        ("cap('idle', 12.5)", 12.5, {"heat": 50, "idle": 12.5}),
        ("cap('heat', 90)", 12.5, {"heat": 90, "idle": 12.5}),
        ("cap('never set', 100)", 12.5, {"heat": 90, "idle": 12.5}),
        ("toggle(); toggle()", 12.5, {"heat": 90, "idle": 12.5}),
        ("cap('idle', 100)", 80, {"heat": 90}),
    ]:
        pico.run(command)
        assert pico.eval(SEEN) == [80, shown, 80, caps], command


@pytest.mark.parametrize(("first", "then", "half"), [(100, 20, 50), (20, 100, 50), (0, 60, 30)])
def test_a_cap_fades_evenly_over_the_part_that_shows(first, then, half):
    bench = lamp()
    bench.run(f"brightness(80); cap('idle', {first})")
    for step in range(1, 11):  # Asking again changes nothing.
        bench.run(f"cap('idle', {then}, 1000)")
        bench.sleep(102)
        if step == 5:
            assert bench.eval("lamp.status()['shown']") == pytest.approx(half, abs=2)
    assert bench.eval(SEEN)[:3] == [80, min(then, 80), 80]


def test_a_fading_cap_turns_round_where_it_is_and_wait_waits_for_it():
    bench = lamp()
    bench.run("brightness(80); cap('idle', 0, 1000)")
    bench.sleep(500)
    bench.forget()
    start = bench.ms
    bench.run("cap('idle', 100, 200); wait()")
    assert bench.ms - start == pytest.approx(200, abs=12) and bench.eval(SEEN) == [80, 80, 80, {}]
    assert pulses(bench.chip) == sorted(pulses(bench.chip)) and 0 not in pulses(bench.chip)


def test_an_effect_runs_on_under_a_cap():
    bench = lamp()
    bench.run("blink(100, 100, high=100); cap('night', 0)")
    bench.sleep(350)
    bench.forget()
    bench.run("cap('night', 40)")
    bench.sleep(400)
    assert pulses(bench.chip)[-4:] == [2, 0, 2, 0]


@pytest.mark.parametrize(
    "event",
    [
        "pulse(100, 100, high=100)",
        "blink(100, 100, high=100)",
        "off(); fade(100, 100)",
        "import machine; machine.lightsleep(100)",
        "import machine; machine.deepsleep(100)",
        "retry",
        "fault",
        "soft reset",
    ],
)
def test_nothing_gets_a_panel_past_its_cap(event):
    bench = light_up(lamp("panel", "retries=1"), "cap('heat', 70); on()", 150)
    duty = bench.chip.duty
    if event in ("retry", "fault"):
        bench.chip.inject("open_led")
        bench.sleep(20)
        bench.chip.repair()
        bench.run("clear(); on()" if event == "fault" else "pass")
    elif event == "soft reset":
        bench.soft_reset()
    else:
        bench.run(event)
    bench.sleep({"retry": 600, "off(); fade(100, 100)": 1400}.get(event, 250))
    assert highest_duty(bench) == pytest.approx(duty, abs=0.02) and not bench.breaches
    assert bench.chip.periods[-1][0] > (bench.ms - 200) * 1e6


def test_a_cap_neither_raises_nor_lights_a_faulted_panel():
    bench = light_up(lamp("panel"), "on()", 100)
    bench.chip.inject("open_led")
    bench.sleep(20)
    bench.chip.repair()
    for command in ("cap('a', 0)", "cap('a', 100, 100); wait()", "cap('a', 50); clear()"):
        bench.run(command)
        bench.sleep(150)
    dark_since(bench)
    assert bench.eval("on(), " + SEEN) == (None, [100, 50, 100, {"a": 50}])


@pytest.mark.parametrize("command", ["level(7)", "cap('a', 90)", "cap('b', 80)", "fade(99, 20)"])
def test_a_cap_from_a_callback_that_breaks_into_a_command_holds(command):
    bench = lamp()
    for us in range(0, 60, 3):
        bench.run("cap('a', 100); cap('b', 70); cap('c', 100); brightness(90)")
        bench.after(us / 1000, lambda: bench.interrupt(lambda: bench.names["cap"]("c", 40)))
        bench.run(command)
        bench.sleep(1)
        assert bench.chip.level == 2, us
        bench.sleep(40)
        assert bench.chip.level == 2 and not bench.errors, us


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ("5, 50", TypeError, "name"),
        ("'a', 101", ValueError, "0 to 100"),
        ("'a', float('nan')", ValueError, "0 to 100"),
        ("'a', None, 500", TypeError, "number"),
        ("'a', 100, -1", ValueError, "ms"),
    ],
)
def test_a_bad_cap_changes_nothing(arguments, error, words):
    bench = lamp()
    bench.run("on(); cap('a', 40)")
    with pytest.raises(error, match=words):
        bench.run(f"cap({arguments})")
    assert bench.eval(SEEN) == [100, 40, 100, {"a": 40}]


@pytest.mark.parametrize(("percent", "call"), [(40, "on()"), (0, "cap('kept', 100)")])
def test_the_lowest_cap_is_kept_until_the_program_takes_over(target, percent, call):
    pico = lamp(target=target)
    pico.run(f"level(7); cap('battery', 70); cap('heat', {percent})")
    pico.forget()
    for _ in range(2):
        pico.soft_reset()
    assert pico.eval(SEEN) == [100, percent, 100, {"kept": percent}]
    pico.run("cap('battery', 100); cap('idle', 100)")
    assert set(pulses(pico.chip)) == {2 if percent else 0}
    pico.run(call)
    assert pico.eval(SEEN) == [100, 100, 100, {}] and pico.chip.level == 7
    pico.soft_reset()
    assert pico.eval(SEEN) == [100, 100, 100, {}]


def test_a_soft_reset_does_not_show_on_a_capped_panel():
    bench = light_up(lamp("panel"), "duty(95); cap('heat', 60)")
    bench.soft_reset()
    bench.sleep(100)
    assert_undisturbed(bench)
    bench.run("cap('heat', 80); on()")
    assert bench.eval(SEEN) == [100, 80, 100, {"heat": 80}]


@pytest.mark.parametrize("ms", [0, 5, 400])
def test_a_soft_reset_does_not_brighten_a_light_whose_cap_is_fading(ms):
    bench = lamp()
    bench.run("brightness(80); cap('idle', 10, 1000)")
    bench.sleep(ms)
    shown = bench.eval("lamp.status()['shown']")
    bench.soft_reset()
    assert 10 <= bench.eval("lamp.status()['shown']") <= shown


@pytest.mark.parametrize("taken", ["before the cap", "after the cap"])
@pytest.mark.parametrize(("then", "comes_back"), [("brightness(90)", 0), ("cap('a', 100)", 80)])
def test_with_no_register_for_its_cap_a_light_comes_back_off(taken, then, comes_back):
    bench = lamp()
    bench.run("brightness(80)" + "; cap('a', 40)" * (taken == "after the cap"))
    bench._hw.scratch[:7] = [0x1234] * 7
    bench.run(f"cap('a', 30); {then}")
    bench.soft_reset()
    assert bench.eval("brightness()") == comes_back and bool(bench.chip.light) == bool(comes_back)
    assert bench._hw.scratch[:7] == [0x1234] * 7


@pytest.mark.parametrize("percent", [10, 0])
def test_a_cap_is_not_stored(percent):
    """zmkfirmware/zmk#1179"""
    bench = lamp(keys="restore='last'")
    bench.run(f"brightness(80); cap('idle', {percent}, 500)")
    bench.sleep(70_000)
    bench.power_cycle()
    assert bench.eval(SEEN) == [80, 80, 80, {}]


PERCENTS = st.sampled_from([0, 1, 20, 40, 55.5, 80, 100])
COMMANDS = st.one_of(
    st.tuples(st.sampled_from("abc"), PERCENTS),
    st.builds("brightness({})".format, PERCENTS),
    st.builds("fade({}, 60)".format, PERCENTS),
    st.builds("cap('d', {}, 60)".format, PERCENTS),
    st.sampled_from(
        [
            "on()",
            "toggle(40)",
            "brighter(30)",
            "lamp(1)",
            "lamp.duty_u16(65535)",
            "duty(95)",
            "off()",
            "blink(20, 20, high=100)",
            "pulse(30, 30, high=100)",
            "machine.lightsleep(20)",
            "reset",
        ]
    ),
)


def measure(bench):
    """The most light in the record. For a panel that is its duty, which soft start leaves be."""
    return highest_duty(bench) if bench.chip.chip == "NCS29001" else brightest(bench.chip)


@functools.cache
def allowed(kind, percent):
    bench = light_up(lamp(kind), f"brightness({percent})", 70)
    bench.sleep(15)
    return measure(bench)


@pytest.mark.parametrize("kind", ["levels", "panel"])
@settings(max_examples=15, phases=[Phase.generate])
@given(st.lists(st.tuples(COMMANDS, st.sampled_from([1, 25, 70])), min_size=6, max_size=14))
def test_whatever_the_commands_there_is_never_more_light_than_the_lowest_cap(kind, steps):
    bench, caps = lamp(kind), {}
    bench.run("import machine")
    for command, ms in [(("a", 55.5), 1), ("on()", 1), *steps]:
        if isinstance(command, tuple):
            caps[command[0]] = command[1]
            bench.run(f"cap{command}")
            bench.sleep(16)  # A new duty waits for a sample, and then for the period's end.
            bench.forget()
        elif command == "reset":
            bench.soft_reset()
            bench.run("import machine\n" + "\n".join(f"cap{each}" for each in by_height(caps)))
        else:
            bench.run(command)
        bench.sleep(ms)
        assert measure(bench) <= allowed(kind, min(caps.values())) * 1.002, command
    assert not bench.breaches and not bench.errors


def by_height(caps):
    return sorted(caps.items(), key=lambda each: each[1])
