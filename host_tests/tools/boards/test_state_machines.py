"""The board file shares out the PIO state machines as the firmware will take them."""

import itertools

import pytest
from board_files import toml

from backlight_tools import boardfile
from backlight_tools._check import findings
from backlight_tools.bench import Bench


def board(stepless, unwatched, **keys):
    """Stepless lights, then unwatched panels, then a watched one."""
    pairs = ((2 * n, 2 * n + 1) for n in itertools.count())
    lights = {}
    for n, (cs, clock) in zip(range(stepless), pairs, strict=False):
        lights[f"s{n}"] = {"chip": "NCP5008", "stepless": True, "cs": cs, "clock": clock}
    for n, (stby, pwm) in zip(range(unwatched + 1), pairs, strict=False):
        lights[f"p{n}"] = {"chip": "NCS29001", "stby": stby, "pwm": pwm}
    lights["watched"] = lights.pop(f"p{unwatched}") | {"ovp": 26, "fbn": 27} | keys
    return boardfile.loads(toml(**lights))


@pytest.mark.parametrize(
    ("stepless", "unwatched", "has_dead_man"),
    [(4, 2, True), (1, 4, True), (0, 7, True), (5, 0, False), (7, 0, False)],
)
def test_every_light_starts_and_check_knows_of_the_dead_man(stepless, unwatched, has_dead_man):
    described = board(stepless, unwatched, pio=has_dead_man)
    found = findings(described)
    assert not any(finding.is_error for finding in found)
    assert any(finding.rule == "dead-man" for finding in found) != has_dead_man
    bench = Bench(described)
    for name in bench.chips:
        bench.run(f"{name}.brightness(50)")
    bench.sleep(300)
    assert all(chip.mean_light(20) > 0.1 for chip in bench.chips.values())
    assert bench.eval("watched.status()['dead_man']") == has_dead_man


def test_a_watched_panel_that_no_machine_is_left_for_opens_and_is_refused():
    (error,) = [finding for finding in findings(board(5, 0)) if finding.is_error]
    assert error.rule == "dead-man" and "pio = false" in error.fix
