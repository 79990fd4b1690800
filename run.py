#!/usr/bin/env python3
"""Runs this checkout in a virtual environment of its own, .venv, which it sets up when needed.

python3 run.py test [PYTEST ARGUMENTS]    the tests
python3 run.py lint                       ruff and mypy
python3 run.py benchmark --firmware UF2   speed and memory, on an emulated RP2040
python3 run.py mpremote ...               mpremote
python3 run.py sim BOARD ...              or any other `backlight` command
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STUBS = ("micropython-rp2-rpi_pico-stubs==1.28.0.post4",)


def python(*arguments: str, cwd: "Path | None" = None) -> int:
    return subprocess.call([str(PYTHON), "-m", *arguments], cwd=cwd)


def install(name: str, *arguments: str) -> None:
    """Runs pip, unless it has done the same for this pyproject.toml before."""
    stamp = VENV / f"{name}.stamp"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + repr(arguments).encode())
    if stamp.exists() and stamp.read_text() == wanted.hexdigest():
        return
    print(f"Setting up .venv ({name}). This happens once.", file=sys.stderr)
    if not any(VENV.glob("*.stamp")):
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    if python("pip", "install", "--quiet", "--disable-pip-version-check", *arguments):
        sys.exit("run.py: pip failed; see above")
    stamp.write_text(wanted.hexdigest())


def need(extra: str) -> None:
    install(extra or "base", "--editable", f"{ROOT}[{extra}]" if extra else str(ROOT))


def main(words: "list[str]") -> int:
    command, rest = (words[0], words[1:]) if words else ("", [])
    emulated = any(word.startswith("--firmware") for word in words)
    if emulated or (command == "test" and os.environ.get("BACKLIGHT_FIRMWARE")):
        need("emulator")
    need(command if command in ("test", "lint") else "")
    if command == "lint":
        install("stubs", "--upgrade", "--target", str(VENV / "stubs"), *STUBS)
        checks = (
            "ruff check",
            "ruff format --check",
            "mypy",
            "mypy --config-file .ci/firmware.ini",
        )
        return max(abs(python(*check.split(), cwd=ROOT)) for check in checks)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the program that we start.
    if command == "test":
        return python("pytest", "--numprocesses=auto", "--dist=worksteal", *rest, cwd=ROOT)
    if command == "benchmark":
        os.environ["PYTHONPATH"] = str(ROOT)
    if command in ("mpremote", "benchmark"):
        return python(*words)
    return python("backlight_tools", *words)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("run.py: backlight needs Python 3.11 or later")
    sys.exit(main(sys.argv[1:]))
