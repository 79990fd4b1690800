"""The flash cache's controls. The bench has no cache, so a flush is over at once."""

from .bus import NoRegister, Peripheral

_FLUSH = 4


class FlashCache(Peripheral):
    """XIP_CTRL."""

    def read(self, offset: int) -> int:
        if offset != _FLUSH:
            raise NoRegister
        return 0

    def write(self, offset: int, value: int) -> None:
        self.read(offset)
