"""An effect from dark waits until its light appears, and its companions' lights have."""

from time import ticks_add, ticks_diff, ticks_ms

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .effects import Effect

_TOGETHER_MS = const(50)  # Lights that are faded within this time are companions.

_rises: "list[Rise]" = []  # Those that hold a fade.


class Rise:
    """Holds the `fades` of one light while its chip rests, or `is_starting`."""

    def __init__(self, is_starting: "Callable[[], bool]") -> None:
        self._is_starting = is_starting
        self.fades: list[Effect] = []
        self.began_ms = self._rested_ms = ticks_ms()
        self._has_waited = False

    def hold(self, fade: "Effect") -> None:
        """Keeps an effect where it is."""
        if fade in self.fades:
            return
        if not self.fades:
            self.began_ms = self._rested_ms = ticks_ms()
            self._has_waited = False
        if self not in _rises:
            _rises.append(self)
        self.fades.append(fade)
        fade.hold()

    def is_dark(self) -> bool:
        """Whether its light is on the way, and has not appeared yet."""
        return ticks_diff(self._rested_ms, ticks_ms()) > 0 or self._is_starting()

    def follow(self, rest_ms: int) -> None:
        """Lets the fades go if their time has come. The chip has yet to rest for `rest_ms`."""
        self._rested_ms = ticks_add(ticks_ms(), rest_ms)
        if rest_ms or self.is_dark():
            self._has_waited = True
        elif not (self._has_waited and self._has_dark_companion()):
            self.release()

    def release(self) -> None:
        """Starts the time of its fades."""
        if self in _rises:
            _rises.remove(self)
        while self.fades:
            self.fades[0].release()
            self.fades.pop(0)

    def _has_dark_companion(self) -> bool:
        for other in _rises:
            if abs(ticks_diff(other.began_ms, self.began_ms)) <= _TOGETHER_MS and other.is_dark():
                return True
        return False
