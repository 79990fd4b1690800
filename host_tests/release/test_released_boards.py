"""The releases' board files, with today's code."""

import pytest

from backlight_tools import boardfile
from backlight_tools.bench import Bench
from backlight_tools.cli import main
from release import BOARDS, RELEASES, each_release

each_shipped = pytest.mark.parametrize("name", BOARDS)
each_file = pytest.mark.parametrize(
    ("release", "name"),
    [(release, name) for release in RELEASES for name in release.recorded("meanings")],
    ids=str,
)


@each_file
def test_it_opens_and_means_the_same(release, name):
    lights = boardfile.load(release.board_file(name)).lights
    for light, meant in zip(lights, release.recorded("meanings")[name], strict=True):
        assert {key: getattr(light, key) for key in meant} == meant


@each_release
@each_shipped
def test_it_is_still_shipped_with_the_same_lights_on_the_same_pins(release, name):
    def wiring(board):
        return [(light.name, light.chip, light.pins) for light in boardfile.load(board).lights]

    assert wiring(name) == wiring(release.board_file(name))


@each_file
def test_check_finds_no_error(release, name):
    assert main(["check", str(release.board_file(name))]) == 0


@each_release
@each_shipped
def test_it_deploys_and_lights(release, name):
    bench = Bench(release.board_file(name))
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
