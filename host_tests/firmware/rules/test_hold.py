"""No reset brightens a light, and none leaves it stuck."""

import itertools

import pytest
from lit import WATCHED, assert_undisturbed, light_up
from striking import at_line
from waves import board, brightest, pulses

from backlight_tools import boardfile
from backlight_tools.bench import Bench

HARD_RESETS = {
    "reset": "import machine; machine.reset()",
    "watchdog": "import machine, time; machine.WDT(timeout=50); time.sleep(1)",
    "deepsleep": "import machine; machine.deepsleep(20)",
}
SHOWN = "lamp.status()['shown']"
CAPS = "lamp.status()['caps']"


def lamp(keys="", target=Bench):
    return target(board(f"cs=10 clock=11 local=12 {keys}", "NCP5008"))


def reset(pico, kind):
    if kind == "soft":
        pico.soft_reset()
    else:
        pico.run(HARD_RESETS[kind])


def held(kind, keys="", percent=20, target=Bench):
    """A light at 100 under a cap, just after a reset."""
    pico = lamp(keys, target)
    pico.run(f"brightness(100); cap('heat', {percent})")
    pico.forget()
    reset(pico, kind)
    return pico


@pytest.mark.parametrize("kind", ["soft", *HARD_RESETS])
def test_each_kind_of_reset_is_known_for_what_it_is(target, kind):
    pico = held(kind, target=target)
    assert pico.eval(f"{SHOWN}, {CAPS}") == (20, {"kept": 20}) and max(pulses(pico.chip)) == 1
    pico.run("on()")
    assert pico.eval(SHOWN) == (20 if kind == "soft" else 100)
    pico.run("cap('heat', 20)")
    pico.soft_reset()  # The watchdog's REASON still tells of the hard one.
    pico.run("on()")
    assert pico.eval(SHOWN) == 20


@pytest.mark.parametrize(
    ("kind", "keys", "calls"),
    [
        ("soft", "", ["on()", "brightness(90)", "fade(90, 0)", "cap('other', 100)"]),
        ("soft", "", ["cap('power', 100)", "cap('heat', 100)", "off(); on()"]),
        ("soft", "", ["cap('a', 100)", "fade(100)"]),
        ("soft", "", ["cap('kept', 100)"]),
        ("soft", "brightness=50", ["on()", "level(7)", "cap('other', 100)"]),
        ("soft", "restore='on'", ["cap('other', 100)"]),
        ("reset", "", ["cap('heat', 100)", "lamp(1)"]),
        ("reset", "", ["on(100)"]),
        ("reset", "brightness=50", ["cap('other', 100)"]),
        ("reset", "brightness=50 fade_in=100", ["brightness(100)"]),
    ],
)
def test_the_last_of_these_calls_ends_the_hold(kind, keys, calls):
    bench = held(kind, keys)
    for call in calls:
        bench.run("status(); brightness(); wait(); lamp.on_change(None)")
        bench.sleep(100)
        assert bench.eval(SHOWN) == 20 and max(pulses(bench.chip)) == 1
        bench.run(f"{call}; wait()")
    assert bench.eval(CAPS) == {} and bench.eval(SHOWN) >= 90


@pytest.mark.parametrize("name", ["thermal", "enable", "kept", "", "Küche"])
def test_the_hold_is_at_the_lowest_cap_whatever_its_name(name):
    bench = lamp()
    bench.run(f"on(); cap('night', 50); cap({name!r}, 20); cap('idle', 70)")
    for kind in ("soft", "reset", "soft", "watchdog"):
        reset(bench, kind)
        assert bench.eval(f"{SHOWN}, {CAPS}") == (20, {"kept": 20})


@pytest.mark.parametrize("calls", ["cap('heat', 20, 10_000)", "cap('a', 20); cap('a', 100, 900)"])
def test_a_moving_cap_is_held_at_its_lower_end(calls):
    bench = lamp()
    bench.run(f"on(); {calls}")
    bench.sleep(300)
    bench.soft_reset()
    assert bench.eval(CAPS) == {"kept": 20}


@pytest.mark.parametrize(
    ("call", "levels"),
    [("cap('heat', 40, 500)", {1, 2}), ("fade(40, 500)", {1, 2}), ("off(500)", {0, 1})],
)
def test_a_fade_that_ends_the_hold_starts_from_it(call, levels):
    bench = held("reset", "brightness=50")
    bench.run(f"{call}; wait()")
    assert levels <= set(pulses(bench.chip)) <= levels | {0}


@pytest.mark.parametrize("call", ["toggle()", "toggle(100)", "brighter()"])
def test_the_first_press_lights_a_light_that_is_held_dark(call):
    bench = held("watchdog", percent=0)
    bench.run(f"{call}; wait()")
    assert bench.chip.level == 7


@pytest.mark.slow(but_every=4)
@pytest.mark.parametrize("start", range(4))
def test_the_hold_outlasts_ctrl_c_at_any_line_of_a_constructor(start):
    making = "from backlight import NCP5008; lamp = NCP5008(10, 11, brightness=100, keep=True)"
    for point in itertools.count(start, 12):
        bench = Bench(board("cs=10 clock=11", "NCP5008"), deploy=False)
        bench.run(making + "; lamp.cap('heat', 20)")
        bench.soft_reset()
        bench.run("from backlight import NCP5008")
        if not at_line(bench, making, point, KeyboardInterrupt):
            break
        bench.soft_reset()
        bench.run(making)
        assert bench.eval(SHOWN) == 20, point
    assert point > 200


def test_the_first_command_that_the_hold_limits_says_so(capsys):
    bench = held("soft")
    bench.run("off(); brightness(20); level(1)")
    assert capsys.readouterr().out == ""
    bench.run("fade(90); on(); brightness(80)")
    (said,) = capsys.readouterr().out.splitlines()
    assert "held at 20 %" in said and 'cap("kept", 100)' in said


def test_off_in_a_hard_interrupt_can_end_the_hold(real_interpreter):
    pico = held("reset", target=real_interpreter)
    pico.run("import micropython; micropython.heap_lock(); off(); micropython.heap_unlock()")
    assert pico.chip.level == 0 and pico.eval(f"on(), {SHOWN}") == (None, 100)


def monitor(keys):
    bench = Bench(board(f"{WATCHED} {keys}"))
    bench.wires.drive(2, 1)
    bench.wires.pulse(3, 1000, 99.5)
    bench.sleep(1500)
    return bench


@pytest.mark.parametrize("kind", ["soft", "reset"])
@pytest.mark.parametrize("keys", ["follow_enable=2", "follow_enable=2 follow_dim=3"])
def test_a_follower_neither_ends_the_hold_nor_leaves_one(kind, keys):
    bench = monitor(keys)
    bench.run("cap('heat', 20)")
    bench.wires.drive(2, 0)
    light_up(bench, "pass", 100)
    reset(bench, kind)
    bench.sleep(500)
    assert bench.chip.events == [] and bench.eval(CAPS) == {"kept": 20, "enable": 0}
    bench.wires.drive(2, 1)
    bench.sleep(1500)
    assert bench.eval(SHOWN) == 20
    bench.run("cap('heat', 100)")
    assert bench.eval(SHOWN) >= 99


def test_a_followed_light_needs_no_command():
    bench = monitor("follow_dim=3")
    bench.run("cap('heat', 20)")
    bench.soft_reset()
    bench.run("cap('heat', 100)")
    assert bench.eval(SHOWN) >= 99


@pytest.mark.parametrize("order", [1, -1])
def test_the_pc_gives_a_command_but_is_not_the_program(order):
    bench = held("reset")
    bench.run("from backlight._remote import answer_at_prompt")
    for call in ("answer_at_prompt(b'set 90')", "cap('heat', 100)")[::order]:
        assert bench.eval(SHOWN) == 20
        bench.run(call)
    assert bench.eval(SHOWN) == 90


def test_kept_is_true_only_of_a_light_that_has_a_register_for_its_hold():
    panel = '[lights.{}]\nchip = "NCS29001"\nstby = {}\npwm = {}\nfbn = {}\n'
    third = '[lights.c]\nchip = "NCP5008"\ncs = 14\nclock = 15\n'
    bench = Bench(
        boardfile.loads(panel.format("a", 8, 9, 26) + panel.format("b", 10, 11, 27) + third)
    )
    light_up(bench, "for each in (a, b, c): each.on(); each.cap('heat', 60)")
    kept = bench.eval("[each.status()['kept'] for each in (a, b, c)]")
    bench.soft_reset()
    assert kept == [True, True, False]
    assert bench.eval("[each.status()['shown'] for each in (a, b, c)]") == [60, 60, 0]


def test_a_cap_in_a_retired_word_means_a_dark_start_and_the_word_is_cleared():
    bench = Bench(board(f"{WATCHED} brightness=100"))
    bench.run("off()")
    bench._hw.scratch[:] = [0, 0, 0, 0, 0, 0x1D400001, 0x2DD12345, 0x2D400000 + 10_000]
    bench.forget()
    bench.soft_reset()
    assert brightest(bench.chip) == 0 and sum(map(bool, bench._hw.scratch)) == 1


# The caps that a product starts under.


@pytest.mark.parametrize("keys", ["brightness=100", "restore='on'", "restore='last'"])
@pytest.mark.parametrize("start", ["power-up", "reset"])
def test_a_declared_cap_is_in_force_until_the_program_sets_it(target, keys, start):
    pico = lamp(keys + " caps={heat=0,night=50}", target)
    pico.run("cap('heat', 100); cap('night', 100); on()" + "; save()" * ("restore" in keys))
    pico.power_cycle() if start == "power-up" else reset(pico, start)
    assert pico.chip.level == 0 and pico.eval(CAPS) == {"heat": 0, "night": 50}
    assert pico.eval(f"on(), cap('other', 100), {SHOWN}") == (None, None, 0)
    assert pico.eval(f"cap('heat', 80), {SHOWN}") == (None, 50)


def test_a_declared_cap_lets_no_light_through_at_power_up():
    bench = lamp("restore='on' caps={heat=0}")
    bench.power_cycle()
    bench.sleep(1000)
    assert brightest(bench.chip) == 0


def test_a_take_over_does_not_show_and_a_declared_cap_takes_the_place_of_the_hold():
    bench = Bench(board(WATCHED + " caps={heat=0,night=80}"))
    light_up(bench, "cap('heat', 60); on()")
    bench.soft_reset()
    assert bench.eval(CAPS) == {"kept": 60}
    bench.run("cap('other', 100); on()")
    bench.sleep(100)
    assert_undisturbed(bench)
    assert bench.eval(f"cap('heat', 100), {CAPS}") == (None, {"night": 80})


def test_lifting_the_hold_by_name_lifts_all_of_it():
    bench = lamp("caps={heat=0}")
    bench.soft_reset()
    assert bench.eval(f"on(), cap('kept', 100), {SHOWN}, {CAPS}") == (None, None, 100, {})


def test_a_light_with_no_hold_starts_under_its_declared_caps_at_every_reset():
    bench = Bench(board("cs=10 clock=11 brightness=100 caps={heat=20}", "NCP5008"), mcu="RP2350")
    bench.run("cap('heat', 100)")
    bench.soft_reset()
    assert bench.eval(f"{SHOWN}, {CAPS}") == (20, {"heat": 20})


@pytest.mark.parametrize(
    ("caps", "error", "words"),
    [
        (["heat"], TypeError, "caps must be a dict"),
        ({1: 0}, TypeError, "name must be text"),
        ({"heat": 101}, ValueError, "0 to 100"),
    ],
)
def test_bad_caps_are_refused_and_move_no_pin(bench, caps, error, words):
    with pytest.raises(error, match=words):
        bench.load("backlight").NCP5008(10, 11, caps=caps)
    assert not bench.wires.edges


# What the watch has learned.


def relit_with(pico, volts, kind):
    pico.run("off()")
    pico.sleep(100)
    pico.chip.vary(v_out=volts)
    reset(pico, kind)
    light_up(pico, "on()", 400)
    return pico.eval("fault()")


@pytest.mark.parametrize(("kind", "fault"), [("soft", "shorted_leds"), ("reset", None)])
def test_what_the_watch_has_learned_outlasts_only_a_soft_reset(target, kind, fault):
    pico = target("pico_ncs29001")
    volts = pico.chip.parts.v_out
    pico.chip.vary(v_out=1.06 * volts)
    light_up(pico, "on()", 400)
    assert relit_with(pico, 0.95 * volts, kind) == fault


@pytest.mark.parametrize("v_ovp", [0.9, 0.69, 0.99, 1.09])
def test_another_v_ovp_makes_the_next_start_a_first_one(bench, v_ovp):
    chip = bench.wire("NCS29001", stby=8, pwm=9, ovp=26, fbn=27, v_ovp=1.1)
    making = "import backlight; tv = backlight.NCS29001(8, 9, 26, 27, %s, keep=True)"
    volts = chip.parts.v_out
    chip.vary(v_out=1.04 * volts)
    light_up(bench, making % 1.1 + "; tv.on()")
    bench.run("tv.off()")
    chip.vary(v_out=0.95 * volts * v_ovp / 1.1)
    bench.soft_reset()
    light_up(bench, making % v_ovp + "; tv.on()")
    assert chip.state == "running" and bench.eval("tv.fault()") is None
