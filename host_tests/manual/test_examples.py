"""Each example runs on the bench, with its knob turned and its buttons pressed from outside."""

import contextlib
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
NCP = {"cs": 10, "clock": 11}
NCS = {"stby": 8, "pwm": 9, "ovp": 26, "fbn": 27}


class Enough(BaseException):
    pass


def play(bench, name, light, events, ms):
    """Runs an example. Returns the light's brightness just before each event, and at the end."""
    seen = []

    def note(event):
        seen.append(bench.names[light]._wanted / 100)
        event()

    def stop():
        raise Enough

    for when, event in [*events.items(), (ms, stop)]:
        bench.after(when, lambda event=event: note(event))
    with contextlib.suppress(Enough):
        bench.run((EXAMPLES / f"{name}.py").read_text())
        bench.sleep(ms)
    return seen


def test_knob(bench):
    chip = bench.wire("NCP5008", **NCP)
    turns = {
        100 * n: lambda v=v: bench.wires.feed(28, lambda: v)
        for n, v in enumerate((1.65, 0.02, 3.27), 1)
    }
    assert play(bench, "knob", "led", turns, 400) == [0, 50, 0, 100] and chip.level == 7


def test_buttons(bench):
    chip = bench.wire("NCP5008", **NCP)
    presses = {100: (2, 0), 700: (2, None), 1000: (3, 0), 1100: (3, None)}
    events = {ms: lambda each=each: bench.wires.drive(*each) for ms, each in presses.items()}
    assert (
        play(bench, "buttons", "led", events, 1500) == [0, 30, 30, 20, 20] and chip.mean_light() > 0
    )


def test_idle(bench):
    chip = bench.wire("NCS29001", **NCS)
    events = {9000: lambda: None, 13_000: lambda: bench.wires.drive(2, 0)}
    assert play(bench, "idle", "panel", events, 14_000) == [80, 10, 80] and chip.state == "running"


def test_light_sensor(bench):
    chip = bench.wire("NCS29001", **NCS)
    events = {6000: lambda: bench.wires.feed(28, lambda: 3.3)}
    assert play(bench, "light_sensor", "panel", events, 14_000) == pytest.approx([1, 100], abs=0.1)
    assert chip.duty == pytest.approx(76.8, abs=0.2)


def test_fault_alarm(bench, capsys):
    panel, alarm = bench.wire("NCS29001", **NCS), bench.wire("NCP5008", **NCP)
    play(bench, "fault_alarm", "panel", {500: lambda: panel.inject("open_led")}, 5000)
    assert capsys.readouterr().out.count("panel: no_feedback") == 3
    assert [frame.pulses for frame in alarm.frames].count(7) >= 9 and panel.state == "standby"


def test_async_fades(bench):
    panel, keypad = bench.wire("NCS29001", **NCS), bench.wire("NCP5008", **NCP)
    assert play(bench, "async_fades", "panel", {2010: lambda: None}, 3000) == pytest.approx(
        [100, 50], abs=1
    )
    assert [frame.pulses for frame in keypad.frames].count(7) == 3
    assert (panel.state, keypad.level) == ("running", 2)


def test_every_example_has_a_test():
    assert {f"test_{path.stem}" for path in EXAMPLES.glob("*.py")} <= set(globals())
