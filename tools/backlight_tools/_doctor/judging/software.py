"""Judges the board's chip, MicroPython, files and last boot."""

from collections.abc import Sequence

from ..._circuit.finding import Findings
from ..._device.image import BOARD_MODULE, LIBRARY
from ..._device.lights import OpenLight, Place
from ...board import Board
from ..readings import Software
from .verdict import finding

_OLDEST = (1, 26)
_DEPLOY = "Run `backlight deploy` with this board file"


def judge(software: Software, board: Board) -> Findings:
    """A cause is named once: a boot that failed for a reason given here is no second finding."""
    is_as_described = board.controller == "pico2" and "RP2350" in software.machine
    if not (software.is_rp2040 or is_as_described):
        yield finding(
            "warning",
            None,
            "chip",
            f"the board is a {software.machine}, expected an RP2040",
            "",
            'Use an RP2040, or write controller = "pico2" if it is one',
        )
    causes = [*_version(software), *_hiding(software), *_files(software)]
    yield from causes
    if error := software.boot_error or software.import_error:
        what = "the last boot failed" if software.boot_error else "the library fails to import"
        yield finding(
            "note" if causes else "error",
            None,
            "boot",
            f"{what} with {error}",
            "the error above" if causes else "",
            "Put that right, and reset the board",
        )


def _version(software: Software) -> Findings:
    if software.micropython < _OLDEST:
        has, needs = (".".join(map(str, each)) for each in (software.micropython, _OLDEST))
        measured = f"MicroPython is {has}, expected {needs} or later"
        yield finding("error", None, "micropython", measured, "", "Install a newer MicroPython")


def _hiding(software: Software) -> Findings:
    for path in software.hiding:
        measured = f"/{path} is on the board, and an import finds it before the deployed file"
        yield finding("error", None, "hidden", measured, "", "Rename it or remove it")


def _files(software: Software) -> Findings:
    if not (differences := software.differences):
        return
    # A stale file's name may be the user's own, so the library's files are only counted.
    library = sum(path.startswith(LIBRARY + "/") for path in differences)
    parts = [f"{path} is {how}" for path, how in differences.items() if LIBRARY + "/" not in path]
    if library:
        parts.append(f"{library} of the library's files {'differs' if library == 1 else 'differ'}")
    if differences.get(BOARD_MODULE) == "missing":
        parts = [f"{BOARD_MODULE} is missing"]
        cause = "the board has not been deployed, or a deploy was cut short"
    elif software.library not in (None, software.tools):
        cause = f"the board has library {software.library}, and these tools have {software.tools}"
    elif not library and differences.get(BOARD_MODULE) == "different":
        cause = "the board was deployed from another board file, or before this one was edited"
    else:
        cause = "files were changed on the board"
    measured = f"{', '.join(parts)}, expected the files that this board file gives"
    yield finding("error", None, "files", measured, cause, _DEPLOY)


def latched(board: Board, lights: Sequence[OpenLight]) -> Findings:
    """A finding for each fault that the watch has latched."""
    by_place = {Place.of(light): light for light in board.lights}
    for each in lights:
        if fault := each.status.get("fault"):
            light = by_place.get(each.place)
            message = str(each.status.get("message", fault)).rstrip(".")
            clear = f"{light.name}.clear()" if light else "clear()"
            fix = f'Put the cause right, then run mpremote exec "{clear}"'
            yield finding("error", light, "fault", f"a fault is latched: {message}", "", fix)
