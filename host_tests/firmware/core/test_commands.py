"""Commands that meet each other, or a light that has only just been made."""

import pytest

from backlight_tools import boardfile
from backlight_tools.bench import Bench

EVERY_COMMAND = """
for command in (
    "on()", "brightness()", "brightness(40.5)", "brighter()", "dimmer(2.5)", "toggle()", "duty()",
    "fade(60, 30)", "wait()", "blink(10, 10, 1)", "pulse(10, 10, 1)", "wait()", "status()",
    "duty(50)", "level(3)", "level()", "photo(5)", "fault()", "faults()", "clear()", "commands()",
):
    if command.split("(")[0] in globals():
        try:
            eval(command)
        except ValueError:  # This wiring has no levels, or no duty.
            pass
"""


@pytest.mark.parametrize("board", boardfile.shipped())
def test_no_command_and_no_fault_loads_any_code(board):
    bench, loaded = Bench(board), []
    bench._loader.on_load = loaded.append
    bench.run(EVERY_COMMAND)
    if "fault" in bench.names:
        bench.run("brightness(90)")
        bench.sleep(300)
        bench.chip.inject("open_led")
        bench.sleep(100)
        assert bench.eval("fault()") and bench.eval("status()['message']")
    bench.run("deinit()")
    assert loaded == [] and not bench.errors


@pytest.mark.board("pico_two_lights")
def test_fades_that_are_started_again_and_again_stall_no_light(bench):
    """jgillick/arduino-LEDFader#22"""
    bench.run("panel.brightness(50); keypad.fade(100, 300)")
    for _ in range(125):
        bench.run("panel.fade(80, 200)")
        bench.sleep(8)
    assert bench.eval("keypad.brightness()") == 100
    assert bench.eval("panel.brightness()") == pytest.approx(80, abs=1.5)


@pytest.mark.parametrize("effect", ["blink(60, 60, count=2)", "pulse(60, 60, count=2)"])
@pytest.mark.parametrize(("target", "after_on"), [(0, 80), (30, 30)])
def test_an_effect_that_replaces_a_fade_ends_where_the_fade_was_going(
    bench, any_light, effect, target, after_on
):
    """esphome/esphome#2201"""
    bench.names["light"], chip = light, _ = any_light(brightness=80)
    light.fade(target, 600)
    bench.sleep(200)
    bench.run(f"light.{effect}; light.wait()")
    bench.sleep(400)
    assert light.brightness() == target and (chip.mean_light(5) > 0) == bool(target)
    light.on()
    assert light.brightness() == after_on


@pytest.mark.board("pico_two_lights")
@pytest.mark.parametrize("ms", [1, 20])
def test_a_callback_can_start_a_fade_during_the_first_one(bench, ms):
    bench.run("panel.brightness(50)")
    bench.run(
        "from machine import Timer\n"
        f"t = Timer(period={ms}, mode=Timer.ONE_SHOT, callback=lambda _: keypad.fade(60, 100))\n"
        "panel.fade(80, 100)"
    )
    bench.sleep(300)
    assert bench.eval("panel.brightness(), keypad.brightness()") == (80, 60)


@pytest.mark.parametrize("count", [3, 7, 9, 11, 30, 49, 300])
def test_dimming_by_a_fraction_ends_off(any_light, count):
    """esphome/esphome#11316"""
    light, chip = any_light(brightness=100)
    for _ in range(count - 1):
        light.dimmer(100 / count)
    assert light.brightness() > 0
    light.dimmer(100 / count)
    assert light.brightness() == chip.light == 0


@pytest.mark.parametrize("step", [0.1, 0.7, 3.3])
def test_as_many_steps_down_as_up_end_off(ncp, step):
    light, chip = ncp()
    for command in (light.brighter, light.dimmer):
        for _ in range(10):
            command(step)
    assert light.brightness() == chip.light == 0


@pytest.mark.parametrize(
    "light",
    ["NCS29001(8, 9, fbp=volts.append, v_fbp=2)", "NCP5008(10, iref=volts.append)"],
)
def test_off_works_in_a_hard_interrupt_with_a_function_for_a_dac(target, light):
    pico = target("pico_two_lights")
    pico.run(
        "from machine import Timer\npanel.deinit()\nkeypad.deinit()\n"
        f"volts, ends = [], [0]\nlight = {light}\nlight.brightness(80)\n"
        "def stop(_):\n light.off()\n ends[0] += 1\n"
        "timer = Timer(period=5, mode=Timer.ONE_SHOT, callback=stop, hard=True)"
    )
    pico.sleep(20)
    dark_pin = 8 if "NCS" in light else 10
    assert pico.eval("ends, light.brightness()") == ([1], 0) and pico.wires.levels[dark_pin] == 1


def test_whole_numbers_take_no_heap_and_are_kept(target):
    pico = target("pico_two_lights")
    pico.run(
        "import micropython\npanel.on()\nkeypad.on()\n"
        "def locked():\n"
        " micropython.heap_lock()\n"
        " try:\n  panel.brightness(40)\n  keypad.brightness(40)\n  keypad.level(3)\n"
        " finally:\n  micropython.heap_unlock()\n"
        "locked()"
    )
    pico.soft_reset()
    assert pico.eval("panel.brightness(), keypad.level()") == (40, 3)


@pytest.mark.parametrize(
    ("call", "is_lit"),
    [
        ("init(light.OUT, value=1)", True),
        ("init(light.OUT, None, value=0)", False),
        ("init(mode=light.OUT)", False),
        ("init(freq=20_000, duty_u16=40_000)", True),
        ("high()", True),
        ("high(), light.low()", False),
    ],
)
def test_what_display_drivers_call(bench, any_light, call, is_lit):
    light, chip = any_light()
    eval(f"light.{call}", {"light": light})
    bench.sleep(200)
    assert (chip.mean_light(20) > 0) == is_lit


def test_a_light_keeps_its_own_rate(bench, ncs, ncp):
    (panel, chip), (led, _) = ncs(freq=250, brightness=50), ncp(freq=500)
    for light in (panel, led):
        light.freq(20_000)
    bench.sleep(50)
    assert (panel.freq(), led.freq()) == (250, 500)
    assert chip.periods[-1][1] == pytest.approx(4e6, rel=0.001)


@pytest.mark.parametrize("call", ["init(0, value=1)", "init(freq='1k', value=1)", "value(print)"])
def test_a_bad_call_of_a_driver_gives_no_light(ncp, call):
    led, chip = ncp()
    with pytest.raises((TypeError, ValueError), match="must be"):
        eval(f"led.{call}", {"led": led})
    assert chip.light == 0
