"""The bare library, installed by real `mpremote mip` from the repository or from `build`."""

import json
from pathlib import Path

import pytest
from deploying import tree
from lit import STBY, assert_undisturbed, light_up
from terminal import mpremote
from waves import times

from backlight_tools.bench import Emulator
from backlight_tools.cli import main

ROOT = Path(__file__).parents[3]
BOOT = b"""from backlight import NCS29001
panel = NCS29001(stby=8, pwm=9, ovp=26, fbn=27, v_ovp=1.0, keep=True)
"""


def install(pico, folder):
    with pico.pty() as port:
        mpremote(port, "resume", "mip", "install", str(folder / "package.json"))


def build(folder, *words):
    assert main(["build", "pico_ncs29001", "--out", str(folder), *words]) == 0
    return folder


@pytest.mark.slow
def test_the_repositorys_package_is_the_source_alone(pico):
    install(pico, ROOT)
    modules = (ROOT / "firmware").rglob("*.py")
    wanted = {f"lib/{path.relative_to(ROOT / 'firmware').as_posix()}" for path in modules}
    assert set(tree(pico.flash)) == wanted
    pico.run("from backlight import NCP5008\nNCP5008(10, 11, 12).level(6)")
    assert pico.chip.level == 6


def test_the_package_of_build_is_its_library_alone(pico, tmp_path):
    build(tmp_path)
    install(pico, build(tmp_path, "--source"))
    assert set(tree(pico.flash)) == {name for name in tree(tmp_path) if "lib/backlight/" in name}
    pico.run("from backlight import NCP5008\nNCP5008(10, 11, 12).level(6)")
    assert pico.chip.level == 6


@pytest.mark.parametrize(
    "theirs",
    ["", "[]", '{"name": "mine"}', json.dumps({"version": "1", "urls": [["a.py", "lib/a.py"]]})],
)
def test_build_keeps_a_package_file_of_the_users(tmp_path, theirs, capsys):
    (tmp_path / "package.json").write_text(theirs)
    assert (build(tmp_path, "--source") / "package.json").read_text() == theirs
    assert "stays as it is" in capsys.readouterr().out


def reset_while_lit(image, package):
    pico = Emulator(image, "pico_ncs29001", deploy=False, files={"boot.py": BOOT})
    install(pico, package)
    pico.soft_reset()
    light_up(pico, "panel.brightness(70)", 250)
    pico.soft_reset()
    pico.sleep(300)
    assert pico.eval("panel.brightness(), panel.fault()") == (70, None)
    return pico


@pytest.mark.slow
def test_the_compiled_package_takes_a_lit_panel_over(image, tmp_path):
    assert_undisturbed(reset_while_lit(image, build(tmp_path)))


@pytest.mark.slow
def test_with_the_source_a_panel_goes_dark_and_comes_back(image):
    pico = reset_while_lit(image, ROOT)
    (dark,) = times(pico, STBY, 1)
    assert dark - pico.record_start_ns / 1e6 <= 500 and pico.chip.state == "running"
    assert not pico.breaches
