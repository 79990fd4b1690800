"""The modules that a board has without any file, in the three kinds that imports tell apart."""

import importlib
from typing import Any

from .._rp2040.hardware import Hardware
from . import asyncio, framebuf, oserrors, port, pulses, streams, system, time, uctypes
from .asyncio.scheduler import Scheduler
from .devices import Devices
from .filesystem import FileSystem
from .i2c import I2C, SoftI2C
from .lacking import explain_missing
from .spi import SPI, SoftSPI
from .terminal import Line, Terminal
from .uart import UART

# CPython's versions of these do for MicroPython's.
BORROWED = frozenset(
    "array binascii cmath collections hashlib heapq json math random re struct".split()  # noqa: SIM905
)
# A file can hide one of these, and "u" before its name then still reaches it.
_REPLACEABLE = BORROWED - {"cmath", "math"} | {"errno", "io", "machine", "os", "select", "time"}
_FROZEN = ("asyncio", "neopixel", "rp2")
BUILT_IN_NAMES = frozenset(
    prefix + name
    for name in (*BORROWED, *_REPLACEABLE, *_FROZEN, "framebuf", "gc", "micropython", "sys")
    for prefix in ("", "u")
) | {"uctypes"}
_FIRST_PATH = ("", ".frozen", "/lib")


class BuiltIns:
    """`names` is the built-in names, and `loaded` is sys.modules."""

    def __init__(self, hw: Hardware, file_system: FileSystem, devices: Devices) -> None:
        self.file_system = file_system
        self.loaded: dict[str, Any] = {}
        self.scheduler = Scheduler(hw.cpu)
        self.line = Line(hw.cpu)
        terminal = Terminal(self.line)
        date = time.Calendar(hw)
        modules = {module.__name__: module for module in port.modules(hw)}
        machine = modules["machine"]
        vars(machine).update(pulses.functions(hw, devices), RTC=time.rtc_class(date))
        for base in (I2C, SoftI2C, SPI, SoftSPI, UART, pulses.Signal):
            setattr(machine, base.__name__, base.bind(hw, _devices=devices, _pin=machine.Pin))
        vars(modules["micropython"]).update(
            system.micropython_members(), kbd_intr=self.line.kbd_intr
        )
        for module in (
            time.module(hw, date),
            oserrors.module(),
            framebuf.module(),
            uctypes.module(),
            asyncio.module(hw, self.scheduler),
            pulses.neopixel_module(machine),
            streams.io_module(file_system.open),
            streams.select_module(hw.cpu),
            system.sys_module(hw.board_name, self.loaded, terminal),
            system.os_module(hw.board_name, file_system),
            system.gc_module(hw.cpu, file_system),
        ):
            modules[module.__name__] = module
        vars(modules["os"]).update(
            dupterm=self.line.dupterm, dupterm_notify=self.line.dupterm_notify
        )
        self._modules: dict[str, Any] = {k: explain_missing(v) for k, v in modules.items()}
        builtins = system.builtins_module(hw.cpu, file_system, modules["micropython"])
        self._modules["builtins"] = builtins
        self.names = vars(builtins)
        self.names["input"] = terminal.input
        self._first_names = frozenset(self.names)

    @property
    def search_path(self) -> list[str]:
        """sys.path."""
        path: list[str] = self._modules["sys"].path
        return path

    def restart(self) -> None:
        """Undoes what a program has added."""
        self.loaded.clear()
        self.line.restart()
        self.file_system.restart()
        self._modules["sys"].path = list(_FIRST_PATH)
        for name in self.names.keys() - self._first_names:
            del self.names[name]

    def supply(self, name: str, stand_in: object) -> None:
        """Adds or replaces a module or a "module.member", for good."""
        module, _, member = name.partition(".")
        if not member:
            self._modules[name] = stand_in
        elif (found := self.find(module)) is None or module in BORROWED:
            raise ValueError(f"{module} is not one of the bench's own built-in modules")
        else:
            setattr(found, member, stand_in)

    def fixed(self, name: str) -> object:
        """A module that no file can hide, or None."""
        if name == "usys" or (name.startswith("u") and name[1:] in _REPLACEABLE):
            return self.find(name[1:])
        hidden = name in _REPLACEABLE or name in _FROZEN
        return None if hidden else self.find(name)

    def frozen(self, name: str) -> object:
        """A module that is found at ".frozen" in sys.path, or None."""
        name = "asyncio" if name == "uasyncio" else name
        return self.find(name) if name in _FROZEN else None

    def replaceable(self, name: str) -> object:
        """A module that is found only if no file has its name, or None."""
        return self.find(name) if name in _REPLACEABLE else None

    def find(self, name: str) -> object:
        """A module of any of the three kinds, or None."""
        if name not in self._modules and name in BORROWED:
            return importlib.import_module(name)
        return self._modules.get(name)
