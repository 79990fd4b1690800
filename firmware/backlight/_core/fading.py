"""The commands that start a fade, a blink or a pulse, or wait for one."""

from time import sleep_ms

from micropython import const

from .caps import NO_CAP
from .checks import hundredths, number, whole
from .effects import LONGEST_MS, Effect
from .life import OpenLight
from .setting import FULL, LEVELS, SETTING_MASK
from .ticker import STEP_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .effects import Ramps

_ROUNDING = const(2)  # Of an output that has been through a percentage.


class FadingLight(OpenLight):
    """A light whose wish may be an effect."""

    _as_given: float = 0  # The last brightness, before it was rounded.
    _plain_fade: "Effect | None" = None  # The last one from fade().

    def fade(self, percent: float, ms: int = 500) -> Effect:
        """Fades to a brightness, in the background. The result can be awaited."""
        self._plain_fade = effect = self._fade(hundredths("brightness", percent), ms)
        self._as_given = percent
        return effect

    def blink(
        self,
        on_ms: int = 500,
        off_ms: int = 500,
        count: "int | None" = None,
        low: float = 0,
        high: "float | None" = None,
    ) -> Effect:
        """Blinks in the background, `count` times or for ever. The result can be awaited."""
        on_ms, off_ms = duration("on_ms", on_ms, STEP_MS), duration("off_ms", off_ms, STEP_MS)
        return self._repeat("blink", on_ms, off_ms, count, low, high)

    def pulse(
        self,
        up_ms: int = 1000,
        down_ms: int = 1000,
        count: "int | None" = None,
        low: float = 0,
        high: "float | None" = None,
    ) -> Effect:
        """Fades up and down in the background, `count` times or for ever. It can be awaited."""
        up_ms, down_ms = duration("up_ms", up_ms, STEP_MS), duration("down_ms", down_ms, STEP_MS)
        return self._repeat("pulse", up_ms, down_ms, count, low, high)

    def wait(self) -> None:
        """Blocks until no effect is running and no cap is fading."""
        is_moving = True
        while is_moving:  # It takes the steps itself, since no timer ticks in a callback.
            if self._is_busy:  # This callback has broken into update(), which would let fades go.
                self._rise.release()
            effect = self._effect()
            fades = self._caps.moving + ([effect] if effect else [])
            is_moving = any([fade.is_running() for fade in fades])
            self._caps.is_stale = True
            self._finish()
            sleep_ms(2 if is_moving else 0)

    async def wait_async(self) -> None:
        """Waits until no effect is running, as a coroutine."""
        while effect := self._effect():
            await effect

    def _last(self) -> int:
        """The setting that on() returns to."""
        return self._memory & SETTING_MASK

    def _target(self) -> int:
        """The setting at which the light will come to rest."""
        wish = self._wish
        return self._wanted() if isinstance(wish, int) or self._is_faulted() else wish.final

    def _as_brightness(self, setting: int, grain: int = 1) -> int:
        """A setting as a brightness in hundredths. A duty or a level is rounded to `grain`."""
        if setting <= FULL:
            return setting
        output, count_below = self._light_of(setting), self._curve.count_below
        if setting > LEVELS:  # A brightness is rounded down to a level.
            grains = count_below(output) // grain + 1
        else:
            grains = count_below(output + _ROUNDING) // grain
        return min(max(grains, 1) * grain, FULL)

    def _fade(self, final: int, ms: int) -> Effect:
        target = self._as_brightness(final)
        ramps = ((target, duration("ms", ms)),)
        return self._start(("fade", final, ms), ramps, 1, target, final)

    def _repeat(
        self,
        name: str,
        up_ms: int,
        down_ms: int,
        count: "int | None",
        low: float,
        high: "float | None",
    ) -> Effect:
        bottom = hundredths("low", low)
        top = self._last() if high is None else hundredths("high", high)
        peak = self._as_brightness(top)
        if bottom >= peak:
            raise ValueError("low must be below high, which is %g" % (peak / 100))
        if count is not None:
            count = whole("count", count, 1, 1_000_000)
        up: Ramps = ((peak, up_ms),)
        down: Ramps = ((bottom, down_ms),)
        if name == "blink":
            up, down = ((top, 0), (top, up_ms)), ((bottom, 0),) + down
        ramps = down + up if self._as_brightness(self._wanted()) >= peak else up + down
        final = self._target()  # It ends where the light was going.
        end = self._as_brightness(final) if name == "pulse" else ramps[-1][0]
        return self._start((name, up_ms, down_ms, count, bottom, top), ramps, count, end, final)

    def _start(
        self,
        request: "tuple[str, *tuple[object, ...]]",
        ramps: "Ramps",
        count: "int | None",
        end: int,
        final: int,
    ) -> Effect:
        is_fade = request[0] == "fade"
        self.update()  # An effect may have moved on since its last step, or the chip have tripped.
        if final or not is_fade:
            self._admit(FULL)
        running, wanted = self._effect(), self._wanted()
        if running and running.request == request:
            return running
        is_held = self._caps.held != NO_CAP
        if is_held:  # This may end the hold, and must not jump to what was wanted before the reset.
            wanted = self._caps.apply(wanted)
        origin = self._as_brightness(wanted)
        first_target, first_ms = ramps[0]
        if not first_target and self._light_of(wanted) < self._light_of(1):
            origin = 0  # On the way down from here, any brightness would be more light.
        effect = Effect(request, origin, ramps, count, end, final, self._is_current)
        if is_fade and wanted == final:
            effect.is_over = True
            if running or is_held or not final:
                self._want(final)
            return effect
        self._task.require_timer()
        if is_fade and final and first_ms:
            self._await_light(effect)
        self._task.wake(False)
        self._wish = effect
        if is_held:
            self._heed_hold(max([target for target, _ in ramps]))
        self.update()
        return effect

    def _await_light(self, fade: Effect) -> None:
        """Has a fade wait for the light to appear, if that is dark."""
        if self._sent <= 0 or self._rise.fades:
            self._rise.hold(fade)

    def _is_current(self, effect: Effect) -> bool:
        return self._effect() is effect


def duration(name: str, ms: float, least: int = 0) -> int:
    """A time that an effect can take, in whole ms."""
    return round(number(name, ms, least, LONGEST_MS))
