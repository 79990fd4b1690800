"""The bus fabric's controls. The bench counts nothing, but keeps what one counter is to count."""

from .bus import NoRegister, Peripheral

_PERFSEL3 = 0x24
_NOTHING = 0x1F


class BusControl(Peripheral):
    """BUSCTRL."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """As a hard reset does."""
        self._choice = _NOTHING

    def read(self, offset: int) -> int:
        if offset != _PERFSEL3:
            raise NoRegister
        return self._choice

    def write(self, offset: int, value: int) -> None:
        self.read(offset)
        self._choice = value & _NOTHING
