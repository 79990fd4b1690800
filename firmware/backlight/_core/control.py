"""The one way from a setting to the pins, with the one rule for interrupted commands."""

from array import array
from time import sleep_ms, ticks_ms

import micropython
from machine import disable_irq, enable_irq
from micropython import const

from .binding import bind
from .driver import BRIGHTNESS, DUTY, GLIDE, LEVEL
from .kept import OFF, STATE_SHIFT
from .setting import FULL, LEVELS, duty_of
from .ticker import keep_stepping, step_while

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .._rp2040.viper import ptr32
    from .curve import Curve
    from .driver import Driver
    from .effects import Effect

    # For a brightness, a duty and a level. A light need not have the last two.
    Drivers = tuple[Driver, Driver | None, Driver | None]

# The places in a light's state, which is an array because viper code reads one at no cost.
WANTED = const(0)  # The setting.
IS_BUSY = const(1)  # Whether a caller has the pins.
IS_BARRED = const(2)  # Whether a fault or deinit() keeps the light dark.

_NO_EFFECT = None  # Viper code cannot compare with a literal None, and stores one as 0.


def forget(memory: int) -> None:
    """Stands in for saving, in a light that keeps nothing."""


class Control:
    """The half of Light that holds what is wanted, and brings a driver to it.

    Whatever a fault runs here is native code, as is whatever must not be broken into: soft
    callbacks and Ctrl-C strike only in bytecode and in sleeps. Hard interrupts strike anywhere.
    """

    def __init__(self, drivers: "Drivers", curve: "Curve") -> None:
        self._drivers = drivers
        self._driver = drivers[0]  # The one that has the pins.
        self._curve = curve
        self._output_for = curve.output
        self._save: Callable[[int], object] = forget
        self._state = array("i", (0, 0, 0))
        self._last = FULL  # What on() returns to.
        self._effect: Effect | None = None
        self._lit_driver: Driver | None = None
        self._is_asleep = self._is_closed = False
        self._fault_number = 0
        self._cut_short = 0  # The setting that a fault ended, until off() withdraws it.
        bind(self, "_want _show _step")

    @micropython.viper
    def _want(self, setting: int, effect: object) -> object:
        """Takes a command, which cancels any effect, or a step of `effect`.

        A call that interrupts another leaves its setting for that one to pick up. So two callers
        never have the pins at once, and the later one wins.
        """
        state = ptr32(self._state)
        is_command = effect is _NO_EFFECT
        if is_command:
            self._effect = _NO_EFFECT
            state[WANTED] = setting
        else:
            irq = disable_irq()  # A fault may cancel the effect between the test and the store.
            if self._effect is effect:
                state[WANTED] = setting
            enable_irq(irq)
        while not state[IS_BUSY]:
            state[IS_BUSY] = 1
            shown = state[WANTED]
            try:
                is_done = bool(self._show(shown))
            finally:
                state[IS_BUSY] = 0
            if is_done and state[WANTED] == shown:
                break
        if is_command and state[IS_BARRED] != 0:
            if setting:
                self._refuse()
            self._cut_short = 0
        return None

    @micropython.native
    def _show(self, setting: int) -> bool:
        """Brings the pins to a setting. False if the chip had to rest, and that took the turn."""
        try:
            if not setting:
                self._go_dark()
                return True
            if setting <= FULL:
                kind = BRIGHTNESS
                output = self._output_for(setting)
            elif setting > LEVELS:
                kind = LEVEL
                output = setting - LEVELS
            else:
                kind = DUTY
                output = duty_of(setting)
            driver: Driver = self._drivers[kind]  # type: ignore[assignment]
            if driver is not self._lit_driver and not self._make_ready(driver):
                return False
            if self._effect is None:
                self._last = setting
                self._save(setting)
            elif kind == BRIGHTNESS:
                kind = GLIDE
            driver.show(output, kind)
            return True
        except BaseException as error:
            self._recover(error)
            raise error

    def _make_ready(self, driver: "Driver") -> bool:
        """Hands the pins to a driver that is not lit. False if it may not be lit, or not yet."""
        if self._state[IS_BARRED]:
            self._effect = None
            self._state[WANTED] = 0
            return False
        if driver is not self._driver:
            self._lit_driver = None
            self._driver.leave()
            self._driver = driver
        if rest := driver.rest_ms():
            sleep_ms(rest)
            return False
        self._lit_driver = driver
        return True

    def _go_dark(self) -> None:
        self._lit_driver = None
        if not self._is_closed:
            if not self._effect:
                self._remember(0)
            self._driver.dark()

    @micropython.native
    def _recover(self, error: BaseException) -> None:
        """Goes dark after an error. If that was Ctrl-C, the command is then done again."""
        is_ctrl_c = isinstance(error, KeyboardInterrupt)
        if not is_ctrl_c:
            self._effect = None
            self._state[WANTED] = 0
        try:
            self._go_dark()
        finally:
            self._state[IS_BUSY] = False
        if is_ctrl_c:
            self._want(self._state[WANTED], self._effect)

    @micropython.native
    def _remember(self, setting: int) -> None:
        """Notes what on() and a reset come back to."""
        self._last = setting or self._last
        self._save(setting or self._last | OFF + self._fault_number << STATE_SHIFT)

    def _refuse(self) -> None:
        """Raises the reason why a barred light cannot be lit."""
        raise RuntimeError("%r was closed or replaced" % self)

    @micropython.native
    def _bar(self, fault_number: int) -> None:
        """Takes note of a fault, for which the driver has put the light out already."""
        effect = self._effect
        self._cut_short = self._state[WANTED] if effect is None else effect.final
        self._effect = self._lit_driver = None
        self._state[WANTED] = 0
        self._state[IS_BARRED] = True
        self._fault_number = fault_number
        self._remember(0)

    def _unbar(self) -> None:
        """Lets the light be asked for again after a fault."""
        if self._fault_number:
            self._state[IS_BARRED] = self._is_closed
            self._fault_number = 0
            self._remember(0)

    @micropython.native
    def _begin(self, effect: "Effect") -> None:
        """Replaces any running effect. If there is no timer for it, nothing changes."""
        keep_stepping(self._step)
        self._effect = effect
        self._remember(effect.final)
        self._step()

    @micropython.native
    def _step(self) -> bool:
        """Shows where the effect has got to. False if there is none."""
        effect = self._effect
        if effect is None:
            return False
        setting = effect.setting_at(ticks_ms())
        if setting != self._state[WANTED]:
            if not self._state[WANTED] and self._driver.rest_ms():
                return True  # To wait here would stall the other lights.
            self._want(setting, effect)
        if effect.is_over and self._effect is effect:
            self._effect = None
        return True

    def _on_clocks(self, running: bool) -> None:
        """Keeps a light dark while the clocks that it needs are stopped, and then in time."""
        step_while(running)
        if running:
            for driver in self._drivers:
                if driver:
                    driver.retime()
            if self._is_asleep:
                self._is_asleep = self._state[IS_BUSY] = False
            if self._driver.needs_clock() and not self._state[IS_BARRED]:
                self._want(self._state[WANTED], self._effect)
            self._step()
        elif self._driver.needs_clock():
            # Commands then wait, as they do behind any other that has the pins.
            self._is_asleep = not self._state[IS_BUSY]
            self._state[IS_BUSY] = True
            self._lit_driver = None
            self._driver.dark()
