"""Build and deploy: real mpremote over a pty, to the real MicroPython interpreter."""

import json
import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial
from deploying import LITTLEFS, deploy, put, tree
from waves import times, until

from backlight_tools import boardfile
from backlight_tools._device import boot_file, link
from backlight_tools._device import image as _image
from backlight_tools._device import port as _port
from backlight_tools._device.deployment import Deployment
from backlight_tools._device.flash import Flash, System
from backlight_tools.bench import Emulator
from backlight_tools.cli import main

ROOT = Path(__file__).parents[3]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")


def test_build_gives_the_same_bytes_and_clears_only_its_own_stale_files(tmp_path):
    first, second = tmp_path / "a", tmp_path / "b"
    assert main(["build", "pico_two_lights", "--out", str(first)]) == 0
    assert main(["build", "pico_ncp5008", "--out", str(second), "--source"]) == 0
    (second / "main.py").write_text("mine")
    assert main(["build", "pico_two_lights", "--out", str(second)]) == 0
    built, rebuilt = ({name: data for name, (data, _) in tree(f).items()} for f in (first, second))
    assert rebuilt == built | {"main.py": b"mine"}
    assert built["lib/backlight/__init__.mpy"].startswith(b"M\x06") and "boot.py" in built


def test_a_second_run_changes_nothing_not_even_the_light(pico, capsys):
    assert deploy(pico) == 0
    assert "[1/" in capsys.readouterr().out
    pico.run("level(5)")
    pico.forget()
    before = tree(pico.flash)
    assert deploy(pico) == 0
    assert tree(pico.flash) == before and not pico.wires.edges
    assert "Already up to date" in capsys.readouterr().out


@pytest.mark.slow(but_every=2)
@pytest.mark.parametrize("lines", [1, 40], ids=["short", "long"])
def test_the_users_files_are_kept_whole_and_still_run(pico, lines):
    mine = b"# caf\xc3\xa9\r\n" + b"mine = brightness()\r\n" * lines + b"last = 1"
    (pico.flash / "boot.py").write_bytes(mine)
    (pico.flash / "main.py").write_bytes(b"print(1)")
    for name in ("pico_ncp5008_local", "pico_ncp5008", "pico_ncp5008"):
        assert deploy(pico, name) == 0
    boot = (pico.flash / "boot.py").read_bytes()
    assert boot.endswith(mine) if lines == 1 else (pico.flash / "user_boot.py").read_bytes() == mine
    assert boot.count(b"_backlight_boot") == 1 and not boot_file.slows_boot(boot)
    assert (pico.flash / "main.py").read_bytes() == b"print(1)"
    pico.soft_reset()
    assert pico.eval("mine, last") == (0, 1)


def test_a_user_boot_file_that_is_there_already_is_never_overwritten():
    files = {"boot.py": b"x = 1\n" * 100, "user_boot.py": b"other"}
    assert boot_file.merge_boot(b"ours\n", files.get) == {"boot.py": b"ours\n" + files["boot.py"]}


def test_stale_files_go_and_other_libraries_stay(pico):
    (pico.flash / "lib/backlight").mkdir(parents=True)
    for name in ("backlight/_old.py", "backlight/_light.mpy", "backlight/notes.txt", "other.py"):
        (pico.flash / "lib" / name).write_text("x")
    assert deploy(pico) == 0
    ours = set(_image.files(pico.board, compiled=False))
    assert set(tree(pico.flash)) - ours == {"lib/backlight/notes.txt", "lib/other.py"}


@pytest.mark.slow(but_every=3)
@pytest.mark.parametrize("stored", [0, 1, 2, 3])
def test_an_interrupted_run_leaves_a_board_that_boots_dark_and_deploys_again(pico, mocker, stored):
    assert deploy(pico) == 0
    pico.run("level(7)")
    (pico.flash / "boot.py").write_bytes(b"mine = 1\n")
    for name, data in list(_image.library().items())[:2]:
        (pico.flash / name).write_bytes(data + b"an older version")
    store, calls = Flash.store, iter(range(99))

    def store_some(*arguments):
        if next(calls) == stored:
            raise KeyboardInterrupt
        store(*arguments)

    patch = mocker.patch.object(Flash, "store", store_some)
    assert deploy(pico) == 130
    mocker.stop(patch)
    pico.soft_reset()
    assert pico.eval("mine") == 1 and pico.chip.light == 0
    assert deploy(pico) == 0
    pico.run("level(2)")
    assert pico.chip.level == 2


def test_a_board_that_stalls_in_the_middle_of_a_transfer_is_waited_for(pico, mocker):
    send, stalls = pico.type, [0.5]

    def stall_once(data):
        if b"_installer" in data and stalls:
            time.sleep(stalls.pop())
        send(data)

    mocker.patch.object(pico, "type", stall_once)
    assert deploy(pico) == 0 and not stalls


def test_mpy_files_that_do_not_load_are_replaced_by_source(pico, mocker, capsys):
    mocker.patch.object(System, "loads_our_mpy", True)
    assert deploy(pico) == 0
    assert "did not load the .mpy files" in capsys.readouterr().out
    assert not list(pico.flash.rglob("*.mpy")) and pico.eval("brightness()") == 0


def test_a_library_that_does_not_import_is_reported(pico, capsys):
    (pico.flash / "backlight.py").write_text("")
    assert deploy(pico) == 1
    assert "does not import" in capsys.readouterr().err


@pytest.mark.parametrize("foreseen", [True, False])
def test_a_full_flash(pico, mocker, capsys, foreseen):
    pico.run(LITTLEFS.format(12))
    if not foreseen:
        mocker.patch.object(Deployment, "_require_room")
    assert deploy(pico) == 1
    assert "the flash is full" in capsys.readouterr().err
    assert bool(pico.eval("__import__('os').listdir()")) != foreseen


def test_an_old_micropython_is_refused(pico, mocker, capsys):
    mocker.patch.object(Flash, "_call", return_value=("rp2", "RP2040", (1, 25, 0), 0, []))
    assert deploy(pico) == 1
    assert "MicroPython 1.25.0 is too old" in capsys.readouterr().err


def test_errors_from_check_stop_a_deploy_unless_forced(pico, tmp_path, capsys):
    (path := tmp_path / "b.toml").write_text('[lights.a]\nchip="NCP5008"\ncs=10\nvbat=7')
    assert deploy(pico, path) == 1
    assert "--force" in capsys.readouterr().err and not tree(pico.flash)
    assert deploy(pico, path, "--force") == 0


@pytest.mark.parametrize(
    ("vendors", "words"),
    [([], "no board found"), ([0x1234], "choose one of these"), ([0x2E8A] * 2, "several boards")],
)
def test_no_board_and_several(mocker, capsys, vendors, words):
    ports = [
        SimpleNamespace(device=f"port{n}", vid=v, pid=5, description="")
        for n, v in enumerate(vendors)
    ]
    mocker.patch("serial.tools.list_ports.comports", return_value=ports)
    assert main(["deploy", "pico_ncp5008"]) == 1
    said = capsys.readouterr().err
    assert words in said and all(port.device in said for port in ports)


@pytest.mark.parametrize("product", [0x0004, 0x000C], ids=["picoprobe", "Debug Probe"])
def test_a_probe_beside_the_pico_is_not_a_second_board(deployed, product, mocker):
    with deployed.pty() as port:
        ports = [
            SimpleNamespace(device=device, vid=0x2E8A, pid=pid, description="")
            for device, pid in (("/absent/probe", product), (port, 0x0005))
        ]
        mocker.patch("serial.tools.list_ports.comports", return_value=ports)
        assert main(["deploy", "pico_ncp5008"]) == 0


@pytest.mark.parametrize("port", ["COM10", r"\\.\COM10", r"\\?\com10", "//./COM10"])
def test_each_spelling_of_a_windows_port_is_opened(port, mocker):
    """This is mpremote's own code for Windows, above a serial port that is a mock."""
    mocker.patch("mpremote.transport_serial.os", SimpleNamespace(name="nt"))
    mocker.patch("serial.tools.list_ports.comports", return_value=[])
    opening = mocker.patch("serial.serial_for_url")
    assert _port._open(port).serial is opening.return_value
    assert opening.call_args.args[0].upper() == "COM10"


@posix
def test_a_port_that_is_missing_busy_or_silent(tmp_path, mocker, capsys):
    def complaint(port):
        assert main(["deploy", "pico_ncp5008", "--port", str(port)]) == 1
        return capsys.readouterr().err

    mocker.patch.object(link, "_GREETING_S", 0.3)
    assert "no board found at this port" in complaint(tmp_path / "nothing")
    (tmp_path / "file").touch()
    assert "not a serial port" in complaint(tmp_path / "file")
    master, slave = os.openpty()
    with serial.Serial(os.ttyname(slave), exclusive=True):
        assert "the port is busy" in complaint(os.ttyname(slave))
    assert "no MicroPython prompt answers" in complaint(os.ttyname(slave))
    os.close(master)
    os.close(slave)


def test_the_prompts_machine_tells_the_new_lights_of_a_sleep_and_not_the_old(deployed):
    put(deployed.flash, {"boot.py": b"import machine, sys\nfrom machine import lightsleep\n"})
    deployed.soft_reset()
    assert deploy(deployed, "pico_ncp5008_local") == 0
    assert deployed.eval("machine is sys.modules['machine'], lightsleep is machine.lightsleep") == (
        True,
        True,
    )
    seen = []
    deployed.run("brightness(50)")
    deployed.after(50, lambda: seen.append(deployed.wires.level("cs")))
    deployed.run("lightsleep(100)")
    deployed.forget()
    deployed.sleep(30)
    assert seen == [1] and len(times(deployed, 10, 0)) > 20


def test_package_json_has_the_projects_version():
    version = json.loads((ROOT / "package.json").read_text())["version"]
    assert f'\nversion = "{version}"\n' in (ROOT / "pyproject.toml").read_text()


@pytest.mark.slow
def test_the_source_compiles_on_the_emulated_board(image):
    """What `deploy --source` gives users: the board's own compiler, with its own small heap."""
    described = boardfile.load("pico_two_lights")
    pico = Emulator(image, described, deploy=False, files=_image.files(described, compiled=False))
    pico.run("fade(100, 100)\nkeypad.level(3)")
    until(pico, lambda: pico.chips["panel"].state == "running", 1500)
    assert (pico.chips["panel"].state, pico.chips["keypad"].level) == ("running", 3)
