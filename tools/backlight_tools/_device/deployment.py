"""Brings a board's flash in line with a board file, changing no more than it must.

Each file arrives by a rename, so none is ever half written. If our own code changes, the lights are
closed, and the module that makes them is set aside first and written last, so that a run that is
cut short leaves a board that boots dark. If only the user's files change, the lights stay open.
"""

from collections.abc import Callable, Iterable, Mapping

from ..board import Board
from . import boot_file, compiler, image, ours, room, user_files
from .boot_file import BOOT, USER_BOOT, Changes
from .flash import Flash, Library, Refusal, Stored, folders_of
from .former import Former
from .lights import Lights


def preferring_lib(board_module: bytes, lib: str = "/lib") -> bytes:
    """A board module that takes the library from `lib` although the image has a frozen copy."""
    return (
        b"# Imports would otherwise find the other version that is frozen into the image.\n"
        b"import sys as _sys\n"
        b"_sys.path.insert(0, %a)\n"
        b"try: __import__('backlight')\n"
        b"finally: _sys.path.pop(0)\n\n" % lib
    ) + board_module


class Deployment:
    """The files that one board is to have. Until run() writes the first, it may refuse."""

    def __init__(
        self, board: Board, flash: Flash, given: user_files.Files, *, source: bool, force: bool
    ) -> None:
        theirs = {name: data for name, data in given.items() if data is not None}
        self._empty_folders = sorted(given.keys() - theirs.keys())
        self._flash = flash
        if not force:
            self._refuse_losing_moved_lines(theirs)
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
        self._library = {} if self._uses_frozen else image.library(compiled=compiled)
        # main.py comes after the modules that it imports.
        names = sorted(
            theirs.keys() - self._boot.keys(), key=lambda name: (name == "main.py", name)
        )
        self._theirs = {name: theirs[name] for name in names}

    def run(self, vet: Callable[[], str | None], lights: Lights, former: Former) -> bool:
        """Returns whether anything changed."""
        changed = self._install(vet, lights, former)
        print(f"Library now: {ours.version()}{', frozen' * self._uses_frozen}")
        unused = boot_file.unused_user_boot(self._flash.read)
        for warning in filter(None, [*user_files.hidden(self._theirs, self._flash), unused]):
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
            print(
                "Warning: your lines in boot.py delay the pins. Move them to a file such as "
                'startup.py, and put exec(open("startup.py").read()) in their place.'
            )
        return boot

    def _install(self, vet: Callable[[], str | None], lights: Lights, former: Former) -> bool:
        flash, last = self._flash, image.BOARD_MODULE
        boot = {name: data for name, data in self._boot.items() if data is not None}
        files = (
            self._boot_modules | boot | self._library | self._theirs | {last: self._board_module}
        )
        folders = sorted({*folders_of([*files, *self._empty_folders]), *self._empty_folders})
        replaced = [name for name in (*ours.BOOT_FILES, *self._boot) if name not in files]
        paths = [*files, *replaced, *folders, image.LIBRARY, ours.TEMPORARY]
        present = flash.describe(paths + flash.below(image.LIBRARY))
        stored = {path: facts for path, facts in present.items() if facts}
        self._refuse_clashes(files, folders, present)
        self._refuse_foreign_mpy()
        stale = ours.stale(stored, present.keys() - stored.keys(), files)
        replaced = [name for name in replaced if name in stored]
        folders = [folder for folder in folders if folder not in present]
        new = [name for name in files if stored.get(name) != Stored.of(files[name])]
        # Half of one library must not run with half of another, nor with another circuit's pins.
        is_mixed = any(name in (*self._library, *self._boot_modules, last) for name in new)
        is_mixed |= any(name.endswith((".py", ".mpy")) for name in stale)
        if is_mixed and last not in new:
            new.append(last)
        if new or folders:
            self._require_room({name: len(files[name]) for name in new}, folders, stored, stale)
        if why := vet():
            raise Refusal(flash.port, why, "--force deploys all the same")
        flash.delete([path for path in stale if path == ours.TEMPORARY])
        if is_mixed:
            lights.close(keeping="caps")
            former.set_aside()
            if former.moves and last in stored:
                lights.close(moves=former.moves)
        flash.delete([path for path in stale if path != ours.TEMPORARY])
        if count := len(stored.keys() & stale):
            print(f"Removed {count} stale file{'s' * (count > 1)}")

        def store(names: Iterable[str]) -> None:
            for name in names:
                print(f"[{new.index(name) + 1}/{len(new)}] {name}", flush=True)
                flash.store(name, files[name])

        booting = [name for name in new if name in self._boot_modules or name in boot]
        store(booting)
        flash.delete(replaced)
        flash.make_folders(folders)
        store(new[len(booting) :])
        flash.delete(list(flash.describe([ours.FORMER])))
        return bool(new or stale or replaced or folders)

    def _refuse_losing_moved_lines(self, theirs: Mapping[str, bytes]) -> None:
        read = self._flash.read
        is_replaced = USER_BOOT in theirs and theirs[USER_BOOT] != read(USER_BOOT)
        if is_replaced and BOOT not in theirs and boot_file.holds_moved_lines(read):
            raise Refusal(
                self._flash.port,
                f"{USER_BOOT} on the board is the only copy of the lines of your boot.py",
                "Rename your file. To replace those lines, deploy a boot.py, or add --force",
            )

    def _refuse_foreign_mpy(self) -> None:
        for name, data in self._theirs.items():
            if name.endswith(".mpy") and (why := self._flash.system.refuses_mpy(data)):
                cure = "Deploy its source, or compile it again for this board"
                raise Refusal(self._flash.port, f"{name} would not import: {why}", cure)

    def _refuse_clashes(
        self, files: Iterable[str], folders: Iterable[str], present: Mapping[str, Stored | None]
    ) -> None:
        clashes = [f"{path} is a folder" for path in files if present.get(path, True) is None]
        clashes += [f"{path} is a file" for path in folders if present.get(path)]
        clashes += [
            f"{source} would be imported in place of {path}"
            for path in self._theirs
            if path.endswith(".mpy") and self._flash.describe([source := path[:-3] + "py"])
        ]
        if clashes:
            why = f"something on the board is in the way: {clashes[0]}"
            raise Refusal(self._flash.port, why, "Delete it with mpremote rm -r")

    def _require_room(
        self,
        new: dict[str, int],
        folders: list[str],
        stored: Mapping[str, Stored],
        stale: list[str],
    ) -> None:
        block, free = self._flash.space()
        old = {path: facts.size for path, facts in stored.items()}
        if (needed := room.needed(new, folders, old, stale, block)) > free:
            theirs = {path: size for path, size in new.items() if path in self._theirs}
            raise Refusal(
                self._flash.port,
                f"the flash is full: {needed * block // 1024} KiB are needed and "
                f"{free * block // 1024} KiB are free",
                room.advice(theirs) if theirs else "Remove some files",
            )


def _name(library: Library) -> str:
    if library.problem:
        return f"a copy that does not import ({library.problem})"
    return library.version or "none"
