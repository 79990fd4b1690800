"""The files that a board is given. Nothing from the board file gets here but numbers and names."""

import re
import subprocess
import tempfile
from collections.abc import Container, Iterable
from pathlib import Path

from ._paths import FIRMWARE
from .board import Board, NcpLight, NcsLight
from .errors import UserError

BOARD_MODULE = "lib/backlight_board.py"
LIBRARY = "lib/backlight"

_BEGIN = b"# >>> backlight: deploy rewrites these lines. Put your own below them."
_END = b"# <<< backlight"
_BLOCK = re.compile(rb"^# >>> backlight:.*?^# <<< backlight[ \t]*(\r?\n|\Z)", re.M | re.S)


def files(board: Board, *, compiled: bool = True) -> dict[str, bytes]:
    """Every file, by its path on the board."""
    library = {
        f"{LIBRARY}/{path.name}": path.read_bytes()
        for path in sorted((FIRMWARE / "backlight").glob("*.py"))
    }
    return (compile_modules(library) if compiled else library) | start_files(board)


def start_files(board: Board) -> dict[str, bytes]:
    """The two files that depend on the circuit."""
    return {BOARD_MODULE: _board_module(board).encode(), "boot.py": _boot(board)}


def merge_boot(ours: bytes, existing: bytes) -> bytes:
    """Puts our lines first in a boot.py, in place of any from before. The rest stays as it is."""
    return ours + _BLOCK.sub(b"", existing.removeprefix(b"\xef\xbb\xbf"))


def stale(present: Iterable[str], wanted: Container[str]) -> list[str]:
    """The modules in the library's folder that this version does not have, or not in that form."""
    modules = (name for name in present if re.fullmatch(rf"{LIBRARY}/[^/]+\.m?py", name))
    return sorted(name for name in modules if name not in wanted)


def compile_modules(sources: dict[str, bytes]) -> dict[str, bytes]:
    """Turns `.py` files into `.mpy` files for the RP2040."""
    import mpy_cross

    compiled = {}
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.py"), Path(folder, "out.mpy")
        for name, text in sources.items():
            source.write_bytes(text)
            # -O3 drops the line numbers, which would cost heap.
            arguments = ("-march=armv6m", "-O3", "-s", Path(name).name, "-o", target, source)
            process = mpy_cross.run(*map(str, arguments), stderr=subprocess.PIPE)
            _, complaint = process.communicate()
            if process.returncode:
                raise UserError(f"mpy-cross failed on {name}: {complaint.decode().strip()}")
            compiled[name.removesuffix(".py") + ".mpy"] = target.read_bytes()
    return compiled


def _boot(board: Board) -> bytes:
    # A soft reset leaves STBY low and can freeze any PWM, so the pins come before any import.
    lines = ["from machine import Pin"]
    for light in sorted(board.lights, key=lambda light: isinstance(light, NcpLight)):
        idle = {"stby": 1, "pwm": 0, "fbp": 0, "cs": 1, "clock": 1, "local": 1}
        pins = light.pins
        lines += [f"Pin({pins[key]}, Pin.OUT, value={idle[key]})" for key in idle if key in pins]
        if "clock" in pins or "local" in pins:
            lines += [f"Pin({pins['cs']}).off()", f"Pin({pins['cs']}).on()"]
    lines += [
        "try:",
        "    from backlight_board import *",
        "except Exception as error:",
        '    print("backlight: deploy again:", repr(error))',
    ]
    return b"\n".join((_BEGIN, *map(str.encode, lines), _END, b""))


def _board_module(board: Board) -> str:
    lines = [
        '"""This board\'s lights and the prompt\'s commands. Written by `backlight deploy`."""',
        "",
        f"from backlight import {', '.join(sorted({light.chip for light in board.lights}))}",
        "from backlight._prompt import install as _install",
        "",
        "_install(globals(), [",
    ]
    for light in board.lights:
        arguments = ", ".join(f"{key}={value!r}" for key, value in _arguments(light).items())
        lines.append(f"    ({light.name!r}, {light.chip}({arguments}, keep=True)),")
    return "\n".join((*lines, "])", ""))


def _arguments(light: NcpLight | NcsLight) -> dict[str, object]:
    keys = ["freq", "brightness", "floor", "ceiling", "curve", "dac_volts", "settle_ms"]
    arguments: dict[str, object] = dict(light.pins)
    if isinstance(light, NcpLight):
        keys += ["r_iref", "stepless"]
    else:
        keys += ["allow_500hz", "retries", "v_fbp", "ovp_divider", "fbn_divider", "vin_divider"]
        if light.normal_ovp is not None and light.ovp is not None:
            arguments["v_ovp"] = _plain(light.normal_ovp)
        if light.limits:
            arguments["limits"] = {key: _plain(light.limits[key]) for key in sorted(light.limits)}
    for key in keys:
        if (value := getattr(light, key)) != getattr(type(light), key):
            arguments[key] = _plain(value)
    return arguments


def _plain(value: object) -> object:
    """A number in one spelling, however the file wrote it."""
    if isinstance(value, float):
        value = float(f"{value:.6g}")
        return int(value) if value.is_integer() else value
    return value
