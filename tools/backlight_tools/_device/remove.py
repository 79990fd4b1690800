"""Undoes a deploy. boot.py is given back last, so a run that is cut short still boots dark."""

from . import boot_file, image, ours
from .boot_file import BOOT, USER_BOOT
from .flash import Flash, open_flash
from .lights import Lights
from .link import Link
from .program import Program


def remove(link: Link, *, force: bool) -> None:
    """Turns the lights off, deletes what is ours, and says what it does and what stays."""
    program = Program(link)

    def work() -> bool:
        with open_flash(link) as flash:
            print(f"{flash.port}: {flash.system.name}")
            flash.claim(force)
            return _remove(flash, program.lights)

    if program.work_around(work):
        program.boot_again()
    else:
        program.give_back()


def _remove(flash: Flash, lights: Lights) -> bool:
    """Whether there was anything to turn off or to remove."""
    closed = len(lights.close(keeping="nothing"))
    boot = boot_file.unmerge_boot(flash.read)
    doomed, boot_modules = _ours_in_order(flash), list(flash.describe(ours.BOOT_FILES))
    if closed:
        print(f"Turned off {closed} light{'s' * (closed > 1)}.")
    elif BOOT in boot:
        print("No light was open. An NCP5008 that is still lit goes dark with its supply.")
    flash.delete(doomed)
    _give_back(flash, boot)
    flash.delete(boot_modules)
    if flash.describe(["lib"]) == {"lib": None}:
        flash.delete(["lib"])  # It stays unless it is empty.
    if found := bool(doomed or boot or boot_modules):
        print("Removed backlight. After a reset, only the circuit keeps the lights dark.")
    else:
        print("There is nothing of backlight's to remove.")
    _name_what_stays(flash)
    return found or closed > 0


def _ours_in_order(flash: Flash) -> list[str]:
    state = [*filter(ours.is_state, flash.below(ours.STATE)), ours.STATE]
    library = [image.LIBRARY, ours.TEMPORARY, *flash.below(image.LIBRARY)]
    board_modules = [image.BOARD_MODULE, ours.FORMER]
    present = flash.describe([*board_modules, *library, *state])
    files = [path for path in present if present[path]]
    modules = ours.stale(files, present.keys() - files, ())
    if present.get(ours.STATE):  # Ours is a folder.
        state = []
    return [path for path in (*board_modules, *modules, *state) if path in present]


def _give_back(flash: Flash, boot: boot_file.Changes) -> None:
    for name, data in boot.items():
        if data is None:
            flash.delete([name])
        else:
            flash.store(name, data)
            origin = f", with the lines that were in {USER_BOOT}" * (USER_BOOT in boot)
            print(f"Your {name} is back{origin}.")


def _name_what_stays(flash: Flash) -> None:
    if others := flash.below(image.LIBRARY) + flash.below(ours.STATE):
        print(f"Kept, because they are not backlight's: {', '.join(sorted(others))}")
    if unused := boot_file.unused_user_boot(flash.read):
        print(f"Your {unused}")
    if version := flash.frozen_library().version:
        print(f"The MicroPython image has backlight {version} frozen in, and that stays.")
    for name in (BOOT, "main.py"):
        if b"backlight_board" in (flash.read(name) or b""):
            print(
                f"Your {name} stays. It mentions backlight_board, which can no longer be imported."
            )
