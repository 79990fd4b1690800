"""The board's flash, as littlefs shows it: a change happens whole, or not at all."""

from collections.abc import MutableMapping

from .._rp2040.cpu import Cpu, Reset
from .._signals.clock import MS
from .oserrors import ENOSPC, os_error

BLOCK = 4096
BLOCKS = 352  # A Pico's.
_FOLDER_BLOCKS = 2


class PowerCut(Reset):
    """The board and its chips lose their power, and get it back."""

    def __init__(self) -> None:
        super().__init__(hard=True)


def blocks_for(size: int) -> int:
    """How many blocks hold that many bytes."""
    return -(-size // BLOCK)


class Flash:
    """`writes` counts the changes that the board has made to its flash.

    A change is a file created, flushed, closed with new content, renamed or removed, or a folder
    made or removed. It masks every interrupt for `write_ms`, once for each 4 kB of it.
    """

    def __init__(self, cpu: Cpu, files: MutableMapping[str, bytes]) -> None:
        self.files = files
        self.empty_folders: set[str] = set()
        self.writes = 0
        self.write_ms: float = 45
        self._cpu = cpu
        self._filler_blocks = 0
        self._fatal_write: int | None = None
        self._powered = True

    @property
    def free(self) -> int:
        """The bytes that are left."""
        used = sum(blocks_for(len(data)) for data in self.files.values())
        used += _FOLDER_BLOCKS * len(self.folders()) + self._filler_blocks
        return max(BLOCKS - used, 0) * BLOCK

    def fill(self, leave: int = 0) -> None:
        """Takes all the room but `leave` bytes, so that storing more raises OSError(28)."""
        self._filler_blocks = 0
        self._filler_blocks = max(self.free // BLOCK - blocks_for(leave), 0)

    def cut_power(self, after: int = 0) -> None:
        """Lets `after` more changes succeed, and cycles the power in the middle of the next."""
        if after < 0:
            raise ValueError(f"after must be 0 or more, not {after}")
        self._fatal_write = self.writes + after

    def folders(self) -> set[str]:
        """The path of every folder. The root's is empty."""
        found = {"", *self.empty_folders}
        for path in (*self.files, *self.empty_folders):
            while path := path.rpartition("/")[0]:
                found.add(path)
        return found

    def keep_folders(self, folders: set[str]) -> None:
        """These are the folders from now on, whether or not they hold a file."""
        self.empty_folders = folders

    def need(self, size: int) -> None:
        """Raises unless `size` bytes fit beside all that is stored, their old version included."""
        if size > self.free:
            raise os_error(ENOSPC)

    def program(self, size: int = 0) -> None:
        """Takes the time of one change. The caller makes the change only if this returns."""
        if not self._powered:
            raise PowerCut
        self.need(size)
        ns = round(self.write_ms * MS)
        if self.writes == self._fatal_write:
            self._fatal_write, self._powered = None, False
            self._cpu.masked = True
            self._cpu.busy(ns // 2)
            raise PowerCut
        for _ in range(max(blocks_for(size), 1)):
            self._cpu.blackout(ns)
        self.writes += 1

    def power_up(self) -> None:
        """Ends a power cut."""
        self._powered = True
