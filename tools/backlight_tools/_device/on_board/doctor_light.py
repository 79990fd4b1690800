"""`doctor`'s lit runs. Each call lights, ends by itself and leaves the light dark and closed.

Nothing here prints or waits for the PC, so a pulled cable cannot prolong a run. A light is
turned off before it is closed, so that a Ctrl-C that breaks into either leaves the other.
"""

from array import array
from time import sleep_ms, sleep_us, ticks_diff, ticks_ms, ticks_us

import micropython
from machine import ADC, Pin, disable_irq, enable_irq, mem32

import backlight

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Reader = Callable[[], int]

_MOST_ROWS = 600
_STEADY_US = 12_000  # Of on-time: how long the start is followed once the output is up.
_MOST_START_US = 20_000_000  # At a low duty, the PC's patience would end before the on-time.
_CAPTURES = 12
_QUICK_READS, _READS = 24, 48  # In each capture, the first are back to back.
_MOST_POLLS = 20_000  # Longer than any period, at any system clock.
_FALL_US = (300, 600, 1000, 2000, 5000, 10_000, 20_000, 30_000, 40_000, 50_000)
_DECAY_US = range(75_000, 500_001, 25_000)
_INTERRUPTS = 100
_XIP_FLUSH = 0x14000004
_FROZEN_US = _THAWED_US = 100_000  # Together, well within the dead man's time.

_stamp = [ticks_us()]


@micropython.native
def _middle(read: "Reader") -> int:
    a, b, c = read(), read(), read()
    return max(min(a, b), min(max(a, b), c))


@micropython.native
def _await(pin: Pin, level: int) -> bool:
    polls = _MOST_POLLS
    while pin() != level:
        polls -= 1
        if not polls:
            return False
    return True


@micropython.native
def _spin(us: int) -> None:
    """Waits with interrupts off. Over a millisecond, sleep_us() would wait for one to wake it."""
    began = ticks_us()
    while ticks_diff(ticks_us(), began) < us:
        sleep_us(50)


class _Panel:
    """A lit NCS29001, as its pins show it. An input that is not wired reads 0."""

    def __init__(self, keywords: "dict[str, Any]") -> None:
        self._stby, self._pwm = Pin(keywords["stby"]), Pin(keywords["pwm"])
        self._ovp, self._fbn = (
            ADC(Pin(keywords[key])).read_u16 if key in keywords else int for key in ("ovp", "fbn")
        )
        self._period_us = 1_000_000 // keywords["freq"]
        self._high_us = 0
        self._rows = array("i", [0] * 3 * _MOST_ROWS)

    def expect(self, duty: float) -> None:
        """Tells it the duty that the pulses really have."""
        self._high_us = round(self._period_us * duty / 100)

    def _doze(self) -> None:
        """Sleeps through most of the time between two pulses."""
        sleep_ms((self._period_us - self._high_us - 1000) // 1000)

    @micropython.native  # The watch's soft callback then runs between pulses, and hides none.
    def start(self, most_us: int, rated_fbn: int, rated_ovp: int) -> "list[int]":
        """On-time, FBN and OVP, row after row, until soon after the output is up or `most_us`."""
        pwm, rows, high_us = self._pwm, self._rows, self._high_us
        count = on_us = due_us = 0
        end_us = most_us = min(most_us, _MOST_START_US // self._period_us * high_us)
        fell = ticks_us()
        while on_us < end_us and _await(pwm, 1):
            first, seen = count, ticks_us()
            while pwm() and (into := ticks_diff(ticks_us(), seen)) < 2 * high_us:
                # The rows thin out, so that a slow start fits as well as a quick one.
                if on_us + into >= due_us and count < len(rows):
                    rows[count + 1], rows[count + 2] = _middle(self._fbn), _middle(self._ovp)
                    if pwm():
                        rows[count] = into
                        count += 3
                        due_us = on_us + into + 200 + on_us // 100
            # The watch's interrupt hides a pulse's beginning, so times are counted from its end.
            before, fell = fell, ticks_us()
            periods = round(ticks_diff(fell, before) / self._period_us) if on_us else 1
            on_us += high_us * max(periods, 1)
            hidden = on_us - ticks_diff(fell, seen)
            for row in range(first, count, 3):
                rows[row] += hidden
            if count > first:
                fbn, ovp = rows[count - 2], rows[count - 1]
                # A full output with nothing on FBN may be a current that nothing regulates.
                is_up = fbn > rated_fbn * 3 // 4 or (ovp > rated_ovp and fbn < rated_fbn // 8)
                end_us = min(end_us, on_us * 7 // 5 + _STEADY_US) if is_up else most_us
            self._doze()
        return list(rows[:count])

    @micropython.native
    def _capture(self, delay_us: int, times: "list[Any]", values: "list[int]") -> bool:
        pwm, read = self._pwm, self._fbn
        gap_us = self._high_us * 5 // 4 // (_READS - _QUICK_READS)
        if not (_await(pwm, 1) and _await(pwm, 0)):
            return False
        self._doze()
        irq = disable_irq()  # Or the watch would take the first 100 µs for its own readings.
        try:
            rose = _await(pwm, 0) and _await(pwm, 1)
            edge = ticks_us()
            if delay_us:
                sleep_us(delay_us)
            for index in range(_READS):
                values[index] = read()
                times[index] = ticks_us()
                if index >= _QUICK_READS:  # Each capture fills in other parts of the gaps.
                    sleep_us(gap_us if index > _QUICK_READS else gap_us * delay_us // _CAPTURES)
        finally:
            enable_irq(irq)
        for index in range(_READS):
            times[index] = ticks_diff(times[index], edge)
        return rose

    def pulses(self) -> "list[tuple[list[int], list[int]]]":
        """FBN through single pulses. The watch misses each of them, and has the two between."""
        captures = []
        for delay_us in range(_CAPTURES):
            times, values = [0] * _READS, [0] * _READS
            if not self._capture(delay_us, times, values):
                break
            captures.append((times, values))
            sleep_ms(self._period_us * 3 // 2000)
        return captures

    @micropython.native
    def freeze(self) -> "tuple[int, int]":
        """Holds PWMin low, pulses it again, and goes to standby. FBN and OVP in the last pulse."""
        pwm, fbn, ovp = self._pwm, 0, 0
        irq = disable_irq()  # Or the watch would stop the chip, and hide whether the circuit does.
        try:
            pwm.init(Pin.OUT, value=0)
            _spin(_FROZEN_US)
            for _ in range(_THAWED_US // self._period_us):
                _spin(self._period_us - self._high_us)
                pwm(1)
                _spin(self._high_us)
                fbn, ovp = _middle(self._fbn), _middle(self._ovp)
                pwm(0)
        finally:
            self._stby.init(Pin.OUT, value=1)
            enable_irq(irq)
        return fbn, ovp

    def fall(self, off: "Callable[[], object]") -> "list[tuple[int, int]]":
        """The time since `off`, and OVP."""
        off()
        stopped, points = ticks_us(), []
        for due_us in _FALL_US + tuple(_DECAY_US):
            sleep_us(max(due_us - ticks_diff(ticks_us(), stopped), 0))
            points.append((ticks_diff(ticks_us(), stopped), _middle(self._ovp)))
        return points


def run_panel(
    keywords: "dict[str, Any]", duty: float, ends: "tuple[int, int, int]", last: str
) -> "dict[str, Any] | None":
    """Lights an NCS29001 for a moment, and measures. None if it would have no dead man.

    `ends` is the arguments of _Panel.start(). The `last` step is "start", "freeze" or "fall".
    """
    start_only = last != "fall"
    try:
        light = backlight.NCS29001(on_fault=lambda _: None, **keywords)
    except RuntimeError:  # No state machine is free.
        return None
    with light:
        if not light.status()["dead_man"]:
            return None
        panel = _Panel(keywords)
        run: dict[str, Any] = {"start": [], "pulses": [], "fall": [], "least_duty": None}
        run["duty"], run["fbp_v"] = duty, keywords["v_fbp"]
        try:
            light.duty(duty)
            run["duty"] = light.duty() or duty  # A ceiling may have lowered it.
            panel.expect(run["duty"])
            run["start"] = panel.start(*ends)
            run["fbp_v"] = light.status()["fbp_v"]
            if "fbn" in keywords and not (start_only or light.fault()):
                run["pulses"] = panel.pulses()
            if not (start_only or light.fault()):
                run["fall"] = panel.fall(light.off)
            if keywords["floor"] and not (start_only or light.fault()):
                light.brightness(0.01)
                run["least_duty"] = light.duty()
        except backlight.Fault:
            pass
        run["fault"] = (light.fault(), str(light.faults()[-1])) if light.fault() else None
        run["thawed"] = panel.freeze() if last == "freeze" and not run["fault"] else None
        light.off()
        return run


@micropython.native
def _on_edge(_: Pin) -> None:
    _stamp[0] = ticks_us()


@micropython.native
def _time_edge(pin: Pin) -> "tuple[int, int]":
    # A busy program leaves none of the interrupt's code in the flash cache.
    mem32[_XIP_FLUSH] = 1
    mem32[_XIP_FLUSH]  # Reading waits for the flush.
    pin(0)  # These two are not the interrupt's, so they are fetched again before it is timed.
    ticks_us()
    before = ticks_us()
    pin(1)
    after = ticks_us()
    sleep_us(500)
    pin(0)
    return ticks_diff(after, before), ticks_diff(_stamp[0], before)


def latencies(stby: int, pwm: int) -> "list[int]":
    """How late PWMin's hard interrupt is, in µs, edge after edge. The chip is in standby."""
    Pin(stby, Pin.OUT, value=1)
    pin = Pin(pwm, Pin.OUT, value=0)
    own_us = min(_time_edge(pin)[0] for _ in range(5))
    try:
        pin.irq(_on_edge, Pin.IRQ_RISING, hard=True)
        return [_time_edge(pin)[1] - own_us for _ in range(_INTERRUPTS)]
    finally:
        pin.irq(None)


def step_levels(keywords: "dict[str, Any]", ms: int) -> "list[int]":
    """Shows each level of an NCP5008 that its floor and ceiling allow, and returns them."""
    shown: list[Any] = []
    with backlight.NCP5008(**keywords) as light:
        for percent in range(1, 101):
            light.brightness(percent)
            if light.level() not in shown:
                shown.append(light.level())
                sleep_ms(ms)
        light.off()
    return shown


def ramp(keywords: "dict[str, Any]", method: str, ms: int, kind: str = "NCP5008") -> None:
    """Takes a light's `brightness` or `duty` from 10 to 100."""
    with getattr(backlight, kind)(**keywords) as light:
        began = ticks_ms()
        while (gone := ticks_diff(ticks_ms(), began)) < ms:
            getattr(light, method)(min(10 + 100 * gone // ms, 100))
            sleep_ms(30)
        light.off()
