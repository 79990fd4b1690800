"""The board's `time` and machine.RTC, on the virtual clock."""

import calendar
import datetime
from collections.abc import Callable, Sequence
from types import ModuleType

from .._rp2040.hardware import Hardware
from .._signals.clock import MS, US
from .binding import integer
from .namespace import new_module

_TICKS = 2**30
_SECOND = 1000 * MS
_AT_RESET = 1_609_459_200  # The first second of 2021.
_EPOCH = datetime.datetime(1970, 1, 1)


def _mktime(fields: Sequence[int]) -> int:
    if not 8 <= len(fields) <= 9:
        raise TypeError("mktime needs a tuple of length 8 or 9")
    year, month, day, hour, minute, second = map(integer, fields[:6])
    years, month = divmod(month - 1, 12)
    return calendar.timegm((year + years, month + 1, 1, (day - 1) * 24 + hour, minute, second))


def ticks_add(ticks: int, delta: int) -> int:
    """time.ticks_add()."""
    if abs(integer(delta)) >= _TICKS // 2:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) % _TICKS


class Calendar:
    """The date and time. It outlives a soft reset, and a hard one puts it back to 2021."""

    def __init__(self, hw: Hardware) -> None:
        self._hw = hw
        self._reset()
        hw.on_hard_reset.append(self._reset)

    def _reset(self) -> None:
        self._at_boot_ns = _AT_RESET * _SECOND

    def ns(self) -> int:
        """Since 1970."""
        hw = self._hw
        hw.cpu.spend(3 * US)
        return self._at_boot_ns + hw.cpu.clock.now - hw.booted_ns

    def set(self, seconds: int) -> None:
        """Sets the time."""
        now = self.ns()
        self._at_boot_ns += seconds * _SECOND - now

    def fields(self, seconds: int | None = None, /) -> tuple[int, ...]:
        """As time.gmtime()."""
        seconds = self.ns() // _SECOND if seconds is None else integer(seconds)
        return tuple((_EPOCH + datetime.timedelta(seconds=seconds)).timetuple())[:8]


def rtc_class(date: Calendar) -> type:
    """machine.RTC."""

    class RTC:
        def datetime(self, fields: Sequence[int] | None = None, /) -> tuple[int, ...] | None:
            if fields is None:
                year, month, day, hour, minute, second, weekday, _ = date.fields()
                return (year, month, day, weekday, hour, minute, second, 0)
            if len(fields) != 8:
                raise ValueError(f"requested length 8 but object has length {len(fields)}")
            date.set(_mktime((*fields[:3], *fields[4:7], 0, 0)))
            return None

    return RTC


def module(hw: Hardware, date: Calendar) -> ModuleType:
    """The board's `time`."""
    cpu = hw.cpu

    def ticks(unit: int) -> Callable[[], int]:
        def read() -> int:
            cpu.spend(3 * US)
            return (cpu.clock.now - hw.booted_ns) // unit % _TICKS

        return read

    return new_module(
        "time",
        sleep=lambda seconds: cpu.sleep(max(int(seconds * 1000), 0) * MS),
        sleep_ms=lambda ms: cpu.sleep(max(integer(ms), 0) * MS),
        sleep_us=lambda us: (cpu.sleep if us > 1000 else cpu.busy)(max(integer(us), 0) * US),
        ticks_ms=ticks(MS),
        ticks_us=ticks(US),
        ticks_cpu=ticks(US),
        ticks_add=ticks_add,
        ticks_diff=lambda end, start: (end - start + _TICKS // 2) % _TICKS - _TICKS // 2,
        time=lambda: date.ns() // _SECOND,
        time_ns=lambda: date.ns() // US * US,
        gmtime=date.fields,
        localtime=date.fields,
        mktime=_mktime,
    )
