"""What release 0.1.0 shipped and stored. The files under v0.1.0/ are its own and never change."""

import json
import subprocess
import tempfile
from pathlib import Path

RELEASE = Path(__file__).with_name("v0.1.0")
BOARDS = sorted(path.stem for path in (RELEASE / "boards").glob("*.toml"))


def recorded(name):
    return json.loads((RELEASE / f"{name}.json").read_text())


def board_file(name):
    return RELEASE / "boards" / f"{name}.toml"


def start_files(name):
    """The boot.py and backlight_board.py that the release wrote for one of its boards."""
    paths = ("boot.py", "lib/backlight_board.py")
    return {path: (RELEASE / "start" / name / path).read_bytes() for path in paths}


def flash(name, *, compiled=False):
    """Every file of a board that the release deployed."""
    modules = sorted((RELEASE / "lib/backlight").glob("*.py"))
    if compiled:
        library = {f"lib/backlight/{path.stem}.mpy": _compile(path) for path in modules}
    else:
        library = {f"lib/backlight/{path.name}": path.read_bytes() for path in modules}
    return library | start_files(name)


def _compile(path):
    import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "out.mpy")
        words = ("-march=armv6m", "-O3", "-s", path.name, "-o", str(target), str(path))
        assert mpy_cross.run(*words, stderr=subprocess.STDOUT).wait() == 0
        return target.read_bytes()
