"""Brings a board's flash in line with a board file, changing no more than it must.

Each file arrives by a rename, so none is ever half written. If our own code changes, the module
that makes the lights is removed first and written last, so that a run that is cut short leaves a
board that boots dark. If only the user's files change, such a board keeps its lights.
"""

import math
from collections.abc import Iterable, Mapping

from ..board import Board
from ..errors import UserError
from . import boot_file, compiler, image, ours, user_files
from .boot_file import BOOT, USER_BOOT, Changes
from .flash import Flash, Library, Stored, folders_of
from .link import Link
from .program import Program

_SPARE_BLOCKS = 6  # For the file system's own records.
_LOST_WITHOUT_RP2040 = """\
  kept       A soft reset forgets each light's brightness and any latched fault.
  dead man   If the code that watches an NCS29001 stops, the light stays on, unwatched.
  take-over  Every soft reset, and so nearly every mpremote command, turns the lights off."""


def deploy(
    board: Board, link: Link, theirs: Mapping[str, bytes], *, source: bool, force: bool
) -> None:
    """Deploys `board` and the user's files, `theirs`, and says what it does."""
    program = Program(link)

    def copy(flash: Flash) -> bool:
        _require_support(flash, force)
        _refuse_hiding_files(flash)
        return _Deployment(board, flash, theirs, source=source).run()

    changed = program.work_around(copy)
    if changed or program.is_dropped or not program.has_lights():
        error = program.boot_again()
        if error and "mpy" in error and not source:
            print(f"It did not load the .mpy files ({error}), so it gets the source.")
            deploy(board, link, theirs, source=True, force=force)
            return
        if error:
            raise UserError(
                f"{link.port}: the files are on the board, but the lights do not start: {error}"
            )
    lights = ", ".join(light.name for light in board.lights)
    print(f"{'Deployed' if changed else 'Already up to date'}: {lights}.")
    if "main.py" in theirs:
        print("To start main.py: mpremote reset, or take the power away and give it back")
    else:
        print('Try: mpremote exec "brightness(40)", or mpremote repl and then commands()')


def preferring_lib(board_module: bytes, lib: str = "/lib") -> bytes:
    """A board module that takes the library from `lib` although the image has a frozen copy."""
    return (
        b"# Imports would otherwise find the other version that is frozen into the image.\n"
        b"import sys as _sys\n"
        b"_sys.path.insert(0, %a)\n"
        b"try: __import__('backlight')\n"
        b"finally: _sys.path.pop(0)\n\n" % lib
    ) + board_module


def _require_support(flash: Flash, force: bool) -> None:
    system = flash.system
    if system.version < (1, 26):
        raise UserError(
            f"{flash.port}: {system.name} is too old. Install 1.26 or later, then deploy again"
        )
    print(f"{flash.port}: {system.name}")
    if system.is_rp2040:
        return
    lost = (
        f"this board ({system.machine or system.platform}) is not an RP2040, so the lights lose:\n"
        f"{_LOST_WITHOUT_RP2040}"
    )
    if not force:
        raise UserError(f"{flash.port}: {lost}\nNothing was changed. --force deploys all the same")
    print(f"Warning: {lost}")


def _refuse_hiding_files(flash: Flash) -> None:
    for path in flash.hiding():
        raise UserError(
            f"{flash.port}: {path} on the board hides the library, which then does not import. "
            f"Nothing was changed. Rename it, or delete it: mpremote rm -r :{path}"
        )


class _Deployment:
    def __init__(
        self, board: Board, flash: Flash, theirs: Mapping[str, bytes], *, source: bool
    ) -> None:
        self._flash = flash
        self._frozen = flash.frozen_library()
        self._uses_frozen = self._frozen.version == ours.version()
        self._say_what_is_there()
        compiled = not source and self._can_compile()
        start = image.start_files(board, compiled=compiled)
        self._board_module = start.pop(image.BOARD_MODULE)
        if any(self._frozen) and not self._uses_frozen:
            self._board_module = preferring_lib(self._board_module, flash.system.lib)
        self._boot = self._merge_boot(start.pop(BOOT), theirs)
        self._boot_modules = start
        library = {} if self._uses_frozen else image.library()
        self._library = image.compile_modules(library) if compiled else library
        # main.py comes after the modules that it imports.
        names = sorted(
            theirs.keys() - self._boot.keys(), key=lambda name: (name == "main.py", name)
        )
        self._theirs = {name: theirs[name] for name in names}

    def run(self) -> bool:
        """Returns whether anything changed."""
        changed = self._install()
        print(f"Library now: {ours.version()}{', frozen' * self._uses_frozen}")
        for warning in user_files.hidden(self._theirs, self._flash):
            print(f"Warning: {warning}")
        return changed

    def _say_what_is_there(self) -> None:
        print(f"Library before: {self._library_in_use()}")
        if self._uses_frozen:
            print("The MicroPython image has this version frozen in, so the library is not copied.")
        elif any(self._frozen):
            print(
                f"The MicroPython image has another version frozen in ({_name(self._frozen)}). "
                "The board will use the copy in lib instead, which takes more memory."
            )

    def _library_in_use(self) -> str:
        if any(self._frozen):
            present = self._flash.read(image.BOARD_MODULE) or b""
            if not present.startswith(preferring_lib(b"", self._flash.system.lib)):
                return f"{_name(self._frozen)}, frozen"
        return _name(self._flash.library())

    def _can_compile(self) -> bool:
        if not self._flash.system.loads_our_mpy:
            print("It cannot load these .mpy files, so it gets the source.")
        elif not compiler.available():
            print(f"{compiler.MISSING}, so the board gets the source.")
        else:
            return True
        return False

    def _merge_boot(self, block: bytes, theirs: Mapping[str, bytes]) -> Changes:
        def read(name: str) -> bytes | None:
            return theirs[name] if name == USER_BOOT and name in theirs else self._flash.read(name)

        boot: Changes = {}
        if BOOT in theirs and USER_BOOT in theirs:
            boot |= boot_file.merge_boot(block, theirs.get)
        elif BOOT in theirs:
            boot |= boot_file.replace_boot(block, theirs[BOOT], read)
        else:
            boot |= boot_file.merge_boot(block, read)
        if boot.get(USER_BOOT):
            print(f"Your boot.py would delay the pins, so it moves whole to {USER_BOOT}.")
        elif boot_file.slows_boot(boot[BOOT] or b""):
            print(f"Warning: your lines in boot.py delay the pins. Move them to {USER_BOOT}.")
        return boot

    def _install(self) -> bool:
        flash, last = self._flash, image.BOARD_MODULE
        boot = {name: data for name, data in self._boot.items() if data is not None}
        files = (
            self._boot_modules | boot | self._library | self._theirs | {last: self._board_module}
        )
        replaced = [name for name in (*ours.BOOT_FILES, *self._boot) if name not in files]
        paths = [*files, *replaced, *folders_of(files), image.LIBRARY, ours.TEMPORARY]
        present = flash.describe(paths + flash.below(image.LIBRARY))
        stored = {path: facts for path, facts in present.items() if facts}
        self._refuse_clashes(files, present)
        self._refuse_foreign_mpy()
        stale = ours.stale(stored, present.keys() - stored.keys(), files)
        replaced = [name for name in replaced if name in stored]
        new = [name for name in files if stored.get(name) != Stored.of(files[name])]
        if not (new or stale or replaced):
            return False
        # Half of one library must not run with half of another, nor with another circuit's pins.
        is_mixed = any(name in self._library or name in self._boot_modules for name in new)
        is_mixed |= any(name.endswith((".py", ".mpy")) for name in stale)
        if is_mixed and last not in new:
            new.append(last)
        self._require_room({name: files[name] for name in new}, present, stale)
        flash.close_lights()  # A flash write blinds the watch.
        flash.delete([last] * (is_mixed and last in present) + stale)
        if count := len(stored.keys() & stale):
            print(f"Removed {count} stale file{'s' * (count > 1)}")

        def store(names: Iterable[str]) -> None:
            for name in names:
                print(f"[{new.index(name) + 1}/{len(new)}] {name}", flush=True)
                flash.store(name, files[name])

        booting = [name for name in new if name in self._boot_modules or name in boot]
        store(booting)
        flash.delete(replaced)
        store(new[len(booting) :])
        return True

    def _refuse_foreign_mpy(self) -> None:
        for name, data in self._theirs.items():
            if name.endswith(".mpy") and (why := self._flash.system.refuses_mpy(data)):
                raise UserError(
                    f"{self._flash.port}: {name} would not import: {why}. Nothing was changed. "
                    "Deploy its source, or compile it again for this board"
                )

    def _refuse_clashes(self, files: Iterable[str], present: Mapping[str, Stored | None]) -> None:
        clashes = [f"{path} is a folder" for path in files if present.get(path, True) is None]
        clashes += [f"{path} is a file" for path in folders_of(files) if present.get(path)]
        clashes += [
            f"{source} would be imported in place of {path}"
            for path in self._theirs
            if path.endswith(".mpy") and self._flash.describe([source := path[:-3] + "py"])
        ]
        if clashes:
            raise UserError(
                f"{self._flash.port}: something on the board is in the way: {clashes[0]}. "
                "Nothing was changed. Delete it with mpremote rm -r"
            )

    def _require_room(
        self, new: Mapping[str, bytes], present: Mapping[str, Stored | None], stale: list[str]
    ) -> None:
        block, free = self._flash.space()
        held = {path: facts.size // block for path, facts in present.items() if facts}
        used = needed = 2 * len(set(folders_of(new)) - present.keys()) + _SPARE_BLOCKS
        used -= sum(held.get(path, 0) for path in stale)
        for path, data in new.items():
            used += math.ceil(len(data) / block)
            needed = max(needed, used)  # The old file goes only once the new one is whole.
            used -= held.get(path, 0)
        if needed > free:
            raise UserError(
                f"{self._flash.port}: the flash is full: {needed * block // 1024} KiB are needed "
                f"and {free * block // 1024} KiB are free. Nothing was changed. Remove some files"
            )


def _name(library: Library) -> str:
    if library.problem:
        return f"a copy that does not import ({library.problem})"
    return library.version or "none"
