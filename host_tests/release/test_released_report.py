"""A program that reads the JSON of 0.2.0's `doctor` can read today's."""

import json

import pytest
from patient import deployed, examine

from backlight_tools import boardfile
from backlight_tools._doctor.report import as_json
from release import SECOND


def assert_has_the_shape(now, then):
    """Every key is still there, with a value of the same kind. Rows are told by their names."""
    if isinstance(then, dict):
        assert set(then) - set(now) == set()
        for key, value in then.items():
            assert_has_the_shape(now[key], value)
    elif isinstance(then, list) and then and isinstance(then[0], dict):
        rows = {row.get("name") or row["rule"]: row for row in now}
        for row in then:
            assert_has_the_shape(rows[row.get("name") or row["rule"]], row)
    elif then is not None:
        assert type(now) is type(then) or {type(now), type(then)} == {int, float}, (now, then)


@pytest.mark.parametrize(
    ("record", "name", "mistake"),
    [("lit", "pico_two_lights", None), ("miswired", "pico_ncs29001", ("cut", "fbn"))],
)
def test_the_same_visit_gives_the_same_keys_names_and_units(record, name, mistake):
    then = SECOND.recorded(f"doctor/{record}")
    bench = deployed(boardfile.load(SECOND.board_file(name)), mistake)
    now = json.loads(as_json(examine(bench, light=not mistake)))
    assert_has_the_shape(now, then)
    assert (now["format"], now["answers"]) == (1, then["answers"])
    units = [{(row["name"], row["unit"]) for row in each["measurements"]} for each in (then, now)]
    assert units[0] <= units[1]
