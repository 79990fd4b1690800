"""Reads a board file into a checked description."""

import builtins
import keyword
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._boards import conflicts, state_machines, syntax
from ._boards import keys as _keys
from ._boards.hints import accepts, closest, suggest
from ._boards.shipped import shipped, shipped_path
from .board import AnyLight, Board, NcpLight, NcsLight, PwmLight
from .errors import UserError

__all__ = ["MAX_BYTES", "load", "loads", "shipped"]

MAX_BYTES = 64 * 1024
_FORMAT = 1

# A light becomes a variable at the prompt, so its name must not hide one of these.
_TAKEN_NAMES = frozenset(
    """brightness on off toggle brighter dimmer fade blink pulse wait wait_async status deinit
    level duty photo fault faults clear commands lights backlight machine rp2 time Fault Pin
    NCP5008 NCP5009 NCS29001     inject repair ambient sleep soft_reset power_cycle bench""".split()  # noqa: SIM905
) | set(dir(builtins))


def load(board: str | os.PathLike[str]) -> Board:
    """Reads the board file at a path, or the shipped board of that name, without ".toml"."""
    name = os.fspath(board)
    path = shipped_path(name) or Path(name)
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise UserError(f"{name}: {_missing(name)}") from None
    except OSError as error:
        raise UserError(f"{name}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise UserError(f"{name}: too large: a board file is {MAX_BYTES // 1024} KiB at most")
    try:
        text = syntax.decode(data)
    except ValueError as error:
        raise UserError(f"{name}: {error}") from None
    return loads(text, name)


def loads(text: str, source: str = "<board>") -> Board:
    """Reads a board file's text. `source` names it in messages."""
    try:
        document = syntax.parse(text)
        lights = _read_document(document)
        conflicts.refuse_conflicts(lights)
        top = _read({key: document[key] for key in _keys.TOP if key in document}, _keys.TOP, "", [])
    except ValueError as error:
        raise UserError(f"{source}: {error}") from None
    except RecursionError:
        raise UserError(f"{source}: not valid TOML: keys or brackets nest too deeply") from None
    return Board(source, state_machines.shared_out(lights), **top)


def _missing(name: str) -> str:
    stem = name.removesuffix(".toml")
    if os.path.isfile(f"{name}.toml"):
        return f"No such file. Did you mean {name + '.toml'!r}?"
    if stem in shipped():
        return f"No such file. For the shipped board, leave out the ending: {stem}"
    hint = suggest(stem, shipped())
    return f"No such file or shipped board.{hint} Shipped boards: {', '.join(shipped())}"


def _read_document(document: dict[str, Any]) -> tuple[AnyLight, ...]:
    version = document.get("format", _FORMAT)
    if str(version) != str(_FORMAT):
        raise ValueError(
            f"format: this backlight reads format {_FORMAT}, not {version!r}. Upgrade backlight"
        )
    known = ("format", "lights", *_keys.TOP)
    for key in document:
        if key not in known:
            hint = suggest(key, known) or " A light's keys go under [lights.NAME]."
            raise ValueError(f"unknown key {key!r}.{hint}")
    lights = document.get("lights")
    if not isinstance(lights, dict) or not lights:
        raise ValueError("lights: no light is described. Start one with a line like [lights.panel]")
    return tuple(_read_light(name, table) for name, table in lights.items())


def _read_light(name: str, table: object) -> AnyLight:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,31}", name):
        raise ValueError(
            f"lights: {name!r} cannot name a light: use up to 32 letters, digits and underscores, "
            "starting with a letter"
        )
    where = f"lights.{name}"
    if not isinstance(table, dict):
        raise ValueError(f"{where}: keys go under a light's name, as in [lights.panel]")
    if keyword.iskeyword(name) or name in _TAKEN_NAMES:
        raise ValueError(f"{where}: that name is in use at the prompt. Try [lights.{name}_light]")
    chips = ", ".join(_keys.CHIPS)
    if "chip" not in table:
        typo = next((key for key in table if suggest(key, ["chip"])), None)
        hint = f"Is {typo!r} a slip for it?" if typo else f"Give one of {chips}"
        raise ValueError(f"{where}: the key 'chip' is missing. {hint}")
    written = table.pop("chip")
    chip = str(written).strip().upper()
    if chip not in _keys.CHIPS:
        hint = suggest(chip, _keys.CHIPS)
        raise ValueError(f"{where}.chip: unknown chip {written!r}.{hint} Known chips: {chips}")
    if chip == "PWM":
        return PwmLight(name=name, chip=chip, **_read(table, _keys.CHIPS[chip], where, ["pwm"]))
    if chip != "NCS29001":
        values = _read(table, _keys.CHIPS[chip], where, ["cs"])
        usual = (3.3, 3.3) if values.get("shared_rail") else (None, None)
        values["vbat_low"], values["vbat"] = values.get("vbat", usual)
        return NcpLight(name=name, chip=chip, **values)
    limits = table.pop("limits", {})
    if not isinstance(limits, dict):
        raise ValueError(f"{where}.limits: must be a table, [{where}.limits]")
    return NcsLight(
        name=name,
        chip=chip,
        limits=_read(limits, _keys.LIMITS, f"{where}.limits", []),
        **_read(table, _keys.CHIPS[chip], where, ["stby", "pwm"]),
    )


def _read(
    table: dict[str, object], readers: Mapping[str, _keys.Reader], where: str, required: list[str]
) -> dict[str, Any]:
    values = {}
    for key, value in table.items():
        if key not in readers:
            raise ValueError(
                f"{where}: unknown key {key!r}.{_key_hint(key, table, readers, where)}"
            )
        try:
            values[key] = readers[key](value)
        except ValueError as error:
            volts = " The supply's voltage goes under 'supply'" if key == "vin" else ""
            path = f"{where}.{key}".lstrip(".")
            raise ValueError(f"{path}: {error}{'.' * bool(volts)}{volts}") from None
    for key in required:
        if key not in values:
            raise ValueError(f"{where}: the pin {key!r} is missing. Give the GPIO that it is on")
    return values


def _key_hint(
    key: str, table: dict[str, object], readers: Mapping[str, _keys.Reader], where: str
) -> str:
    if key in _keys.TOP:
        return " Move it to the top of the file, above the first light"
    if readers is _keys.LIMITS and key in _keys.CHIPS["NCS29001"]:
        return f" Move it above the line [{where}]"
    if "stby" in readers and key in _keys.LIMITS:
        return f" It goes under [{where}.limits]"
    if chips := [chip for chip, keys in _keys.CHIPS.items() if key in keys]:
        return f" It is for the {' and '.join(chips).replace('PWM', 'PWM light')} only"
    if (meant := closest(key, readers)) in table:
        return f" {meant!r} is there already, so remove one"
    fitting = [
        name for name, read in readers.items() if name not in table and accepts(read, table[key])
    ]
    return suggest(key, fitting) or f" Known keys: {', '.join(sorted(readers))}"
