"""Every wait for a board has a deadline, and every way of losing one is named."""

import contextlib
import os
import sys

import pytest
from deploying import contents, deploy, doctor, put, remove

from backlight_tools._device import link
from backlight_tools.bench import Emulator
from backlight_tools.bench._targets.serial_port import RAW_PROMPT, served_by
from backlight_tools.cli import main

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
COMMANDS = {
    "deploy pico_ncp5008": 1,
    "doctor pico_ncp5008": 3,
    "remove": 1,
    "status": 1,
    "set 5": 1,
}
CHATTER = """import machine
timer = machine.Timer(period=%d, callback=lambda _: print('tick >>> OK', end=''))
"""


@pytest.mark.slow(but_every=3)
@pytest.mark.parametrize("ms", [500, 10])
@pytest.mark.parametrize("name", ["main.py", "boot.py"])
def test_a_timer_that_prints_holds_nothing_up(deployed, name, ms, tmp_path):
    theirs = (CHATTER % ms).encode()
    put(deployed.flash, {name: contents(deployed.flash).get(name, b"") + theirs})
    deployed.power_cycle()
    (data := tmp_path / "data.bin").write_bytes(bytes(range(256)) * 40)
    assert deploy(deployed, "pico_ncp5008", str(data)) == 0 and doctor(deployed) == 0
    assert remove(deployed) == 0
    assert contents(deployed.flash) == {name: theirs, "data.bin": data.read_bytes()}


@pytest.mark.slow
def test_a_timer_that_prints_on_the_emulated_board(image, tmp_path, capsys):
    pico = Emulator(image, "pico_ncp5008", files={"main.py": (CHATTER % 50).encode()})
    (data := tmp_path / "data.bin").write_bytes(bytes(range(256)) * 10)
    assert deploy(pico, "pico_ncp5008", str(data)) == 0 and doctor(pico) == 0
    assert "without its program" not in "".join(capsys.readouterr())


def test_an_answer_that_was_printed_into_is_asked_for_again(deployed, mocker):
    with deployed.pty() as port, link.connect(port) as board:
        run, noise = board.run, ["", "tick"]
        mocker.patch.object(board, "run", lambda code: run(code).replace("ab", f"a{noise.pop()}b"))
        assert board.eval("b'abc'") == b"abc" and not noise


def stand_in(answers, chatter):
    """A port at which only `answers` are given, each once, among endless `chatter`."""

    def serve(master, stop):
        left = dict(answers)
        while not stop.wait(0.001):
            with contextlib.suppress(BlockingIOError):
                os.write(master, chatter)
            with contextlib.suppress(BlockingIOError):
                heard = os.read(master, 4096)
                if asked := next((each for each in left if each in heard), None):
                    os.write(master, left.pop(asked))

    return served_by(serve)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(link, "_GREETING_S", 0.5)
    monkeypatch.setattr(link, "_EMULATED_PATIENCE_S", 0.5)


@pytest.mark.slow(but_every=5)
@pytest.mark.parametrize("chatter", [b"", b"tick\r\n"], ids=["silent", "chattering"])
@pytest.mark.parametrize("last", [b"", b"R\x01", b"R\x01\x80\x00\x01", b"R\x01\x00\x10\x01\x04"])
@pytest.mark.parametrize("command", list(COMMANDS)[:3])
def test_a_board_that_stops_answering(impatient, command, last, chatter, capsys):
    with stand_in({b"\r\x01": RAW_PROMPT, b"\x05A\x01": last}, chatter) as port:
        assert main([*command.split(), "--port", port]) == COMMANDS[command]
    assert "lost the board (it has not answered for 0.5 s)" in capsys.readouterr().err


@pytest.mark.parametrize("command", COMMANDS)
def test_a_port_that_vanishes_as_it_opens(command, mocker, capsys):
    import termios

    mocker.patch("termios.tcflush", side_effect=termios.error(5, "Input/output error"))
    with stand_in({}, b"") as port:
        assert main([*command.split(), "--port", port]) == COMMANDS[command]
    assert "lost the board (its port has gone" in capsys.readouterr().err


@pytest.mark.parametrize("command", COMMANDS)
def test_a_cable_that_is_pulled(command, mocker, capsys):
    master, slave = os.openpty()
    ends, write = [master, slave], os.write

    def pull(*arguments):
        while ends:
            os.close(ends.pop())
        return write(*arguments)

    mocker.patch("serial.serialposix.os.write", pull)
    assert main([*command.split(), "--port", os.ttyname(slave)]) == COMMANDS[command]
    assert "lost the board (its port has gone" in capsys.readouterr().err


def test_a_sleeping_program_is_named_and_the_way_in_works(real_interpreter, monkeypatch, capsys):
    program = b"import machine\nwhile True: machine.lightsleep(60_000)"
    pico = real_interpreter("pico_ncp5008", files={"main.py": program})
    with monkeypatch.context() as patch:
        patch.setattr(link, "_GREETING_S", 0.5)
        assert deploy(pico) == 1
    assert "lightsleep() hears Ctrl-C only when it wakes: try again then" in capsys.readouterr().err
    pico.sleep(60_000)
    assert deploy(pico, "pico_ncp5008", "--no-start") == 0
