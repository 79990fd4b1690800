"""Each example is tried with the command in its own docstring."""

import ast
import itertools
import re
import shlex
import shutil
from pathlib import Path

import pytest

from backlight_tools.cli import main

ROOT = Path(__file__).parents[2]


def words_of(command):
    return shlex.split(command.replace("\\\n", " "))[1:]


@pytest.fixture
def sim(capsys, monkeypatch, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)

    def sim(*words):
        assert main(words) == 0
        return capsys.readouterr().out

    return sim


@pytest.fixture
def tried(sim, request):
    """What the command prints that stands in the example which the test is named for."""
    name = request.node.name.removeprefix("test_")
    docstring = ast.get_docstring(ast.parse((ROOT / "examples" / f"{name}.py").read_text()))
    words = words_of(docstring[docstring.index("backlight sim") :])
    assert f"examples/{name}.py" in words
    return sim(*words)


def changes(said, light):
    """The time and the description of each change of a light."""
    return [(int(ms), what) for ms, what in re.findall(rf"(\d+) ms \[{light},.*?\] (.*)", said)]


def at(said, light, ms):
    return [what for when, what in changes(said, light) if when <= ms][-1]


def duty(description):
    return float(re.search(r"running, duty ([\d.]+) %", description)[1])


def levels(said, light):
    found = (re.match(r"level B(\d)", what) for _, what in changes(said, light))
    return [int(match[1]) if match else 0 for match in found]


def test_knob(tried):
    assert at(tried, "led", 190) == at(tried, "led", 790) == "dark"
    assert "alternating B1 and B2" in at(tried, "led", 490)
    assert "level B7" in at(tried, "led", 1000)


def test_buttons(tried):
    assert levels(tried, "led") == [0, 1, 2, 1, 2, 3, 4, 5]


def test_each_press_of_a_button_moves_one_level_and_the_ends_hold(sim):
    up, down = (f"for _ in range(9): press({pin})" for pin in (2, 3))
    run = ("--run", "examples/buttons.py", "--at", "100", up, "--at", "2000", down)
    said = sim("sim", "pico_ncp5008", *run)
    assert levels(said, "led") == [0, 1, 2, 3, 4, 5, 6, 7, 6, 5, 4, 3, 2, 1, 0]


def test_idle(tried):
    duties = [duty(at(tried, "panel", ms)) for ms in (9900, 12_900, 14_000)]
    assert duties == [61.1, 5.4, 61.1]  # Brightness 80, 10 and 80.


def test_light_sensor(tried):
    assert duty(at(tried, "panel", 3900)) == pytest.approx(9.6, abs=0.2)
    assert duty(at(tried, "panel", 12_000)) == pytest.approx(76.8, abs=0.2)  # Its ceiling of 90.


def test_fault_alarm(tried):
    assert (
        tried.count("panel: no_feedback") == len(re.findall("fault at .*no_feedback", tried)) == 3
    )
    assert levels(tried, "keypad").count(7) >= 7 and "standby" in at(tried, "panel", 5000)


def test_async_fades(tried):
    blinks = itertools.dropwhile(lambda level: not level, levels(tried, "keypad"))
    assert list(blinks) == [7, 0, 7, 0, 7, 0, 2]
    assert max(duty(what) for _, what in changes(tried, "panel") if "running" in what) > 80
    assert duty(at(tried, "panel", 3000)) == 27.1  # Brightness 50.


def test_every_example_has_a_test():
    assert {f"test_{path.stem}" for path in (ROOT / "examples").glob("*.py")} <= set(globals())
