"""The programs, tests and commands that each release's manual shows, on today's code."""

import contextlib
import io
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from deploying import put

from backlight_tools import boardfile
from backlight_tools.bench import Bench
from backlight_tools.cli import main
from release import FIRST, SECOND, THIRD, each_release

# The pages for users that show a command or a test.
PAGES = {
    FIRST: "README bench check deploy design",
    SECOND: "README bench check deploy design doctor sim troubleshooting walkthrough",
    THIRD: "README hardware recipes tools walkthrough",
}
FOR_DEVELOPERS = ("development", "evidence", "performance")
ON_A_BOARD = ("deploy", "doctor", "remove", "set", "status")
NEEDS_MORE = ("--firmware", "--bench-firmware", "--light --plot")  # An image, or someone to look.


class Block(NamedTuple):
    language: str
    text: str
    file: str | None


def blocks(release, page):
    """A program's file is named just above it, or in its first line."""
    path = release.checkout / ("README.md" if page == "README" else f"docs/{page}.md")
    pattern = r"(?s)(?:`(\S+\.py)`:\n\n)?```(\w+)\n((?:# (\S+\.py)\n)?.*?)```"
    for above, language, text, first in re.findall(pattern, path.read_text("utf-8")):
        nameless_test = "test_it.py" if "def test_" in text else None
        yield Block(language, text, above or first or nameless_test)


def commands(text):
    lines = re.findall(r"(?m)(?:^|^\$ |&& )((?:backlight|cd) [^&\n]*)", text.replace("\\\n", ""))
    return [shlex.split(line) for line in lines if not any(each in line for each in NEEDS_MORE)]


def pages(release):
    found = (path.stem for path in (release.checkout / "docs").glob("*.md"))
    return ["README", *sorted(set(found) - set(FOR_DEVELOPERS))]


@pytest.fixture
def project(release, tmp_path, monkeypatch):
    """A folder with the files that the pages take for granted."""
    folder = tmp_path / "project"
    shutil.copytree(release.checkout / "examples", folder / "examples")
    shutil.copytree(release.folder / "boards", folder / "boards")
    shutil.copy(release.board_file("pico_two_lights"), folder / "board.toml")
    put(folder, {"main.py": b"brightness(40)", "lib/mine.py": b"", "docs/images/README": b""})
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "stdin", io.StringIO())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("release", "page"),
    [(release, page) for release, names in PAGES.items() for page in names.split()],
    ids=str,
)
def test_a_pages_commands_and_tests(release, page, project, request, monkeypatch):
    with contextlib.ExitStack() as stack:
        port = None
        for block in blocks(release, page):
            if block.file:
                put(Path(), {block.file: block.text.encode()})
            for program, *words in commands(block.text):
                if program == "cd":
                    monkeypatch.chdir(words[0])
                    continue
                if words[0] in ON_A_BOARD:
                    board = words[1] if words[1:] and words[0] != "set" else "board.toml"
                    if not port:
                        pico = request.getfixturevalue("real_interpreter")(board)
                        port = stack.enter_context(pico.pty())
                    words += ["--port", port]
                assert main(words) == 0, words
    if list(Path().rglob("test_*.py")):
        done = subprocess.run([sys.executable, "-m", "pytest"], capture_output=True, text=True)
        assert done.returncode == 0 and " passed" in done.stdout, done.stdout


@each_release
def test_every_page_that_shows_a_command_or_a_test_is_run(release):
    def shows_one(page):
        return any(block.file or commands(block.text) for block in blocks(release, page))

    assert [*filter(shows_one, pages(release))] == PAGES[release].split()


@pytest.mark.slow
@pytest.mark.parametrize("release", [SECOND, THIRD], ids=str)
def test_the_commands_in_the_examples_docstrings(release, project):
    text = "".join(path.read_text("utf-8") for path in Path("examples").glob("*.py"))
    found = commands(re.sub(r"(?m)^ +", "", text))
    assert found and [words for _, *words in found if main(words)] == []


@each_release
def test_the_programs_that_make_their_own_lights(release):
    programs = [
        block.text
        for page in pages(release)
        for block in blocks(release, page)
        if "from backlight import" in block.text and not block.file
    ]
    assert len(programs) >= 3
    for text in programs:
        bench = Bench(release.board_file("pico_two_lights"), deploy=False)
        if "keep=True" in text:  # Lines for boot.py.
            bench.files["boot.py"] = text.encode()
            bench.soft_reset()
            bench.run("panel.brightness(40); keypad.level(3)")
            bench.soft_reset()
            assert bench.eval("panel.brightness(), keypad.level()") == (40, 3), text
        else:
            bench.run(text)
        bench.sleep(1500)
        for chip, model in zip(("NCS29001(", "NCP5008("), bench.chips.values(), strict=True):
            assert (model.mean_light(2500) > 0.01) == (chip in text), text
        assert not bench.errors and not bench.breaches, text


def test_the_program_that_imports_a_deployed_light():
    (text,) = (block.text for block in blocks(SECOND, "deploy") if block.language == "python")
    bench = Bench(SECOND.board_file("pico_ncp5008"))
    bench.run(text)
    bench.sleep(1500)
    assert bench.eval("brightness()") == 80 and bench.chip.light


@each_release
def test_the_board_file(release):
    page = "hardware" if release is THIRD else "boards"
    (text,) = (block.text for block in blocks(release, page) if block.language == "toml")
    (light,) = boardfile.loads(text).lights
    assert (light.pwm, light.brightness, light.limits) == (9, 30, {"soft_start_ms": 60})
