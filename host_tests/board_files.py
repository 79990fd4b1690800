"""Board files as dictionaries, for tests that change a key and ask what `check` says."""

import json
import tomllib

from release import board_file

from backlight_tools import boardfile
from backlight_tools._check import findings
from backlight_tools._paths import BOARDS


def _keys(path):
    (light,) = tomllib.loads(path.read_text("utf-8"))["lights"].values()
    return light


def shipped(name):
    return _keys(BOARDS / f"{name}.toml")


def released(name):
    return _keys(board_file(name))


def toml(**lights):
    lines = []
    for name, keys in lights.items():
        lines.append(f"[lights.{name}]")
        lines += [f"{key} = {json.dumps(v)}" for key, v in keys.items() if v is not None]
    return "\n".join(lines)


def errors_and_warnings(**lights):
    return [f for f in findings(boardfile.loads(toml(**lights))) if f.severity != "note"]


def circuits():
    """The shipped boards that have a circuit of ours."""
    return [name for name in boardfile.shipped() if boardfile.load(name).circuits]
