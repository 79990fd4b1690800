"""What a product asks of every light: display drivers' calls, fades, callbacks and curves."""

import itertools

import pytest
from lit import STBY, WATCHED, light_up
from waves import board, pulses, times, until

from backlight_tools import boardfile
from backlight_tools.bench import Bench

LEVELS = "cs=10 clock=11 local=12"


def small(keys=""):
    return Bench(board(f"{LEVELS} {keys}", "NCP5008"))


def duty_at(bench, command):
    bench.run(command)
    bench.sleep(80)
    return bench.chip.duty


def test_a_light_stands_in_for_a_pin(target):
    pico = target("pico_ncp5008")
    pico.run("brightness(40)")
    for call, level in [("value(0)", 0), ("value(1)", 2), ("__call__(False)", 0), ("value(9)", 2)]:
        assert pico.eval(f"led.{call}, led.value(), led()") == (None, bool(level), bool(level))
        assert pico.chip.level == level
    assert pico.eval("led(0), led(), led(1), brightness()") == (None, 0, None, 40)


@pytest.mark.parametrize("curve", ["'perceptual'", "'linear'", "[0,5,100]"])
def test_duty_u16_is_a_share_of_full_light_whatever_the_curve(curve):
    bench = Bench(board(f"stby=8 pwm=9 curve={curve}"))
    for n in (65535, 32768, 6554, 1, 0):
        duty = duty_at(bench, f"lamp.duty_u16({n})")
        assert duty == pytest.approx(n and max(95 * n / 65535, 3), abs=0.03)
        assert bench.eval("lamp.duty_u16()") == n
    duty = duty_at(bench, "brightness(60)")
    assert bench.eval("lamp.duty_u16()") == pytest.approx(duty / 95 * 65535, abs=10)


def test_duty_u16_reads_what_sets_the_same_light_again(target):
    pico = target("pico_ncp5008")
    pico.forget()
    pico.run("for n in range(8):\n level(n)\n led.duty_u16(led.duty_u16())")
    assert pulses(pico.chip) == [n // 2 for n in range(16)]


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        ("lamp.duty_u16(65536)", ValueError, "duty_u16 must be 0 to 65535"),
        ("lamp.duty_u16(0.5)", ValueError, "whole number"),
        ("on(-1)", ValueError, "ms must be"),
        ("off('slowly')", TypeError, "ms must be"),
        ("dimmer(least=101)", ValueError, "least must be"),
        ("on_change(5)", TypeError, "on_change must be a function"),
        ("on_fault('print')", TypeError, "on_fault must be a function"),
        ("save()", RuntimeError, "restore"),
        ("NCP5008(10, gain=0)", ValueError, "gain must be"),
        ("NCP5008(10, fade_in=-1)", ValueError, "fade_in must be"),
        ("NCP5008(10, curve=[50])", ValueError, "curve must"),
        ("NCP5008(10, curve=[0, 60, 50, 100])", ValueError, "curve must"),
        ("NCP5008(10, curve=[0, 101])", ValueError, "curve must"),
        ("NCP5008(10, curve=[0, None])", TypeError, "curve must"),
    ],
)
def test_bad_input_is_named_and_moves_no_pin(call, error, words):
    bench = light_up(small(), "from backlight import NCP5008\nbrightness(40)", 1)
    with pytest.raises(error, match=words):
        bench.run(call)
    assert not bench.wires.edges and bench.eval("brightness()") == 40


@pytest.mark.parametrize(
    ("before", "command", "half", "end"),
    [
        ("on()", "off", 40, 0),
        ("off()", "on", 40, 80),
        ("on()", "toggle", 40, 0),
        ("off()", "toggle", 40, 80),
        ("on()", "on", 80, 80),
        ("off()", "off", 0, 0),
    ],
)
def test_on_off_and_toggle_fade_with_ms(before, command, half, end):
    bench = small()
    bench.run(f"brightness(80); {before}; {command}(ms=400)")
    bench.sleep(200)
    status = bench.eval("lamp.status()")
    assert status["brightness"] == status["shown"] == pytest.approx(half, abs=3)
    assert (status["target"], status["last"]) == (end, 80)
    bench.sleep(220)
    assert bench.eval("brightness(), on(), brightness()") == (end, None, 80)


def test_a_second_toggle_turns_the_fade_round_and_a_level_comes_back_as_a_level():
    bench = light_up(small(), "level(5); toggle(400)", 200)
    bench.run("toggle(400); wait()")
    assert bench.eval("level()") == 5 and pulses(bench.chip) == sorted(pulses(bench.chip))


@pytest.mark.parametrize("keys", ["brightness=80", "restore='last'"])
def test_fade_in_is_for_power_up_and_not_for_a_soft_reset(keys):
    bench = small(f"fade_in=1000 {keys}")
    bench.run("brightness(80)")
    bench.sleep(6000)
    bench.forget()
    writes = bench.flash.writes
    bench.power_cycle()
    bench.sleep(500)
    assert bench.eval("brightness()") == pytest.approx(40, abs=5)
    bench.sleep(7000)
    assert pulses(bench.chip) == sorted(pulses(bench.chip)) and bench.flash.writes == writes
    bench.soft_reset()
    assert bench.eval("brightness(), lamp.status()['effect']") == (80, None)


def test_dimmer_stops_at_least_and_never_rises_to_it():
    bench = small()
    steps = "[dimmer(10, least=15) or brightness() for _ in range(3)]"
    for start, seen in [(32, [22, 15, 15]), (8, [8, 8, 8]), (0, [0, 0, 0])]:
        assert bench.eval(f"brightness({start}) or {steps}") == seen


@pytest.mark.parametrize("keys", ["", "floor=30", "ceiling=60", "gain=0.5", "stepless=true"])
def test_a_step_never_goes_the_wrong_way(keys):
    bench = small(keys)
    starts = ["level(1)", "level(4)", "level(7)", "duty(2)", "duty(100)", "brightness(0.5)"]
    for start, step in itertools.product(starts, (0, 0.4, 10)):
        for command, sign in (("brighter", 1), ("dimmer", -1)):
            lights = []
            for each in (start, f"{command}({step})"):
                bench.run(each)
                bench.sleep(4)
                lights.append(bench.chip.mean_light(3))
            assert (lights[1] - lights[0]) * sign >= -0.01 * lights[0], (start, command, step)


def test_a_table_is_the_light_at_even_steps_with_straight_lines_between():
    bench = Bench(board("stby=8 pwm=9 curve=[0,10,20,60,100]"))
    for percent, light in [(25, 10), (50, 20), (62.5, 40), (100, 100), (1, 300 / 95)]:
        assert duty_at(bench, f"brightness({percent})") == pytest.approx(0.95 * light, abs=0.1)


def test_gain_trims_every_brightness_by_the_same_share():
    plain, trimmed = (Bench(board(f"stby=8 pwm=9 gain={gain}")) for gain in (1, 0.8))
    for command in ("brightness(100)", "brightness(50)", "brightness(10)", "lamp.duty_u16(30000)"):
        assert duty_at(trimmed, command) == pytest.approx(0.8 * duty_at(plain, command), abs=0.02)
    assert duty_at(trimmed, "brightness(0.01)") == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize(
    ("command", "heard"),
    [
        ("brightness(70)", [(70, 70)]),
        ("brightness(40); on(); fade(40); cap('a', 90)", []),
        ("brightness(70); brightness(40)", []),
        ("off()", [(0, 0)]),
        ("fade(70, 200)", [(70, 70)]),
        ("blink(50, 50, 2)", []),
        ("cap('a', 10)", [(40, 10)]),
        ("cap('a', 10, 200)", [(40, 10)]),
        ("cap('a', 10); brightness(70)", [(70, 10)]),
        ("brightness(70); on_change(None)", []),
        ("brightness(70); on_change(lambda _: heard.append('new')); off()", ["new"]),
    ],
)
def test_on_change_hears_once_of_what_has_settled(command, heard):
    bench = small()
    bench.run("heard = []; brightness(40)")
    bench.run("on_change(lambda it: heard.append((it.brightness(), it.status()['shown'])))")
    bench.run(command)
    bench.sleep(400)
    assert bench.eval("heard") == heard


def test_on_change_is_soft_and_may_command_or_raise(target, capsys):
    pico = target("pico_ncp5008")
    pico.run("def limit(it):\n it.brightness(min([it.brightness(), 40]))\n 1 / 0\non_change(limit)")
    pico.run("from machine import Timer\nbrightness(90); off()")
    pico.run("t = Timer(mode=0, period=5, callback=lambda _: led.level(7), hard=True)")
    pico.sleep(60)
    assert pico.eval("brightness()") == 40 and not pico.errors
    assert capsys.readouterr().out.count("on_change raised ZeroDivisionError") == 2


def test_a_deployed_panel_tells_of_a_fault_and_its_retry(target, capsys):
    pico = target(board(WATCHED + " retries=1"))
    pico.run("heard = []\non_fault(print)\non_fault(lambda fault: heard.append(fault.name))")
    light_up(pico, "on_change(lambda it: heard.append(it.brightness())); on()", 80)
    pico.chip.inject("all_leds_shorted")
    pico.sleep(20)
    pico.chip.repair()
    pico.sleep(560)
    heard = pico.eval("heard")
    assert heard[::3] == [100, 100] and set(heard[1:3]) == {0, "overcurrent"} and len(heard) == 4
    assert "overcurrent" not in capsys.readouterr().out


def test_a_function_that_comes_after_a_fault_still_hears_of_it_once():
    bench = light_up(Bench("pico_ncs29001"), "on()", 80)
    bench.chip.inject("all_leds_shorted")
    bench.sleep(20)
    bench.soft_reset()
    for _ in range(2):
        bench.run("heard = globals().get('heard', [])\non_fault(lambda it: heard.append(it.name))")
        bench.sleep(50)
    assert bench.eval("heard") == ["overcurrent"]


@pytest.mark.parametrize("again", ["blink(500, 500)", "pulse(500, 500)", "fade(90, 1500)"])
def test_asking_again_for_what_is_happening_changes_nothing(again):
    """RaspberryPiFoundation/picozero#124"""
    once, often = small(), small()
    once.run(again)
    for _ in range(100):
        often.run(again)
        often.sleep(20)
    once.sleep(often.ms - once.ms - 5)
    assert pulses(often.chip)[: len(pulses(once.chip))] == pulses(once.chip)
    assert len(pulses(often.chip)) - len(pulses(once.chip)) <= 1 < len(pulses(once.chip))


AWAITING = """
import asyncio
async def main():
    global result
    result = await fade(80, 300)
asyncio.run(main())
"""


@pytest.mark.parametrize(
    ("event", "result"),
    [
        (None, True),
        ("off()", False),
        ("fade(9)", False),
        ("fade(80, 300)", True),
        ("fault", False),
        ("cap('a', 0)", True),
        ("deinit()", False),
    ],
)
def test_awaiting_a_fade_tells_whether_it_got_there(event, result):
    bench = light_up(Bench("pico_ncs29001"), "brightness(70)", 150)
    if event == "fault":
        bench.after(100, lambda: bench.chip.inject("open_led"))
    elif event:
        bench.after(100, lambda: bench.interrupt(lambda: exec(event, bench.names)))
    bench.run(AWAITING)
    assert bench.eval("result") is result and not bench.errors


@pytest.mark.parametrize("name", ["pico_ncs29001", "unwatched"])
@pytest.mark.parametrize("command", ["fade(40)", "brightness(40); off(); on(500)", "cap"])
def test_a_fade_from_dark_is_seen_from_its_beginning(name, command):
    bench = Bench(board("stby=8 pwm=9") if name == "unwatched" else name)
    bench.run("cap('a', 0); brightness(40); cap('a', 100, 500)" if command == "cap" else command)
    bench.sleep(60)
    until(bench, lambda: bench.chip.state == "running")
    light, shown = bench.ms, "list(__import__('backlight')._open_lights)[0].status()['shown']"
    assert bench.eval(shown) < 8
    until(bench, lambda: bench.eval(shown) == 40)
    assert 400 <= bench.ms - light <= 620


def test_lights_that_are_faded_together_rise_together():
    keys = '[lights.{}]\nchip = "NCS29001"\nstby = {}\npwm = {}\nfbn = {}\nc_comp = "{} nF"\n'
    bench = Bench(boardfile.loads(keys.format("a", 2, 3, 26, 47) + keys.format("b", 4, 5, 27, 68)))
    bench.run("a.fade(40); b.fade(40)")
    while bench.eval("a.brightness()") < 40:
        a, b = bench.eval("a.brightness(), b.brightness()")
        assert a == pytest.approx(b, abs=1) and bench.ms < 3000
        assert a < 2 or {chip.state for chip in bench.chips.values()} == {"running"}
        bench.sleep(20)


@pytest.mark.parametrize("keys", ["", "floor=20", "fbp=14", "gain=0.5"])
@pytest.mark.parametrize("effect", ["fade(50, 100)", "pulse(50, 50, 1, low=1, high=50)"])
def test_an_effect_between_two_lit_settings_is_never_dark(keys, effect):
    bench = light_up(Bench(board(f"{WATCHED} {keys}")), "duty(95)", 200)
    bench.run(f"duty(3); {effect}; wait()")
    assert not times(bench, STBY, 1) and bench.eval("brightness()") > 0 and not bench.breaches


@pytest.mark.parametrize(
    ("steps", "restored"),
    [
        ([("fade(50, 1000)", 500)] * 16, 50),
        ([("brightness(40)", 200_000), ("off()", 10_000)], 0),
        ([("brightness(40)", 12_000), ("brightness(70)", 10_000)], 70),
        ([("brightness(40); save()", 0)], 40),
        ([("fade(70, 9000); save()", 0)], 70),
        ([(f"brightness({n}); save()", 0) for n in range(1, 30)], 29),
    ],
)
def test_what_is_stored_by_the_time_of_a_power_cut(steps, restored):
    bench = small("restore='last'")
    for command, ms in steps:
        bench.run(command)
        bench.sleep(ms)
    bench.power_cycle()
    assert bench.eval("brightness()") == restored


def test_save_writes_nothing_twice_and_tells_of_a_full_flash():
    bench = small("restore='last'")
    bench.run("brightness(40); save()")
    writes = bench.flash.writes
    bench.run("save(); save()")
    bench.sleep(70_000)
    assert bench.flash.writes == writes
    bench.flash.fill()
    with pytest.raises(OSError):
        bench.run("brightness(70); save()")
    bench.power_cycle()
    assert bench.eval("brightness()") == 40
