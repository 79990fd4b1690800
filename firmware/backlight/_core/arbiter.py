"""What is wanted of a light, what its caps allow, and the one way from there to the pins."""

from array import array
from time import sleep_ms, ticks_diff

import micropython
from machine import disable_irq, enable_irq
from micropython import const

from .._rp2040.clocks import clocks
from .._rp2040.scratch import Slot
from .caps import MARK_BITS, NO_CAP, Caps
from .driver import BRIGHTNESS, GLIDE, OWN
from .effects import STEP_MS
from .setting import FULL, OFF, SETTING_MASK
from .ticker import tick_soon, tick_within

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .._rp2040.viper import ptr32
    from .curve import Curve
    from .driver import Driver
    from .effects import Effect

    Drivers = Sequence[Driver | None]  # One for each span of settings, if the light has it.

# The places in an arbiter's state, which is an array because machine code reads one at no cost.
WANTED = const(0)  # The setting.
IS_HEARD = const(1)  # Whether one of the ticker's steps wants to hear of every change.
IS_CLOSED = const(2)
_LIMIT = const(3)  # The lowest cap.
_IS_STALE = const(4)  # Whether the pins have yet to follow a change.
_IS_BUSY = const(5)  # Whether a caller has the pins.
_ARE_CAPS_MOVING = const(6)

_AS_IT_IS = const(-1)
_TOGETHER_MS = const(50)
_TOO_DEEP = ("maximum recursion depth exceeded",)
_NO_EFFECT = None  # Viper code cannot compare with a literal None.

# Each fade that waits for its light to appear, with its arbiter.
_held: "dict[Effect, Arbiter]" = {}


class Arbiter:
    """Brings `drivers` to what is wanted, whoever asks and whatever they break into."""

    def __init__(self, drivers: "Drivers", curve: "Curve") -> None:
        self.state = array("i", (0, 0, 0, NO_CAP, 0, 0, 0))
        self.effect: Effect | None = None
        self.drivers: Sequence[Driver] = drivers  # type: ignore[assignment]
        self.driver = self.drivers[0]  # The one that has the pins.
        self.curve = curve
        self.caps = Caps()
        self.slot = Slot(0, 0)  # It holds the memory.
        self.cap_slot = Slot(0, 0)
        self._lit: Driver | None = None

    @micropython.viper  # The path from a command to the pins.
    def want(self, setting: int, effect: object) -> bool:
        """Takes a command, which cancels any effect, or a step of `effect`.

        A call that breaks into another leaves its setting for that one to pick up. So two callers
        never have the pins at once, and the later one wins. Ctrl-C waits until the pins have
        followed, and any other error leaves the light dark. False if the setting has not stood.
        """
        state = ptr32(self.state)
        kind = int(GLIDE)
        if effect is not _NO_EFFECT:
            irq = disable_irq()  # A hard interrupt may cancel the effect after the test.
            if self.effect is effect:
                state[WANTED] = setting
            enable_irq(irq)
        elif setting != _AS_IT_IS:
            self.effect = effect  # type: ignore[assignment]
            state[WANTED] = setting
            kind = int(BRIGHTNESS)
        state[_IS_STALE] = 1
        was_interrupted = False
        while state[_IS_STALE] > state[_IS_BUSY]:
            state[_IS_BUSY] = has_failed = 1
            state[_IS_STALE] = 0
            try:
                wanted = state[WANTED]
                amount = int(self.capped(wanted)) if wanted > state[_LIMIT] else wanted
                span = 0
                while amount > int(FULL):
                    amount -= int(FULL)
                    span += 1
                driver = self.drivers[span]
                if (amount and driver is self._lit) or self._hand_over(driver, amount, kind):
                    if self.effect is _NO_EFFECT:
                        self.slot.save(wanted)
                    if span:
                        driver.show(amount, OWN)
                    else:
                        driver.show(self.curve.output(amount), kind)
                has_failed = 0
            except KeyboardInterrupt:
                was_interrupted = True
                state[_IS_STALE] = 1
                has_failed = 0
            finally:
                state[_IS_BUSY] = 0
                if has_failed:
                    state[_IS_STALE] = 1
                    if kind == int(BRIGHTNESS):  # Otherwise step() does, if it must.
                        self.darken()
        if state[IS_HEARD]:
            tick_soon()
        if was_interrupted:
            raise KeyboardInterrupt
        return state[WANTED] == setting

    def last(self) -> int:
        """The setting that on() returns to."""
        return self.slot.value() & SETTING_MASK

    def remember(self, setting: int) -> None:
        """Notes what on() and a reset come back to."""
        self.slot.save(setting or self.slot.value() | OFF)

    def _hand_over(self, driver: "Driver", amount: int, kind: int) -> bool:
        """Goes dark, or gives the pins to a driver that is not lit. False if nothing follows."""
        state = self.state
        if state[IS_CLOSED] or (state[WANTED] and self.driver.refuses()):
            self.effect = None
            state[WANTED] = 0
            return False
        if not amount:
            if self._lit or kind == BRIGHTNESS:
                self.driver.dark()
                self._lit = None
            if not self.effect:
                self.remember(state[WANTED])
            return False
        if clocks.are_stopping:  # on_clocks() shows it afterwards.
            return False
        if driver is not self.driver:
            self._lit = None
            self.driver.leave()
            self.driver = driver
        if ms := driver.prepare():
            state[_IS_STALE] = 1
            sleep_ms(ms)
            return False
        self._lit = driver
        return True

    def capped(self, setting: int) -> int:
        """What is shown for a setting: itself, or the lowest cap if that gives less light."""
        limit = self.state[_LIMIT]
        if setting > FULL and 0 < limit < NO_CAP:
            return limit if self.output_of(setting) > self.curve.output(limit) else setting
        return min(setting, limit)

    def output_of(self, setting: int) -> int:
        """The light of a setting, as an output of the first driver. -1 if there is no such."""
        span = (setting - 1) // FULL
        if span <= 0:
            return self.curve.output(setting) if setting else 0
        driver = self.drivers[span] if span < len(self.drivers) else None
        return driver.share(setting - span * FULL) if driver else -1

    def take_over(self, setting: int) -> bool:
        """Takes up the kept cap, and the pins if a soft reset left them showing this setting."""
        if 0 < self.cap_slot.found <= FULL << MARK_BITS:
            self.caps.recall(self.cap_slot.found - 1)
        self._follow_caps()
        shown = self.capped(setting)
        driver = self.drivers[(shown - 1) // FULL] if shown else None
        if driver and driver.take_over():
            self.driver = self._lit = driver
            self.want(setting, None)
            return True
        return False

    def cut(self) -> None:
        """Takes note that the light is out, and wants none any more."""
        self.effect = self._lit = None
        self.state[WANTED] = 0
        self.remember(0)

    def darken(self) -> None:
        """Puts the light out at once, even if another caller has the pins."""
        self.cut()
        if not self.state[IS_CLOSED]:
            self.driver.dark()

    def resume(self, wish: "int | Effect") -> None:
        """Has the next step() show a setting, or carry on with an effect."""
        if isinstance(wish, int):
            self.state[WANTED] = wish
        else:
            self.remember(wish.final)
            self.effect = wish
        self.state[_IS_STALE] = 1

    def begin(self, effect: "Effect", is_rising: bool) -> None:
        """Replaces any running effect. If there is no timer for it, nothing changes."""
        tick_within(STEP_MS)
        self._hold(effect, is_rising)
        self.resume(effect)
        self._set_going(effect)

    def cap(self, name: str, target: int, ms: int, peak: int) -> None:
        """Moves a cap over `ms`. `peak` is the brightness that the light has without caps."""
        if ms:
            tick_within(STEP_MS)
        if fade := self.caps.set(name, target, ms, peak):
            self.state[_ARE_CAPS_MOVING] = 1
            self._hold(fade, bool(ms and target and self.state[WANTED] and not self.state[_LIMIT]))
            self._set_going(fade)

    def step(self) -> bool:
        """Shows where the effect and the caps have got to. False once nothing moves."""
        state, effect = self.state, self.effect
        if state[_ARE_CAPS_MOVING]:
            self._follow_caps()
        setting = state[WANTED] if effect is None else effect.setting()
        if setting != state[WANTED] or state[_IS_STALE]:
            if setting and self._lit is None and self.driver.prepare():
                return True  # To wait here would stall the other lights.
            self._step_to(_AS_IT_IS if effect is None else setting, effect)
        if effect is not None and effect.is_over and self.effect is effect:
            self.effect = None
        if _held:
            _release_fades()
        return self.effect is not None or state[_ARE_CAPS_MOVING] > 0

    def is_coming_up(self) -> bool:
        """Whether light is on its way, and has not appeared yet."""
        if self._lit:
            return self._lit.is_coming_up()
        return bool(self.capped(self.state[WANTED] or int(bool(self.effect))))

    def on_clocks(self, running: "bool | None") -> None:
        """Keeps the light dark while a clock that it needs is stopped, and then in time."""
        if running:
            for driver in self.drivers:
                if driver:
                    driver.retime()
            if not self._lit or self._lit.needs_clock(True):
                self.want(_AS_IT_IS, None)
        elif self._lit and self._lit.needs_clock(running is not None):
            self.driver.dark()
            self._lit = None

    @micropython.native  # The path from a command to the pins. As bytecode it would take heap.
    def _step_to(self, setting: int, effect: "Effect | None") -> None:
        try:
            self.want(setting, effect)
        except Exception as error:
            if error.args != _TOO_DEEP:  # That passes, and the ticker makes the step again.
                self.darken()
            raise error

    def _hold(self, fade: "Effect", is_rising: bool) -> None:
        """The time of a fade from dark starts when its light appears."""
        if is_rising and (not self._lit or self in _held.values()):
            fade.hold()
            _held[fade] = self

    def _set_going(self, effect: "Effect") -> None:
        tick_soon()
        self.step()
        if effect.is_held and not self.is_coming_up():  # It need not wait for other lights.
            _release(effect)

    def _follow_caps(self) -> None:
        state, caps, changes = self.state, self.caps, -1
        while changes != caps.changes:  # A callback may move a cap meanwhile.
            changes, lowest = caps.changes, caps.lowest()
            limit = lowest >> MARK_BITS
            if limit != state[_LIMIT]:
                state[_LIMIT], state[_IS_STALE] = limit, 1
            # With no register for the cap, a soft reset must find the light off.
            is_kept = self.cap_slot.hold(None if limit == NO_CAP else lowest + 1)
            self.slot.flag(0 if is_kept else OFF)
            state[_ARE_CAPS_MOVING] = not all([fade.is_over for fade in caps.fades()])


def _release_fades() -> None:
    """Starts the time of each fade whose light has appeared, and whose companions' lights have."""
    held = tuple(_held.items())
    dark = [fade.began_ms for fade, arbiter in held if arbiter.is_coming_up()]
    for fade, _ in held:
        if all([abs(ticks_diff(fade.began_ms, ms)) > _TOGETHER_MS for ms in dark]):
            _release(fade)


def _release(fade: "Effect") -> None:
    fade.release()
    _held.pop(fade, None)
