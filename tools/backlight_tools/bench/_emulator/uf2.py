"""Finds a MicroPython image and checks that it is one."""

import importlib.util
import re
import struct
from pathlib import Path

from ...errors import UserError

_MAGIC = b"UF2\nWQ]\x9e"
_RP2040 = 0xE48BFF56
_MAX_BYTES = 8 << 20
_WHERE = "Download the Pico's from https://micropython.org/download/RPI_PICO/"


def require_extra() -> None:
    """Raises unless the emulator is installed."""
    if not all(map(importlib.util.find_spec, ("rp2040py", "littlefs"))):
        raise UserError('the emulator is an extra. In the checkout: pip install ".[emulator]"')


def locate(image: str) -> Path:
    """The UF2 file that `image` names. A version, such as 1.28.0, is downloaded by rp2040py."""
    path: Path | None = Path(image)
    if re.fullmatch(r"v?\d+\.\d+(\.\d+)?", image) and not Path(image).exists():
        require_extra()
        from rp2040py.utils.firmware_retrieve import MICROPYTHON, retrieve

        path = retrieve(MICROPYTHON, image.removeprefix("v"))
    if path is None:
        raise UserError(f"rp2040py could not download MicroPython {image}. {_WHERE}")
    if not path.is_file():
        raise UserError(f"{image}: no such file. Give a UF2 file or a version. {_WHERE}")
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES)
    blocks = [data[start : start + 512] for start in range(0, len(data), 512)]
    if not data.startswith(_MAGIC):
        raise UserError(f"{image}: not a UF2 file. {_WHERE}")
    if not all(len(block) == 512 and block.startswith(_MAGIC) for block in blocks):
        raise UserError(f"{image}: this UF2 file is damaged. {_WHERE}")
    count, family = struct.unpack_from("<II", data, 24)
    if family != _RP2040:
        raise UserError(f"{image}: built for another chip than the RP2040. {_WHERE}")
    if len(blocks) < count:
        raise UserError(f"{image}: this UF2 file is cut short. {_WHERE}")
    payload = b"".join(block[32:288] for block in blocks)
    version = re.search(rb"MicroPython v(\d+)\.(\d+)", payload)
    if b"MicroPython" not in payload:
        raise UserError(f"{image}: not a MicroPython image. {_WHERE}")
    if version and (int(version[1]), int(version[2])) < (1, 26):
        raise UserError(f"{image}: {version[0].decode()} is older than 1.26. {_WHERE}")
    return path
