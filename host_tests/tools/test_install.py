"""The tools work when installed outside the checkout, from a wheel and from a git URL."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

USERS_TEST = """
import pytest

@pytest.mark.board("pico_ncp5008", deploy=False)
def test_good(bench):
    bench.load("app").start()
    assert bench.chip.level == 3

@pytest.mark.board("pico_ncs29001", deploy=False)
def test_breach(bench):
    bench.run("from machine import Pin; Pin(8, Pin.OUT, value=0)")
"""


def run(*command, cwd, status=0):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(params=["wheel", "git"])
def installed(request, tmp_path):
    """A new environment's scripts. It borrows only its dependencies from this one."""
    if sys.platform == "win32" or not shutil.which("git"):
        pytest.skip("needs git and a POSIX layout")
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    if request.param == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, cwd=source)
        (what,) = tmp_path.glob("*.whl")
    else:
        git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid")
        for words in (["init"], ["add", "."], ["commit", "-m", "test"]):
            run(*git, *words, cwd=source)
        what = f"git+{source.as_uri()}"
    venv.create(tmp_path / "env", symlinks=True)
    python = tmp_path / "env/bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", what, cwd=tmp_path)
    (packages,) = tmp_path.glob("env/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    shutil.rmtree(source)
    return python.parent


@pytest.mark.slow
def test_sim_deploy_and_the_fixture(installed, tmp_path, request):
    assert "level B2" in run(
        installed / "backlight", "sim", "pico_ncp5008", "-c", "brightness(40)", cwd=tmp_path
    )
    (tmp_path / "test_mine.py").write_text(USERS_TEST)
    (tmp_path / "app.py").write_text(
        "from backlight import NCP5008\ndef start(): NCP5008(10, 11).level(3)"
    )
    said = run(installed / "python", "-m", "pytest", "test_mine.py", cwd=tmp_path, status=1)
    assert "2 passed, 1 error" in said and "standby_time" in said
    pico = request.getfixturevalue("real_interpreter")("pico_ncp5008", deploy=False)
    with pico.pty() as port:
        run(installed / "backlight", "deploy", "pico_ncp5008", "--port", port, cwd=tmp_path)
    pico.run("brightness(40)")
    assert pico.chip.level == 2
