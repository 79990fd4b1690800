"""Holds the files on a board against a board file, and changes nothing."""

from ..board import Board
from . import boot_file, compiler, image, ours
from .boot_file import BOOT
from .deployment import preferring_lib
from .flash import Flash, Stored


def differences(board: Board, flash: Flash) -> dict[str, str]:
    """What `deploy` would put right: "missing", "different" or "stale", by path.

    The library may be compiled, source or frozen. Without mpy-cross, `.mpy` files go unjudged.
    """
    frozen = flash.frozen_library()
    boot_files = flash.describe(ours.BOOT_FILES)
    compiled = any(path.endswith(".mpy") for path in boot_files)
    wanted = image.start_files(board, compiled=compiled and compiler.available())
    if compiled and not compiler.available():
        wanted = {path: data for path, data in wanted.items() if path not in ours.BOOT_FILES}
        boot_files = {}
    wanted[BOOT] = boot_file.refresh(wanted[BOOT], flash.read(BOOT))
    modules = ours.stale(flash.below(image.LIBRARY), (), ())
    if frozen.version == ours.version():
        modules = []  # They are never imported.
    elif not any(path.endswith(".mpy") for path in modules):
        wanted |= image.library()
    elif compiler.available():
        wanted |= image.library(compiled=True)
    else:
        modules = []
    if any(frozen) and frozen.version != ours.version():
        wanted[image.BOARD_MODULE] = preferring_lib(wanted[image.BOARD_MODULE], flash.system.lib)
    present = flash.describe(wanted)
    return {
        path: "different" if path in present else "missing"
        for path, data in wanted.items()
        if present.get(path) != Stored.of(data)
    } | {path: "stale" for path in (*modules, *boot_files) if path not in wanted}
