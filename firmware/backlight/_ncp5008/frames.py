"""Dims in REMOTE mode, over the chip's seven levels."""

import micropython

from .._core.binding import bind
from .._core.driver import GLIDE, LEVEL, Driver
from .levels import SHARES, level_under

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._core.driver import Status
    from .pins import ControlPins


class Frames(Driver):
    """The chip holds its level by itself, through resets and sleeps."""

    dimmest = SHARES[1] / SHARES[-1]

    def __init__(self, pins: "ControlPins") -> None:
        self._pins = pins
        self._send_frame = pins.send_frame
        self._level = 0
        bind(self, "show")

    @micropython.viper
    def show(self, output: int, kind: int) -> object:  # type: ignore[override]
        level = output if kind == int(LEVEL) else int(level_under(output))
        if kind == int(GLIDE):  # noqa: SIM102
            if level == int(self._level):
                return None
        self._level = level
        self._send_frame(level)
        return None

    def dark(self) -> None:
        self._level = 0
        self._pins.shut_down()

    def take_over(self) -> bool:
        self._pins.idle()
        return True

    def leave(self) -> None:
        self._level = 0

    def share(self, output: int) -> int:
        return SHARES[output]

    def describe(self, status: "Status") -> None:
        status["level"] = self._level
