"""What a light asks of the code that has the pins."""

from micropython import const

from .._rp2040.pwm import FULL_U16

TYPE_CHECKING = False
if TYPE_CHECKING:
    Status = dict[str, str | float | bool | dict[str, float] | None]

# The kinds of output.
BRIGHTNESS = const(0)  # A share of the driver's full light, from the curve.
GLIDE = const(1)  # The same from an effect, which need not be sent if it changes nothing.
OWN = const(2)  # An amount in the driver's own units, from its span of settings.


class Driver:
    """One way of dimming one chip. It must have show() and dark(), and the rest has defaults.

    A constructor checks its arguments and moves no pin. show() and dark() are harmless to repeat,
    also after Ctrl-C has ended them halfway.
    """

    full = FULL_U16  # The output for full brightness.
    dimmest = 0.0  # The least light that it can give, as a share of that.
    is_stepped = False  # Whether it rounds a brightness down to one of a few steps.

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

    def prepare(self) -> int:
        """Gets a dark chip ready for light, and returns the ms that this still takes."""
        return 0

    def is_coming_up(self) -> bool:
        """Whether light has been asked of the chip and has not appeared yet."""
        return False

    def refuses(self) -> bool:
        """Whether it has put the light out by itself, and gives none for now."""
        return False

    def refuse(self) -> None:
        """Raises the reason why it refuses, if it does."""

    def share(self, amount: int) -> int:
        """The BRIGHTNESS output that gives the light of an OWN amount, or -1 if it has no such."""
        return -1

    def needs_clock(self, is_stopping: bool) -> bool:
        """Whether the light must be dark while the system clock stops, or else changes."""
        return False

    def retime(self) -> None:
        """Restores its rates after the system clock has changed."""

    def describe(self, status: "Status") -> None:
        """Adds what it knows to a status."""

    def close(self) -> None:
        """Returns what open() took. The light is dark by then."""
