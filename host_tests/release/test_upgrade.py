"""A board that a release deployed gets today's library while its lights are lit."""

import pytest

from backlight_tools._device import image as _image
from backlight_tools.bench import Bench, Emulator
from backlight_tools.cli import main
from release import BOARDS, SECOND, each_release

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


def running_release(name):
    bench = Bench(SECOND.board_file(name), deploy=False)
    bench.files.update(SECOND.flash(name))
    bench.power_cycle()
    for light in bench.chips:
        bench.run(f"{light}.brightness(60)")
    bench.sleep(600)
    return bench


def copy_over_and_reset(bench):
    """As a user does who copies what `build` wrote, and closes no light first."""
    bench.files.clear()
    bench.files.update(_image.files(bench.board, compiled=False))
    bench.soft_reset()
    bench.sleep(1000)


@pytest.mark.parametrize("name", BOARDS)
def test_lights_that_the_release_left_running_are_as_bright_and_obey(name):
    bench = running_release(name)
    before = [chip.mean_light(100) for chip in bench.chips.values()]
    copy_over_and_reset(bench)
    assert [c.mean_light(100) for c in bench.chips.values()] == pytest.approx(before, rel=0.03)
    for light in bench.chips:
        assert bench.eval(f"{light}.brightness()") == pytest.approx(60, abs=0.01)
        bench.run(f"{light}.off()")
    bench.sleep(100)
    assert all(chip.mean_light(30) < 1e-3 for chip in bench.chips.values())
    assert not bench.breaches and not bench.errors


def test_a_panel_that_the_release_left_running_is_watched():
    bench = running_release("pico_ncs29001")
    copy_over_and_reset(bench)
    bench.chip.inject("output_short")
    bench.sleep(30)
    assert (bench.chip.state, bench.eval("fault()")) == ("standby", "short_circuit")


def test_a_fault_that_the_release_latched_stays_latched():
    bench = running_release("pico_ncs29001")
    bench.chip.inject("open_led")
    bench.sleep(50)
    name, ovp = bench.eval("fault(), faults()[0].ovp")
    bench.chip.repair()
    copy_over_and_reset(bench)
    assert (bench.chip.state, bench.eval("fault()")) == ("standby", name) and name
    assert bench.eval("faults()[0].ovp") == pytest.approx(ovp, abs=0.01)
