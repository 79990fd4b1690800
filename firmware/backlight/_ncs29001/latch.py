"""What follows a fault: it is latched, recorded, reported, and retried if that was asked for."""

from time import ticks_diff, ticks_ms

import micropython
from micropython import const

from .._rp2040.scratch import Slot
from .fault import DEAD_MAN, FAULTS, Fault, make_fault
from .watch import VIN_LOW_MV

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .._core.driver import Status
    from .._core.light import Light
    from .sensor import Sensors

_HISTORY = const(8)
_FIRST_PAUSE_MS = const(500)
_LONGEST_PAUSE_MS = const(32_000)
_FORGIVEN_MS = const(60_000)  # A light that ran this long gets all its retries back.
# mpremote resets the board before it asks, so a fault's voltages are kept too. Each is 0 if it is
# not known, and else 1 + units of 10 mV: OVP in 9 bits, above FBN in 10.
_FBN_BITS = const(10)
_MOST_OVP = const(511)
_MOST_FBN = const(1023)


class Latch:
    """The faults of `light`, which it only names. `key` is that of a Slot for their voltages."""

    def __init__(
        self,
        light: "Light",
        sensors: "Sensors",
        on_fault: "Callable[[Fault], object] | None",
        retries: int,
        key: "tuple[int, int] | None",
    ) -> None:
        self._light = light
        self._sensors = sensors
        self._on_fault = on_fault
        self._retries = retries
        self._key = key
        self._slot: Slot | None = None
        self._fault_number = self._tries = 0
        self._retried_ms = self._tripped_ms = ticks_ms()
        self._ovp = self._fbn = self._vin = 0
        self._fault: Fault | None = None
        self._history: list[Fault] = []
        self._is_untold = self._was_raised = False

    @micropython.native
    def set(self, fault_number: int, ovp: int, fbn: int, vin: int) -> None:
        """Latches a fault. This alone is safe in a hard interrupt."""
        self._ovp = ovp
        self._fbn = fbn
        self._vin = vin
        self._tripped_ms = ticks_ms()
        self._fault_number = fault_number
        self._is_untold = True
        self._was_raised = False

    def set_as_kept(self, fault_number: int) -> bool:
        """Latches the fault that was latched before a soft reset. False if there is none such."""
        if fault_number not in FAULTS or not self._key:
            return False
        self._slot = Slot(*self._key)
        kept = divmod(self._slot.found, 1 << _FBN_BITS)
        ovp, fbn = [(each - 1) / 100 if each else None for each in kept]
        self._fault_number = fault_number
        self._record(make_fault(self._light, fault_number, (ovp, fbn, None), None, False))
        return True

    def fault(self) -> "Fault | None":
        """The latched fault, which is recorded the first time that anyone asks."""
        if self._fault_number and not self._fault:
            sensors = self._sensors
            ovp, fbn = sensors[0].volts(self._ovp), sensors[1].volts(self._fbn)
            vin = sensors[2].volts(self._vin)
            is_low = vin is not None and vin * 1000 < VIN_LOW_MV
            volts = (ovp, fbn, vin)
            tripped_ms: int = self._tripped_ms  # type: ignore[assignment]
            self._record(make_fault(self._light, self._fault_number, volts, tripped_ms, is_low))
            if self._key:
                high, low = [0 if each is None else round(each * 100) + 1 for each in (ovp, fbn)]
                self._slot = Slot(*self._key)
                self._slot.save(min(high, _MOST_OVP) << _FBN_BITS | min(low, _MOST_FBN))
        return self._fault

    def history(self) -> "list[Fault]":
        """The last few faults, oldest first."""
        self.fault()
        return self._history[:]

    def refuse(self) -> None:
        """Raises Fault if one is latched."""
        if latched := self.fault():
            self._was_raised = True
            # A new one each time: raising one again would make its traceback grow.
            fault = Fault("%s Call clear() once it is mended." % latched)
            for name in ("name", "light", "ovp", "fbn", "vin", "ticks_ms", "cause"):
                setattr(fault, name, getattr(latched, name))
            raise fault

    def tell(self) -> None:
        """Reports a new fault, to on_fault, or by printing it unless it was raised."""
        fault = self.fault()
        if not (fault and self._is_untold):
            return
        self._is_untold = False
        if self._on_fault:
            try:
                self._on_fault(fault)
            except Exception as error:
                print("backlight: on_fault raised %r" % error)
        elif not self._was_raised:
            print("backlight: %r: %s" % (self._light, fault))

    def went_unseen(self) -> None:
        """Notes that the fault was raised where no user's code could catch it."""
        self._was_raised = False

    def may_retry(self) -> bool:
        """Whether a fault is latched and has a retry left. Nothing relights after the dead man."""
        return self._fault_number not in (0, DEAD_MAN) and self._tries < self._retries

    def take_retry(self) -> bool:
        """Unlatches the fault, if it is time for a retry."""
        pause_ms = min(_FIRST_PAUSE_MS << min(self._tries, 8), _LONGEST_PAUSE_MS)
        if not (self.may_retry() and ticks_diff(ticks_ms(), self._tripped_ms) >= pause_ms):
            return False
        self._tries += 1
        self._retried_ms = ticks_ms()
        self._unlatch()
        return True

    def clear(self) -> None:
        """Unlatches any fault, once it has been told of, and gives back every retry."""
        self.tell()
        self._tries = 0
        self._unlatch()

    def describe(self, status: "Status", is_wanted: bool) -> None:
        """Adds the fault to a status. `is_wanted` is whether there is a light to go back to."""
        fault = self.fault()
        status["fault"] = fault.name if fault else None
        if fault:
            status["state"] = "retrying" if is_wanted and self.may_retry() else "fault"
            if self._retries and self._tries >= self._retries:
                status["state"] = "locked_out"
            status["message"] = str(fault)

    def close(self) -> None:
        """Gives back the scratch register that holds the voltages."""
        if self._slot:
            self._slot.free()

    @micropython.native
    def _record(self, fault: Fault) -> None:
        if not self._fault:  # A callback may have got here first.
            self._fault = fault
            self._history.append(fault)
            if len(self._history) > _HISTORY:
                self._history.pop(0)
            if not 0 <= ticks_diff(self._tripped_ms, self._retried_ms) < _FORGIVEN_MS:
                self._tries = 0

    def _unlatch(self) -> None:
        if self._fault_number:
            self._fault_number = 0
            self._fault = None
            self.close()
