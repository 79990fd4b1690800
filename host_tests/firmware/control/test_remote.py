"""Lines of text set and read the lights while a program runs."""

import json

import pytest
from board_files import toml

from backlight_tools import boardfile
from backlight_tools.bench import Bench

LIGHTS = toml(
    panel={"chip": "NCS29001", "stby": 8, "pwm": 9, "ovp": 26, "fbn": 27, "v_ovp": 1},
    keypad={"chip": "NCP5008", "cs": 10, "clock": 11},
)
BOARD = boardfile.loads(f"remote = true\n{LIGHTS}")
PROGRAMS = {
    "loops": b"turns = 0\nwhile True:\n    turns += 1\n",
    "sleeps": b"import time\ntime.sleep(3600)\n",
    "awaits": b"import asyncio\nasync def main(): await asyncio.sleep(3600)\nasyncio.run(main())\n",
}


def running(rig, program=PROGRAMS["sleeps"]):
    rig.files["main.py"] = program
    rig.start()
    rig.sleep(25)
    return rig


@pytest.fixture
def pico():
    yield (bench := running(Bench(BOARD)))
    assert not bench.errors and not bench.breaches


@pytest.fixture
def ask(capsys):
    def ask(rig, text, ms=50):
        capsys.readouterr()
        rig.type(text)
        rig.sleep(ms)
        return capsys.readouterr().out

    return ask


def statuses(answer):
    assert answer.startswith("#backlight:ok ") and answer.count("\n") == 1
    return json.loads(answer.partition(" ")[2])


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_line_is_answered_within_50_ms_and_the_program_runs_on(target, ask, program):
    pico = running(target(BOARD), PROGRAMS[program])
    assert ask(pico, "\x15\t") == "#backlight:ready 1\n"
    assert statuses(ask(pico, "#backlight set 40\n"))["panel"]["brightness"] == 40
    assert list(statuses(ask(pico, "#backlight set 100 light=keypad\r\n"))) == ["keypad"]
    both = statuses(ask(pico, "#backlight status\r"))
    assert (both["panel"]["brightness"], both["keypad"]["level"]) == (40, 7)
    assert pico.chips["keypad"].level == 7 and pico.chips["panel"].state != "standby"
    assert pico.running and not pico.errors


def test_a_fade_and_a_cap(pico, ask):
    pico.run("keypad.cap('battery', 30)")
    status = statuses(ask(pico, "#backlight set 62.5 fade=400 light=keypad\n"))["keypad"]
    assert (status["effect"], status["target"], status["caps"]) == ("fade", 62.5, {"battery": 30})
    pico.sleep(400)
    assert pico.eval("keypad.brightness(), keypad.status()['shown']") == (62.5, 30)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (b"", "the commands are"),
        (b"set", "the commands are"),
        (b"status now", "the commands are"),
        (b"set 50 fast", "the commands are"),
        (b"set 50 fade=1 fade=2", "the commands are"),
        (b"panel.off()", "the commands are"),
        (b"set 101", "must be 0 to 100"),
        (b"set -1", "must be a number"),
        (b"set nan", "must be a number"),
        (b"set 4,5", "must be a number"),
        (b"set 5*5", "must be a number"),
        (b"set 50 fade=", "fade must be a number"),
        (b"set 50 fade=99999999999", "ms must be 0 to"),
        (b"set 50 light=lamp", "one of: keypad, panel"),
        (b"set 5\xff", "must be ASCII"),
        (b"set 50" + b" " * 84, "100 characters at most"),
        (b"set 50" + b"0" * 2000, "100 characters at most"),
    ],
    ids=lambda each: str(each)[:24],
)
def test_a_bad_line_gets_an_error_and_changes_nothing(pico, ask, line, words):
    answer = ask(pico, b"#backlight " + line + b"\n", 80)
    assert answer.startswith("#backlight:error ") and words in answer and answer.count("\n") == 1
    assert statuses(ask(pico, "#backlight status\n"))["panel"]["state"] == "standby"


def test_a_latched_fault_is_the_answer_and_stays_latched(pico, ask):
    ask(pico, "#backlight set 60\n", 400)
    pico.chip.inject("open_led")
    pico.sleep(50)
    assert ask(pico, "#backlight set 60\n").startswith("#backlight:error no_feedback")
    assert statuses(ask(pico, "#backlight status\n"))["panel"]["fault"] == "no_feedback"


def test_a_line_may_come_a_letter_at_a_time(pico, ask):
    assert "".join(ask(pico, letter, 60) for letter in "#backlight set 7") == ""
    assert statuses(ask(pico, "\r"))["panel"]["brightness"] == 7


@pytest.mark.parametrize("size", [3, 511, 1500])
def test_all_other_input_waits_for_the_program_in_its_order(target, ask, size):
    text = "".join(f"{number} #backlight status\n" for number in range(99))[: size - 1] + "\n"
    program = f"import sys, time\ntime.sleep_ms(400)\ngot = sys.stdin.read({2 * size})\n"
    pico = running(target(BOARD), program.encode())
    said = ask(pico, f"{text}#backlight set 5 light=keypad\n{text}", 1000)
    assert list(statuses(said)) == ["keypad"]
    assert not pico.running and pico.eval("got") == 2 * text
    pico.sleep(30)
    if hasattr(pico, "load"):
        assert pico.load("os").dupterm(None) is None


def test_a_greeting_drops_what_nobody_has_read(pico, ask):
    assert ask(pico, "AT\r#backlight set 1", 100) == ""
    assert ask(pico, "\x15\t") == "#backlight:ready 1\n"
    assert statuses(ask(pico, "#backlight status\n"))["panel"]["brightness"] == 0


def test_a_flood_is_dropped(pico, ask):
    assert ask(pico, "x" * 16_400, 2000) == ""
    assert ask(pico, "\x15\t") == "#backlight:ready 1\n"


@pytest.mark.parametrize("ms", range(11, 29, 3))
def test_ctrl_c_that_strikes_while_it_reads_still_ends_the_program(pico, ms):
    pico.type("x" * 1000)
    pico.after(ms, pico.ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        pico.sleep(50)
    assert not pico.running


def test_a_sleep_is_not_cut_short_and_a_line_is_answered_between_sleeps(ask):
    program = b"import machine, time\nnaps = 0\nwhile True:\n machine.lightsleep(100)\n naps += 1\n"
    pico = running(Bench(BOARD), program + b" time.sleep_ms(1)\n")
    assert statuses(ask(pico, "#backlight status\n", 500))
    assert pico.eval("naps") in (5, 6)


@pytest.mark.board("pico_ncp5008")
def test_a_uart_needs_no_prefix_and_its_echo_gets_no_answer(bench):
    device = bench.uart(0)
    bench.run("import backlight, machine\nremote = backlight.Remote({'led': led}, machine.UART(0))")
    device.reply(b"\r\nset 1")
    bench.sleep(30)
    device.reply(b"00\r\n" + b"x" * 200 + b"\n")
    bench.sleep(100)
    first, second = b"".join(device.written).decode().splitlines(keepends=True)
    assert statuses(first)["led"]["level"] == bench.chip.level == 7
    assert second == "#backlight:error a line is 100 characters at most\r\n"
    device.written.clear()
    device.reply(first.encode())
    bench.sleep(100)
    bench.run("remote.deinit(); remote.deinit()")
    device.reply(b"set 0\n")
    bench.sleep(100)
    assert not device.written and bench.chip.level == 7


@pytest.mark.board("pico_ncp5008")
def test_a_slow_stream_gets_its_answer_in_pieces(bench):
    class Slow:
        typed, written = bytearray(b"status\nset 100\n"), b""

        def ioctl(self, request, events):
            return events & bool(self.typed)

        def read(self, size):
            return bytes([self.typed.pop(0)])

        def write(self, data):
            self.written += data[:40]
            return len(data[:40])

    bench.load("backlight").Remote([("led", bench.names["led"])], stream := Slow())
    bench.sleep(300)
    answers = stream.written.decode().splitlines(keepends=True)
    assert [statuses(each)["led"]["level"] for each in answers] == [0, 7]


def test_a_new_remote_takes_the_old_ones_place_and_a_dict_has_no_first(pico, ask):
    pico.run("import backlight; backlight.Remote({'a': panel, 'b': keypad})")
    assert ask(pico, "#backlight set 5\n") == "#backlight:error light must be one of: a, b\n"


@pytest.mark.board("pico_ncp5008")
@pytest.mark.parametrize(
    "arguments", ["led", "[led]", "{}", "{'a b': led}", "{'a': 5}", "{'a': led}, 0"]
)
def test_bad_arguments_are_refused(bench, arguments):
    with pytest.raises((TypeError, ValueError), match=r"(lights|stream) must be"):
        bench.run(f"import backlight; backlight.Remote({arguments})")


def test_a_closed_light_says_so(pico, ask):
    pico.run("panel.deinit()")
    assert "was closed" in ask(pico, "#backlight set 5\n")


@pytest.mark.board("pico_two_lights")
def test_neither_class_is_loaded_until_it_is_used(bench):
    def loaded():
        modules = bench.load("sys").modules
        return [name for name in ("follower", "remote") if f"backlight._{name}" in modules]

    bench.run("from backlight import *")
    assert loaded() == [] and not hasattr(bench.load("sys").modules["backlight._core"], "Meter")
    bench.run("from backlight import Remote")
    assert loaded() == ["remote"]
