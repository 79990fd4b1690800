"""Notices when a program takes a light's pin for something else."""

import re

from ..bench._rp2040 import gpio as functions
from ..bench._targets.rig import Rig

_USES = {
    functions.SPI: "SPI",
    functions.UART: "a UART",
    functions.I2C: "I2C",
    functions.PWM: "PWM",
    functions.SIO: "a Pin",
}
_OURS = re.compile(r"backlight(\..*|_board)?|_backlight_\w+")


class PinWatch:
    """Says so once for each pin. `taken` is those that the library has not had back."""

    def __init__(self, rig: Rig) -> None:
        self.taken: set[int] = set()
        self._rig = rig
        self._told: set[int] = set()
        rig.watch_pins(self._on_select)

    def _on_select(self, gpio: int, function: int, module: str) -> None:
        if _OURS.fullmatch(module):
            self.taken.discard(gpio)
            return
        self.taken.add(gpio)
        if gpio not in self._told:
            self._told.add(gpio)
            use, owner = _USES.get(function, "PIO"), self._rig.wires.names[gpio]
            print(f"[pin taken] The program uses GP{gpio} for {use}, and it is {owner}.")
