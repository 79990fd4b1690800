"""The manual's code runs, its links lead somewhere, and its headings are real messages."""

import re
from pathlib import Path

import pytest

from backlight_tools import boardfile
from backlight_tools._boards import keys as _keys
from backlight_tools.bench import Bench
from backlight_tools.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def block(name, language, number=0):
    return re.findall(rf"```{language}\n(.*?)```", read(name), re.S)[number]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", read(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", read(path))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readmes_first_command_prints_what_it_shows(capsys):
    assert main(["sim", "pico_ncp5008", "-c", "brightness(40)"]) == 0
    assert f"```\n{capsys.readouterr().out}```" in read("README.md")


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
@pytest.mark.board("pico_two_lights", deploy=False)
def test_the_opening_programs(bench, page):
    bench.run(block(page, "python"))
    bench.sleep(1000)
    assert bench.chip.state == "running"


@pytest.mark.board("pico_ncp5008", deploy=False)
def test_the_program_that_awaits_effects(bench):
    bench.run(block("docs/library.md", "python", 1))
    assert max(frame.pulses for frame in bench.chip.frames) >= 4 and not bench.chip.light
    assert bench.ms == pytest.approx(500 + 3 * 200, rel=0.1)


@pytest.mark.board("pico_two_lights", deploy=False)
def test_the_boot_lines_for_the_bare_library(bench):
    bench.files["boot.py"] = block("docs/resets.md", "python").encode()
    bench.soft_reset()
    bench.run("panel.brightness(40); keypad.level(3)")
    bench.soft_reset()
    assert bench.eval("panel.brightness(), keypad.level()") == (40, 3)


def test_the_example_board_file_and_every_key_is_listed():
    assert boardfile.loads(block("docs/boards.md", "toml")).lights[0].limits == {
        "soft_start_ms": 60
    }
    keys = {key for readers in _keys.CHIPS.values() for key in readers}
    assert {key for key in keys if f"`{key}`" not in read("docs/boards.md")} == set()
    assert all(f"`{name}`" in read("docs/boards.md") for name in boardfile.shipped())


def test_troubleshooting_is_headed_by_messages_that_exist():
    sources = "".join(read(p) for top in ("firmware", "tools") for p in (ROOT / top).rglob("*.py"))
    page = read("docs/troubleshooting.md")
    for heading in re.findall(r"(?m)^### (`.*)", page):
        for words in filter(None, re.split(r"`[:,]? ?", heading)):
            assert words in sources
    faults = Bench().load("backlight._ncs29001").FAULTS
    assert all(f"### `{name}`" in page for name, _ in faults.values())


def test_the_doctors_page_has_each_of_its_rules():
    sources = "".join(map(read, (ROOT / "tools/backlight_tools/_doctor").rglob("*.py")))
    found = re.findall(r'finding\(\s*"\w+"(?: if .*? else "\w+")?,\s*[\w.]+,\s*"([-\w]+)"', sources)
    assert len(found) > 20
    assert {rule for rule in found if f"`{rule}`" not in read("docs/doctor.md")} == set()
