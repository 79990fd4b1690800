"""The files that a board is given. Nothing from the board file gets here but numbers and names."""

import subprocess
import tempfile
from pathlib import Path

from .._paths import FIRMWARE
from ..board import Board, NcpLight, NcsLight
from ..errors import UserError
from . import boot_file

BOARD_MODULE = "lib/backlight_board.py"
LIBRARY = "lib/backlight"


def files(board: Board, *, compiled: bool = True) -> dict[str, bytes]:
    """Every file, by its path on the board."""
    return (compile_modules(library()) if compiled else library()) | start_files(board)


def library() -> dict[str, bytes]:
    """The library's source as it is deployed, by its path on the board."""
    return {
        f"{LIBRARY}/{path.name}": path.read_bytes()
        for path in sorted((FIRMWARE / "backlight").glob("*.py"))
    }


def start_files(board: Board) -> dict[str, bytes]:
    """The two files that depend on the circuit."""
    return {BOARD_MODULE: _board_module(board).encode(), "boot.py": _boot(board)}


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
    # A soft reset leaves STBY low and can freeze any PWM, so the pins come first. Every line here
    # is compiled before the first runs, so there are few. The name umachine, which MicroPython 2
    # is to drop, spares a search of the flash for machine.py.
    def gpios(*keys: str) -> list[int]:
        return [light.pins[key] for key in keys for light in board.lights if key in light.pins]

    lines = ["try: from umachine import Pin", "except ImportError: from machine import Pin"]
    for level, pins in ((1, gpios("stby", "cs", "clock", "local")), (0, gpios("pwm", "fbp"))):
        lines += [f"for _ in {pins}: Pin(_, Pin.OUT, value={level})"] * bool(pins)
    # A pattern that was stopped on its brighter level is ended by an empty frame.
    if pins := [each.cs for each in board.lights if isinstance(each, NcpLight) and each.stepless]:
        lines += [f"for _ in {pins}: Pin(_)(0); Pin(_)(1)"]
    lines += [
        "try: from backlight_board import *",
        'except Exception as _: print("backlight: deploy again:", repr(_))',
    ]
    return boot_file.block(lines)


def _board_module(board: Board) -> str:
    names = {light.chip for light in board.lights}
    names |= {"Fault"} if "NCS29001" in names else set()
    lines = [
        '"""This board\'s lights and the prompt\'s commands. Written by `backlight deploy`."""',
        "",
        f"from backlight import {', '.join(sorted(names))}",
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
