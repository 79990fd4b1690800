"""What follows a fault: it is latched, recorded, reported, and retried if that was asked for."""

from time import ticks_diff, ticks_ms

import micropython
from micropython import const

from ._fault import NAMES, Fault, make

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ._keep import Slot
    from ._ncs29001 import NCS29001
    from ._sensor import Sensor

_HISTORY = const(8)
_FIRST_PAUSE_MS = const(500)
_LONGEST_PAUSE_MS = const(32_000)
_FORGIVEN_MS = const(60_000)  # A light that ran this long gets all its retries back.


class Latch:
    """set() is for the interrupt; the rest runs outside it."""

    def __init__(
        self,
        light: "NCS29001",
        sensors: "tuple[Sensor, Sensor, Sensor]",
        on_fault: "Callable[[Fault], object] | None",
        retries: int,
    ) -> None:
        self._light = light
        self._sensors = sensors
        self._on_fault = on_fault
        self._retries = retries
        # The chip stops under 7.5 V. Under 8 V, that is the likely reason for a stop.
        self.vin_off = sensors[2].counts(7.5) if sensors[2].wired else -1
        self.vin_low = sensors[2].counts(8) if sensors[2].wired else -1
        self._code = self._tries = 0
        self._started_ms = self._tripped_ms = ticks_ms()
        self._readings = [0, 0, 0]
        self._fault: Fault | None = None
        self._history: list[Fault] = []
        self._untold = self._raised = False
        self._details: Slot | None = None

    @micropython.native
    def set(self, code: int, ovp: int, fbn: int, vin: int) -> None:
        """Latches a fault on a light that has just been made dark."""
        light = self._light
        effect = light._effect
        light._resume = effect._final if effect else light._wanted
        light._effect = None
        light._wanted = 0
        readings = self._readings
        readings[0] = ovp
        readings[1] = fbn
        readings[2] = vin
        self._tripped_ms = ticks_ms()
        self._code = code
        self._untold = True
        self._raised = False
        if (slot := light._slot) is not None:
            slot.fault = code
            try:
                slot.save(-light._last)
            except BaseException:  # Reading someone else's large word needs the heap.
                slot.address = None

    def started(self) -> None:
        """Notes the time of a start."""
        self._started_ms = ticks_ms()

    def latched(self) -> "Fault | None":
        """The latched fault, which is recorded the first time that anyone asks."""
        if self._code and not self._fault:
            volts = [sensor.volts(count) for sensor, count in zip(self._sensors, self._readings)]
            low = self._readings[2] < self.vin_low
            fault = make(self._light, self._code, volts, self._tripped_ms, low)
            self._record(fault)
            if self._light._slot:
                # mpremote resets the board before it asks, so the voltages are kept too, to
                # 10 mV in 9 and 10 bits.
                ovp, fbn = (round(each * 100) + 1 if each is not None else 0 for each in volts[:2])
                self._details_slot().save(min(ovp, 511) << 10 | min(fbn, 1023))
        return self._fault

    @micropython.native
    def _record(self, fault: Fault) -> None:
        if not self._fault:  # A callback may have got here first.
            self._fault = fault
            self._history.append(fault)
            if len(self._history) > _HISTORY:
                self._history.pop(0)
            if not 0 <= ticks_diff(self._tripped_ms, self._started_ms) < _FORGIVEN_MS:
                self._tries = 0

    def _details_slot(self) -> "Slot":
        from ._keep import Slot

        self._details = Slot(1, self._light._gpios[1])
        return self._details

    def restore(self, code: int) -> bool:
        """Latches the fault that was latched before a soft reset. False if there is none such."""
        if code > len(NAMES) or not self._light._slot:
            return False
        kept = divmod(self._details_slot().found, 1 << 10)
        volts = [(each - 1) / 100 if each else None for each in kept]
        self._code = self._light._slot.fault = code
        self._record(make(self._light, code, volts + [None], None, False))
        return True

    def history(self) -> "list[Fault]":
        """NCS29001.faults()."""
        self.latched()
        return self._history[:]

    def refuse(self) -> None:
        """Raises Fault if one is latched."""
        if latched := self.latched():
            self._raised = True
            # A new one each time: raising one again would make its traceback grow.
            fault = Fault("%s Call clear() once it is mended." % latched)
            for name in ("name", "light", "ovp", "fbn", "vin", "ticks_ms", "cause"):
                setattr(fault, name, getattr(latched, name))
            raise fault

    def clear(self) -> None:
        """NCS29001.clear()."""
        self._tell()
        self._tries = self._light._resume = 0
        self._unlatch()

    def close(self) -> None:
        """Gives back the scratch register that holds the voltages."""
        if self._details:
            self._details.free()

    def _unlatch(self) -> None:
        if self._code:
            self._forget()
            self.close()

    @micropython.native
    def _forget(self) -> None:
        self._code = 0
        self._fault = None
        if slot := self._light._slot:
            slot.fault = 0
            slot.save(-self._light._last)

    def _tell(self) -> None:
        fault = self.latched()
        if not (fault and self._untold):
            return
        self._untold = False
        if self._on_fault:
            try:
                self._on_fault(fault)
            except Exception as error:
                print("backlight: on_fault raised %r" % error)
        elif not self._raised:
            print("backlight: %r: %s" % (self._light, fault))

    def _will_retry(self) -> bool:
        return bool(self._code and self._light._resume) and self._tries < self._retries

    def service(self) -> bool:
        """Reports a new fault and retries when it is time. True while there is more to do."""
        self._tell()
        pause = min(_FIRST_PAUSE_MS << min(self._tries, 8), _LONGEST_PAUSE_MS)
        if self._will_retry() and ticks_diff(ticks_ms(), self._tripped_ms) >= pause:
            self._tries += 1
            self._unlatch()
            try:
                self._light._apply(self._light._resume)
            except Fault:
                self._raised = False  # Nobody saw that, so the next round tells.
        return self._untold or self._will_retry()

    def describe(self, status: "dict[str, Any]") -> None:
        """Adds the fault to a status."""
        if fault := self.latched():
            status["state"] = "retrying" if self._will_retry() else "fault"
            if self._retries and self._tries >= self._retries:
                status["state"] = "locked_out"
            status["message"] = str(fault)
