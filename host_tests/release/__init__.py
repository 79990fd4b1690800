"""What the releases shipped and stored. The files under v*/ are theirs and never change."""

import functools
import io
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

import pytest
from deploying import contents

_HERE = Path(__file__).parent
_SCRATCH = tempfile.TemporaryDirectory(prefix="backlight-releases-")


@dataclass(frozen=True)
class Release:
    version: str
    commit: str

    def __str__(self):
        return self.version

    @property
    def folder(self):
        return _HERE / f"v{self.version}"

    @property
    def checkout(self):
        """A folder with all of its files. Skips the test if git has no such commit."""
        return _unpacked(self)

    def recorded(self, name):
        return json.loads((self.folder / f"{name}.json").read_text())

    def board_file(self, name):
        return self.folder / "boards" / f"{name}.toml"

    def flash(self, name, *, compiled=False):
        """Every file of a board that it deployed, as its own `build` writes them."""
        files = contents(_built(self, name, compiled))
        return {path: data for path, data in files.items() if path != "package.json"}


FIRST = Release("0.1.0", "ee8fc46863795e2beb21704e88e146d10361ea94")
SECOND = Release("0.2.0", "5136a8671f3ac4a390ec0a3685285d3028d4fd8b")
THIRD = Release("0.3.0", "973c412ee4799d44a1ff3c3a92df525be6d79f41")
RELEASES = (FIRST, SECOND, THIRD)
BOARDS = sorted(path.stem for path in (FIRST.folder / "boards").glob("*.toml"))
board_file = FIRST.board_file

each_release = pytest.mark.parametrize("release", RELEASES, ids=str)


@functools.cache
def _unpacked(release):
    command = ["git", "archive", "--format=zip", release.commit]
    try:
        archive = subprocess.run(command, cwd=_HERE.parents[1], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"release {release} comes from git history, which this copy lacks")
    folder = Path(_SCRATCH.name, release.version)
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    return folder


@functools.cache
def _built(release, name, compiled):
    out = Path(tempfile.mkdtemp(dir=_SCRATCH.name))
    words = ["build", release.board_file(name), "--out", out, *([] if compiled else ["--source"])]
    names = os.environ | {"PYTHONPATH": str(release.checkout / "tools")}
    subprocess.run([sys.executable, "-m", "backlight_tools", *words], env=names, check=True)
    return out
