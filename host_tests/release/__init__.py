"""What the releases shipped and stored. The files under v*/ are theirs and never change."""

import functools
import io
import json
import subprocess
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path
from runpy import run_path

import pytest

from backlight_tools._device.image import compile_modules

_HERE = Path(__file__).parent
_JOINER = "tools/backlight_tools/_device/joining.py"


@dataclass(frozen=True)
class Release:
    """`joins` is whether its `deploy` joined the firmware's files."""

    version: str
    commit: str
    joins: bool

    def __str__(self):
        return self.version

    @property
    def folder(self):
        return _HERE / f"v{self.version}"

    def recorded(self, name):
        return json.loads((self.folder / f"{name}.json").read_text())

    def board_file(self, name):
        return self.folder / "boards" / f"{name}.toml"

    def start_files(self, name):
        """The boot.py and backlight_board.py that it wrote for one of its boards."""
        paths = ("boot.py", "lib/backlight_board.py")
        return {path: (self.folder / "start" / name / path).read_bytes() for path in paths}

    def flash(self, name, *, compiled=False):
        """Every file of a board that it deployed. Skips the test if git has no such commit."""
        library = _library(self)
        return (compile_modules(library) if compiled else library) | self.start_files(name)


FIRST = Release("0.1.0", "ee8fc46863795e2beb21704e88e146d10361ea94", joins=False)
SECOND = Release("0.2.0", "5136a8671f3ac4a390ec0a3685285d3028d4fd8b", joins=True)
RELEASES = (FIRST, SECOND)
BOARDS = sorted(path.stem for path in (FIRST.folder / "boards").glob("*.toml"))
board_file = FIRST.board_file

each_release = pytest.mark.parametrize("release", RELEASES, ids=str)


@functools.cache
def _library(release):
    command = ["git", "archive", release.commit, "firmware", *[_JOINER] * release.joins]
    try:
        archive = subprocess.run(command, cwd=_HERE.parents[1], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"the library of {release} comes from git history, which this copy lacks")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            for member in filter(tarfile.TarInfo.isfile, files):
                Path(folder, member.name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, member.name).write_bytes(files.extractfile(member).read())
        package = Path(folder, "firmware/backlight")
        if release.joins:
            texts = run_path(str(Path(folder, _JOINER)))["join"](package)
        else:
            texts = {path.name: path.read_text("utf-8") for path in package.glob("*.py")}
    return {f"lib/backlight/{name}": text.encode() for name, text in texts.items()}
