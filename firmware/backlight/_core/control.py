"""The one way from a setting to the pins, with the one rule for interrupted commands."""

from time import sleep_ms, ticks_ms

import micropython
from machine import disable_irq, enable_irq

from .._rp2040.pwm import FULL_U16
from .driver import BRIGHTNESS, DUTY, GLIDE, LEVEL
from .kept import OFF, STATE_SHIFT
from .setting import DUTIES, FULL, LEVELS
from .ticker import keep_stepping

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._rp2040.scratch import Slot
    from .curve import Curve
    from .driver import Driver
    from .effects import Effect
    from .store import Store

    # For a brightness, a duty and a level. A light need not have the last two.
    Drivers = tuple[Driver, Driver | None, Driver | None]


class Control:
    """The half of Light that holds what is wanted, and brings a driver to it.

    Whatever a fault runs here is native code, as is whatever must not be broken into: soft
    callbacks and Ctrl-C strike only in bytecode and in sleeps. Hard interrupts strike anywhere.
    """

    def __init__(self, drivers: "Drivers", curve: "Curve") -> None:
        self._drivers = drivers
        self._driver = drivers[0]  # The one that has the pins.
        self._curve = curve
        self._keeper: Slot | Store | None = None
        self._wanted = 0
        self._last = FULL  # What on() returns to.
        self._effect: Effect | None = None
        self._lit_driver: Driver | None = None
        self._is_busy = self._is_asleep = self._is_closed = self._is_barred = False
        self._fault_number = 0
        self._cut_short = 0  # The setting that a fault ended, until off() withdraws it.
        self._on_step = self._step  # Taking a method as a value allocates.

    @micropython.native
    def _want(self, setting: int, effect: "Effect | None") -> None:
        """Takes a command, which cancels any effect, or a step of `effect`.

        A call that interrupts another leaves its setting for that one to pick up. So two callers
        never have the pins at once, and the later one wins. After Ctrl-C the light goes dark and
        the command is done again. After any other error it stays dark.
        """
        if effect is None:
            self._effect = None
            self._wanted = setting
        else:
            irq = disable_irq()  # A fault may cancel the effect between the test and the store.
            if self._effect is effect:
                self._wanted = setting
            enable_irq(irq)
        while not self._is_busy:
            self._is_busy = True
            shown = self._wanted
            try:
                is_done = self._show(shown)
            except BaseException as error:
                self._recover(error)
                raise error
            self._is_busy = False
            if is_done and self._wanted == shown:
                break
        if self._is_barred and effect is None:
            if setting:
                self._refuse()
            self._cut_short = 0

    @micropython.viper
    def _show(self, setting: int) -> bool:
        """Brings the pins to a setting. False if the chip had to rest, and that took the turn."""
        if not setting:
            self._go_dark()
            return True
        if setting > int(LEVELS):
            kind = int(LEVEL)
            output = setting - int(LEVELS)
        elif setting > int(DUTIES):
            kind = int(DUTY)
            output = (setting - int(DUTIES)) * int(FULL_U16) // int(FULL)
        else:
            kind = int(BRIGHTNESS)
            output = int(self._curve.output(setting))
        driver: Driver = self._drivers[kind]  # type: ignore[assignment]
        if driver is not self._lit_driver:  # noqa: SIM102
            if not self._make_ready(driver):
                return False
        if not self._effect:
            self._last = setting
            keeper = self._keeper
            if keeper:
                keeper.save(setting)
        elif kind == int(BRIGHTNESS):
            kind = int(GLIDE)
        driver.show(output, kind)
        return True

    def _make_ready(self, driver: "Driver") -> bool:
        """Hands the pins to a driver that is not lit. False if it may not be lit, or not yet."""
        if self._is_barred:
            self._effect = None
            self._wanted = 0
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
        is_ctrl_c = isinstance(error, KeyboardInterrupt)
        if not is_ctrl_c:
            self._effect = None
            self._wanted = 0
        try:
            self._go_dark()
        finally:
            self._is_busy = False
        if is_ctrl_c:
            self._want(self._wanted, self._effect)

    @micropython.native
    def _remember(self, setting: int) -> None:
        """Notes what on() and a reset come back to."""
        self._last = setting or self._last
        if self._keeper is not None:
            self._keeper.save(setting or self._last | OFF + self._fault_number << STATE_SHIFT)

    def _refuse(self) -> None:
        """Raises the reason why a barred light cannot be lit."""
        raise RuntimeError("%r was closed or replaced" % self)

    @micropython.native
    def _bar(self, fault_number: int) -> None:
        """Takes note of a fault, for which the driver has put the light out already."""
        effect = self._effect
        self._cut_short = self._wanted if effect is None else effect.final
        self._effect = self._lit_driver = None
        self._wanted = 0
        self._is_barred = True
        self._fault_number = fault_number
        self._remember(0)

    def _unbar(self) -> None:
        """Lets the light be asked for again after a fault."""
        if self._fault_number:
            self._is_barred = self._is_closed
            self._fault_number = 0
            self._remember(0)

    @micropython.native
    def _begin(self, effect: "Effect") -> None:
        """Replaces any running effect. If there is no timer for it, nothing changes."""
        keep_stepping(self._on_step)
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
        if setting != self._wanted:
            if not self._wanted and self._driver.rest_ms():
                return True  # To wait here would stall the other lights.
            self._want(setting, effect)
        if effect.is_over and self._effect is effect:
            self._effect = None
        return True

    def _on_clocks(self, running: bool) -> None:
        """Keeps a light dark while the clocks that it needs are stopped, and then in time."""
        if running:
            for driver in self._drivers:
                if driver:
                    driver.retime()
            if self._is_asleep:
                self._is_asleep = self._is_busy = False
            if self._driver.needs_clock() and not self._is_barred:
                self._want(self._wanted, self._effect)
        elif self._driver.needs_clock():
            # Commands then wait, as they do behind any other that has the pins.
            self._is_asleep = not self._is_busy
            self._is_busy = True
            self._lit_driver = None
            self._driver.dark()
