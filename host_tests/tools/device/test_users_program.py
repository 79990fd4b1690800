"""Whatever the user's program holds, has shadowed or has left running, deploy and remove work."""

import time

import pytest
from deploying import contents, deploy, put, remove

from backlight_tools._device import link
from backlight_tools._device.flash import Flash
from backlight_tools.bench import Emulator

APP = "from backlight_board import level\nlevel(4)"
SHADOWS = {
    f"{folder}{name}.py": b"mine = 1"
    for folder, names in {"lib/": "hashlib time array", "": "binascii os gc"}.items()
    for name in names.split()
}
# It leaves 4 kB, in which the prompt still works.
HOG = """\
spare, held, size = bytearray(4000), None, 1 << 17
while size > 200:
    try: held = (held, bytearray(size))
    except MemoryError: size //= 2
del spare
"""


@pytest.fixture
def app(tmp_path):
    (tmp_path / "main.py").write_text(APP)
    return str(tmp_path / "main.py")


def add_to_boot(pico, lines):
    put(pico.flash, {"boot.py": contents(pico.flash)["boot.py"] + lines})


def assert_deploys(pico, app):
    assert deploy(pico, "pico_ncp5008", app) == 0
    pico.run("import main")
    assert pico.chip.level == 4


def test_modules_of_its_own_with_built_in_names(deployed, app, tmp_path):
    put(tmp_path / "mine", SHADOWS)
    assert deploy(deployed, "pico_ncp5008", f"{tmp_path}/mine/.") == 0
    deployed.run("import hashlib, binascii\nassert hashlib.mine and binascii.mine")
    assert_deploys(deployed, app)
    assert remove(deployed) == 0 and set(contents(deployed.flash)) == {*SHADOWS, "main.py"}


def test_variables_with_built_in_names_need_no_restart(deployed, app, capsys):
    add_to_boot(deployed, b"exec = open = len = dict = list = bool = sys = getattr = 5\n")
    deployed.soft_reset()
    deployed.run("import builtins\nbuiltins.print = print = repr = globals = None")
    assert_deploys(deployed, app)
    assert "without its program" not in capsys.readouterr().out


def test_a_program_that_is_in_the_way_is_dropped_and_the_light_stays(deployed, app, capsys):
    add_to_boot(deployed, b"mine = 1\n")
    deployed.run("level(3)\nimport builtins\nbuiltins.open = None")
    assert deploy(deployed) == 0
    said = capsys.readouterr().out
    assert "restarted without its program" in said and "Already up to date" in said
    assert deployed.eval("level(), mine") == (3, 1) and deployed.chip.level == 3
    deployed.run("import builtins\nbuiltins.open = None")
    assert_deploys(deployed, app)


@pytest.mark.slow
def test_a_boot_file_that_holds_the_heap_is_dropped_and_then_run_again(image, app, capsys):
    pico = Emulator(image, "pico_ncp5008", files={"hog.py": HOG.encode()})
    pico.files["boot.py"] += b"import hog\n"
    pico.soft_reset()
    assert deploy(pico, "pico_ncp5008", app) == 0
    assert "MemoryError" in capsys.readouterr().out
    assert pico.eval("level(), len(hog.held)") == (4, 2)
    assert remove(pico) == 0 and set(pico.files) == {"boot.py", "hog.py", "main.py"}


def test_a_watchdog_is_stopped(deployed, app, capsys):
    deployed.run("import machine\nmachine.WDT(timeout=8000)")
    assert deploy(deployed, "pico_ncp5008", app) == 0
    assert "Stopped the program's watchdog" in capsys.readouterr().out
    deployed.run("mine = 1")
    deployed.sleep(9000)
    assert deployed.eval("mine") == 1


def test_a_watchdog_from_the_boot_file_does_not_start_what_was_held_back(deployed, app):
    add_to_boot(deployed, b"import machine; machine.WDT(timeout=8000)\n")
    assert deploy(deployed, "pico_ncp5008", app, "--no-start") == 0
    deployed.sleep(9000)
    assert deployed.chip.level == 0


@pytest.mark.slow
def test_a_boot_file_that_never_ends_is_interrupted(image, app, monkeypatch, capsys):
    pico = Emulator(image, "pico_ncp5008")
    pico.files["boot.py"] += b"import time\nwhile True: waited = print('.'); time.sleep(0.1)\n"
    monkeypatch.setattr(link, "_boot_patience_s", lambda _: 45)
    assert_deploys(pico, app)
    assert pico.eval("waited") is None and "Warning" not in capsys.readouterr().out


def test_a_boot_file_that_does_not_compile_is_reported(deployed, app, capsys):
    add_to_boot(deployed, b"def\n")
    assert deploy(deployed, "pico_ncp5008", app) == 1
    said = capsys.readouterr()
    assert "SyntaxError" in said.out and "boot.py did not get as far" in said.err


def test_a_cut_while_only_its_files_are_copied_leaves_the_lights(deployed, app, mocker):
    mocker.patch.object(Flash, "store", side_effect=KeyboardInterrupt)
    assert deploy(deployed, "pico_ncp5008", app) == 130
    deployed.soft_reset()
    deployed.run("level(2)")
    assert deployed.chip.level == 2


@pytest.mark.slow
@pytest.mark.parametrize("program", ["held = bytearray(77_000)", HOG], ids=["77 kB", "all"])
def test_on_the_emulated_board(image, app, program):
    main = f"import machine, hashlib\nbrightness(40)\ndog = machine.WDT(timeout=2000)\n{program}\n"
    main += "while True: dog.feed(); machine.idle()"
    pico = Emulator(image, "pico_ncs29001", files=SHADOWS | {"main.py": main.encode()})
    with pico.pty():  # Unlike sleep(), this does not interrupt main.py.
        while pico.ms < 1000:
            time.sleep(0.05)
    assert pico.chip.state == "running"
    assert deploy(pico, "pico_ncs29001", app, "--no-start") == 0
    pico.run("brightness(60)")
    pico.sleep(2500)
    assert pico.eval("brightness(), open('main.py').read()") == (60, APP)
    assert pico.chip.state == "running" and not pico.breaches
