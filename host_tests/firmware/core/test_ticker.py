"""The library's timers and its places in MicroPython's queue, beside those of the program."""

import pytest
from lit import light_up

from backlight_tools import boardfile
from backlight_tools._paths import FIRMWARE
from backlight_tools.bench import Bench, Emulator

MATCHED = boardfile.load(FIRMWARE.parent / "examples/matched.toml")
BUSY = """
import backlight
from machine import Pin
presses = []
Pin(2, Pin.IN).irq(presses.append, Pin.IRQ_RISING)
backlight.Remote({"led": led})
backlight.Follower(led, enable=3)
"""
BOTH_OFF = """
from machine import Pin, Timer
def both_off(_):
    left.off()
    right.off()
Pin(2, Pin.IN).irq(both_off, Pin.IRQ_RISING, hard=True)
def free_timers():
    timers = []
    try:
        while True:
            timers.append(Timer(period=100_000))
    except OSError:
        for timer in timers:
            timer.deinit()
    return len(timers)
"""


@pytest.mark.parametrize("phase", range(0, 500, 45))
def test_a_long_call_into_c_finds_one_tick_in_the_queue(phase):
    bench = Bench("pico_ncp5008")
    bench.wires.drive(3, 1)
    light_up(bench, BUSY + "pulse()", 20 + phase)
    bench.compute(380)
    assert len(bench._cpu._queue) == 1


def test_a_press_late_in_a_long_call_into_c_is_heard(target):
    pico = target("pico_ncp5008")
    pico.wires.drive(2, 0)
    light_up(pico, BUSY, 30)
    pico.after(170, lambda: pico.wires.drive(2, 1))
    if isinstance(pico, Emulator):
        start = pico.ms
        pico.run("sum(range(100_000))")
        assert pico.ms - start > 180
    else:
        pico.compute(180)
    pico.sleep(20)
    assert pico.eval("len(presses)") == 1


def test_ticks_go_on_after_a_full_queue_has_lost_one():
    bench = light_up(Bench("pico_ncp5008"), "brightness(50); fade(100, 100)", 15)
    for _ in range(8):
        bench.interrupt(lambda: None)
    bench.compute(20)
    bench.sleep(500)
    assert bench.chip.level == 7


def test_one_lights_error_holds_no_other_up(bench, ncp):
    (broken, _), (sound, chip) = ncp(cs=2, clock=3, local=4), ncp()
    broken._store = type("Broken", (), {"step": lambda *_: 1 / 0})()
    broken.fade(100, 100)
    sound.fade(100, 100)
    bench.sleep(105)
    assert chip.level == 7 and {type(error) for error in bench.errors} == {ZeroDivisionError}
    broken.deinit()
    bench.errors.clear()


@pytest.mark.parametrize("event", ["off", "fault"])
def test_a_hard_handler_cancels_no_timer_but_its_own(monkeypatch, event):
    bench = light_up(Bench(MATCHED), BOTH_OFF + "left.on(); right.on(); on_change(id)", 100)
    bench.run("for each in (left, right): each.on_fault(id)")
    timer, firing, cancelled = bench.load("machine").Timer, [None], []
    fire, deinit = timer._fire, timer.deinit

    def noted_fire(self, due):
        firing[0] = self
        fire(self, due)
        firing[0] = None

    def noted_deinit(self):
        if bench._cpu.in_interrupt and self._alarm:
            cancelled.append(self is firing[0])
        deinit(self)

    monkeypatch.setattr(timer, "_fire", noted_fire)
    monkeypatch.setattr(timer, "deinit", noted_deinit)
    if event == "off":
        bench.interrupt(lambda: bench.names["both_off"](0), hard=True)
    for chip in bench.chips.values() if event == "fault" else ():
        chip.inject("all_leds_shorted")
    bench.sleep(600)
    assert cancelled == [True, True] and not bench._hw.timers


@pytest.mark.slow
def test_no_real_timer_is_lost_when_a_hard_handler_darkens_two_panels(image):
    pico = Emulator(image, MATCHED)
    pico.wires.drive(2, 0)
    pico.run(BOTH_OFF)
    free = pico.eval("free_timers()")
    for _ in range(3):
        light_up(pico, "left.on(); right.on()", 30)
        for level in (1, 0):
            pico.wires.drive(2, level)
            pico.sleep(5)
        assert {chip.state for chip in pico.chips.values()} == {"standby"}
    pico.sleep(520)
    assert pico.eval("free_timers()") == free >= 15
