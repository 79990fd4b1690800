"""A query changes nothing, and a soft callback that is ended halfway loses nothing."""

import contextlib
import linecache
import sys

import pytest
from lit import STBY, WATCHED, light_up
from waves import board, times

from backlight_tools.bench import Bench

QUERIES = (
    "lamp.status(), brightness(), duty(), fault(), faults(), lamp(), lamp.duty_u16(), repr(lamp)"
)


def panel(keys="retries=1 restore='last'"):
    bench = Bench(board(f"{WATCHED} {keys}"))
    bench.flash.write_ms = 1
    bench.run("heard, changes = [], []\non_fault(heard.append)")
    return light_up(bench, "on_change(changes.append); brightness(90)", 70)


@pytest.mark.parametrize(
    "event", ["fade(20, 100)", "cap('a', 50, 100)", "open_led", "heat", "dead man", "off()"]
)
def test_a_query_changes_nothing(event):
    """Soft callbacks wait throughout, so a query is the first to come upon each state."""
    bench, answers = panel(), []

    def everything():
        seen = bench.wires.levels[STBY], bench._hw.scratch[:], bench.flash.writes
        return *seen, len(bench.names["heard"]), len(bench.names["changes"])

    def ask():
        if event == "dead man":
            bench.erase_flash(500)
        elif "(" in event:
            exec(event, bench.names)
        else:
            bench.chip.inject(event)
        bench.compute(150)
        before = everything()
        answers.extend(repr(eval(QUERIES, bench.names)[1:]) for _ in range(3))
        answers.append(everything() == before)

    bench.interrupt(ask)
    bench.sleep(1)
    assert answers == [answers[0]] * 3 + [True] and not bench.errors
    bench.sleep(20)
    told = 0 if "(" in event else 1
    assert bench.eval("len(heard), len(faults())") == (told, told)


@contextlib.contextmanager
def ending_callbacks(bench, how, point):
    """Ctrl-C at the `point`th line of a soft callback's bytecode, or a stack `point` calls deep."""
    cpu, lines, struck = bench._cpu, iter(range(10**9)), []

    def depth(frame):
        return bench._loader.owns(frame) + depth(frame.f_back) if frame else 0

    def trace(frame, event, _):
        if cpu.in_interrupt or not (cpu.in_handler and bench._loader.owns(frame)):
            return None
        if how == "stack":
            if depth(frame) > point:
                struck.append(frame.f_code.co_name)
                raise RuntimeError("maximum recursion depth exceeded")
            return None
        if event == "line" and frame.f_code not in cpu.native and is_new(frame):
            struck.append(f"{frame.f_code.co_name}:{frame.f_lineno}")
            raise KeyboardInterrupt
        return trace

    def is_new(frame):
        place = (frame.f_code, frame.f_lineno)
        text = linecache.getline(frame.f_code.co_filename, frame.f_lineno)
        if "call_back" in frame.f_code.co_name + text:  # The user's function has begun by then.
            return False
        return place not in seen and not seen.add(place) and next(lines) == point

    def sleep(ms):
        for _ in range(ms // 5):
            if how == "stack" or not struck:
                sys.settrace(trace)  # An exception from it ends tracing.
            with contextlib.suppress(KeyboardInterrupt):
                bench.sleep(5)

    previous, seen = sys.gettrace(), set()
    try:
        yield sleep, struck
    finally:
        sys.settrace(previous)


def a_fault_and_its_retry(bench, sleep):
    bench.chip.inject("all_leds_shorted")
    sleep(30)
    bench.chip.repair()
    yield
    bench.sleep(1100)
    assert bench.eval("len(heard), len(faults()), fault(), brightness()") == (1, 1, None, 90)
    assert bench.chip.state == "running" and len(times(bench, STBY, 0)) == 1
    bench.power_cycle()
    assert bench.eval("[each.name for each in faults()]") == ["overcurrent"]


def a_ninth_fault(bench, sleep):
    notes = [number for n in range(8) for number in (1, n, -1, -1)]
    numbers = [2, 9000, 0, *notes]
    bench.files["backlight_state/1-8"] = (
        " ".join(map(str, [*numbers, sum(numbers)])).encode() + b"\n"
    )
    bench.power_cycle()
    bench.sleep(70)
    bench.chip.inject("all_leds_shorted")
    sleep(30)
    yield
    bench.sleep(100)
    bench.power_cycle()
    names = bench.eval("[each.name for each in faults()]")
    assert names == ["short_circuit"] * 7 + ["overcurrent"]


def a_retry(bench, sleep):
    bench.chip.inject("all_leds_shorted")
    bench.sleep(480)
    bench.chip.repair()
    sleep(50)
    yield
    bench.sleep(600)
    assert bench.eval("fault(), brightness(), lamp.status()['watched']") == (None, 90, True)
    assert bench.chip.state == "running"


def a_fade_under_a_fading_cap(bench, sleep):
    bench.run("changes.clear(); fade(70, 25); cap('a', 60, 25)")
    sleep(50)
    yield
    bench.sleep(550)  # A tick that could not even begin is made up for by the slow timer.
    status = bench.eval("lamp.status()")
    assert (status["brightness"], status["shown"], status["effect"]) == (70, 60, None)
    assert bench.chip.duty == pytest.approx(36.4, abs=0.5)
    assert bench.eval("len(changes)") == 1


def a_write(bench, sleep):
    bench.run("brightness(70); off()")
    bench.sleep(4990)
    sleep(50)
    yield
    bench.sleep(70_000)
    bench.power_cycle()
    assert bench.eval("brightness(), lamp.status()['last']") == (0, 70)


SCENES = [a_fault_and_its_retry, a_ninth_fault, a_retry, a_fade_under_a_fading_cap, a_write]


@pytest.mark.parametrize(
    ("how", "stride"),
    [
        ("ctrl_c", 61),
        ("stack", 4),
        pytest.param("ctrl_c", 1, marks=pytest.mark.slow),
        pytest.param("stack", 1, marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("scene", SCENES)
def test_a_callback_that_is_ended_halfway_loses_nothing(scene, how, stride):
    """Stricter than MicroPython, which looks for Ctrl-C only at jumps."""
    lost = []
    for point in range(stride // 2, 2000, stride):
        bench = panel()
        with ending_callbacks(bench, how, point) as (sleep, struck):
            next(run := scene(bench, sleep))
        try:
            next(run, None)
            assert not bench.breaches
        except AssertionError as error:
            lost.append((point, struck[:1], str(error).partition("\n")[0]))
        if not struck:
            break
    assert not lost and point > stride // 2


@pytest.mark.parametrize("hook", ["on_change", "on_fault"])
def test_a_function_that_never_returns_does_not_outlast_a_ctrl_c(hook):
    bench = panel("")
    bench.run("import time\ndef hang(it):\n calls.append(it)\n time.sleep(5)")
    bench.run(f"calls = []; {hook}(hang)")
    bench.chip.inject("all_leds_shorted")
    for _ in range(4):
        bench.after(600, bench.ctrl_c)
        with contextlib.suppress(KeyboardInterrupt):
            bench.sleep(700)
    assert bench.eval("len(calls)") == 1
    bench.chip.repair()
    bench.run(f"{hook}(calls.append); clear(); on()")
    bench.sleep(100)
    bench.chip.inject("heat")
    bench.sleep(50)
    assert bench.eval("len(calls)") > 1
