import io
import sys

import pytest

from backlight_tools.cli import main


@pytest.fixture
def sim(capsys, monkeypatch):
    """Runs `backlight sim`, holds it to an exit status, and returns what it printed."""

    def sim(*words, typed="", status=0, traceback=False):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        result = main(["sim", *map(str, words)])
        said = capsys.readouterr()
        assert result == status, said
        assert ("Traceback" in said.out + said.err) == traceback, said
        return said.out + said.err.removeprefix(f"Using the shipped board {words[0]}.\n")

    return sim


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file of the user's, in the folder where `sim` is started."""
    monkeypatch.chdir(tmp_path)

    def write(name, *lines):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return name

    return write
