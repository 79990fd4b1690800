"""The examples in docs/bench.md are a project whose tests pass, and its tables are true."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from backlight_tools.bench import Bench
from backlight_tools.bench._targets.process import unavailable

PAGE = (Path(__file__).parents[2] / "docs/bench.md").read_text(encoding="utf-8")


def first_cells(after, before):
    """The names in the first column of the tables between two phrases."""
    part = PAGE[PAGE.index(after) : PAGE.index(before)]
    return re.findall(r"(?m)^\| `([\w.]+)[`(]", part)


@pytest.mark.parametrize(
    ("target", "summary"), [("bench", "6 passed in"), ("interpreter", "3 passed, 3 skipped in")]
)
def test_the_examples(tmp_path, target, summary):
    if target == "interpreter" and (reason := unavailable()):
        pytest.skip(reason)
    examples = re.findall(r"```python\n(.*?)```", PAGE, re.S)
    for text in examples:
        file = tmp_path / re.match(r"# (\S+\.py)\n", text)[1]
        file.parent.mkdir(exist_ok=True)
        file.write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "-q", "--bench-target", target]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert summary in said


@pytest.mark.parametrize("target", ["bench", "interpreter"], indirect=True)
def test_each_target_has_what_the_tables_say(target):
    rig = target("pico_ncp5008", deploy=False)
    for name in first_cells("Every target has these", "Only the bench has these"):
        owner, _, member = name.rpartition(".")
        assert hasattr(getattr(rig, owner) if owner else rig, member), name
    for name in first_cells("Only the bench has these", "## What a model tells"):
        assert hasattr(rig, name) == isinstance(rig, Bench), name


def test_the_models_have_what_the_tables_say():
    panel, keypad = Bench("pico_two_lights", deploy=False).chips.values()
    for chip, name in re.findall(r"(?m)^\| (Any|NC[PS]\S+) \| `(\w+)[`(].*\|.*\|$", PAGE):
        assert hasattr(keypad if "NCP" in chip else panel, name), name
    defaults = re.findall(r"(?m)^\| `(\w+)` \| ([\d.]+) \|", PAGE)
    assert defaults and all(getattr(panel.parts, name) == float(text) for name, text in defaults)
