"""`open` and the file functions of `os`, on the bench's flash, with littlefs's errors."""

import contextlib
import posixpath
import weakref
from collections.abc import Callable, Iterator

from .._rp2040.cpu import Cpu
from .._signals.clock import US
from .file import File
from .flash import BLOCK, BLOCKS, Flash
from .oserrors import EEXIST, EINVAL, EISDIR, ENOENT, ENOTDIR, ENOTEMPTY, EPERM, os_error

_FOLDER, _FILE = 0x4000, 0x8000
_LOOKUP = 1000 * US
_LONGEST_NAME = 255


def resolve(cwd: str, path: str) -> str:
    """A path as the flash's key, which has no leading slash."""
    return posixpath.normpath(posixpath.join(cwd, path)).strip("/")


class FileSystem:
    """Its public methods, but for the last three, are MicroPython's functions of those names.

    `fetch` is called with each key before it is looked for.
    """

    def __init__(self, cpu: Cpu, flash: Flash) -> None:
        self._cpu = cpu
        self._flash = flash
        self._files = flash.files
        self._cwd = "/"
        self.fetch: Callable[[str], None] = lambda key: None
        self._opened: weakref.WeakSet[File] = weakref.WeakSet()
        self._dropped: list[File] = []

    def open(
        self, file: str, mode: str = "r", buffering: int = -1, encoding: str | None = None
    ) -> File:
        if sum(map(mode.count, "rwxa")) > 1:
            raise ValueError(f"invalid mode: {mode!r}")
        path = self._locate(file)
        if self._is_folder(path):
            raise os_error(EISDIR)
        if path not in self._files:
            if not any(letter in mode for letter in "wxa"):
                raise os_error(ENOENT)
            self._flash.program()
            self._files[path] = b""
        elif "x" in mode:
            raise os_error(EEXIST)
        opened = File(self._flash, path, mode, self._dropped.append)
        self._opened.add(opened)
        return opened

    def getcwd(self) -> str:
        return self._cwd

    def chdir(self, path: str, /) -> None:
        if not self._is_folder(folder := self._locate(path)):
            raise os_error(ENOENT)
        self._cwd = "/" + folder

    def listdir(self, path: str = "", /) -> list[str]:
        return [entry[0] for entry in self.ilistdir(path)]

    def ilistdir(self, path: str = "", /) -> Iterator[tuple[str, int, int, int]]:
        if (folder := self._existing(path)) in self._files:
            raise os_error(ENOTDIR)
        entries = [(each, *self._kind_and_size(each)) for each in self._children(folder)]
        return iter([(posixpath.basename(each), kind, 0, size) for each, kind, size in entries])

    def stat(self, path: str, /) -> tuple[int, ...]:
        kind, size = self._kind_and_size(self._existing(path))
        return (kind, 0, 0, 0, 0, 0, size, 0, 0, 0)

    def statvfs(self, path: str, /) -> tuple[int, ...]:
        free = self._flash.free // BLOCK
        return (BLOCK, BLOCK, BLOCKS, free, free, 0, 0, 0, 0, _LONGEST_NAME)

    def mkdir(self, path: str, /) -> None:
        folder = self._locate(path)
        if folder in self._files or self._is_folder(folder):
            raise os_error(EEXIST)
        self._flash.need(2 * BLOCK)
        self._flash.program()
        self._flash.keep_folders(self._flash.folders() | {folder})

    def remove(self, path: str, /) -> None:
        if not (target := self._existing(path)):
            raise os_error(EPERM)
        if self._children(target):
            raise os_error(ENOTEMPTY)
        self._flash.program()
        self._move(target, None)

    rmdir = unlink = remove  # littlefs does not tell them apart.

    def rename(self, old: str, new: str, /) -> None:
        source, target = self._existing(old), self._locate(new)
        if source == target:
            return
        if not source or not target:
            raise os_error(EPERM)
        if source in self._files and self._is_folder(target):
            raise os_error(EISDIR)
        if source not in self._files and target in self._files:
            raise os_error(ENOTDIR)
        if self._children(target):
            raise os_error(ENOTEMPTY)
        if target.startswith(source + "/"):
            raise os_error(EINVAL)
        self._flash.program()
        self._move(target, None)
        self._move(source, target)

    def sync(self) -> None:
        """It does not flush open files, on the board either."""

    def close_dropped(self) -> None:
        """Closes the files that nothing refers to any more, as a garbage collection does."""
        while self._dropped:
            with contextlib.suppress(OSError):
                self._dropped.pop().close()

    def close_all(self) -> None:
        """Closes every file, as a soft reset does."""
        self._dropped += self._opened
        self.close_dropped()

    def restart(self) -> None:
        """Loses what was not flushed."""
        for file in (*self._opened, *self._dropped):
            file.path = None
        self._dropped.clear()
        self._cwd = "/"
        self._flash.power_up()

    def _locate(self, path: str) -> str:
        """The key of a path whose folder exists."""
        if not isinstance(path, str):
            raise TypeError(f"can't convert '{type(path).__name__}' object to str implicitly")
        self._cpu.spend(_LOOKUP)
        self.fetch(key := resolve(self._cwd, path))
        if not self._is_folder(folder := posixpath.dirname(key)):
            raise os_error(ENOTDIR if folder in self._files else ENOENT)
        return key

    def _existing(self, path: str) -> str:
        key = self._locate(path)
        if key not in self._files and not self._is_folder(key):
            raise os_error(ENOENT)
        return key

    def _is_folder(self, key: str) -> bool:
        return key in self._flash.folders()

    def _kind_and_size(self, key: str) -> tuple[int, int]:
        return (_FILE, len(self._files[key])) if key in self._files else (_FOLDER, 0)

    def _children(self, folder: str) -> list[str]:
        everything = (*self._files, *self._flash.folders())
        return sorted(each for each in everything if each and posixpath.dirname(each) == folder)

    def _move(self, source: str, target: str | None) -> None:
        """Moves a file or a whole folder. With no target, it is gone."""

        def moved(key: str | None) -> str | None:
            if key is None or not f"{key}/".startswith(f"{source}/"):
                return key
            return target and target + key.removeprefix(source)

        folders = self._flash.folders()  # One that loses its last file stays.
        for key in [key for key in self._files if moved(key) != key]:
            data = self._files.pop(key)
            if new := moved(key):
                self._files[new] = data
        self._flash.keep_folders({new for each in folders if (new := moved(each))})
        for file in (*self._opened, *self._dropped):
            file.path = moved(file.path)
