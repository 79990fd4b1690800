"""What was measured on a board. An analog value is in volts at the ADC unless it says otherwise."""

from dataclasses import dataclass, field
from typing import Literal

from .circuit import Pull, Wire

Points = list[tuple[float, float]]  # Seconds and volts.


@dataclass(frozen=True)
class Software:
    """`differences` says, by path, how each file is not as `deploy` would leave it."""

    machine: str
    is_rp2040: bool
    micropython: tuple[int, ...]
    library: str | None
    import_error: str | None
    tools: str
    differences: dict[str, str]
    hiding: list[str]
    boot_error: str | None


@dataclass(frozen=True)
class Guard:
    """An NCS29001's STBY and PWMin pins, from how they were found until they were made safe.

    `released` is their levels against the pads' pull-downs. `pwm_rose` is None if it was left low.
    `analog` has OVP and FBN every 20 ms: the last after the pins moved, and the others before.
    `started` is whether a chip behind a pulse guard started when the pin for PWMin fell.
    """

    found: tuple[int, int]
    released: tuple[int, int]
    stby_rose: bool
    pwm_followed: bool
    pwm_rose: bool | None
    analog: dict[Wire, list[float]]
    started: bool = False

    @property
    def left(self) -> Literal["idle", "both high", "both low"]:
        if not self.stby_rose or self.pwm_rose is False:
            return "both low"
        return "both high" if self.pwm_rose else "idle"

    @property
    def stopped_it(self) -> bool:
        """Whether the chip ran at the idle levels, and stopped when both were high."""
        if self.started:
            return True
        if self.found != (1, 0) or self.left == "idle":
            return False
        return any(
            (before - after) - max(first - before, 0) > max(0.03 * before, 0.015)
            for first, before, after in (each for each in self.analog.values() if len(each) == 3)
        )


@dataclass
class Probed:
    """How a control pin answered. None is a test that was not safe to make.

    `dragged` is the other pins that left their high level when this one was driven low.
    """

    goes_high: bool | None = None
    goes_low: bool | None = None
    pulled_up: bool | None = None
    pulled_down: bool | None = None
    dragged: list[Wire] = field(default_factory=list)

    def lacks(self, pull: Pull | None) -> bool:
        """Whether it followed the pad's pull where this resistor should have held it."""
        if pull == "up":
            return self.pulled_up is False
        return pull == "down" and self.pulled_down is False and not self.pulled_up


@dataclass(frozen=True)
class Analog:
    """An ADC input in standby. `up` and `down` are what every input read while its pad pulled."""

    samples: list[float]
    up: dict[Wire, float]
    down: dict[Wire, float]
    still_falling: bool


@dataclass(frozen=True)
class PanelRun:
    """An NCS29001's lit run, in volts at the chip. Times in `start_*` are on-time.

    `pulse` is FBN after PWMin's edge, from many pulses. `fall` is OVP after the stop.
    `thawed` is FBN and OVP once pulses had resumed after PWMin stood still, if that was tried.
    """

    duty: float
    is_current_lowered: bool
    least_duty: float | None
    start_fbn: Points
    start_ovp: Points
    pulse: Points
    fall: Points
    latencies: list[float]
    fault: tuple[str, str] | None
    thawed: tuple[float, float] | None = None


Step = Literal["levels", "local", "dimmer", "cs for local", "clock for local", "as local"]
Answer = Literal["rose", "steady", "uneven", "nothing", "stays lit"]
