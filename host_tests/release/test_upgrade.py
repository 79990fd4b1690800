"""A board that a release deployed gets today's library while its lights are lit."""

import pytest

from backlight_tools._device import image as _image
from backlight_tools.bench import Emulator
from backlight_tools.cli import main
from release import each_release

MINE = b"mine = 'kept'  # caf\xc3\xa9\r\n"


def released_flash(release, compiled):
    files = release.flash("pico_two_lights", compiled=compiled)
    return files | {"boot.py": files["boot.py"] + MINE, "lib/backlight/_gone.mpy": b"M"}


def upgrade(pico, release, compiled):
    panel, keypad = pico.chips.values()
    assert pico.eval("getattr(__import__('backlight'), '__version__', '0.1.0')") == release.version
    pico.run("brightness(60); keypad.level(3)")
    pico.sleep(250)
    assert (panel.state, keypad.level) == ("running", 3)
    with pico.pty() as port:
        assert main(["deploy", str(release.board_file("pico_two_lights")), "--port", port]) == 0
    assert (panel.state, keypad.level) == ("standby", 0)
    wanted = _image.files(pico.board, compiled=compiled)
    assert sorted(pico.files) == sorted(wanted)
    assert pico.eval("open('boot.py', 'rb').read()") == wanted["boot.py"] + MINE
    pico.run("brightness(60); keypad.level(5)")
    pico.soft_reset()
    pico.sleep(250)
    assert (panel.state, keypad.level) == ("running", 5)
    assert pico.eval("mine, brightness(), fault()") == ("kept", 60, None)
    assert not pico.breaches


@each_release
def test_deploy_on_the_interpreter(real_interpreter, release):
    board, files = release.board_file("pico_two_lights"), released_flash(release, compiled=False)
    upgrade(real_interpreter(board, deploy=False, files=files), release, compiled=False)


@each_release
@pytest.mark.slow
def test_deploy_on_the_emulated_board(image, release):
    board, files = release.board_file("pico_two_lights"), released_flash(release, compiled=True)
    upgrade(Emulator(image, board, deploy=False, files=files), release, compiled=True)
