"""A light's life: its start after each kind of reset, its ticks, its sleeps and its end."""

import gc

from .._rp2040.clocks import NEVER, clock_listeners, clocks
from .._rp2040.pins import claims
from .._rp2040.scratch import HOLD_TAG, LIGHT_TAG, MARK_SHIFT, Slot, clear_retired, was_soft_reset
from .checks import call_back
from .setting import FULL, OFF, SETTING_MASK
from .ticker import STEP_MS
from .update import UNKNOWN, BaseLight

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Literal, Self

    from .._rp2040.pins import Claim
    from .store import Store

    Restore = Literal["last", "on", "off"] | None

# Being listed here also keeps a light alive, and watched, when the program drops its last
# reference to it.
open_lights: "list[OpenLight]" = []


class OpenLight(BaseLight):
    """A light that holds its pins, from _open() until deinit()."""

    _store: "Store | None" = None
    _on_change: "Callable[[Self], object] | None" = None
    _told = (0, 0)  # What was wanted and shown when on_change last heard.

    def deinit(self) -> None:
        """Goes dark, leaves the pins at their idle levels and returns every resource."""
        if self in open_lights:
            self._task.wake(False)
            self._is_closed = True
            self.update()

    def _open(self, claim: "Claim", keep: bool, caps: "dict[str, int]") -> int:
        """Takes the pins, as they stand if it can. Returns the memory that was kept, or 0."""
        self._claim = claim
        for light in claim.make_room():
            light.deinit()
        self.hold.needs_cap = is_soft = keep and was_soft_reset()
        if keep:
            self._slot = Slot(LIGHT_TAG + claim.family, claim.gpios[0])
        self._reserve()
        try:
            self._is_busy = True  # No tick may move a pin before it is known how to start.
            open_lights.append(self)
            claims[claim] = self
            self._task.open()
            clock_listeners.append(self._on_clocks)
            kept = self._possible(self._slot.found)
            self._slot.hold(kept or FULL | OFF)
            if not self._resume(kept >> MARK_SHIFT):
                kept = 0
            gc.collect()  # The curve's floats must fill holes: one that stays splits the free heap.
            self._curve.fill()
            gc.collect()  # Before more code is loaded, for the reason that the package gives.
            hold = Slot(HOLD_TAG + claim.family if keep else 0, claim.gpios[0])
            self._caps.start(hold, caps, is_soft and kept > 0)
            if keep and clear_retired(claim):
                kept = (kept or FULL) | OFF
            self._memory = (kept & SETTING_MASK) or FULL
            if 0 < kept < OFF and self._caps.limit and self._take_over(self._caps.apply(kept)):
                self._wish = kept
        finally:
            self._is_busy = False
        self.update()
        return kept if kept < OFF else (kept & SETTING_MASK) | OFF

    def _recall(self, restore: str, default: int) -> int:
        """Has the light stored from now on. Returns the memory for power-up, or 0."""
        from .store import Store

        store = Store(self._claim, restore, default)
        self._use_store(store)
        gc.collect()  # As in _open().
        return self._possible(store.recall())

    def _possible(self, memory: int) -> int:
        """`memory`, or 0 if this light cannot have left it."""
        setting = memory & SETTING_MASK
        return memory if setting and self._light_of(setting) >= 0 else 0

    def _step(self) -> int:
        """The ticker's call: moves effects and caps on, and tells of what has settled."""
        if self._caps.moving:
            self._caps.is_stale = True
        if self.update() or self._is_busy or self._caps.is_stale:
            return STEP_MS
        are_caps_moving = bool(self._caps.moving)
        has_effect = self._effect() is not None
        if self._on_change and not has_effect:
            wanted = self._wanted()
            now = (wanted, self._caps.apply(wanted))
            # While a cap is fading, only what is wanted can have settled.
            if wanted != self._told[0] or (now != self._told and not are_caps_moving):
                self._told = now
                call_back("on_change", self._on_change, self)
        ms = self._store.step(self._to_store(), has_effect) if self._store else NEVER
        return STEP_MS if has_effect or are_caps_moving else ms

    def _on_clocks(self) -> None:
        """Blanks the light or brings it back. What would come due in a sleep is done before it."""
        effect = self._effect()
        if clocks.sleep_ms:
            for fade in self._caps.moving + ([effect] if effect else []):
                fade.end_within(clocks.sleep_ms)
            self._caps.is_stale = True
        if clocks.change and self._is_busy:  # No update() can come before this callback's sleep.
            self._darken()
            self._sent = UNKNOWN
        self._finish()
        if clocks.sleep_ms and self._store:
            self._store.before_sleep(self._to_store())

    def _close(self) -> int:
        """Each part is harmless to repeat, and the light is open until the last."""
        self._wish = 0
        if self in open_lights:
            self._darken()
            self._release()
            self._store = self._on_change = None
            self._slot.close()
            self._caps.close()
            self._rise.release()
            if self._on_clocks in clock_listeners:
                clock_listeners.remove(self._on_clocks)
            claims.pop(self._claim, None)
            open_lights.remove(self)
        self._task.close()
        return 0

    # What a kind of light may add.

    def _reserve(self) -> None:
        """Takes what it needs besides its pins, which it does not move yet."""

    def _release(self) -> None:
        """Returns that. The light is dark by then."""

    def _resume(self, mark: int) -> bool:
        """Is called first after a reset. False if it cannot have left this mark on its memory."""
        return mark <= 1

    def _take_over(self, setting: int) -> bool:
        """Whether a soft reset left the chip showing a setting, so that _show() can carry on."""
        return False

    def _to_store(self) -> int:
        """The memory that is to outlast a power cut."""
        return self._memory

    def _use_store(self, store: "Store") -> None:
        self._is_heard = True
        self._store = store
