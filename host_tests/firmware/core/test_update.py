"""The one rule: commands store, update() shows, and the ticker finishes what is left."""

import pytest
from lit import STBY, WATCHED, assert_undisturbed, dark_since, light_up
from striking import at_depth
from waves import board, pulses, times, until

from backlight_tools import boardfile
from backlight_tools._paths import FIRMWARE
from backlight_tools.bench import Bench, BoardError, Emulator

MATCHED = boardfile.load(FIRMWARE.parent / "examples/matched.toml")
DEEPEST = """
import time
def deepest():
    try:
        return deepest() + 1
    except RuntimeError:
        return 0
def at(depth, work):
    at(depth - 1, work) if depth else work()
"""


@pytest.mark.parametrize("command", ["cap('a', 50)", "cap('b', 100)", "wait()"])
def test_nothing_restarts_a_tripped_chip_before_its_fault_is_latched(command):
    bench = light_up(Bench("pico_ncs29001"), "cap('b', 80); on()", 100)

    def trip_and_command():
        bench.chip.inject("all_leds_shorted")
        bench.compute(70)
        bench.chip.repair()
        exec(command, bench.names)
        bench.compute(70)

    bench.interrupt(trip_and_command)
    bench.sleep(100)
    dark_since(bench)
    assert bench.eval("fault()") == "overcurrent"


def test_a_tick_that_meets_the_recursion_limit_leaves_the_light_on():
    bench = light_up(Bench("pico_ncp5008"), "brightness(50); fade(100, 100)", 30)
    with bench.deep_stack():
        bench.sleep(100)
    assert 0 not in pulses(bench.chip)
    bench.sleep(500)
    assert bench.chip.level == 7 and 0 not in pulses(bench.chip)


@pytest.mark.slow
def test_real_ticks_near_the_recursion_limit_leave_the_light_on(image):
    pico = Emulator(image, "pico_ncp5008")
    pico.run(DEEPEST + "most = deepest()")
    for spare in range(2, 10):
        light_up(pico, "brightness(50)", 1)
        pico.run(f"fade(100, 40); at(most - {spare}, lambda: time.sleep_ms(60))")
        until(pico, lambda: pico.chip.level == 7, 520)
        assert 0 not in pulses(pico.chip), spare


@pytest.mark.parametrize("room", range(3, 8))
def test_off_near_the_recursion_limit_is_dark_by_the_next_tick(room):
    """With room for fewer calls than off() takes to store its wish, it has not begun."""
    bench = light_up(Bench("pico_ncp5008"), "level(7)", 1)
    at_depth(bench, "off()", room)
    bench.sleep(10)
    assert bench.chip.level == bench.eval("led.status()['shown']") == 0


@pytest.mark.slow
def test_a_real_off_near_the_recursion_limit_is_dark_or_not_begun(image):
    pico, finished_later = Emulator(image, "pico_ncp5008"), 0
    pico.run(DEEPEST + "most = deepest()")
    for spare in range(10):
        pico.run("level(7)")
        try:
            pico.run(f"at(most - {spare}, off)")
            has_raised = False
        except BoardError:
            has_raised = True
        pico.sleep(11)
        assert (pico.chip.level, pico.eval("led.status()['shown']")) in ((0, 0), (7, 100))
        finished_later += has_raised and pico.chip.level == 0
    assert finished_later >= 2 and pico.chip.level == 0


def test_no_command_sleeps_while_a_cap_fades(bench, any_light):
    light, _ = any_light(brightness=90)
    light.cap("idle", 10, 1000)
    bench.sleep(100)
    start = bench.ms
    light.brightness(80)
    assert bench.ms - start < 1.2  # A stepless light may wait for its pattern's period.


def test_a_command_resends_its_frame_and_a_step_only_a_new_level(bench, ncp):
    led, chip = ncp()
    for command in (led.on, led.on, led.off, led.off, led.on):
        command()
    led.fade(99, 100)
    led.cap("a", 98, 100)
    bench.sleep(200)
    assert pulses(chip) == [7, 7, 0, 0, 7, 6]


def test_a_command_with_a_whole_number_takes_no_heap_under_caps(target):
    pico = target("pico_two_lights")
    pico.run(
        "import micropython\n"
        "for each in (panel, keypad):\n"
        " each.on(); each.cap('a', 90); each.cap('b', 50); each.cap('c', 10, 60_000)\n"
        "def locked():\n"
        " micropython.heap_lock()\n"
        " try:\n  panel.brightness(40)\n  keypad.brightness(40)\n  keypad.level(1)\n"
        " finally:\n  micropython.heap_unlock()\n"
        "locked()"
    )
    assert pico.eval("panel.brightness(), keypad.level()") == (40, 1)


def test_a_tick_that_finds_no_heap_leaves_the_light_on_and_loses_no_cap(real_interpreter):
    pico = real_interpreter("pico_ncp5008")
    light_up(pico, "import micropython, time\non(); cap('idle', 40, 30)", 0)
    pico.run("micropython.heap_lock(); time.sleep_ms(50); micropython.heap_unlock()")
    pico.sleep(15)
    assert pico.chip.level == 2 and 0 not in pulses(pico.chip)


def test_a_lifted_cap_costs_nothing(real_interpreter):
    pico = real_interpreter("pico_ncp5008")
    pico.run(
        "import gc\non()\n"
        "def heap_after(names):\n"
        " for name in names:\n  cap('cap %d' % name, 50); cap('cap %d' % name, 100)\n"
        " return min(gc.collect() or gc.mem_alloc() for _ in range(3))"
    )
    first, then = pico.eval("heap_after(range(30)), heap_after(range(30, 300))")
    assert then - first < 1000  # One that stayed would take over 200 bytes.


@pytest.mark.parametrize("keys", ["cs=10 clock=11 local=12", "cs=10 clock=11 stepless=true"])
def test_taking_a_light_over_leaves_the_pwm_of_its_slice_alone(keys):
    bench = light_up(Bench(board(keys, "NCP5008")), "brightness(60)", 5)
    bench.run("from machine import PWM\nPWM(Pin(27), freq=500, duty_u16=16384)")
    bench.soft_reset()
    bench.forget()
    bench.sleep(100)
    rises, falls = times(bench, 27, 1), times(bench, 27, 0)
    assert len(rises) == 50 and (falls[-1] - rises[0]) % 2 == pytest.approx(0.5, abs=0.001)


@pytest.mark.parametrize("name", ["pico_ncp5008_local", "pico_ncp5008_stepless", "pico_ncs29001"])
def test_off_works_in_a_hard_interrupt_on_a_light_that_was_taken_over(target, name, capsys):
    pico = light_up(target(name), "brightness(70)", 120)
    pico.soft_reset()
    pico.run("from machine import Timer")
    pico.run("t = Timer(mode=0, period=5, callback=lambda _: off(), hard=True)")
    pico.sleep(30)
    assert pico.chip.light == pico.eval("brightness()") == 0
    assert "MemoryError" not in capsys.readouterr().out


def test_a_dac_that_raises_darkens_its_light_for_good_and_no_other(target, capsys):
    pico = target("pico_two_lights")
    pico.run(
        "is_dead = False\n"
        "def dac(volts):\n if is_dead: raise OSError(5)\n"
        "panel = NCS29001(8, 9, fbp=dac, v_fbp=2, settle_ms=0, brightness=80)\nis_dead = True"
    )
    pico.forget()
    for command in ("panel.off()", "panel.fade(80)"):
        with pytest.raises((OSError, BoardError)):
            pico.run(command)
    pico.run("keypad.fade(100, 100)")
    pico.sleep(200)
    pico.run("is_dead = False")
    pico.sleep(200)
    dark_since(pico)
    assert pico.chips["keypad"].level == 7 and "Traceback" not in capsys.readouterr().out
    pico.run("panel.on()")
    assert not pico.wires.level(STBY)


@pytest.mark.parametrize("command", ["brightness(20)", "fade(20, 500)", "off()"])
def test_one_ctrl_c_ends_a_dac_that_never_returns_and_the_light_is_dark(target, command):
    pico = target(board("cs=10", "NCP5008"))
    pico.run(
        "import time\nis_stuck = False\n"
        "def dac(volts):\n while is_stuck: time.sleep_ms(1)\n"
        "lamp = NCP5008(10, iref=dac, settle_ms=0, brightness=90)"
    )
    start = pico.ms
    pico.after(40, pico.ctrl_c)
    with pytest.raises((KeyboardInterrupt, BoardError)):
        pico.run(f"is_stuck = True; lamp.{command}; time.sleep(9)")
    pico.sleep(30)
    assert pico.eval("lamp.brightness()") == pico.chip.light == 0 and pico.ms - start < 200


def test_a_fault_under_a_cap_of_0_is_retried_when_the_cap_lifts():
    bench = Bench(board(f"{WATCHED} retries=3 follow_enable=2"))
    bench.wires.drive(2, 1)
    light_up(bench, "brightness(80)", 150)
    bench.chip.inject("undervoltage")
    bench.wires.drive(2, 0)
    bench.compute(30)
    bench.chip.repair()
    bench.sleep(100)
    assert bench.eval("lamp.status()['state']") == "retrying"
    bench.wires.drive(2, 1)
    bench.sleep(700)
    assert (bench.chip.state, bench.eval("brightness(), len(faults())")) == ("running", (80, 1))


def test_a_callback_can_wait_for_one_of_two_panels_that_have_to_rest():
    bench = light_up(Bench(MATCHED), "left.on(); right.on()", 100)
    bench.interrupt(
        lambda: exec(
            "left.off(); right.off(); left.fade(50, 50); right.fade(50, 50); left.wait()",
            bench.names,
        )
    )
    bench.sleep(1)
    assert bench.eval("left.brightness()") == 50 and bench.ms < 3000
    until(bench, lambda: bench.eval("right.brightness()") == 50)


def test_a_panel_that_is_imported_after_another_light_is_watched_as_ever(target, capsys):
    pico = target(board(WATCHED))
    pico.run("import os\nos.remove('boot.py')")
    pico.soft_reset()
    pico.run("from backlight import NCP5008\nNCP5008(10, 11)\nfrom backlight import NCS29001")
    light_up(pico, "tv = NCS29001(8, 9, 26, 27, brightness=90)", 100)
    pico.sleep(100)
    assert_undisturbed(pico)
    assert "MemoryError" not in capsys.readouterr().out
