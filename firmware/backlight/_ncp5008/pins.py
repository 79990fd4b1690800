"""The chip's three control pins, which all its drivers share.

A frame is a number of CLOCK pulses while CS is low, and sets that level as CS rises. The datasheet
wants CS low for 250 ns and CLOCK at 5 MHz or less, which a burst keeps to.
"""

from machine import Pin

from .._rp2040.burst import make_burst
from .._rp2040.identity import IS_RP2040


class ControlPins:
    """`cs`, `clock` and `local` are GPIOs. `send_frame(level)` sends a frame if they are idle."""

    def __init__(self, cs: int, clock: "int | None", local: "int | None") -> None:
        self.cs = cs
        self.clock = clock
        self.local = None if local is None else Pin(local)
        # CS goes first: a CLOCK that rose under a low CS would count as a pulse.
        self._in_order = [Pin(gpio) for gpio in (cs, clock, local) if gpio is not None]
        # Without CLOCK, only empty frames are sent.
        gpios = [cs if gpio is None else gpio for gpio in (cs, clock, local)]
        if IS_RP2040:
            self.send_frame = make_burst(*gpios)
        else:
            from .._rp2040.port import make_port_burst

            self.send_frame = make_port_burst(*gpios)

    def idle(self) -> None:
        """Makes the pins plain outputs, high. The chip is then in REMOTE mode, if it can be."""
        for pin in self._in_order:
            pin.init(Pin.OUT, value=1)

    def shut_down(self) -> None:
        """Takes the pins to idle, and the chip to shutdown."""
        self.idle()
        if len(self._in_order) > 1:  # With LOCAL tied low, CS low would be light.
            self.send_frame(0)
