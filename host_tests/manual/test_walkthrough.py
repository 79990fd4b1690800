"""docs/walkthrough.md, word for word, in a new environment outside the checkout.

The Pico is the emulated board, or the interpreter where there is no image. The environment borrows
its dependencies from this one, unless BACKLIGHT_FULL_INSTALL is set.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import pytest

from backlight_tools.bench import Emulator

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/walkthrough.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"(?:`(\S+)`:\n\n)?```(\w+)\n(.*?)```", PAGE, re.S)

# The page gives no --port, so the board's pty has to be listed as a Pico on USB would be.
PLUGGED_IN = """
try:
    from serial.tools import list_ports, list_ports_common
except ImportError:
    pass
else:
    pico = list_ports_common.ListPortInfo({port!r})
    pico.vid, pico.pid = 0x2E8A, 5
    list_ports.comports = lambda: [pico]
"""


class Shell:
    """Runs blocks of commands as one terminal would: its folder and variables carry over."""

    def __init__(self, folder):
        self.folder = folder
        self._state = folder / "shell.state"
        self._state.touch()

    def run(self, commands):
        script = f'. "$0"\n{commands}{{ export -p; printf "cd %q" "$PWD"; }} > "$0"'
        names = {name: value for name, value in os.environ.items() if not name.startswith("PYT")}
        names["PATH"] = f"{Path(sys.executable).resolve().parent}:{os.defpath}"
        done = subprocess.run(
            ["bash", "-ec", script, self._state],
            cwd=self.folder,
            env=names,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=1200,
        )
        assert done.returncode == 0, commands + done.stdout + done.stderr
        return done.stdout


def lend_dependencies(environment, packages):
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    for name in ("pytest", "mpremote", "mypy", "pyright"):
        script = environment / "bin" / name
        script.write_text(f'#!/bin/sh\nexec "{environment}/bin/python" -P -m {name} "$@"\n')
        script.chmod(0o755)


def install(shell, commands, port):
    shutil.copytree(ROOT, shell.folder / "backlight", ignore=shutil.ignore_patterns(".*", "__pyc*"))
    make, *rest = commands.splitlines(keepends=True)
    shell.run(make)
    (packages,) = shell.folder.glob(".venv/lib/*/site-packages")
    if not os.environ.get("BACKLIGHT_FULL_INSTALL"):
        lend_dependencies(shell.folder / ".venv", packages)
    shell.run("".join(rest))
    shutil.rmtree(shell.folder / "backlight")
    assert (packages / "backlight_tools/_data/firmware").is_dir()
    (packages / "plugged_in.py").write_text(PLUGGED_IN.format(port=port))
    (packages / "plugged_in.pth").write_text("import plugged_in")


def await_light(pico):
    deadline = time.monotonic() + 300
    while not pico.chip.level:
        assert time.monotonic() < deadline, "main.py did not light the lamp"
        time.sleep(0.1)


def blank_pico(request, board):
    """The emulator if there is an image for it, and else the interpreter."""
    if os.environ.get("BACKLIGHT_FIRMWARE"):
        return Emulator(request.getfixturevalue("image"), board, deploy=False)
    return request.getfixturevalue("real_interpreter")(board, deploy=False)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs bash and a pty")
def test_the_walkthrough(tmp_path, request):
    pico = blank_pico(request, "pico_ncp5008")
    (tmp_path / "home").mkdir()
    shell, said, levels = Shell(tmp_path / "home"), "", []
    with pico.pty() as port:
        install(shell, BLOCKS[0][2], port)
        for name, language, text in BLOCKS[1:]:
            if language == "python":
                (shell.folder / "lamp" / name).write_text(text)
            elif language == "text":
                assert [line for line in text.splitlines() if line not in said] == [], said
            else:
                said = shell.run(text)
                if text == "mpremote reset\n":
                    await_light(pico)
                levels.append(pico.chip.level)
    assert levels[-2:] == [7, 0] and not pico.breaches
    assert pico.eval("__import__('os').listdir()") == []


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs bash and a pty")
def test_the_readmes_first_steps_fade_a_bare_picos_led(tmp_path, request):
    pico = blank_pico(request, "pico_led")
    page = (ROOT / "README.md").read_text(encoding="utf-8").partition("### A bare Pico's LED")[2]
    make, installing, *rest = re.search(r"(?s)```sh\n(.*?)```", page)[1].splitlines(keepends=True)
    shell, duties = Shell(tmp_path), []

    def look():
        duties.append(round(pico.chip.duty, 1))
        pico.after(50, look)

    pico.after(0, look)
    with pico.pty() as port:
        install(shell, make + "cd backlight\n" + installing + "cd ..\nmkdir here; cd here\n", port)
        shell.run("".join(rest))
        deadline = time.monotonic() + 600
        while duties[-1] < 100:
            assert time.monotonic() < deadline, duties
            time.sleep(0.1)
    assert pico.chip.pins == {"pwm": 25} and len(set(duties)) > 10
