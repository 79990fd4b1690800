"""The caps on one light: each a name and a fade, of which the lowest rules."""

from micropython import const

from .._rp2040.scratch import Slot
from .effects import Effect
from .hold import Hold
from .setting import FULL, SETTING_MASK, as_percent

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .curve import Curve

NO_CAP = const(0x7FFF)  # Above every setting.
_KEPT = const("kept")
_RELAYED = const("relayed cap")  # Its input gives it afresh, so a reset leaves no hold for it.
# A hold's word is 1 + its limit. `deploy` adds this when its soft reset is to count as a hard one.
_AS_HARD = const(1 << 14)


class Caps:
    """`limit` is the highest setting that they allow, and `held` the highest that the hold does.

    Working the limit out takes heap, so it is done only while they are `is_stale`. `is_kept` is
    False if a reset would lose a cap, and `may_resume` if the light must not outlast one. While the
    light `is_scaled` by a lowered ceiling, its hold moves with its brightness.
    """

    def __init__(self, light_of: "Callable[[int], int]", curve: "Curve", hold: Hold) -> None:
        self._light_of = light_of
        self._curve = curve
        self._hold = hold
        self._fades: dict[str, Effect] = {}
        self._hidden: list[Effect] = []
        self._slot = Slot(0, 0)
        self.limit = self.held = self._lowest = NO_CAP
        self.moving: list[Effect] = []  # While there are any, each tick makes it stale.
        self.is_stale = self.is_scaled = False
        self.is_kept = self.may_resume = True

    def start(self, slot: Slot, declared: "dict[str, int]", is_take_over: bool) -> None:
        """Takes up the hold from before a reset, and the caps that the product starts under."""
        self._slot = slot
        as_hard, word = divmod(slot.found, _AS_HARD)
        if 0 < word <= FULL:
            self.held = word - 1
        if as_hard:
            self._hold.needs_cap = False
        for name, limit in declared.items():
            if is_take_over:  # It must not show, but only the program may take the hold off it.
                limit = max(limit, self.held)
            self._fades[name] = self.plan(name, min(limit, FULL), 0, FULL)
        if is_take_over:
            self._hidden = list(self._fades.values())
        self.work_out(FULL)

    def plan(self, name: str, target: int, ms: int, peak: int) -> Effect:
        """The fade that moves a cap. `peak` is the light's own brightness."""
        request = (_RELAYED if self._hold.is_relayed else "cap", target, ms)
        old = self._fades.get(name)
        if old and old.request == request and old not in self._hidden:
            return old
        origin = min(old.setting() if old else NO_CAP, self.held)
        start = min(origin, max(min(peak, self.limit), target))  # It falls from what is shown.
        final = target if target < FULL else NO_CAP
        fade = Effect(request, start, ((target, ms),), 1, target, final, self._is_moving)
        fade.is_over = origin == final or not ms
        return fade

    def set(self, name: str, fade: Effect, peak: int) -> None:
        """Puts a plan() into force."""
        now = fade.setting()
        self._fades[name], self.is_stale = fade, True  # Nothing can come between these two.
        self.limit = min(self.limit, now)  # Less light never waits for heap.
        if name == _KEPT and self.held != NO_CAP:
            for each in self._hidden:
                each.final = NO_CAP
            self.held, self.is_stale = NO_CAP, True
        self.hear(True)
        # All the time of a rising cap goes to the part of its way that can show.
        fades = list(self._fades.values())
        room = min([peak] + [max(each.setting(), each.final) for each in fades])
        for each in fades:
            if each.origin < each.final:
                each.end = max(each.origin, room)

    def set_ceiling(self, ceiling: int) -> None:
        """Scales the light, and all of its caps but the hold."""
        held = self.held if self.held == NO_CAP else self._curve.rescale(self.held, ceiling)
        self._curve.ceiling, self.held, self.is_stale = ceiling, held, True
        self.hear(True)

    def hear(self, is_cap: bool) -> None:
        """Lets a cap, or else a command, count towards the end of the hold."""
        if self.held != NO_CAP and self._hold.is_ended_by(is_cap):
            self.held, self.is_stale = NO_CAP, True

    def apply(self, setting: int) -> int:
        """What is shown for a setting: itself, or the limit if that gives less light."""
        limit = self.limit
        if setting > FULL and 0 < limit < NO_CAP:
            return limit if self._light_of(setting) > self._light_of(limit) else setting
        return setting if setting < limit else limit

    def work_out(self, memory: int) -> None:
        """Finds the limit for this moment, and keeps a hold. With no heap, the old ones stand."""
        try:
            self.is_stale = False
            named = list(self._fades.items())
            top = FULL if self._curve.ceiling < FULL else NO_CAP  # For levels and duties.
            limit, lowest, is_gated = min(top, self.held), self.held, False
            for name, fade in named:
                setting = fade.setting()
                limit = min(limit, setting)
                if setting == NO_CAP:
                    self._forget(name, fade)
                elif fade.name == _RELAYED:
                    is_gated = True
                else:
                    lowest = min(lowest, fade.final, NO_CAP if fade.is_over else fade.origin)
            self.limit, self._lowest = limit, lowest
            self.is_scaled = self._curve.ceiling < self._curve.first_ceiling
            kept = self._kept(memory)
            self.is_kept = self._slot.hold(1 + kept if kept < FULL else None)
            self.may_resume = self.is_kept and not is_gated
            self.moving = [fade for _, fade in named if not fade.is_over]
        except MemoryError:
            self.is_stale = True

    def keep(self, memory: int) -> None:
        """Moves the hold with the brightness of a light that `is_scaled`. It takes no heap."""
        self._slot.save(1 + self._kept(memory))

    def in_force(self) -> "dict[str, float]":
        """The percent that each is at, or is fading to."""
        held, named = self.held, list(self._fades.items())
        hidden = () if held == NO_CAP else self._hidden
        limits = [(name, fade.final) for name, fade in named if fade not in hidden]
        limits.append((_KEPT, held))
        return {name: as_percent(limit) for name, limit in limits if limit != NO_CAP}

    def leave_hold(self) -> None:
        """Lets the hold outlast close(), for a light that could not be made."""
        self._slot = Slot(0, 0)

    def close(self) -> None:
        """Gives its register back."""
        self.moving = []
        self._slot.close()

    def _kept(self, memory: int) -> int:
        """The hold that a reset is to leave, after which the first ceiling is back."""
        if not self.is_scaled:
            return self._lowest
        shown = min(self._lowest, memory & SETTING_MASK, FULL)
        return self._curve.rescale(shown, self._curve.first_ceiling)

    def _is_moving(self, fade: Effect) -> bool:
        return fade in self.moving

    def _forget(self, name: str, fade: Effect) -> None:
        """Drops a cap that has been lifted, unless a callback has just set it again."""
        if (latest := self._fades.pop(name, fade)) is not fade:
            self._fades.setdefault(name, latest)
