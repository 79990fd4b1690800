"""`backlight set` and `backlight status`, against real MicroPython behind a serial port."""

import json
import subprocess
import sys
import time

import pytest
import serial
from board_files import toml
from lit import assert_undisturbed, light_up
from terminal import mpremote

from backlight_tools import boardfile
from backlight_tools._commands.status import summary
from backlight_tools._device import port as ports
from backlight_tools._device import remote, turns
from backlight_tools.bench import Emulator
from backlight_tools.cli import main
from backlight_tools.errors import UserError

LIGHTS = toml(
    panel={"chip": "NCS29001", "stby": 8, "pwm": 9, "ovp": 26, "fbn": 27, "v_ovp": 1},
    keypad={"chip": "NCP5008", "cs": 10, "clock": 11},
)
PLAIN, REMOTE = boardfile.loads(LIGHTS), boardfile.loads(f"remote = true\n{LIGHTS}")
LOOP = b"""
import time
turns = 0
while True:
    turns += 1
    print("turn", turns, end=" >>> ")
    time.sleep_ms(20)
"""
real_micropython = pytest.mark.parametrize("target", ["interpreter", "emulator"], indirect=True)


@pytest.fixture
def backlight(capsys):
    def run(port, *words, status=0):
        capsys.readouterr()
        assert main([*words, "--port", port]) == status
        said = capsys.readouterr()
        return said.err if status else said.out

    return run


def talk(port, text, until):
    """Types at the board as a terminal does, and gives what it says up to `until`."""
    with serial.Serial(port, timeout=120) as line:
        line.write(text)
        said = line.read_until(until)
    assert said.endswith(until), said
    return said


def run_main(port):
    talk(port, b"exec(open('app.py').read())\r", b"read())\r\n")
    time.sleep(0.5)


@real_micropython
@pytest.mark.parametrize("board", [PLAIN, REMOTE], ids=["plain", "remote"])
def test_at_the_idle_prompt(target, backlight, board):
    pico = target(board)
    pico.run("mark = 'no reset'")
    with pico.pty() as port:
        talk(port, b"half_typed(", b"(")
        assert backlight(port, "set", "100 %", "--light", "keypad") == "keypad: 100 %\n"
        assert "one of: keypad, panel" in backlight(port, "set", "5", "--light", "pane", status=1)
        assert backlight(port, "status") == "keypad: 100 %\npanel: off, standby\n"
        talk(port, b"6 * 7\r", b"42\r\n>>> ")
    assert pico.eval("mark") == "no reset" and pico.chips["keypad"].level == 7


@real_micropython
def test_beside_a_lit_watched_panel_and_a_program(target, backlight):
    pico = light_up(target(REMOTE, files={"app.py": LOOP}))
    with pico.pty() as port:
        run_main(port)
        assert backlight(port, "set", "100", "--light", "keypad") == "keypad: 100 %\n"
        found = json.loads(backlight(port, "status", "--json"))
        assert (found["panel"]["watched"], found["keypad"]["level"]) == (True, 7)
        assert_undisturbed(pico)
        assert "fading to 70 %, running" in backlight(port, "set", "70", "--fade", "2 s")
        assert b"Traceback" not in talk(port, b"", b"turn")
        assert int(mpremote(port, "resume", "eval", "turns")) > 3
    assert not pico.breaches and not pico.errors


@pytest.mark.slow
@real_micropython
@pytest.mark.parametrize("waiting", ["time.sleep(3600)", "got = input('>>> ')"])
def test_a_busy_board_without_a_remote_is_left_alone(target, backlight, monkeypatch, waiting):
    monkeypatch.setattr(remote, "_EMULATED_PATIENCE_S", 3)
    pico = target(PLAIN, files={"app.py": f"import time\n{waiting}\nprint('ended')".encode()})
    with pico.pty() as port:
        run_main(port)
        said = backlight(port, "set", "50", status=1)
        assert "`remote = true`" in said and "reading standard input" in said
        if "input" in waiting:
            talk(port, b"mine\r", b"ended\r\n>>> ")
        else:
            assert b"KeyboardInterrupt" in talk(port, b"\x03", b">>> ")
    assert pico.eval("brightness()") == 0
    assert pico.eval("globals().get('got', 'mine')") == "mine"


@real_micropython
def test_a_board_without_lights_is_told_to_deploy(target, backlight):
    pico = target(None)
    with pico.pty() as port:
        assert "Run `backlight deploy`" in backlight(port, "status", status=1)


@real_micropython
def test_steps_and_switches_at_a_raw_prompt_which_stays_raw(target, capsys):
    pico = target(PLAIN)
    with pico.pty() as port:
        talk(port, b"\r\x01", b"CTRL-B to exit\r\n>")
        for value, percent in (("80", "80 %"), ("10%+", "90 %"), ("20-", "70 %"), ("Off", "off")):
            assert main(["set", value, "--light", "keypad", "--port", port]) == 0
            said = capsys.readouterr()
            assert said.out == f"keypad: {percent}\n" and "no program running" in said.err
        talk(port, b"print(6 * 7)\x04", b"OK42")


def test_lights_that_are_closed_need_a_reset_and_no_deploy(real_interpreter, backlight):
    pico = real_interpreter(PLAIN)
    pico.run("panel.deinit(); keypad.deinit()")
    with pico.pty() as port:
        assert "`mpremote reset`" in backlight(port, "status", status=1)


@pytest.mark.slow
def test_commands_take_turns(real_interpreter, tmp_path):
    pico = real_interpreter(None)
    (tmp_path / "board.toml").write_text(f"remote = true\n{LIGHTS}")
    (tmp_path / "main.py").write_bytes(LOOP)
    step, deploy = ["set", "10+", "--light", "keypad"], ["deploy", "board.toml", "main.py"]
    with pico.pty() as port:
        for commands in ([deploy], [step, step, deploy, ["status"], step]):
            program = [sys.executable, "-m", "backlight_tools"]
            started = [
                subprocess.Popen([*program, *each, "--port", port], cwd=tmp_path)
                for each in commands
            ]
            assert [each.wait() for each in started] == [0] * len(commands)
    assert pico.eval("keypad.brightness()") == 30


def test_a_port_that_stays_held_fails(real_interpreter, backlight, monkeypatch):
    monkeypatch.setattr(ports, "_EMULATED_TURN_S", 0.2)
    with real_interpreter(PLAIN).pty() as port:
        with turns.turn(port, 0):
            assert "another backlight command" in backlight(port, "status", status=1)
        with serial.Serial(port, exclusive=True):
            assert "Close Thonny" in backlight(port, "status", status=1)
        assert "keypad: off" in backlight(port, "status")


def test_ten_years_of_polling_leave_room_for_ctrl_c(tmp_path, monkeypatch):
    port, now, sent = str(tmp_path / "port"), 1e9, []
    monkeypatch.setattr(turns.time, "time", lambda: now)
    while now < 1e9 + 10 * 365 * 86_400:
        try:
            turns.count_greeting(port)
            sent.append(now)
        except UserError as error:
            assert "deaf to Ctrl-C" in str(error)
        now += max(2, (now - 1e9) / 30)
    assert sent[19] == 1e9 + 38 and len(sent) * len(remote._HELLO) < 450
    turns.note_answer(port)
    for _ in range(20):
        turns.count_greeting(port)


def test_a_busy_board_that_is_polled_still_sees_ctrl_c(image, backlight, monkeypatch):
    monkeypatch.setattr(remote, "_EMULATED_PATIENCE_S", 0.2)
    pico = Emulator(image, PLAIN, files={"app.py": b"import time\ntime.sleep(3600)"})
    with pico.pty() as port:
        run_main(port)
        for _ in range(300):
            assert "the board is busy" in backlight(port, "status", status=1)
        assert b"KeyboardInterrupt" in talk(port, b"\x03", b">>> ")


def test_what_a_busy_board_never_read_does_nothing_at_a_later_prompt(image):
    pico = Emulator(image, PLAIN, files={"app.py": b"import time\ntime.sleep_ms(300)"})
    with pico.pty() as port:
        said = talk(
            port, b"exec(open('app.py').read())\r" + 2 * remote._HELLO + b"6 * 7\r", b"42\r\n>>> "
        )
    assert b"Error" not in said


def test_mpremote_and_a_long_paste_lose_nothing_beside_a_remote(image, tmp_path):
    data = bytes(range(256)) * 8 + b"\n#backlight set 50\n\x15\t"
    (tmp_path / "data.bin").write_bytes(data)
    pico = Emulator(image, REMOTE)
    with pico.pty() as port:
        mpremote(port, "resume", "cp", str(tmp_path / "data.bin"), ":data.bin")
        lines = b"".join(b"n += %d; time.sleep_ms(3)\r" % number for number in range(60))
        talk(port, b"import time; n = 0; time.sleep_ms(50)\r" + lines + b"n\r", b"\n1770\r\n")
    assert pico.files["data.bin"] == data and pico.eval("brightness()") == 0


def test_ctrl_c_ends_the_program_wherever_it_strikes(image):
    pico = Emulator(image, REMOTE)
    pico.files["main.py"] = b"import time\ntime.sleep(3600)"
    for ms in range(10, 34, 2):
        pico.start()
        pico.type("#backlight status\n" * 3)
        pico.sleep(ms)
        pico.ctrl_c()
        with pytest.raises(Exception, match="KeyboardInterrupt"):
            pico.sleep(40)
        assert not pico.running


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["101"], "outside 0 % to 100 %"),
        (["4,5"], "Write '4.5'"),
        (["+10"], "write 10+"),
        (["-10"], "write 10-"),
        (["101+"], "outside 0 % to 100 %"),
        (["half"], "is not a number"),
        (["5", "--fade", "-1"], "outside 0 ms"),
        (["5", "--light", "a\nreset()"], "cannot be a light's name"),
    ],
)
def test_a_bad_argument_is_refused_before_any_port_is_opened(capsys, tmp_path, words, cause):
    with pytest.raises(SystemExit):
        main(["set", *words, "--port", str(tmp_path / "none")])
    assert cause in capsys.readouterr().err


@pytest.mark.board("pico_ncs29001")
def test_the_line_about_a_light(bench):
    bench.run("brightness(80); panel.cap('heat', 40)")
    bench.sleep(500)
    line = summary("panel", bench.eval("panel.status()"))
    assert line == "panel: 80 %, showing 40 % (capped by heat 40 %), running"
    bench.chip.inject("open_led")
    bench.sleep(50)
    assert ", fault: no_feedback" in summary("panel", bench.eval("panel.status()"))
