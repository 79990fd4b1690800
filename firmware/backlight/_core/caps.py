"""The caps on one light: each a name and a fade, of which the lowest rules."""

from micropython import const

from .._rp2040.scratch import Slot
from .effects import Effect
from .setting import FULL, as_percent

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

NO_CAP = const(0x7FFF)  # Above every setting.
_MARKS = const(32)  # A soft reset keeps the lowest cap, and of its name only one of these.
_KEPT = "kept"


class Caps:
    """`limit` is the highest setting that they allow, and `light_of` gives a setting's light.

    Working the limit out takes heap, so it is done only while they are `is_stale`. `is_kept` is
    False if a soft reset would lose it.
    """

    def __init__(self, light_of: "Callable[[int], int]") -> None:
        self._light_of = light_of
        self._fades: dict[str, Effect] = {}
        self._slot = Slot(0, 0)
        self.limit = NO_CAP
        self.moving: list[Effect] = []  # While there are any, each tick makes it stale.
        self.is_stale = False
        self.is_kept = True

    def keep_in(self, slot: Slot) -> None:
        """Takes up the cap from before a soft reset, which lasts until one of its name is set."""
        self._slot = slot
        limit, mark = divmod(slot.found - 1, _MARKS)
        if 0 <= limit < FULL:
            self._fades[_KEPT] = Effect(("cap", mark), limit, (), 1, limit, limit)
            self.work_out()

    def plan(self, name: str, target: int, ms: int, peak: int) -> Effect:
        """The fade that moves a cap. `peak` is the light's own brightness."""
        request = ("cap", _mark(name), target, ms)
        old = self._fades.get(name) or self._kept_as(name)
        if old and old.request == request:
            return old
        origin = old.setting() if old else NO_CAP
        # All of the time goes to the part of the way that shows.
        start, end = min(origin, max(peak, target)), min(target, max(peak, origin))
        final = target if target < FULL else NO_CAP
        fade = Effect(request, start, ((end, ms),), 1, end, final)
        fade.is_over = origin == final
        return fade

    def set(self, name: str, fade: Effect) -> None:
        """Puts a plan() into force."""
        now = fade.setting()
        self._fades[name], self.is_stale = fade, True  # Nothing can come between these two.
        self.limit = min(self.limit, now)  # Less light never waits for heap.
        if name != _KEPT and self._kept_as(name):
            self._fades.pop(_KEPT, None)
            self.is_stale = True

    def apply(self, setting: int) -> int:
        """What is shown for a setting: itself, or the limit if that gives less light."""
        limit = self.limit
        if setting > FULL and 0 < limit < NO_CAP:
            return limit if self._light_of(setting) > self._light_of(limit) else setting
        return setting if setting < limit else limit

    def work_out(self) -> None:
        """Finds the limit for this moment, and keeps it. With no heap, the old one stands."""
        try:
            self.is_stale = False
            named = list(self._fades.items())
            limit, mark = NO_CAP, 0
            for name, fade in named:
                if (setting := fade.setting()) < limit:
                    limit, mark = setting, fade.request[1]  # type: ignore[assignment, misc]
                # A lifted cap is forgotten, unless a callback has just set it again.
                if setting == NO_CAP and (latest := self._fades.pop(name, fade)) is not fade:
                    self._fades.setdefault(name, latest)
            self.limit = limit
            self.is_kept = self._slot.hold(None if limit == NO_CAP else 1 + limit * _MARKS + mark)
            self.moving = [fade for _, fade in named if not fade.is_over]
        except MemoryError:
            self.is_stale = True

    def in_force(self) -> "dict[str, float]":
        """The percent that each is at, or is fading to."""
        named = [(name, fade.final) for name, fade in list(self._fades.items())]
        return {name: as_percent(final) for name, final in named if final != NO_CAP}

    def close(self) -> None:
        """Gives its register back."""
        self._slot.close()

    def _kept_as(self, name: str) -> "Effect | None":
        kept = self._fades.get(_KEPT)
        return kept if kept and kept.request == ("cap", _mark(name)) else None


def _mark(name: str) -> int:
    return sum(name.encode()) % _MARKS
