"""The releases' board files, and the start files that they wrote for them, with today's code."""

import pytest

from backlight_tools import boardfile
from backlight_tools.bench import Bench
from backlight_tools.cli import main
from release import BOARDS, each_release

pytestmark = [pytest.mark.parametrize("name", BOARDS), each_release]


def lights_and_goes_dark(bench):
    for light in bench.chips:
        bench.run(f"{light}.brightness(60)")
    bench.sleep(400)
    assert all(chip.mean_light(30) > 0.02 for chip in bench.chips.values())
    bench.soft_reset()
    bench.sleep(400)
    assert all(chip.mean_light(30) > 0.02 for chip in bench.chips.values())
    assert bench.eval("brightness()") == 60
    for light in bench.chips:
        bench.run(f"{light}.off()")
    bench.sleep(100)
    assert all(chip.mean_light(30) < 1e-3 for chip in bench.chips.values())
    assert not bench.breaches and not bench.errors


def test_it_opens_and_means_the_same(release, name):
    lights = boardfile.load(release.board_file(name)).lights
    for light, meant in zip(lights, release.recorded("meanings")[name], strict=True):
        assert {key: getattr(light, key) for key in meant} == meant


def test_it_is_still_shipped_with_the_same_lights_on_the_same_pins(release, name):
    def wiring(board):
        return [(light.name, light.chip, light.pins) for light in boardfile.load(board).lights]

    assert wiring(name) == wiring(release.board_file(name))


def test_check_finds_no_error(release, name):
    assert main(["check", str(release.board_file(name))]) == 0


def test_it_deploys_and_lights(release, name):
    lights_and_goes_dark(Bench(release.board_file(name)))


def test_the_releases_start_files_run_with_todays_library(release, name, capsys):
    bench = Bench(release.board_file(name), deploy=False)
    bench.files.update(release.start_files(name))
    bench.power_cycle()
    assert capsys.readouterr().out == ""
    lights_and_goes_dark(bench)
    bench.run("commands(); status()")
    said = capsys.readouterr().out
    assert "fade(" in said and all(light in said for light in bench.chips)
