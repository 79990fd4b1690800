"""The commands that every light has."""

from time import sleep_ms

import micropython

from .._rp2040.scratch import Slot
from .binding import bind
from .checks import hundredths, number, whole
from .control import IS_BARRED, IS_BUSY, WANTED, Control, forget
from .curve import Curve
from .driver import BRIGHTNESS, DUTY, LEVEL
from .effects import LONGEST_MS, STEP_MS, Effect
from .kept import OFF, SETTING_MASK, STATE_SHIFT
from .setting import DUTIES, FULL, LEVELS, as_percent, duty_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Literal, Self, overload

    from .._rp2040.pins import Claim
    from .control import Drivers
    from .driver import Status
    from .effects import Ramps
    from .store import Store

    Restore = Literal["last", "on", "off"] | None

# Being listed here also keeps a light alive, and watched, when the program drops its last
# reference to it.
open_lights: "list[Light]" = []
_claims: "list[tuple[Claim, Light]]" = []


class Light(Control):
    """A dimmable light. A chip's class makes the drivers, and claims the pins that they use."""

    def __init__(
        self,
        claim: "Claim",
        drivers: "Drivers",
        *,
        brightness: float = 0,
        floor: float = 0,
        ceiling: float = 100,
        curve: "str | float" = "perceptual",
        keep: bool = False,
        restore: "Restore" = None,
    ) -> None:
        first = drivers[0]
        super().__init__(drivers, Curve(curve, floor, ceiling, first.dimmest, first.full))
        initial = hundredths("brightness", brightness)
        if restore not in (None, "last", "on", "off"):
            raise ValueError('restore must be "last", "on", "off" or None, not %r' % (restore,))
        self._claim = claim
        self._as_given = brightness  # The last brightness, before it was rounded.
        self._slot: Slot | None = None
        self._store: Store | None = None
        self._clock_listeners: list[Callable[[bool], None]] = []
        bind(self, "brightness _on_clocks")
        claim.refuse_collisions([each for each in _claims if not claim.replaces(each[0])])
        for other, light in _claims[:]:
            if claim.replaces(other):
                light.deinit()
        first.open()
        open_lights.append(self)
        _claims.append((claim, self))
        try:
            self._start_up(initial or FULL | OFF << STATE_SHIFT, keep, restore)
        except BaseException:
            self.deinit()
            raise

    def __repr__(self) -> str:
        return "<%s on GP%d>" % (type(self).__name__, self._claim.gpios[0])

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.deinit()

    if TYPE_CHECKING:

        @overload
        def brightness(self, percent: None = None) -> float: ...
        @overload
        def brightness(self, percent: float) -> None: ...

    @micropython.native
    def brightness(self, percent: "float | None" = None) -> "float | None":
        """Sets the brightness, 0 (off) to 100, or reads it."""
        if percent is None:
            return self._read_brightness()
        setting = hundredths("brightness", percent)
        self._as_given = percent
        self._want(setting, None)
        return None

    def on(self) -> None:
        """Returns to the last brightness; full if there was none."""
        self._want(self._last, None)

    def off(self) -> None:
        """Turns the light off."""
        self._want(0, None)

    def toggle(self) -> None:
        """Turns the light off if it is on, and on if it is off."""
        self._want(0 if self._state[WANTED] else self._last, None)

    def brighter(self, step: float = 10) -> None:
        """Raises the brightness by `step`, up to 100."""
        self.brightness(min(self.brightness() + number("step", step, 0, 100), 100))

    def dimmer(self, step: float = 10) -> None:
        """Lowers the brightness by `step`, down to off."""
        left = self.brightness() - number("step", step, 0, 100)
        # Fractions leave a residue: floats are inexact, and a reset keeps only hundredths.
        residue = min(step / 2, 0.05 if step % 1 else 0.005)
        self.brightness(left if left >= residue else 0)

    def fade(self, percent: float, ms: int = 500) -> Effect:
        """Fades to a brightness, in the background. The result can be awaited."""
        target = hundredths("brightness", percent)
        ramp = (target, round(number("ms", ms, 0, LONGEST_MS)))
        effect = self._start_effect("fade", (ramp,), 1, target, target)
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
        on_ms, off_ms = _phase_ms("on_ms", on_ms), _phase_ms("off_ms", off_ms)
        bottom, top, peak = self._bounds(low, high)
        up, down = ((top, 0), (top, on_ms)), ((bottom, 0), (bottom, off_ms))
        return self._repeat("blink", up, down, peak, count)

    def pulse(
        self,
        up_ms: int = 1000,
        down_ms: int = 1000,
        count: "int | None" = None,
        low: float = 0,
        high: "float | None" = None,
    ) -> Effect:
        """Fades up and down in the background, `count` times or for ever. It can be awaited."""
        up_ms, down_ms = _phase_ms("up_ms", up_ms), _phase_ms("down_ms", down_ms)
        bottom, _, peak = self._bounds(low, high)
        return self._repeat("pulse", ((peak, up_ms),), ((bottom, down_ms),), peak, count)

    def wait(self) -> None:
        """Blocks until no fade or effect is running."""
        while self._step() and self._effect:  # The timer cannot step it during a callback.
            sleep_ms(2)

    async def wait_async(self) -> None:
        """wait() as a coroutine."""
        while effect := self._effect:
            await effect

    def status(self) -> "Status":
        """A dict of what the light is doing."""
        brightness = self.brightness()
        effect = self._effect
        status: Status = {
            "chip": type(self).__name__,
            "brightness": brightness,
            "effect": effect.name if effect else None,
            "kept": self._slot is not None and self._slot.is_held(),
        }
        self._driver.describe(status)
        return status

    def deinit(self) -> None:
        """Goes dark, leaves the pins at their idle levels and returns every resource."""
        if self._is_closed:
            return
        self._save = forget
        self._state[IS_BARRED] = True
        try:
            self._want(0, None)
            if self._state[
                IS_BUSY
            ]:  # The command that we broke into must not touch the pins again.
                self._go_dark()
        finally:
            self._is_closed = True
            open_lights.remove(self)
            _claims.remove((self._claim, self))
            if self._on_clocks in self._clock_listeners:
                self._clock_listeners.remove(self._on_clocks)
            if self._store:
                self._store.close()
            if self._slot:
                self._slot.free()
            self._drivers[0].close()

    def _can_show(self, setting: int) -> bool:
        """Whether a setting that was kept can have come from this light."""
        return 0 < setting <= FULL

    def _relatch(self, fault_number: int) -> bool:
        """Latches a fault that was kept. False if this light cannot have had it."""
        return False

    def _start_up(self, default: int, keep: bool, restore: "Restore") -> None:
        """Takes the pins, as they stand if a soft reset left them as the light's memory has it."""
        memory = 0
        if keep:
            self._slot = Slot(self._claim.family, self._claim.gpios[0])
            memory = self._believed(self._slot.found)
        if not (0 < memory <= SETTING_MASK and self._take_over(memory)):
            self._driver.dark()
        if self._slot:
            self._save = self._slot.save
        if restore:
            from .store import Store

            name = "%d-%d" % (self._claim.family, self._claim.gpios[0])
            self._store = Store(name, restore, self._slot, self._has_effect)
            self._save = self._store.save
            if not memory:
                memory = self._believed(self._store.recall(default))
            self._store.assume(default)
        memory = memory or default
        self._last = memory & SETTING_MASK
        self._remember(0 if memory >> STATE_SHIFT else self._last)
        if not memory >> STATE_SHIFT:
            self._light_at_start()
        # Last, because it takes a while to load and the light should be watched by then.
        from .._rp2040.clocks import _listeners

        self._clock_listeners = _listeners
        _listeners.append(self._on_clocks)

    def _on_clocks(self, running: bool) -> None:
        super()._on_clocks(running)
        if self._store:
            self._store.on_clocks(running)

    def _light_at_start(self) -> None:
        self.on()

    def _believed(self, memory: int) -> int:
        """`memory`, with any fault in it latched, or 0 if this light cannot have left it."""
        fault_number = (memory >> STATE_SHIFT) - OFF
        is_ours = self._can_show(memory & SETTING_MASK)
        return memory if is_ours and (fault_number <= 0 or self._relatch(fault_number)) else 0

    def _take_over(self, setting: int) -> bool:
        kind = LEVEL if setting > LEVELS else DUTY if setting > DUTIES else BRIGHTNESS
        driver = self._drivers[kind]
        if driver and driver.take_over():
            self._driver = self._lit_driver = driver
            return True
        return False

    def _from_driver(self, key: str, default: float = 0) -> float:
        """One number of the driver's status."""
        status: Status = {}
        self._driver.describe(status)
        value = status.get(key)
        return value if isinstance(value, (int, float)) else default

    def _read_brightness(self) -> float:
        self._driver.verify()
        amount = self._as_brightness(self._state[WANTED])
        given = self._as_given
        return given if hundredths("brightness", given) == amount else as_percent(amount)

    def _as_brightness(self, setting: int) -> int:
        """A setting as a brightness in hundredths, to the percent if it is a level or a duty."""
        if setting <= FULL:
            return setting
        driver = self._drivers[LEVEL if setting > LEVELS else DUTY]
        assert driver
        if setting > LEVELS:  # Rounded up, because a brightness is rounded down to a level.
            percent = self._curve.percents_below(driver.share(setting - LEVELS))
        else:
            share = driver.share(duty_of(setting))
            percent = self._curve.percents_below(share + 2) - 1
        return max(1, min(percent, 100)) * 100

    def _has_effect(self) -> bool:
        return self._effect is not None

    def _is_running(self, effect: Effect) -> bool:
        return self._effect is effect

    def _bounds(self, low: float, high: "float | None") -> "tuple[int, int, int]":
        """The two settings of a blink or pulse, and the upper one as a brightness."""
        bottom = hundredths("low", low)
        top = self._last if high is None else hundredths("high", high)
        peak = self._as_brightness(top)
        if bottom >= peak:
            raise ValueError("low must be below high, which is %g" % (peak / 100))
        return bottom, top, peak

    def _repeat(
        self, name: str, up: "Ramps", down: "Ramps", peak: int, count: "int | None"
    ) -> Effect:
        if count is not None:
            count = whole("count", count, 1, 1_000_000)
        running = self._effect
        final = (
            running.final if running else self._state[WANTED]
        )  # It ends where the light was going.
        ramps = down + up if self._as_brightness(self._state[WANTED]) >= peak else up + down
        end = self._as_brightness(final) if name == "pulse" else ramps[-1][0]
        return self._start_effect(name, ramps, count, end, final)

    def _start_effect(
        self, name: str, ramps: "Ramps", count: "int | None", end: int, final: int
    ) -> Effect:
        self._driver.verify()
        gives_light = final or max(ramps)[0]
        if gives_light and self._state[IS_BARRED]:
            self._refuse()
        self._step()  # The effect that this one replaces has moved on since its last step.
        origin = self._as_brightness(self._state[WANTED])
        if origin == 100 and DUTIES < self._state[WANTED] <= LEVELS:
            origin = 0  # This duty is dimmer than any brightness.
        effect = Effect(name, origin, ramps, count, end, final, self._is_running)
        if gives_light or self._state[WANTED]:
            self._begin(effect)
        else:
            self.off()
        return effect


def _phase_ms(name: str, ms: float) -> int:
    return round(number(name, ms, STEP_MS, LONGEST_MS))
