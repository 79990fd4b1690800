"""`deploy` upgrades a board that the release deployed, while its lights are lit."""

import release
from backlight_tools._device import image as _image
from backlight_tools.bench import Emulator
from backlight_tools.cli import main

MINE = b"mine = 'kept'  # caf\xc3\xa9\r\n"
LIST_FILES = """
import os
def files_in(folder):
    for row in os.ilistdir(folder):
        path = folder + "/" + row[0]
        yield from files_in(path) if row[1] == 0x4000 else [path[2:]]
"""


def released_flash(compiled):
    files = release.flash("pico_two_lights", compiled=compiled)
    return files | {"boot.py": files["boot.py"] + MINE, "lib/backlight/_gone.mpy": b"M"}


def upgrade(pico, compiled):
    panel, keypad = pico.chips.values()
    pico.run("brightness(60); keypad.level(3)")
    pico.sleep(250)
    assert (panel.state, keypad.level) == ("running", 3)
    with pico.pty() as port:
        assert main(["deploy", str(release.board_file("pico_two_lights")), "--port", port]) == 0
    assert (panel.state, keypad.level) == ("standby", 0)
    wanted = _image.files(pico.board, compiled=compiled)
    pico.run(LIST_FILES)
    assert sorted(pico.eval("list(files_in('.'))")) == sorted(wanted)
    assert pico.eval("open('boot.py', 'rb').read()") == wanted["boot.py"] + MINE
    pico.run("brightness(60); keypad.level(5)")
    pico.soft_reset()
    pico.sleep(250)
    assert (panel.state, keypad.level) == ("running", 5)
    assert pico.eval("mine, brightness(), fault()") == ("kept", 60, None)
    assert not pico.breaches


def test_on_the_interpreter(real_interpreter):
    pico = real_interpreter(release.board_file("pico_two_lights"), deploy=False)
    for name, data in released_flash(compiled=False).items():
        (pico.flash / name).parent.mkdir(parents=True, exist_ok=True)
        (pico.flash / name).write_bytes(data)
    pico.power_cycle()
    upgrade(pico, compiled=False)


def test_on_the_emulated_board(image):
    board = release.board_file("pico_two_lights")
    upgrade(Emulator(image, board, deploy=False, files=released_flash(True)), compiled=True)
