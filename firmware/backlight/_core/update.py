"""The one rule: a command stores a wish or a cap, and calls update(), which alone shows light.

update() works everything out afresh, and is harmless to repeat. So whoever breaks into it leaves
the work to it, and whatever ends it halfway leaves the work to the ticker. A fault or a sleep
*blanks* the light, and leaves the wish alone.
"""

from time import sleep_ms

import micropython
from micropython import const

from .._rp2040.clocks import clocks
from .._rp2040.scratch import Slot
from .caps import NO_CAP, Caps
from .checks import GivenUp
from .hold import Hold
from .rise import Rise
from .setting import FULL, OFF, as_percent
from .ticker import Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .curve import Curve
    from .effects import Effect

UNKNOWN = const(-1)
_TOO_DEEP = const(("maximum recursion depth exceeded",))


class BaseLight:
    """What is wanted of a light, and the way from there to its pins. The ticker calls `step`."""

    def __init__(self, curve: "Curve", step: "Callable[[], int]") -> None:
        self._wish: int | Effect = 0  # A setting, or an effect that gives one for each moment.
        self.hold = Hold()
        self._caps = Caps(self._light_of, curve, self.hold)
        self._is_closed = False
        self._is_heard = False  # Whether the step wants to know of every command.
        self._is_faulted: Callable[[], int] = bool  # Never, unless a chip's class replaces it.
        self._curve = curve
        self._task = Task(step)
        self._rise = Rise(self._is_starting)
        self._slot = Slot(0, 0)  # It keeps the memory through a soft reset.
        # The rest is what update() notes.
        self._memory = FULL | OFF
        self._followed = 0  # Where the wish was when the pins last followed it.
        self._sent = UNKNOWN  # The setting that the chip has.
        self._ceiling = curve.ceiling  # Under which it was sent.
        self._is_stale = self._is_busy = False

    @micropython.native  # Ctrl-C must not leave it marked as busy.
    def update(self) -> int:
        """Makes the pins follow. Returns the ms for which the chip must rest first, or 0."""
        rest_ms = 0
        self._is_stale = True
        while self._is_stale and not self._is_busy:
            self._is_busy = True
            self._is_stale = False
            try:
                rest_ms = self._close() if self._is_closed else self._follow(self._wish)
            except BaseException as error:
                self._recover(error)
                raise error
            finally:
                self._is_busy = False
        return rest_ms

    def _follow(self, wish: "int | Effect") -> int:
        # What is wanted now, and what on() and a reset are to come back to.
        if isinstance(wish, int):
            wanted = wish
            self._memory = wish or self._memory | OFF
        else:
            wanted = wish.setting()
            self._memory = wish.final or self._memory | OFF

        # What the caps, a fault or a sleep leave of it.
        if self._caps.is_stale:
            self._caps.work_out(self._memory)
            if self._ceiling != self._curve.ceiling:  # The same setting is now other light.
                self._sent, self._ceiling = UNKNOWN, self._curve.ceiling
        elif self._caps.is_scaled:
            self._caps.keep(self._memory)
        shown = self._caps.apply(wanted)
        if self._is_faulted():
            shown = 0
            self._memory |= OFF
        elif clocks.change and self._needs_clock(shown):
            shown = 0

        # The pins. Whoever breaks in, or ends this halfway, makes `_sent` unknown again.
        rest_ms = 0
        if shown != self._sent:
            is_unknown = self._sent == UNKNOWN
            self._sent = shown
            if shown:
                rest_ms = self._show(shown, is_unknown)
            else:
                self._darken()
        if rest_ms:
            self._sent = UNKNOWN
        else:
            self._followed = wanted

        # A reset that would lose a cap must find the light off.
        self._slot.save(self._memory if self._caps.may_resume else self._memory | OFF)

        # A flash that ended during the chip's start would never be seen.
        if not isinstance(wish, int) and wish.is_up and (rest_ms or self._is_starting()):
            self._rise.hold(wish)
        if self._rise.fades:
            self._rise.follow(rest_ms)
        return rest_ms

    def _recover(self, error: BaseException) -> None:
        """Ctrl-C and a deep call stack pass. Another error would come again, so it ends dark."""
        self._sent = UNKNOWN
        self._caps.is_stale = True
        if isinstance(error, (Exception, GivenUp)) and error.args != _TOO_DEEP:
            self._wish = 0
            self._slot.save(self._memory | OFF)
            self._darken()

    def _want(self, setting: int) -> None:
        """A command: shows a setting once the chip has rested, even if the chip has it already."""
        self._admit(setting)  # If the stack has room for this call, it has for wake() too.
        try:
            self._sent = UNKNOWN
            self._wish = setting
            if self._caps.held != NO_CAP:
                self._heed_hold(setting)
            if self.update():
                self._finish()
            if self._is_heard or self._is_busy:
                self._task.wake(False)
        except Exception:
            self._wish = 0
            self._task.wake(True)
            raise
        except KeyboardInterrupt:
            self._task.wake(True)
            raise
        if setting and not self._sent:  # The chip may have failed to start.
            self._admit(setting)

    def _heed_hold(self, setting: int) -> None:
        """A command, whose wish is stored by now, either ends the hold or may be limited by it."""
        caps = self._caps
        caps.hear(False)
        if caps.limit == caps.held and caps.apply(setting) != setting:
            self.hold.tell(self, as_percent(caps.held))

    def _admit(self, setting: int) -> None:
        """Raises the reason why the light cannot be lit, if a setting asks for light."""
        if setting and self._is_closed:
            raise RuntimeError("%r was closed or replaced" % self)

    def _wanted(self) -> int:
        """The setting that is wanted now, as the queries give it."""
        wish = self._wish
        if self._is_faulted():
            return 0
        return wish if isinstance(wish, int) else self._followed

    def _effect(self) -> "Effect | None":
        """The effect that is running."""
        wish = self._wish
        return None if isinstance(wish, int) or wish.is_over or self._is_faulted() else wish

    def _finish(self) -> None:
        """Makes the pins follow, and waits for the chip's rest if it must."""
        while rest_ms := self.update():
            sleep_ms(rest_ms)

    # What each kind of light adds. It needs the first two, which must be harmless to repeat.

    def _show(self, setting: int, is_unknown: bool) -> int:
        """Gives light, or returns the ms that the chip must rest first.

        If its state `is_unknown`, nothing may be left out for being what was sent last time.
        """
        raise NotImplementedError

    def _darken(self) -> None:
        """Takes the chip to dark and its pins to idle, from any state and in a hard interrupt."""
        raise NotImplementedError

    def _light_of(self, setting: int) -> int:
        """The light of a setting, in the curve's units. -1 if this light has no such setting."""
        return self._curve.output(setting) if setting <= FULL else -1

    def _is_starting(self) -> bool:
        """Whether the chip has been started, and its light has not appeared yet."""
        return False

    def _needs_clock(self, setting: int) -> bool:
        """Whether a setting cannot be shown through what the system clock is about to do."""
        return False

    if TYPE_CHECKING:

        def _close(self) -> int: ...
