"""A deploy from end to end: the board's checks, the copying, the reset and the program."""

import re
from collections.abc import Callable

from .._circuit import pico
from ..board import Board
from ..errors import UserError
from . import user_files
from .deployment import Deployment
from .flash import Flash, Refusal, open_flash
from .former import Former
from .lights import Place
from .link import Link
from .program import Program

_LOST_WITHOUT_RP2040 = """\
  kept       A soft reset forgets each light's brightness, its caps and any latched fault.
  dead man   If the code that watches an NCS29001 stops, the light stays on, unwatched.
  take-over  Every soft reset, and so nearly every mpremote command, turns the lights off."""


def deploy(
    board: Board,
    link: Link,
    theirs: user_files.Files,
    vet: Callable[[], str | None],
    *,
    source: bool,
    force: bool,
    start: bool,
) -> None:
    """Deploys `board` and the user's files, `theirs`, and says what it does.

    `vet` gives a reason to refuse those files. It may be slow, so it is asked once they fit.
    """
    program = Program(link, may_start=start)
    same_pins: list[bool] = []  # By each attempt. Only the first sees the board as it was.

    def copy() -> tuple[bool, bool]:
        with open_flash(link) as flash:
            _require_support(board, flash, force)
            _refuse_hiding_files(flash)
            flash.claim(force)
            former = Former(board, flash)
            same_pins.append(former.has_same_pins)
            deployment = Deployment(board, flash, theirs, source=source, force=force)
            return deployment.run(vet, program.lights, former), bool(flash.describe(["main.py"]))

    changed, has_main = program.work_around(copy)
    is_whole = len(program.lights.find()) >= len(board.lights) and not program.boot_error()
    if changed or has_main or program.is_dropped or not is_whole:
        error = program.boot_again()
        if error and "mpy" in error and not source:
            print(f"It did not load the .mpy files ({error}), so it gets the source.")
            source = True
            program.work_around(copy)
            error = program.boot_again()
        if error:
            raise UserError(
                f"{link.port}: the files are on the board, but the lights do not start: {error}"
            )
    lights = ", ".join(light.name for light in board.lights)
    print(f"{'Deployed' if changed else 'Already up to date'}: {lights}.")
    for light in board.lights:
        if Place.of(light) in program.lights.held:
            print(f"{light.name} stays under its cap, until your program takes over.")
    if has_main and start and same_pins[0]:
        program.start()
    elif has_main:
        program.hold_back()
        print("To start main.py: mpremote reset, or take the power away and give it back")
    else:
        print('Try: mpremote exec "brightness(40)", or mpremote repl and then commands()')


def _require_support(board: Board, flash: Flash, force: bool) -> None:
    system = flash.system
    if system.version < (1, 26):
        raise Refusal(flash.port, f"{system.name} is too old", "Install 1.26 or later")
    print(f"{flash.port}: {system.name}")
    for light in board.lights:
        where = f"lights.{light.name}"
        for key, gpio in (light.pins | light.follow_pins).items():
            if gpio in pico.RESERVED and re.search(r"Pico (2 )?W", system.machine):
                why = f"GP{gpio} belongs to the radio of a Pico W, whose own LED has no PWM"
                raise Refusal(flash.port, why, f"Change {where}.{key} to a free pin, such as GP14")
        if light.follow_dim is not None and not system.is_rp2040:
            why = f"{where}.follow_dim needs an RP2040, and this is a {system.machine}"
            raise Refusal(flash.port, why, "Remove that key")
    if system.is_rp2040:
        return
    lost = (
        f"this board ({system.machine or system.platform}) is not an RP2040, so the lights lose:\n"
        f"{_LOST_WITHOUT_RP2040}"
    )
    is_pico_2 = "RP2350" in system.machine
    if not (force or (is_pico_2 and board.controller == "pico2")):
        consent = 'controller = "pico2" at the top of the board file' if is_pico_2 else "--force"
        raise Refusal(flash.port, lost.removesuffix("."), f"{consent} deploys all the same")
    print(f"Warning: {lost}")


def _refuse_hiding_files(flash: Flash) -> None:
    for path in flash.hiding():
        raise Refusal(
            flash.port,
            f"{path} on the board hides the library, which then does not import",
            f"Rename it, or delete it: mpremote rm -r :{path}",
        )
