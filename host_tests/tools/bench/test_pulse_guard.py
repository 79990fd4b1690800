"""The pulse guard on the bench: by its pins, and under the library."""

import pytest

from backlight_tools.bench import Bench

STOPPED_CLOCKS = """
from machine import disable_irq, enable_irq, mem32
from time import sleep_us
irq = disable_irq()
enables = {address: mem32[address] for address in (0x400500A0, 0x50300000)}  # PWM's and PIO 1's
for address in enables: mem32[address] = 0
sleep_us(300_000)
for address in enables: mem32[address] = enables[address]
enable_irq(irq)
"""


def hold(bench, pin, level, ms):
    bench.wires.drive(pin, level)
    bench.compute(ms)


def dim(bench, periods):
    for _ in range(periods):
        hold(bench, "pwm", 1, 2.5)
        hold(bench, "pwm", 0, 2.5)


def lit_by_its_pins():
    bench = Bench("pico_ncs29001", deploy=False)
    hold(bench, "stby", 1, 52)
    hold(bench, "stby", 0, 10)
    dim(bench, 30)
    assert bench.chip.state == "running"
    return bench


@pytest.mark.parametrize("level", [0, 1])
def test_a_trip_lasts_until_the_pin_for_stby_has_risen(level):
    bench = lit_by_its_pins()
    hold(bench, "pwm", level, 100)
    assert (bench.chip.state, bench.chip.frozen, bench.chip.light) == ("standby", True, 0)
    assert "pulse guard" in bench.chip.describe()
    dim(bench, 40)
    assert bench.chip.frozen and bench.chip.mean_light(150) == 0
    hold(bench, "stby", 1, 52)
    hold(bench, "stby", 0, 1)
    dim(bench, 30)
    assert (bench.chip.state, bench.chip.frozen) == ("running", False)
    assert [breach.rule for breach in bench.breaches] == ["pwm_stuck"] * level


def test_without_the_guard_a_frozen_pwmin_is_full_current():
    bench = lit_by_its_pins()
    bench.chip.vary(guard_ms=0)
    hold(bench, "pwm", 1, 500)
    assert bench.chip.light > 1 and not bench.chip.frozen


def guarded(guard_ms):
    bench = Bench("pico_ncs29001")
    bench.chip.vary(guard_ms=guard_ms)
    return bench


@pytest.mark.parametrize(("freq", "duty"), [(100, 3), (100, 95), (500, 95)])
def test_the_quickest_guard_lets_a_light_start_and_run(freq, duty):
    bench = guarded(guard_ms=20)
    bench.run("panel.deinit(); from backlight import NCS29001")
    bench.run(f"light = NCS29001(8, 9, 26, 27, freq={freq}, allow_500hz=True); light.duty({duty})")
    bench.sleep(30 * 100 / duty + 300)
    assert bench.chip.state == "running"
    assert bench.eval("light.fault()") is None


def test_the_slowest_guard_ends_a_light_that_freezes():
    bench = guarded(guard_ms=95)
    bench.run("duty(95)")
    bench.sleep(300)
    while not bench.wires.level("pwm"):
        bench.sleep(0.1)
    froze = bench.ms
    bench.run(STOPPED_CLOCKS)
    bench.sleep(600 - (bench.ms - froze))
    (ended,) = [ns / 1e6 for ns, what in bench.chip.events if what == "pulse guard: standby"]
    assert ended - froze < 100
    assert bench.chip.mean_light(450) == 0
    assert bench.eval("fault()")
    bench.run("clear(); duty(95)")
    bench.sleep(300)
    assert bench.chip.state == "running"
    assert "standby_time" not in [breach.rule for breach in bench.breaches]
