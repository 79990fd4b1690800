"""A first program for a board, its test, and the settings for the tools that read them."""

from ..board import Board, NcsLight

BOARD_FILE = "board.toml"

TEST_SETTINGS = """\
[tool.pytest.ini_options]
testpaths = ["tests"]
# Each test runs in CPython, and again in real MicroPython wherever that is installed.
bench_targets = ["bench", "interpreter"]
"""

TYPE_SETTINGS = """\
# typings/ has the types of the modules that exist only on the board.
[tool.pyright]
stubPath = "typings"
extraPaths = ["lib"]
ignore = ["typings"]
reportMissingModuleSource = "none"

[tool.mypy]
mypy_path = ["typings", "lib"]
files = ["."]
exclude = ["^typings/", "^venv/"]
check_untyped_defs = true
follow_imports = "silent"
follow_imports_for_stubs = true

[[tool.mypy.overrides]]
module = ["machine", "micropython", "rp2"]
ignore_missing_imports = true
"""


# Naming the target makes a missing interpreter an error, and not a skip.
WORKFLOW = f"""\
name: Test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: pip install -r requirements.txt
      - run: backlight check {BOARD_FILE}
      - run: pytest --bench-target bench
      - run: pytest --bench-target interpreter
"""


def requirements(wheel: str) -> str:
    """`requirements.txt`, given the path of our wheel in the project."""
    return f"""\
# Install these from this folder: pip install -r requirements.txt
# backlight is not on PyPI, so commit its wheel. A package of that name there is someone else's.
./{wheel}[interpreter]
pytest
pytest-mock
"""


def program(board: Board) -> str:
    """`main.py`. The board file's reader has made sure that a light's name is an identifier."""
    names = [light.name for light in board.lights]
    fades = "".join(f"{name}.fade(40, 1000)\n" for name in names)
    caps = [f"{each.name}.cap({cap!r}, 100)\n" for each in board.lights for cap in each.caps]
    if caps:
        caps = ["# Lift each of the board file's caps once that is safe.\n", *caps, "\n"]
    return f'''\
"""Runs at power-up, after boot.py has made the lights of {BOARD_FILE}."""

from backlight_board import {", ".join(sorted(names))}

{"".join(caps)}\
# Up to 40 % in one second. A fade runs in the background, so your own code can follow at once.
{fades}'''


def test(board: Board, is_our_program: bool) -> str:
    """`tests/test_main.py`. A program of the user's own may need anything, so it is left out."""
    first = board.lights[0]
    signals = ""
    if first.follow_enable is not None:
        signals += f"    bench.wires.drive({first.follow_enable}, 1)  # BL_ON\n"
    if first.follow_dim is not None:
        duty = 60 if first.follow_invert else 40
        signals += f"    bench.wires.pulse({first.follow_dim}, 200, {duty})  # BL_DIM\n"
    start = '    bench.start("main.py")\n'
    if not is_our_program:
        caps = "".join(f"{first.name}.cap({cap!r}, 100); " for cap in first.caps)
        start = '    # To test your own program, write bench.start("main.py") here instead.\n'
        start += f"    bench.run({f'{caps}{first.name}.fade(40, 1000)'!r})\n"
    text = f'''\
"""Runs on a fake Pico, with a model of each light of {BOARD_FILE} on its pins."""

import pytest

from backlight_tools.bench import Bench

pytestmark = pytest.mark.board("{BOARD_FILE}")


def test_the_light_comes_on(bench: Bench) -> None:
{signals}{start}\
    bench.sleep(3000)  # Milliseconds on the bench's own clock.
    assert bench.eval("{first.name}.brightness()") == 40
    assert bench.chip.mean_light() > 0
'''
    if isinstance(first, NcsLight) and first.fbn is not None:
        text += f"""

def test_an_open_led_stops_the_converter(bench: Bench) -> None:
{signals}{start}\
    bench.sleep(3000)
    bench.chip.inject("open_led")
    bench.sleep(100)
    assert bench.chip.state == "standby"
"""
    return text
