"""The caps on one light: each a name and a fade, of which the lowest rules."""

from micropython import const

from .effects import Effect
from .setting import FULL, as_percent

NO_CAP = const(0x7FFF)  # Above every setting.
MARK_BITS = const(5)  # Of a name, which are all that a soft reset keeps of it.
_MARKS = const((1 << MARK_BITS) - 1)
_KEPT = "kept"


class Caps:
    """`changes` counts calls of set(), so that a reader can tell that a callback broke in."""

    def __init__(self) -> None:
        self._fades: dict[str, Effect] = {}
        self.changes = 0

    def recall(self, lowest: int) -> None:
        """Takes up the lowest() from before a soft reset, until a cap of its name is set."""
        limit = lowest >> MARK_BITS
        self._fades[_KEPT] = Effect(("cap", lowest & _MARKS), limit, (), 1, limit, limit)

    def set(self, name: str, target: int, ms: int, peak: int) -> "Effect | None":
        """Moves a cap, unless it is moving so already. `peak` is the light's own brightness."""
        mark, kept = sum(name.encode()) & _MARKS, self._fades.get(_KEPT)
        is_kept = kept and kept.request == ("cap", mark)
        old, request = kept if is_kept else self._fades.get(name), ("cap", mark, target, ms)
        if old and old.request == request:
            return None
        origin = old.setting() if old else NO_CAP
        # All of the time goes to the part of the way that shows.
        start, end = min(origin, max(peak, target)), min(target, max(peak, origin))
        final = target if target < FULL else NO_CAP
        fade = Effect(request, start, ((end, ms),), 1, end, final)
        fade.is_over = origin == final
        self._fades[name] = fade
        if is_kept and name != _KEPT:
            self._fades.pop(_KEPT, None)
        self.changes += 1
        return fade

    def lowest(self) -> int:
        """The highest setting that they allow at this moment, above the mark of that cap."""
        marked = [fade.setting() << MARK_BITS | fade.request[1] for fade in self.fades()]  # type: ignore[operator, misc]
        return min(marked + [NO_CAP << MARK_BITS])

    def fades(self) -> "tuple[Effect, ...]":
        """The fade of each, which may be over."""
        return tuple(self._fades.values())

    def in_force(self) -> "dict[str, float]":
        """The percent that each is at, or is fading to."""
        named = [(name, fade.final) for name, fade in tuple(self._fades.items())]
        return {name: as_percent(final) for name, final in named if final != NO_CAP}
