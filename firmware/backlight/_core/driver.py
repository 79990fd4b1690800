"""What a Light asks of the code that has the pins."""

from micropython import const

from .._rp2040.pwm import FULL_U16

TYPE_CHECKING = False
if TYPE_CHECKING:
    Status = dict[str, str | float | bool | None]

# The kinds of output.
BRIGHTNESS = const(0)  # A share of the driver's full light, from the curve.
DUTY = const(1)  # A duty, of FULL_U16.
LEVEL = const(2)  # One of the chip's own levels.
GLIDE = const(3)  # A BRIGHTNESS from an effect, which need not be sent if it changes nothing.


class Driver:
    """One way of dimming one chip. It must have show() and dark(), and the rest has defaults.

    A constructor checks its arguments and moves no pin. show() and dark() are harmless to repeat.
    """

    full = FULL_U16  # The output for full brightness.
    dimmest = 0.0  # The least light that it can give, as a share of that.

    def show(self, output: int, kind: int) -> None:
        """Gives light."""
        raise NotImplementedError

    def dark(self) -> None:
        """Takes the chip to dark and the pins to idle from any state, in a hard interrupt too."""
        raise NotImplementedError

    def open(self) -> None:
        """Takes what the driver needs besides its pins, which it does not move yet."""

    def take_over(self) -> bool:
        """Whether a soft reset left the chip as this driver runs it. If so, show() carries on."""
        return False

    def leave(self) -> None:
        """Hands the pins, idle, to another driver of the same chip."""

    def rest_ms(self) -> int:
        """How much longer the chip must stay dark before it may be lit."""
        return 0

    def share(self, output: int) -> int:
        """The BRIGHTNESS output that gives as much light as this driver's DUTY or LEVEL does."""
        return output

    def needs_clock(self) -> bool:
        """Whether stopping the microcontroller's clocks now would change the light."""
        return False

    def retime(self) -> None:
        """Restores its rates after the system clock has changed."""

    def verify(self) -> None:
        """Looks at the hardware, and reports a fault if the light has gone out by itself."""

    def describe(self, status: "Status") -> None:
        """Adds what it knows to a status."""

    def close(self) -> None:
        """Returns what open() took. The light is dark by then."""
