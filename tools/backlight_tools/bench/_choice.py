"""Starts the target that a test asks for, so that the test need not know which it is."""

from pathlib import Path

from .._device import image
from ._cpython.bench import Bench
from ._emulator.emulator import Emulator
from ._interpreter.interpreter import Interpreter
from ._targets.rig import BoardLike


def start_target(
    target: str,
    firmware: str,
    folders: list[Path],
    board: BoardLike | None = None,
    *,
    deploy: bool = True,
    mcu: str | None = None,
) -> Bench | Interpreter | Emulator:
    """On each of them the library and the modules in `folders` can be imported."""
    rig: Bench | Interpreter | Emulator
    deployed = deploy and board is not None
    if target == "bench":
        rig = Bench(board, deploy=deploy, mcu=mcu)
    elif target == "interpreter":
        rig = Interpreter(board, flash=False, deploy=deploy, mcu=mcu)
    else:
        library = {} if deployed else image.library(compiled=True)
        rig = Emulator(firmware, board, deploy=deploy, files=library)
    rig.path[:] = dict.fromkeys([Path.cwd(), *folders])
    return rig
