"""The prompt of `backlight sim`: controls, help, completion, errors and ways out."""

import os
import re
import select
import signal
import subprocess
import sys

import pytest

from backlight_tools._sim.prompt import completions
from backlight_tools._sim.statements import Statements
from backlight_tools.bench import Bench

BUTTON = "from machine import Pin, ADC; button = Pin(2, Pin.IN, Pin.PULL_UP)"


def values(said):
    return [line for line in said.splitlines() if not line.lstrip(" 0123456789ms").startswith("[")]


def test_a_light_is_reported_only_when_it_has_changed(sim):
    commands = ("on()", "1", "keypad.level(3)", "off()", "2", "report()")
    said = sim("pico_two_lights", *(word for each in commands for word in ("-c", each)))
    assert [line.partition(",")[0] for line in said.splitlines()] == [
        *("[panel", "[keypad", "1", "[keypad", "[panel", "2", "[panel", "[keypad")
    ]


def test_a_blink_that_ends_where_it_began_is_a_change(sim):
    said = sim("pico_ncp5008", "-c", "off()", "-c", "x = blink(200, 200, count=2)")
    assert said.count("dark") == 2


def test_changes_within_one_command_are_reported_with_their_times(sim):
    said = sim("pico_ncp5008", "-c", "for n in (1, 6): level(n); sleep(200)").splitlines()
    assert len(said) == 2 and "level B1" in said[0] and "level B6" in said[1]
    assert [int(line.split()[0]) for line in said] == pytest.approx([0, 200], abs=10)


def test_a_light_that_never_holds_still_is_reported_each_second(sim):
    said = sim("pico_ncs29001", "--settle", 0, "-c", "x = pulse(300, 400, low=50); sleep(3500)")
    assert said.count(" ms [panel") == 3


def test_buttons(sim):
    code = (
        "hold('GP2'); button(); release(2); button(); press(2, 50); sleep(49); button(); sleep(2)"
    )
    assert values(sim("pico_ncp5008", "-c", BUTTON, "-c", code + "; button()")) == list("0101")


def test_a_button_to_the_supply(sim):
    code = "pin = Pin(3, Pin.IN, Pin.PULL_DOWN); press(3, level=1); pin()"
    assert values(sim("pico_ncp5008", "-c", code, "-c", "pin()")) == ["1", "0"]


def test_a_knob_and_a_sensor(sim):
    code = "adc = ADC(Pin(28)); turn(28, 25); adc.read_u16(); feed('GP28', 3.3); adc.read_u16()"
    readings = values(sim("pico_ncp5008", "-c", BUTTON, "-c", code))
    assert list(map(int, readings)) == pytest.approx([65535 / 4, 65535], abs=16)


def test_a_string_drifts(sim):
    said = sim("pico_ncs29001", "-c", "on()", "-c", "drift(-0.03, ms=1000)", "-c", "report()")
    volts = float(re.findall(r"output ([\d.]+) V", said)[-1])
    assert volts == pytest.approx(72 * 0.97, abs=0.5)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("press(8)", "GP8 is panel.stby"),
        ("turn(26, 5)", "GP26 is panel.ovp"),
        ("press(30)", "30"),
        ("press(2, level=2)", "level must be 0 or 1"),
        ("press(2, -1)", "ms must be 0 to"),
        ("turn(2, 50)", "GP2 has no ADC"),
        ("turn(28, 101)", "percent must be 0 to 100"),
        ("feed(28, 5)", "volts must be 0 to 3.3"),
        ("sleep('1')", "ms must be a number"),
    ],
)
def test_a_wrong_control_is_named(sim, code, message):
    assert message in sim("pico_ncs29001", "--settle", 0, "-c", code, status=1)


@pytest.mark.parametrize("way_out", ["exit()", "quit()", "exit", "import sys; sys.exit()"])
def test_exit_ends_as_ctrl_d_does(sim, tmp_path, way_out):
    vcd = tmp_path / "a.vcd"
    said = sim("pico_ncp5008", "--vcd", vcd, typed=f"level(2)\n{way_out}\nlevel(5)\n")
    assert "level B2" in said and "B5" not in said and "led_clock" in vcd.read_text()


def test_exit_in_an_option_skips_the_rest_and_gives_its_status(sim):
    assert "B5" not in sim("pico_ncp5008", "-c", "exit()", "-c", "level(5)", "-i", typed="level(5)")
    sim("pico_ncp5008", "-c", "exit(3)", status=1)


def test_an_error_in_an_imported_module_has_its_file_and_line(sim, write):
    write("app.py", "import helper")
    write("helper.py", "", "1 / 0")
    said = sim("pico_ncp5008", "-c", "import app", status=1, traceback=True)
    assert [line for line in said.splitlines() if "File" in line] == [
        '  File "app.py", line 1, in <module>',
        '  File "helper.py", line 2, in <module>',
    ]


@pytest.mark.parametrize("asked", ["help()", "help"])
def test_help_lists_what_this_board_can_do(sim, asked):
    said = sim("pico_ncp5009", "-c", asked)
    for words in ("fade(percent", "press(pin, ms=100", "turn(pin", "ambient(lux", "exit(", "Tab"):
        assert words in said
    assert "inject" not in said


@pytest.mark.parametrize(
    ("topic", "words"),
    [
        ("fade", "fade(percent, ms=500)\n  Fades"),
        ("'fade'", "fade(percent, ms=500)\n  Fades"),
        ("led", "\n  brighter(step=None"),
        ("NCP5008", "NCP5008(cs, clock=None"),
        ("press", "button to ground"),
    ],
)
def test_help_on_one_thing(sim, topic, words):
    assert words in sim("pico_ncp5008", "-c", f"help({topic})")


def test_the_users_own_name_hides_a_command(sim):
    assert "mine" in sim("pico_ncp5008", "-c", "def press(): print('mine')", "-c", "press()")


@pytest.mark.parametrize(
    ("before", "word", "expected"),
    [
        ("", "brig", ["brighter", "brightness"]),
        ("x = ", "keypad.le", ["keypad.level"]),
        ("", "pre", ["press"]),
        ("", "whi", ["while"]),
        ("inject('", "open", ["open_led", "open_feedback"]),
        ("", "nothing.a", []),
        ("", "1.", []),
        ("    ", "", ["    "]),
    ],
)
def test_completion(before, word, expected):
    names = Statements(Bench("pico_two_lights"), {"press": print}).names
    assert completions(before, word, names) == expected
    assert not any("._" in each for each in completions("", "panel.", names))


def test_tab_and_ctrl_c_in_a_real_terminal():
    pty = pytest.importorskip("pty")
    pytest.importorskip("readline")
    master, slave = pty.openpty()
    command = [sys.executable, "-m", "backlight_tools", "sim", "pico_ncp5008"]

    def expect(words, heard=b""):
        while words not in heard:
            assert select.select([master], [], [], 60)[0], heard
            heard += os.read(master, 1)

    with subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave) as process:
        try:
            expect(b">>> ")
            os.write(master, b"led.lev\t(5)\n")
            expect(b"level B5")
            expect(b">>> ")
            os.write(master, b"while True: print('round'); sleep(900)\n\n")
            expect(b"round\r\nround")
            process.send_signal(signal.SIGINT)
            expect(b"KeyboardInterrupt")
            expect(b">>> ")
            os.write(master, b"exit()\n")
            assert process.wait(60) == 0
        finally:
            process.kill()
            os.close(master)
            os.close(slave)


def test_controls_help_and_exit_on_the_emulated_board(sim, image, write):
    write("app.py", "", "1 / 0")
    typed = (
        f"import app\n{BUTTON}\nfor pin in (2, 3): hold(pin)\n\nbutton()\nhelp(fade)\n"
        "for n in (1, 2): level(n); sleep(1)\n\nexit()\nlevel(5)\n"
    )
    options = ("--firmware", image, "--settle", 0)
    said = sim("pico_ncp5008", *options, typed=typed, status=1, traceback=True)
    assert 'File "app.py", line 2, in <module>\n    1 / 0\nZeroDivisionError' in said
    assert ">>> button()\n0\n" in said and "fade(percent, ms=500)\n  Fades" in said
    assert "sleep() works outside the board" in said and "B5" not in said
