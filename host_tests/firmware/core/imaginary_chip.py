"""A chip that does not exist: one enable pin, and an I2C register for the brightness."""

from machine import Pin

from ._core.light import Light
from ._rp2040.pins import Claim


class Imaginary(Light):
    def __init__(self, enable, bus, curve="perceptual", keep=False):
        claim = Claim(2)
        self._enable = Pin(claim.add("enable", enable))
        self._bus = bus
        super().__init__(claim, 1 / 255, 255, curve=curve, keep=keep)

    def _show(self, setting, is_unknown):
        self._bus.writeto(0x2C, bytes([self._light_of(setting)]))
        self._enable.init(Pin.OUT, value=1)
        return 0

    def _darken(self):
        self._enable.init(Pin.OUT, value=0)
