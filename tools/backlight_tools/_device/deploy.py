"""Brings a board's flash in line with a board file, changing no more than it must.

Each file arrives by a rename, so none is ever half written. The module that starts the lights is
removed first and written last, so a run that is cut short leaves a board that boots dark.
"""

import base64
import hashlib
import math
from typing import Any

from .._paths import ON_BOARD
from ..board import Board
from ..errors import UserError
from . import boot_file, image, ours
from .boot_file import USER_BOOT
from .link import Link

# Not in the root folder: each write there makes every later boot a little slower.
_TEMPORARY = f"{image.LIBRARY}/incoming.tmp"
_CHUNK = 1536
_MPY_FORMAT = 0x306  # Version 6.3, in sys.implementation._mpy.
_ARMV6M = 4
_SPARE_BLOCKS = 6  # For folders and the file that is being replaced.


def deploy(board: Board, link: Link, *, source: bool) -> None:
    """Deploys, and says what it does."""
    helpers = (ON_BOARD / "installer.py").read_text(encoding="utf-8")
    link.run(f"_deploy = {{'chunks': []}}\nexec({helpers!r}, _deploy)")
    _Deployment(board, link).run(source)
    link.run("del _deploy")


class _Deployment:
    def __init__(self, board: Board, link: Link) -> None:
        self._board = board
        self._link = link

    def _call(self, expression: str) -> Any:
        return self._link.eval(f"eval({expression!r}, _deploy)")

    def run(self, source: bool) -> None:
        port = self._link.port
        platform, version, mpy, _, _ = self._call("survey()")
        name = "MicroPython " + ".".join(map(str, version))
        if version < (1, 26):
            raise UserError(f"{port}: {name} is too old. Install 1.26 or later, then deploy again")
        if platform not in ("rp2", "linux", "darwin"):
            raise UserError(f"{port}: this is an {platform} board, and backlight needs an RP2040")
        print(f"{port}: {name}")
        if not source and (mpy & 0x3FF, mpy >> 10 & 15) != (_MPY_FORMAT, _ARMV6M):
            print("It cannot load these .mpy files, so it gets the source.")
            source = True
        changed, problem = self._install(source)
        if problem and not source and "mpy" in problem:
            print(f"It did not load the .mpy files ({problem}), so it gets the source.")
            changed, problem = self._install(True)
        if problem:
            raise UserError(f"{port}: the library was copied but does not import: {problem}")
        print(self._link.run("from backlight_board import *"), end="")
        lights = ", ".join(light.name for light in self._board.lights)
        print(f"{'Deployed' if changed else 'Already up to date'}: {lights}.")
        print('Try: mpremote exec "brightness(40)", or mpremote repl and then commands()')

    def _install(self, source: bool) -> tuple[bool, str | None]:
        """Whether anything changed, and why the library does not import, if it does not."""
        files = image.files(self._board, compiled=not source)
        boot = boot_file.merge_boot(
            files.pop("boot.py"), lambda name: self._call(f"read({name!r})")
        )
        files = boot | files
        if USER_BOOT in boot:
            print(f"Your boot.py would delay the pins, so it moves whole to {USER_BOOT}.")
        elif boot_file.slows_boot(boot["boot.py"]):
            print(f"Warning: your lines in boot.py delay the pins. Move them to {USER_BOOT}.")
        others = [*boot, image.BOARD_MODULE]
        present: dict[str, str] = self._call(f"digests({image.LIBRARY!r}, {others!r})")
        stale = ours.stale(present, files) + [_TEMPORARY] * (_TEMPORARY in present)
        new = [name for name in files if present.get(name) != _digest(files[name])]
        if not new and not stale:
            return False, None
        last = image.BOARD_MODULE
        new = [name for name in new if name != last]
        self._require_room([files[name] for name in new if name not in present])
        self._call("unload()")
        for name in [last] * (last in present) + stale:
            self._call(f"os.remove({name!r})")
        if stale:
            print(f"Removed {len(stale)} stale file{'s' * (len(stale) > 1)}")
        self._call(f"make_folders('lib', {image.LIBRARY!r})")
        for count, name in enumerate(new, 1):
            self._store(name, files[name], f"{count}/{len(new) + 1}")
        if problem := self._call(f"load({_modules(files)!r})"):
            return True, problem
        self._store(last, files[last], f"{len(new) + 1}/{len(new) + 1}")
        return True, None

    def _require_room(self, added: list[bytes]) -> None:
        *_, block, free = self._call("survey()")
        needed = sum(math.ceil(len(data) / block) for data in added) + _SPARE_BLOCKS
        if needed > free:
            raise UserError(
                f"{self._link.port}: the flash is full: {needed * block // 1024} KiB are needed "
                f"and {free * block // 1024} KiB are free. Nothing was changed. Remove some files"
            )

    def _store(self, name: str, data: bytes, progress: str) -> None:
        print(f"[{progress}] {name}", flush=True)
        for start in range(0, len(data), _CHUNK):
            chunk = base64.b64encode(data[start : start + _CHUNK]).decode()
            self._link.run(f"_deploy['chunks'].append({chunk!r})")
        self._call(f"store({name!r}, {_TEMPORARY!r}, chunks)")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _modules(files: dict[str, bytes]) -> list[str]:
    stems = (name.rpartition(".")[0] for name in files if name.startswith(image.LIBRARY + "/"))
    return [stem.removeprefix("lib/").removesuffix("/__init__").replace("/", ".") for stem in stems]
