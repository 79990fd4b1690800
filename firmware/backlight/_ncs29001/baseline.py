"""What OVP reads with the real string intact. It follows slow drift, and does not follow a step.

Readings are ADC counts. The string's *normal* is the reading at full current.
"""

from micropython import const

# Ratios, in 256ths.
WHOLE = const(256)
ADC_LOW = const(238)  # 30 mV of offset and 3 % of gain make a reading of 0.8 V 7 % low.
_ADC_HIGH = const(268)  # The most that the ADC is believed to read high.
_ADC_LOW_GAIN = const(248)
_INTACT = const(235)  # FBN's share of the output and the ADC's offset can make 10 % read as 9.
_DRIFT = const(6)  # The most that drift moves the normal between two looks.
_FOLLOWED = const(225)  # No heat takes more than 12 % from a string.
# What a start may be under the last normal, when that is far under the peak already.
_RESTART_SLACK = const(4)
_BLIND_RESTART_SLACK = const(10)  # With no FBN to show that the current is the same.

_ADC_OFFSET = const(596)  # 30 mV.
_CLAMP_LEAK = const(397)  # 20 mV: 2 µA through 10 kΩ, which lifts FBN alone.

# A memo has, from bit 0: 7 bits of the board file's OVP in 10 mV, 2 of the loss in 50ths of
# the peak, 4 of the normal's fall in 128ths of it, and 9 of the peak in units of 64 counts. Only
# the normal is measured afresh, so the peak stands alone: else each reset would add a rounding.
_LOST_SHIFT = const(7)
_FALL_SHIFT = const(9)
_PEAK_SHIFT = const(13)
MEMO_BITS = const(22)
_TEN_MV = const(199)
_MOST_FALL = const(15)


class Baseline:
    """`filed` is OVP by the board file and `rated_fbn` is FBN at full current; 0 is not known.

    A first start may be `limit` under the file. If `is_set` by the user, that holds for a step too.
    """

    def __init__(self, filed: int, rated_fbn: int, limit: float, is_set: bool) -> None:
        self._filed = filed
        self._rated_fbn = rated_fbn or 1
        self._like_file = round((1 - limit) * WHOLE)
        self._intact = self._like_file if is_set else _INTACT
        lowest = min(filed * ADC_LOW >> 8, (filed * _ADC_LOW_GAIN >> 8) - _ADC_OFFSET)
        self._filed_low = max(lowest, 0)
        self._file_mark = (filed + _TEN_MV // 2) // _TEN_MV
        # With no peak, the normal is only the least that it can be.
        self._first_normal = self._filed_low * self._like_file // self._intact
        self._sag: int | None = None  # What a lowered FBP takes off, once it has been seen.
        self.fbn = 0  # At the last look, if FBP is as it was then.
        self.forget()

    def forget(self) -> None:
        """Makes the next start a first one."""
        self.is_checked = not self._filed  # Whether the string has been held against the file.
        self._normal = self._first_normal  # At full current.
        self._peak = 0  # The highest normal so far: that of the string when cold.
        self._lost = 0  # What steps have taken from the normal, each too small to be a fault.
        self._cooled = 0  # The normal to expect of a start, until the first look after it.

    def normal(self) -> int:
        """OVP at full current, or 0 if nothing is known of it."""
        return self._normal if self._peak else self._filed or self._normal

    def highest(self) -> int:
        """The same for a cold string."""
        return self._peak or self._filed

    def lowest(self, share: int) -> int:
        """The least that an intact string reads, with FBP at `share` of its rating or more."""
        normal = max(self._normal + self._lost, self._cooled, self._peak * _FOLLOWED >> 8)
        sag = self._sag
        if sag is None:
            sag = self.slope(WHOLE - share, WHOLE)
        return (normal - sag) * self._intact >> 8

    def restart(self) -> None:
        """In the dark the string may have cooled, which must not make up for a loss."""
        slack = _RESTART_SLACK if self.fbn else _BLIND_RESTART_SLACK
        self._cooled = min(self._peak, self._normal * (WHOLE - slack) // self._intact)

    def unsettle(self) -> None:
        """FBP is about to move."""
        self._sag = None
        self.fbn = 0

    def guess(self, ovp: int) -> None:
        """Takes a reading that may not be steady yet, if there is nothing better."""
        self._normal = self._normal or ovp

    def look(self, ovp: int, fbn: int, is_full: bool) -> None:
        """Takes steady readings in regulation. `is_full` is whether FBP is at its rating."""
        if is_full and not self._peak:
            self._normal = self._peak = ovp
            self._lost = 0
        normal = self._normal or ovp
        if self._sag is None:
            self._sag = 0 if is_full else normal - ovp
        now = ovp + self._sag
        by_current = self.slope(abs((self.fbn or fbn) - fbn), self._rated_fbn)
        if abs(now - normal) > (normal * _DRIFT >> 8) + by_current:
            if now > normal + self._lost and not (fbn or self._cooled):
                return  # With no FBN to show regulation, this may be a loop that runs away.
            self._lost = max(self._lost + normal - now, 0)
        if self._peak:
            self._peak = max(self._peak, now)
            self._lost = min(self._lost, self._peak - now)
        self._normal = now
        self.fbn = fbn
        self._cooled = 0

    def check(self, is_final: bool = True) -> None:
        """Holds the last look, at full current, against the file.

        If that `is_final`, lowest() then shows a loss.
        """
        # The chip holds FBN at a known voltage, so its reading shows how far off the ADC is.
        filed = self._filed
        expected = self._filed_low
        if self.fbn:
            error = self.fbn - self._rated_fbn
            as_gain = (error if error < 0 else max(error - _CLAMP_LEAK, 0)) * (filed >> 2)
            as_gain = as_gain // self._rated_fbn << 2
            error = min(error, as_gain) if error < 0 else as_gain
            expected = max(expected, min(filed + error, filed * _ADC_HIGH >> 8))
        least = expected * self._like_file
        self.is_checked = self._normal >= least >> 8
        if is_final and not self.is_checked:
            self.forget()
            self._normal = least // self._intact

    def memo(self) -> int:
        """What recall() needs after a soft reset, in MEMO_BITS."""
        if not (self._peak and self.is_checked):
            return 0
        highest = min(self._peak, self._normal * 128 // (128 - _MOST_FALL))
        units = min((highest + 32) // 64, 511)
        peak = units << 6 or 1
        fall = min((max(peak - self._normal, 0) * 256 // peak + 1) // 2, _MOST_FALL)
        lost = min((self._lost * 100 // peak + 1) // 2, 3)
        return units << _PEAK_SHIFT | fall << _FALL_SHIFT | lost << _LOST_SHIFT | self._file_mark

    def recall(self, memo: int) -> None:
        """Takes up a memo(), unless it is empty or was made under another board file."""
        peak = memo >> _PEAK_SHIFT << 6
        if peak and memo % (1 << _LOST_SHIFT) == self._file_mark:
            self._peak = peak
            self._normal = peak - (peak * (memo >> _FALL_SHIFT & _MOST_FALL) >> 7)
            self._lost = min(peak * (memo >> _LOST_SHIFT & 3) // 50, peak - self._normal)
            self.is_checked = True

    def slope(self, less: int, of: int) -> int:
        """A string at no current may need a quarter less voltage than at its rated one."""
        return (self._normal >> 2) * less // of
