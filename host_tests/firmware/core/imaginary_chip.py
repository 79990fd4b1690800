"""A chip that does not exist: one enable pin, and an I2C register for the brightness."""

from machine import Pin

from ._core.driver import Driver
from ._core.light import Light
from ._rp2040.pins import Claim


class Register(Driver):
    full = 255
    dimmest = 1 / 255

    def __init__(self, enable, bus):
        self._enable = Pin(enable)
        self._bus = bus

    def show(self, output, kind):
        self._bus.writeto(0x2C, bytes([output]))
        self._enable.init(Pin.OUT, value=1)

    def dark(self):
        self._enable.init(Pin.OUT, value=0)


class Imaginary(Light):
    def __init__(self, enable, bus, curve="perceptual", keep=False):
        claim = Claim(2)
        driver = Register(claim.add("enable", enable), bus)
        super().__init__(claim, (driver,), curve=curve, keep=keep)
