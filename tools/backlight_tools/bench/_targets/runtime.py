"""MicroPython's life on the fake RP2040: it boots, runs code, is reset, and boots again."""

from collections.abc import Callable
from typing import Any

from .._micropython.flash import PowerCut
from .._micropython.modules import BuiltIns
from .._micropython.tracebacks import format_error
from .._rp2040.cpu import Asleep, Reset
from .._rp2040.hardware import Hardware
from .._signals.clock import MS
from .search import Search
from .sources import Source

_UNTIL_BOOT = 9 * MS  # From a soft reset until a short boot.py runs.
# Of `import_ms`. The prompt's commands are loaded last, while the lights are watched already.
_IMPORT_SHARES = {"backlight": 1, "backlight._prompt": 0.1}
_MOST_RESETS = 100  # In a row, where nothing else would end them.


class FromHost(Reset):
    """The soft reset that mpremote makes, which runs boot.py and not main.py."""

    def __init__(self) -> None:
        super().__init__(hard=False)


class Runtime:
    """A subclass runs the code. `names` is the variables of `__main__`.

    Importing the library takes `import_ms` when boot.py does it. `on_power` is called when the
    power comes back, and `run_main` wherever the board would run main.py.
    """

    def __init__(
        self, hw: Hardware, built_in: BuiltIns, search: Search, on_power: Callable[[], None]
    ) -> None:
        self.built_in, self.search = built_in, search
        self.names: dict[str, Any] = {}
        self.import_ms: float = 0
        self.run_main: Callable[[], object] = lambda: self.run_file("main.py")
        self._hw = hw
        self._on_power = on_power
        self._booting = False

    def is_running_code(self) -> bool:
        """Whether the board's code is among the callers."""
        raise NotImplementedError

    def execute(self, source: Source) -> Any:
        """Runs source as `__main__`."""
        raise NotImplementedError

    def run_file(self, path: str) -> None:
        """Runs a file from the flash as `__main__`, if it is there."""
        if source := self.search.flash.read(path):
            self.execute(source)

    def reboot(self, reset: Reset, *, endless: bool = False) -> None:
        """Resets and boots, and does so again for each reset that this brings about."""
        count = 0
        while (count := count + 1) <= _MOST_RESETS or endless:
            try:
                self._reset(reset)
                if self.boot() and not isinstance(reset, FromHost):
                    self.run_main()
                return
            except Asleep:
                return
            except Reset as again:
                if type(again) not in (Reset, PowerCut, FromHost):
                    raise
                reset = again
        raise RuntimeError(
            f"the board has reset itself {_MOST_RESETS} times in a row. "
            "To test a program that keeps doing so, run it with start()"
        )

    def restart(self) -> Any:
        """Forgets every module, and returns the names of a new `__main__`."""
        raise NotImplementedError

    def boot(self) -> bool:
        """Starts afresh and runs boot.py. False if that raised, which also skips main.py."""
        cpu = self._hw.cpu
        self.built_in.restart()
        self.names = self.restart()
        cpu.busy(_UNTIL_BOOT)
        cpu.exception = None  # Nothing was looking for Ctrl-C yet.
        self._booting = True
        try:
            self.run_file("boot.py")
        except SystemExit:
            return False
        except (Exception, KeyboardInterrupt) as error:
            cpu.errors.append(error)
            cpu.show(format_error(error).encode())
            return False
        finally:
            self._booting = False
        return True

    def _reset(self, reset: Reset) -> None:
        hw = self._hw
        if isinstance(reset, PowerCut):
            hw.power_cycle()
            self._on_power()
        elif reset.hard:
            hw.hard_reset()
        else:
            hw.soft_reset()
            self.built_in.file_system.close_all()

    def take_time(self, module: str) -> None:
        """Is called just before a module's source runs."""
        if module in _IMPORT_SHARES and self._booting:
            cpu = self._hw.cpu
            end = cpu.clock.now + round(self.import_ms * _IMPORT_SHARES[module] * MS)
            while (left := end - cpu.clock.now) > 0:
                cpu.sleep(min(left, MS))
