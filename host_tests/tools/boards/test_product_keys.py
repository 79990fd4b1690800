"""The keys that trim a light, fade it in, have it follow a display board, or let the PC set it."""

import re

import pytest
from board_files import errors_and_warnings, toml

from backlight_tools import boardfile
from backlight_tools._check import findings
from backlight_tools._device.start_code import board_module
from backlight_tools._project.stubs import board_stub, library_stub
from backlight_tools.bench import Bench
from backlight_tools.errors import UserError

LOCAL = {"chip": "NCP5008", "cs": 10}
OTHER = {"chip": "NCP5008", "cs": 12}
RULES = ("curve-table", "gain-levels", "fade-in", "follow-voltage", "reserved-pin")


def load(**keys):
    return boardfile.loads(toml(it=LOCAL | keys))


@pytest.mark.parametrize(
    ("key", "written", "value", "passed"),
    [
        ("gain", "85 %", 0.85, "gain=0.85"),
        ("gain", 0.1, 0.1, "gain=0.1"),
        ("fade_in", "1.5 s", 1500, "fade_in=1500"),
        ("fade_in", 86_400_000, 86_400_000, "fade_in=86400000"),
        ("curve", [0, "2.5 %", 2.5, 100], (0, 2.5, 2.5, 100), "curve=[0, 2.5, 2.5, 100]"),
        ("follow_dim", "GP3", 3, "_follow(_0, 3, None, False)"),
        ("follow_enable", "GP2", 2, "_follow(_0, None, 2, False)"),
    ],
)
def test_a_key_is_read_and_passed_on(key, written, value, passed):
    board = load(**{key: written})
    assert getattr(board.lights[0], key) == value
    assert passed in board_module(board)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"gain": 1.1}, "gain: 1.1 is outside 0.1 to 1"),
        ({"gain": 85}, 'Did you mean "85 %"'),
        ({"fade_in": 0.5}, "must be a whole number"),
        ({"fade_in": -1}, "fade_in: -1 is outside"),
        ({"curve": [50]}, "2 to 101 entries, not 1"),
        ({"curve": [*[0] * 101, 100]}, "2 to 101 entries, not 102"),
        ({"curve": [0, 50, 40, 100]}, "entry 3: the light falls from 50 to 40"),
        ({"curve": [0, 128, 255]}, "entry 2: 128 is outside"),
        ({"curve": [0, True]}, "entry 2: True is not a number"),
        ({"curve": [30, 30]}, "last entry must be above the first"),
        ({"curve": "0, 20, 100"}, "a table such as [0, 20, 100]"),
        ({"follow_dim": 2}, "GP2 cannot measure a duty: use an odd GPIO"),
        ({"follow_dim": 11}, "GP11 and GP10 (lights.it.cs) share PWM slice 5"),
        ({"follow_dim": 27}, "GP27 and GP10 (lights.it.cs) share PWM slice 5"),
        ({"follow_enable": 10}, "GP10 is already lights.it.cs"),
        ({"follow_dim": 3, "follow_enable": 3}, "GP3 is already lights.it.follow_dim"),
        ({"follow_enable": 2, "follow_invert": True}, "follow_invert: turns the duty"),
        ({"remote": True}, "Move it to the top of the file"),
    ],
)
def test_a_bad_value_is_explained(keys, words):
    with pytest.raises(UserError) as caught:
        load(**keys)
    assert words in str(caught.value)


def test_two_lights_follow_the_same_signals_but_two_signals_need_two_slices():
    signals = {"follow_dim": 3, "follow_enable": 2}
    boardfile.loads(toml(a=LOCAL | signals, b=OTHER | signals))
    with pytest.raises(UserError, match="the same follow_invert"):
        boardfile.loads(toml(a=LOCAL | signals, b=OTHER | signals | {"follow_invert": True}))
    with pytest.raises(UserError, match="share PWM slice 1"):
        boardfile.loads(toml(a=LOCAL | signals, b=OTHER | {"follow_dim": 19}))


@pytest.mark.parametrize("table", ["[0; 20; 100]", "[0%, 20%, 100%]"])
def test_a_table_that_is_not_toml_gets_an_example(table):
    with pytest.raises(UserError, match="plain numbers and commas"):
        boardfile.loads(f"{toml(it=LOCAL)}\ncurve = {table}")


@pytest.mark.parametrize(
    ("lines", "caps"),
    [
        ("caps = { heat = 0, night = '12.5 %' }", {"heat": 0, "night": 12.5}),
        ("[lights.it.caps]\nheat = 20", {"heat": 20}),
        ("""caps."K\\u00fcche'})\\nraise \\\\" = 5""", {"Küche'})\nraise \\": 5}),
    ],
)
def test_caps_reach_the_board_with_their_names_as_text(target, lines, caps):
    pico = target(boardfile.loads(f"{toml(it=LOCAL)}\n{lines}"))
    assert pico.eval("it.status()['caps']") == caps


@pytest.mark.parametrize(
    ("line", "words"),
    [("caps = 0", "such as {heat = 0}"), ("caps = { heat = 101 }", "caps: 'heat': 101 is outside")],
)
def test_bad_caps_are_explained(line, words):
    with pytest.raises(UserError, match=re.escape(words)):
        boardfile.loads(f"{toml(it=LOCAL)}\n{line}")


@pytest.mark.parametrize("line", ["v_ovp = 1", "limits.timeout_ms = 100"])
def test_a_key_for_a_watch_that_is_not_there_opens_with_a_warning(line):
    board = boardfile.loads(toml(it={"chip": "NCS29001", "stby": 8, "pwm": 9}) + f"\n{line}")
    (found,) = [each for each in findings(board) if "has no effect" in each.problem]
    assert found.severity == "warning" and found.problem[:5] == line[:5]
    assert Bench(board).eval("on(), duty()") == (None, 95)


def test_remote_stands_at_the_top():
    assert "Remote" not in board_module(load())
    assert "_Remote(" in board_module(boardfile.loads("remote = true\n" + toml(it=LOCAL)))
    for line, words in [
        ('remote = "yes"', "<board>: remote: 'yes' must be true or false"),
        ("remote = True", "Did you mean remote = true?"),
        ("remot = true", "Did you mean 'remote'?"),
    ]:
        with pytest.raises(UserError) as caught:
            boardfile.loads(f"{line}\n{toml(it=LOCAL)}")
        assert words in str(caught.value)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"follow_dim": 3}, [("warning", "follow-voltage")]),
        ({"follow_enable": 2, "follow_volts": "5 V"}, [("error", "follow-voltage")]),
        ({"follow_enable": 2, "follow_volts": "1.8 V"}, [("error", "follow-voltage")]),
        ({"follow_enable": 2, "follow_volts": "3.3 V"}, []),
        ({"follow_dim": 25, "follow_volts": 3.3}, [("error", "reserved-pin")]),
        ({"curve": [0, 0.2, 1]}, [("warning", "curve-table")]),
        ({"gain": 0.9, "clock": 11}, [("warning", "gain-levels")]),
        ({"gain": 0.9, "clock": 11, "stepless": True}, []),
        ({"fade_in": 500}, [("warning", "fade-in")]),
        ({"fade_in": 500, "brightness": 50, "restore": "off"}, [("warning", "fade-in")]),
        ({"fade_in": 500, "restore": "last"}, []),
    ],
)
def test_check(keys, expected):
    found = errors_and_warnings(it=LOCAL | keys)
    assert [(each.severity, each.rule) for each in found if each.rule in RULES] == expected


def test_check_names_the_divider():
    (finding,) = [f for f in errors_and_warnings(it=LOCAL | {"follow_dim": 3}) if f.rule in RULES]
    assert "A 5 V signal needs a divider" in str(finding)


@pytest.mark.board("pico_ncs29001")
def test_the_stubs_have_the_new_classes_and_no_command_that_the_board_lacks(bench):
    library = library_stub()
    for words in ("class Follower", "class Remote", "def cap(", "def on_change(", "fade_in: int"):
        assert words in library
    commands = set(re.findall(r"(?m)^(\w+) = ", board_stub(bench.board)))
    assert "cap" in commands and commands <= set(bench.names)


def test_a_deployed_light_has_its_trim_its_table_and_its_fade():
    bench = Bench(load(freq=100, brightness=50, fade_in=1000, gain=0.5, curve=[0, 40, 100]))
    bench.sleep(300)
    assert 0 < bench.eval("brightness()") < 30
    bench.sleep(800)
    assert bench.eval("duty()") == pytest.approx(20, abs=0.1)
