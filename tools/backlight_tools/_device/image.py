"""The files that a board is given."""

import functools
import subprocess
import tempfile
from pathlib import Path

from .._paths import FIRMWARE
from ..board import Board
from ..errors import UserError
from . import boot_file, joining, start_code

BOARD_MODULE = "lib/backlight_board.py"
LIBRARY = "lib/backlight"


def files(board: Board, *, compiled: bool = True) -> dict[str, bytes]:
    """Every file, by its path on the board."""
    return (compile_modules(library()) if compiled else library()) | start_files(board)


def library() -> dict[str, bytes]:
    """The library's source as it is deployed, by its path on the board."""
    return {f"{LIBRARY}/{name}": text.encode() for name, text in _joined().items()}


@functools.cache
def _joined() -> dict[str, str]:
    return joining.join(FIRMWARE / joining.PACKAGE)


def start_files(board: Board) -> dict[str, bytes]:
    """The two files that depend on the circuit."""
    return {
        BOARD_MODULE: start_code.board_module(board).encode(),
        boot_file.BOOT: boot_file.block(start_code.boot_lines(board)),
    }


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
