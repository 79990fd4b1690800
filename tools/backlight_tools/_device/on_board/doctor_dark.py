"""`doctor`'s dark measurements. The PC chooses which pin may move, and judges what was read."""

import sys
from time import sleep_ms, sleep_us

import micropython
from machine import ADC, Pin, disable_irq, enable_irq

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    Setting = tuple[int, str]  # A GPIO, and one of _MODES.

_MODES = {
    "high": (Pin.OUT, None, 1),
    "low": (Pin.OUT, None, 0),
    "pull-up": (Pin.IN, Pin.PULL_UP, None),
    "pull-down": (Pin.IN, Pin.PULL_DOWN, None),
}
_PULL_US = 30  # For a pad's 80 kΩ to move a long wire.
_ANALOG_PULL_MS = 30  # The same, with a filter capacitor on the wire.
_FIRST_ADC_GPIO = 26


def running_version() -> "str | None":
    """The version of the library that is imported, if it is."""
    library = sys.modules.get("backlight")
    return getattr(library, "__version__", "0.1.0") if hasattr(library, "__all__") else None


@micropython.native  # Ctrl-C cannot break into native code, so a pin that moved always returns.
def hold(settings: "Sequence[Setting]") -> None:
    """Sets pins, in order."""
    for gpio, name in settings:
        mode, pull, value = _MODES[name]
        Pin(gpio).init(mode, pull, value=value)  # type: ignore[arg-type]


@micropython.native
def probe(rest: "list[Setting]", before: "list[Setting]", move: "Setting") -> "list[int]":
    """The levels of the pins of `rest`, during one `move` of some tens of µs away from it."""
    pins = [Pin(gpio) for gpio, _ in rest]
    levels = [0] * len(pins)
    there, back = [move], [setting for setting in rest if setting[0] == move[0]]
    pulled = _MODES[move[1]][1]
    hold(rest)
    hold(before)
    irq = disable_irq()
    try:
        hold(there)
        if pulled:
            sleep_us(_PULL_US)
        for index in range(len(pins)):
            levels[index] = pins[index]()
    finally:
        hold(back)
        enable_irq(irq)
        hold(rest)
    return levels


@micropython.native
def idle_ncp(cs: int, others: "list[int]") -> None:
    """Raises CS, and then `others`: CLOCK and LOCAL, or LOCAL alone, or neither."""
    select, pins = Pin(cs), [Pin(gpio) for gpio in others]
    select.init(Pin.OUT, value=1)
    # Where LOCAL rests low, raising it shows whatever level the chip still holds. An empty frame
    # ends that, and is safe if the first of the others was low, and so is not joined to CS.
    stale = len(pins) > 0 and not pins[0]()
    for pin in pins:
        pin.init(Pin.OUT, value=1)
        stale = stale and pin() == 1
    if stale:
        select(0)
        select(1)


def _median(adc: ADC) -> int:
    return sorted([adc.read_u16() for _ in range(15)])[7]


def level(gpio: int) -> int:
    """What an ADC input reads."""
    return _median(ADC(Pin(gpio)))


def samples(gpio: int, count: int) -> "list[int]":
    """Single readings of an ADC input, spread over a cycle of the mains."""
    adc, readings = ADC(Pin(gpio)), []
    for _ in range(count):
        readings.append(adc.read_u16())
        sleep_us(20_000 // count)
    return readings


def pulled(gpio: int, mode: str, inputs: "list[int]") -> "list[int]":
    """What the ADC's `inputs` read while the pad of one of them pulls."""
    try:
        hold([(gpio, mode)])
        sleep_ms(_ANALOG_PULL_MS)
        # Given a channel and not a pin, ADC() leaves the pad's pull on.
        return [_median(ADC(each - _FIRST_ADC_GPIO)) for each in inputs]
    finally:
        ADC(Pin(gpio))
        sleep_ms(_ANALOG_PULL_MS)
