"""The manual's code runs, its links lead somewhere, and the names that it gives are real."""

import inspect
import io
import json
import re
import shlex
from pathlib import Path

import pytest
from terminal import mpremote

from backlight_tools import boardfile
from backlight_tools._boards import keys as _keys
from backlight_tools._device import ours
from backlight_tools.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


README = read("README.md")


def assert_exists(path, anchor):
    assert path.exists(), path
    if anchor:
        headings = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?s)```.*?```", "", read(path)))
        assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def block(name, language, number=0):
    return re.findall(rf"```{language}\n(.*?)```", read(name), re.S)[number]


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", read(page)):
        assert_exists(page.parent / target if target else page, anchor)


def test_the_pages_that_the_code_points_to():
    for top in ("firmware", "tools", "examples", "boards"):
        for file in (*(ROOT / top).rglob("*.py"), *(ROOT / top).rglob("*.toml")):
            for target, anchor in re.findall(r"\b(docs/[\w/]+\.md)#?([-\w]*)", read(file)):
                assert_exists(ROOT / target, anchor)


def test_the_readme_links_to_every_page():
    assert [
        page for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in README
    ] == []


def test_the_changelog_begins_with_todays_version():
    assert re.search(r"(?m)^## (.*)", read("CHANGELOG.md"))[1] == ours.version()


def test_the_readmes_first_command_prints_what_it_shows(capsys):
    assert main(["sim", "pico_ncp5008", "-c", "brightness(40)"]) == 0
    assert f"```\n{capsys.readouterr().out}```" in README


@pytest.mark.board("pico_ncp5008", deploy=False)
def test_the_readmes_program(bench):
    bench.run(block("README.md", "python"))
    assert bench.chip.level == 2
    bench.sleep(1000)
    assert bench.chip.level == 7


def test_the_readmes_commands_for_a_plain_driver(real_interpreter, monkeypatch):
    pico = real_interpreter("pico_ncp5008_minimal", deploy=False)
    monkeypatch.chdir(ROOT)
    with pico.pty() as port:
        for line in block("README.md", "sh", 1).splitlines():
            mpremote(port, *shlex.split(line.removeprefix("mpremote")))
    assert pico.chip.level == 5 and not pico.breaches


def test_the_two_commands_that_report_on_a_bare_pico(real_interpreter, monkeypatch, capsys):
    commands = block("README.md", "sh", -1)
    assert commands == block(".github/ISSUE_TEMPLATE/real-board.md", "sh")
    monkeypatch.setattr("sys.stdin", io.StringIO("y\nb\n"))
    with real_interpreter("pico_led", deploy=False).pty() as port:
        for line in commands.splitlines():
            capsys.readouterr()
            assert main([*line.partition(">")[0].split()[1:], "--port", port]) == 0
    assert json.loads(capsys.readouterr().out)["answers"] == {"led": {"dimmer": "rose"}}


@pytest.mark.board("pico_two_lights", deploy=False)
def test_the_librarys_opening_program(bench):
    bench.run(block("docs/library.md", "python"))
    bench.sleep(1500)
    assert bench.chip.state == "running"


@pytest.mark.parametrize("chip", ["NCP5008", "NCS29001", "PWMLight"])
def test_the_librarys_page_shows_the_whole_signature(bench, chip):
    shown = re.search(rf"(?s)```text\n({chip}\(.*?)\n```", read("docs/library.md"))[1]
    names = {}
    exec(f"def {shown}: pass", names)
    assert parameters(names[chip]) == parameters(getattr(bench.load("backlight"), chip))


def parameters(function):
    return [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]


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


def test_the_example_board_file():
    (light,) = boardfile.loads(block("docs/hardware.md", "toml")).lights
    assert light.limits == {"soft_start_ms": 60}


def test_every_board_key_and_shipped_board_is_named():
    code = " ".join(re.findall(r"(?s)```.*?```|`[^`]+`", "".join(map(read, PAGES))))
    keys = {key for readers in (*_keys.CHIPS.values(), _keys.LIMITS) for key in readers}
    assert {*keys, *boardfile.shipped()} - set(re.findall(r"\w+", code)) == set()


@pytest.mark.slow
def test_the_commands_that_design_and_check(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"(?m)^backlight ((?:design|check) .*)", read("docs/hardware.md"))
    assert commands and all(main(shlex.split(command)) == 0 for command in commands)


def test_the_messages_that_troubleshooting_quotes_exist():
    sources = "".join(read(p) for top in ("firmware", "tools") for p in (ROOT / top).rglob("*.py"))
    for heading in re.findall(r"(?m)^### (`.*)", read("docs/troubleshooting.md")):
        for words in re.findall(r"`(.*?)`", heading):
            assert words in sources
