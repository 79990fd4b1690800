"""The tools' files import one way."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import backlight_tools

TOOLS = Path(backlight_tools.__file__).parent
FILES = [path for path in TOOLS.rglob("*.py") if not {"on_board", "_data"} & set(path.parts)]
TARGETS = ["bench/_cpython", "bench/_interpreter", "bench/_emulator"]


def imports(path):
    """The files of the tools that a file imports."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            stem = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                places = (f"{stem / alias.name}.py", f"{stem}.py", stem / alias.name, stem)
                found = next(Path(place) for place in places if Path(place).exists())
                yield found / "__init__.py" if found.is_dir() else found


def test_no_files_import_each_other_in_a_circle():
    order = TopologicalSorter({path: set(imports(path)) for path in FILES}).static_order()
    assert set(order) == set(FILES)


@pytest.mark.parametrize(
    ("room", "strangers"),
    [
        ("_check", ["_design", "bench"]),
        ("_design", ["_check", "bench"]),
        ("_device", ["bench"]),
        ("bench/_rp2040", ["bench/_chips", "bench/_micropython", "bench/_targets"]),
        ("bench/_micropython", ["bench/_targets", *TARGETS]),
        ("bench/_targets", TARGETS),
        *((each, [other for other in TARGETS if other != each]) for each in TARGETS),
        ("bench/_chips", ["bench/_rp2040", "bench/_micropython", "_circuit", "_device"]),
    ],
)
def test_a_room_does_not_import_its_neighbours(room, strangers):
    used = {each for path in FILES if path.is_relative_to(TOOLS / room) for each in imports(path)}
    assert used
    assert not [each for each in used for other in strangers if each.is_relative_to(TOOLS / other)]
