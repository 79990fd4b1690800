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
        (b"clear panel", "the commands are"),
        (b"clear light=lamp", "one of: keypad, panel"),
        (b"set +10", "must be a number"),
        (b"set +", "the step must be a number"),
        (b"set 101+", "step must be 0 to 100"),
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


def test_steps_switches_and_their_fades(pico, ask):
    lines = ("80", "10+", "2.5-", "off", "toggle", "toggle fade=900", "on fade=900", "10- fade=900")
    answers = [statuses(ask(pico, f"#backlight set {line}\n", 90))["panel"] for line in lines]
    assert [each["target"] for each in answers] == [80, 90, 87.5, 0, 87.5, 0, 87.5, 77.5]
    assert [each["effect"] for each in answers[-4:]] == [None, "fade", "fade", "fade"]


@pytest.mark.parametrize("line", ["clear", "clear light=panel"])
def test_a_fault_is_cleared_and_stays_listed(pico, ask, line):
    ask(pico, "#backlight set 60\n", 400)
    pico.chip.inject("open_led")
    pico.sleep(50)
    assert list(statuses(ask(pico, "#backlight clear light=keypad\n"))) == ["keypad"]
    assert pico.eval("fault()") == "no_feedback"
    assert statuses(ask(pico, f"#backlight {line}\n"))["panel"]["state"] == "standby"
    found = statuses(ask(pico, "#backlight faults\n"))
    assert found["keypad"]["faults"] == [] and "no_feedback (" in found["panel"]["faults"][0]


@pytest.mark.parametrize(("size", "busy_ms"), [(3, 400), (240, 400), (511, 7500), (1500, 7500)])
def test_all_other_input_waits_for_the_program_in_its_order(target, ask, size, busy_ms):
    text = "".join(f"{number} #backlight status\n" for number in range(99))[: size - 1] + "\n"
    program = f"import sys, time\ntime.sleep_ms({busy_ms})\ngot = sys.stdin.read({2 * size})\n"
    pico = running(target(BOARD), program.encode())
    said = ask(pico, f"{text}#backlight set 5 light=keypad\n{text}", busy_ms + 600)
    assert list(statuses(said)) == ["keypad"]
    assert not pico.running and pico.eval("got") == 2 * text
    pico.sleep(30)
    if hasattr(pico, "load"):
        assert pico.load("os").dupterm(None) is None


@pytest.mark.parametrize("pause_ms", [0, 15])
def test_a_stream_to_a_busy_program_arrives_in_order_and_whole(target, pause_ms):
    program = f"""
import sys, time
time.sleep_ms(300)
got = []
while len(got) < 80:
    got.append(sys.stdin.readline())
    time.sleep_ms({pause_ms})
"""
    lines = [f"line {number:03} of the text\n" for number in range(80)]
    pico = running(target(BOARD), program.encode())
    pico.type("".join(lines[:30]))
    for line in lines[30:]:
        pico.sleep(11)
        pico.type(line)
    pico.sleep(1800)
    assert not pico.running and pico.eval("got") == lines


@pytest.mark.parametrize("size", [1, 100, 506, 507, 510, 511, 512])
def test_any_bytes_are_given_back(size):
    data = bytes([4 + 245 * n % 252 for n in range(1, size + 1)])
    program = f"import sys, time\ntime.sleep_ms(200)\ngot = sys.stdin.buffer.read({size})"
    pico = running(Bench(BOARD), program.encode())
    pico.type(data)
    pico.sleep(250)
    assert pico.eval("got") == data and not pico._built_in.line.typed


def test_a_stray_byte_or_a_greeting_loses_no_line(pico, ask):
    assert statuses(ask(pico, "\0#backlight set 5\n"))["panel"]["brightness"] == 5
    assert ask(pico, "\n#backlight set 6\n\x15\t").endswith("}\n#backlight:ready 1\n")
    assert pico.eval("brightness()") == 6


def test_nothing_is_written_while_the_pc_does_not_read(pico, ask, monkeypatch):
    with monkeypatch.context() as patch:
        stdout = pico.load("sys").stdout
        poll = type(stdout).ioctl
        patch.setattr(
            type(stdout), "ioctl", lambda self, what, events: poll(self, what, events & 1)
        )
        assert ask(pico, "#backlight set 5\n") + ask(pico, "#backlight set 6\n") == ""
    assert statuses(ask(pico, ""))["panel"]["brightness"] == 6


def test_a_greeting_drops_what_nobody_has_read(pico, ask):
    assert ask(pico, "AT\r#backlight set 1", 100) == ""
    assert ask(pico, "\x15\t") == "#backlight:ready 1\n"
    assert statuses(ask(pico, "#backlight status\n"))["panel"]["brightness"] == 0


def test_a_flood_is_dropped(pico, ask):
    assert ask(pico, "x" * 16_400, 6000) == ""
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
@pytest.mark.parametrize(
    ("pieces", "level"),
    [
        ([b"\0", b"set 100\n"], 7),
        ([b"\xff\xf8set 100\n"], 7),
        ([b"~x" * 80, b"set 100\n"], 7),
        ([b"set 5", b"set 100\n"], 7),
        ([b"se", b"t 1", b"00\n"], 7),
        ([b"set 1\xff00\n"], 0),
        ([b"reset 100\n"], 0),
    ],
)
def test_noise_on_a_uart_spoils_no_later_line(bench, pieces, level):
    bench.run("import backlight, machine\nbacklight.Remote({'led': led}, machine.UART(0, 9600))")
    for piece in pieces:
        bench.uart(0).reply(piece)
        bench.sleep(1000)
    assert bench.chip.level == level


@pytest.mark.parametrize("target", ["bench", "interpreter"], indirect=True)
def test_a_slider_at_9600_baud_stalls_nothing_and_loses_no_line(target):
    program = b"""
import backlight, machine, time
backlight.Remote({"led": led}, machine.UART(0, 9600))
longest = 0
while True:
    began = time.ticks_ms()
    time.sleep_ms(5)
    longest = max(longest, time.ticks_diff(time.ticks_ms(), began))
"""
    pico = running(target("pico_ncp5008"), program)
    for _ in range(90):
        pico.uart(0).reply(b"set 1+\n")
        pico.sleep(50)
    pico.sleep(1000)
    answers = b"".join(pico.uart(0).written).decode().splitlines(keepends=True)
    seen = [statuses(each)["led"]["brightness"] for each in answers]
    assert seen == sorted(set(seen)) and seen[-1] == 90 and pico.eval("longest") < 10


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
