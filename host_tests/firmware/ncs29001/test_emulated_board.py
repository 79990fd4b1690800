"""The dead man and the take-over under real MicroPython, on an emulated RP2040."""

import itertools

import pytest
from lit import PIO_PROGRAM, WATCHED, assert_undisturbed, dark_since, light_up
from terminal import mpremote
from waves import board, times

from backlight_tools.bench import Emulator

DEEP_SLEEP = """
import time
def deepest():
    try:
        return deepest() + 1
    except RuntimeError:
        return 0
def sleep_at(depth):
    sleep_at(depth - 1) if depth else time.sleep_ms(300)
sleep_at(deepest() - 1)
"""


@pytest.fixture
def pico(image):
    return light_up(Emulator(image, "pico_ncs29001"), "brightness(70)", 250)


@pytest.mark.parametrize("keys", [WATCHED, "stby=2 pwm=3 ovp=26 fbn=27 freq=100 restore='last'"])
def test_a_soft_reset_does_not_show_and_a_fault_in_one_is_latched_in_time(image, keys):
    pico = light_up(Emulator(image, board(keys)), "brightness(70)", 250)
    stby = pico.board.lights[0].stby
    pico.soft_reset()
    pico.sleep(50)
    assert_undisturbed(pico, stby=stby)
    status = pico.eval("lamp.status()")
    assert (status["state"], status["watched"], status["dead_man"]) == ("running", True, True)
    start = pico.ms
    pico.after(3, lambda: pico.chip.inject("open_led"))
    pico.soft_reset()
    pico.sleep(20)
    assert times(pico, stby, 1)[0] - start <= 250 and not pico.breaches
    assert pico.eval("fault()") in ("no_feedback", "stopped")


def test_wiping_the_board_ends_the_light_and_a_later_pio_program_does_not_bring_it_back(pico):
    """micropython/micropython#16845"""
    with pico.pty() as port:
        mpremote(port, "rm", "-r", ":")
    assert_undisturbed(pico)
    start = pico.ms
    pico.soft_reset()
    assert pico.eval("__import__('os').listdir()") == []
    pico.sleep(500)
    rise = dark_since(pico)
    assert rise - start <= 500
    pico.run(PIO_PROGRAM + "rp2.StateMachine(4, program(32), freq=10_000).active(1)")
    pico.sleep(50)
    assert dark_since(pico) == rise and not pico.breaches


def test_a_deep_call_stack_ends_the_light_and_it_can_be_started_again(pico):
    start = pico.ms
    pico.run(DEEP_SLEEP)
    assert pico.eval("panel.status()['watched']") is False
    pico.sleep(250)
    assert dark_since(pico) - start <= 500
    assert pico.eval("fault(), panel.status()['state']") == ("dead_man", "fault")
    light_up(pico, "clear(); on()", 150)
    pico.chip.inject("open_led")
    pico.sleep(11)
    assert pico.chip.state == "standby" and not pico.breaches


def test_400_ms_with_interrupts_masked_is_no_trip_and_510_ms_is(pico):
    masked = "irq = machine.disable_irq()\nt = time.ticks_ms()\n"
    masked += "while time.ticks_diff(time.ticks_ms(), t) < {}: pass\nmachine.enable_irq(irq)"
    pico.run("import machine, time\n" + masked.format(400))
    pico.sleep(20)
    assert_undisturbed(pico)
    start = pico.ms
    pico.run(masked.format(510))
    assert dark_since(pico) - start <= 500 and pico.eval("fault()") == "dead_man"


def test_the_programs_adc_and_pwm_and_the_panel_leave_each_other_alone(pico):
    pico.wires.feed(28, 2.5)
    pico.run("from machine import ADC, PWM\nPWM(Pin('LED'), freq=1000, duty_u16=65000)")
    pico.run("read = ADC(Pin(28)).read_u16\nseen = {read() >> 8 for _ in range(10_000)}")
    assert pico.eval("list(seen)") == [int(2.5 / 3.3 * 256)]
    assert_undisturbed(pico)


@pytest.mark.parametrize("keys", ["cs=2 clock=3 stepless=true", "cs=10"])
def test_a_small_light_is_never_held_for_25_ms(image, keys):
    pico = light_up(Emulator(image, board(keys, "NCP5008")), "brightness(40)", 20)
    pico.soft_reset()
    pico.sleep(10)
    falls = [pico.record_start_ns / 1e6, *times(pico, pico.board.lights[0].cs, 0), pico.ms]
    assert max(later - earlier for earlier, later in itertools.pairwise(falls)) <= 25
    assert pico.eval("brightness()") == 40 and not pico.breaches
