"""The files that a board is given."""

import functools

from .._paths import FIRMWARE
from ..board import Board
from . import boot_file, compiler, joining, start_code

BOARD_MODULE = "lib/backlight_board.py"
LIBRARY = "lib/backlight"
# Beside boot.py, so that they can still make the pins safe and say what is wrong if lib is gone.
BOOT_MODULES = ("_backlight_failed", "_backlight_boot")


def files(board: Board, *, compiled: bool = True) -> dict[str, bytes]:
    """Every file, by its path on the board."""
    return library(compiled=compiled) | start_files(board, compiled=compiled)


def library(*, compiled: bool = False) -> dict[str, bytes]:
    """The library as it is deployed, by its path on the board."""
    sources = {f"{LIBRARY}/{name}": text.encode() for name, text in _joined(compiled).items()}
    return compile_modules(sources) if compiled else sources


@functools.cache
def _joined(compiled: bool) -> dict[str, str]:
    return joining.join(FIRMWARE / joining.PACKAGE, compiled=compiled)


def start_files(board: Board, *, compiled: bool = False) -> dict[str, bytes]:
    """The files that start a board's lights."""
    texts = (start_code.failure_module(board), start_code.boot_module(board))
    modules = {f"{name}.py": text.encode() for name, text in zip(BOOT_MODULES, texts, strict=True)}
    return (compile_modules(modules) if compiled else modules) | {
        BOARD_MODULE: start_code.board_module(board).encode(),
        boot_file.BOOT: boot_file.block(start_code.BOOT_LINES),
    }


def compile_modules(sources: dict[str, bytes]) -> dict[str, bytes]:
    """Turns `.py` files into `.mpy` files for the RP2040."""
    return {
        name.removesuffix(".py") + ".mpy": compiler.compile_module(name, text)
        for name, text in sources.items()
    }
