"""What no emulator here shows: stopped clocks, the second core, a full stack and the Pico 2."""

import probing
import pytest
from probing import SETUP, gaps, watch

from backlight_tools.bench import Bench

MOVING = """
PWM(Pin(9), freq=200, duty_u16=32768)
@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)
def square():
    set(pins, 1) [24]
    set(pins, 0) [24]
rp2.StateMachine(0, square, freq=10_000, set_base=Pin(2)).active(1)
time.sleep_ms(6)
"""


@pytest.fixture(params=["bench", "interpreter"])
def pico(request):
    return probing.start(request)


def test_lightsleep_freezes_pwm_and_pio_where_they_stand(pico):
    pico.run(MOVING + "machine.lightsleep(100)\ntime.sleep_ms(6)")
    for gpio in (2, 9):
        assert [round(gap / 1e6, 3) for gap in gaps(pico, gpio)] == [2.5, 2.5, 102.5, 2.5]


def test_any_timer_ends_a_lightsleep_which_undoes_freq(pico):
    pico.run("machine.freq(200_000_000)\nn = []\nt = Timer(period=30, callback=n.append)")
    start = pico.ms
    pico.run("machine.lightsleep(1000)")
    assert pico.ms - start == pytest.approx(30, abs=0.1)
    assert pico.eval("machine.freq(), len(n)") == (125_000_000, 1)


def test_deepsleep_holds_the_pins_and_then_resets(pico):
    pico.run("Pin(2, Pin.OUT, value=1)\nmem32[0x4005800C] = 5\nmachine.deepsleep(500)")
    assert gaps(pico, 2) == [pytest.approx(500e6, abs=50_000)]
    assert pico.eval("'machine' not in globals()")
    pico.run(SETUP)
    assert pico.eval("mem32[0x4005800C], machine.reset_cause() == machine.WDT_RESET") == (5, True)


@pytest.mark.parametrize("sleep", ["lightsleep", "deepsleep"])
def test_a_sleep_with_no_end_leaves_the_pins_as_they_are_until_the_power_is_cut(pico, sleep):
    pico.run(MOVING + "out = Pin(3, Pin.OUT)\nt = Timer(period=1, callback=lambda _: out.toggle())")
    pico.run(f"machine.WDT(timeout=50)\nmachine.{sleep}()")
    assert not watch(pico, 100) and pico.wires.levels[9] == 1
    pico.power_cycle()
    pico.run(SETUP + MOVING)
    assert watch(pico, 6) == {2, 9}


def test_a_pin_interrupt_that_is_set_on_core_1_is_never_served(pico):
    pico.run("cores = []\ndef note(_): cores.append(mem32[0xD0000000])\nPin(5).irq(note)")
    with pico.on_core(1):
        pico.run("note(0)\nPin(6).irq(note)")
        for gpio in (5, 6):
            pico.wires.drive(gpio, 1)
        pico.sleep(1)
    assert pico.eval("cores") == [1, 0]


def test_a_hard_handler_dies_for_good_while_the_stack_is_full(pico):
    pico.run(MOVING + "out = Pin(3, Pin.OUT)\nPin(9).irq(lambda _: out.toggle(), hard=True)")
    assert 3 in watch(pico, 6)
    with pico.deep_stack():
        pico.sleep(6)
    assert 3 not in watch(pico, 6)
    assert [str(pico.errors.pop())] == ["maximum recursion depth exceeded"]


@pytest.mark.parametrize("kind", ["bench", "interpreter"])
def test_a_pico_2_has_machine_and_rp2_and_every_register_is_an_error(request, kind):
    start = Bench if kind == "bench" else request.getfixturevalue("real_interpreter")
    pico = start(mcu="RP2350")
    pico.run(SETUP + MOVING + "PWM(Pin(12), freq=200, duty_u16=100)")
    assert pico.eval("__import__('sys').implementation._machine").endswith("with RP2350")
    assert pico.eval("machine.freq(), repr(rp2.StateMachine(11))") == (
        150_000_000,
        "StateMachine(11)",
    )
    assert watch(pico, 6) == {2, 9, 12} and set(gaps(pico, 2)) == {2_500_000}
    assert pico.eval("error(lambda: mem32[0x4005800C])")
    assert [str(error) for error in pico.errors] == [
        "the register at 0x4005800c was used on an RP2350"
    ]
    pico.soft_reset()
    assert watch(pico, 6) == {12}
