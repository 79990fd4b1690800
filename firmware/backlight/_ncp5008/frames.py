"""Dims in REMOTE mode, over the chip's seven levels."""

import micropython

from .._core.driver import GLIDE, OWN, Driver
from .levels import SHARES, TOP_LEVEL, level_under

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._core.driver import Status
    from .pins import ControlPins


class Frames(Driver):
    """The chip holds its level by itself, through resets and sleeps."""

    dimmest = SHARES[1] / SHARES[-1]
    is_stepped = True

    def __init__(self, pins: "ControlPins") -> None:
        self._pins = pins
        self._level = 0

    @micropython.viper  # The path from a command to the pins.
    def show(self, output: int, kind: int) -> object:  # type: ignore[override]
        level = output if kind == int(OWN) else int(level_under(output))
        if kind == int(GLIDE):  # noqa: SIM102
            if level == int(self._level):
                return None
        self._level = level
        if not self._pins.send_frame(level):  # The program has taken a pin.
            self._pins.idle()
            self._pins.send_frame(level)
        return None

    def dark(self) -> None:
        self._level = 0
        self._pins.shut_down()

    def take_over(self) -> bool:
        self._pins.idle()
        return True

    def leave(self) -> None:
        self._level = 0

    def share(self, amount: int) -> int:
        return SHARES[amount] if amount <= TOP_LEVEL else -1

    def describe(self, status: "Status") -> None:
        status["level"] = self._level
