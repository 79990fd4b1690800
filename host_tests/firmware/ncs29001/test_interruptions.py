"""Nothing that ends or breaks into the program leaves a light lit and unwatched."""

import gc
import sys

import pytest
from panels import running

from backlight_tools.bench import Bench


def test_a_lost_reference_and_an_exception_do_not_stop_the_watch(bench):
    chip = bench.wire("NCS29001", stby=8, pwm=9, ovp=26, fbn=27)
    with pytest.raises(ZeroDivisionError):
        bench.run("from backlight import NCS29001\nNCS29001(8, 9, 26, 27).on()\n1 / 0")
    gc.collect()
    bench.sleep(100)
    chip.inject("open_led")
    bench.run("import gc\nfor _ in range(3): gc.collect()")
    assert chip.state == "standby"


def test_ctrl_c_that_is_pending_during_an_interrupt_reaches_the_program(bench, ncs):
    tv, chip = running(bench, ncs)
    bench.ctrl_c()
    bench.compute(50)
    chip.inject("open_led")
    bench.compute(11)
    assert chip.state == "standby"
    with pytest.raises(KeyboardInterrupt):
        bench.sleep(1)
    assert tv.fault() == "no_feedback"


@pytest.mark.slow(but_every=12)
@pytest.mark.parametrize(
    "command", ["on()", "duty(20)", "off()", "fade(30, 30)", "status()", "toggle(); on()"]
)
@pytest.mark.parametrize("before", ["off()", "duty(60)"])
def test_ctrl_c_at_any_line_leaves_the_light_watched_or_dark(before, command):
    """Stricter than MicroPython, which looks for Ctrl-C only at jumps."""
    bench = Bench("pico_ncs29001")
    for point in range(1000):
        bench.chip.repair()
        bench.run(f"clear(); off(); {before}")
        bench.sleep(55 if before == "off()" else 15)
        if not interrupted(bench, command, point):
            break
        bench.sleep(65)  # The ticker finishes a start once the chip has rested.
        assert (bench.eval("brightness()") > 0) == (bench.chip.state != "standby")
        bench.chip.inject("output_short")
        bench.sleep(11)
        assert bench.chip.state == "standby" and not bench.breaches
        bench.forget()
    assert point > 1


def interrupted(bench, command, point):
    lines = iter(range(10**6))

    def trace(frame, event, _):
        ours = bench._loader.owns(frame) and frame.f_code not in bench._cpu.native
        if event == "line" and ours and next(lines) == point:
            raise KeyboardInterrupt
        return trace if ours else None

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        bench.run(command)
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(previous)
    return next(lines) > point
