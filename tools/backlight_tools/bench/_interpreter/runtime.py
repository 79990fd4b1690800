"""MicroPython's unix port in the place of the bench's CPython. Each boot starts a process."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._micropython import lacking, pioasm
from .._micropython.filesystem import resolve
from .._micropython.memory import LOOP_NS, Viper
from .._micropython.modules import BuiltIns
from .._micropython.pulses import NeoPixel
from .._rp2040.hardware import Hardware
from .._signals.clock import MS, US
from .._targets.runtime import Runtime
from .._targets.search import Search
from .._targets.sources import Source
from .forwarding import Channel, Remote
from .peer import ADC_CS
from .process import Process
from .translation import translate

_FORWARDED = ("machine", "time", "select", "_rp2", "micropython", "gc", "os", "sys")
_ON_UNIX_TOO = frozenset(("_asyncio", "cryptolib", "deflate", "platform", "uctypes", "vfs"))
_UNIX_ONLY = ("argparse", "termios", "tls", "websocket", "usocket", "uwebsocket")
_ASYNCIO_NS = 50 * US  # A round of asyncio's loop looks at the time twice.
_MOST_POLL_NS = 100 * US
_CALLS_BEFORE_CTRL_C = 200
_compiled: set[bytes] = set()  # Source with viper code that the real compiler has passed.


class UnixRuntime(Runtime):
    """`supplied` holds the stand-ins that each process is given. `on_stall` is as Process's."""

    def __init__(
        self, hw: Hardware, built_in: BuiltIns, search: Search, on_power: Callable[[], None]
    ) -> None:
        super().__init__(hw, built_in, search, on_power)
        self.supplied: dict[str, object] = {}
        self.on_stall: Callable[[], object] = lambda: None
        self._channel: Channel | None = None

    @property
    def channel(self) -> Channel:
        """To the present process."""
        assert self._channel
        return self._channel

    def close(self) -> None:
        """Ends the process."""
        if self._channel:
            self._channel.process.end()

    def restart(self) -> Any:
        self.close()
        services = _Services(self._hw, self)
        process = Process(self.built_in.line.say, self._on_stall)
        self._channel = services.channel = _Paced(process, services, self._hw)
        self.channel.tell("start", services.settings())
        for name in self.supplied:
            self.supply(name)
        return self.channel.tell("names")

    def supply(self, name: str) -> None:
        """Gives the process one of the stand-ins."""
        stand_in = self.supplied[name]
        public = [each for each in dir(stand_in) if not each.startswith("_")]
        self.channel.tell("supply", name, stand_in, public)

    def is_running_code(self) -> bool:
        return self.channel.inside

    def execute(self, source: Source, mode: str = "exec") -> Any:
        """Runs source with the prompt's names. With the mode "eval" it gives the value."""
        return self.channel.tell("execute", self.prepare(*source), source.filename, mode)

    def prepare(self, filename: str, text: bytes) -> bytes:
        """Source after translation.py. The library's loops all call the bench, and stay so."""
        text = text.removeprefix(b"\xef\xbb\xbf")
        if b"viper" in text and text not in _compiled:
            self.channel.tell("check", text, filename)
            _compiled.add(text)
        return translate(text, loops="lib/backlight/" not in filename)

    def call_hard(self, handler: Callable[[Any], object], argument: object) -> None:
        """Calls a handler, with the heap locked if it is the board's."""
        if isinstance(handler, Remote):
            self.channel.tell("call_locked", handler, argument)
        else:
            handler(argument)

    def _on_stall(self) -> None:
        """Code that never calls the bench gets its Ctrl-C as a signal."""
        self.on_stall()
        if self._hw.cpu.exception:
            self._hw.cpu.exception = None
            self.channel.process.interrupt()


class _Paced(Channel):
    """A call costs the PC more than the board, so a loop that only reads takes longer steps."""

    def __init__(self, process: Process, services: object, hw: Hardware) -> None:
        cpu = self._cpu = hw.cpu
        super().__init__(process, services, lambda: cpu.has_callbacks)
        self._reading_since = cpu.clock.now
        self._unheeded = 0

    def invoke(self, function: Any, args: list[Any], keywords: dict[str, Any]) -> Any:
        cpu = self._cpu
        if cpu.in_handler or isinstance(getattr(function, "__self__", None), _Services):
            return function(*args, **keywords)
        self._unheeded = self._unheeded + 1 if cpu.exception else 0
        if self._unheeded > _CALLS_BEFORE_CTRL_C:  # A loop that neither sleeps nor has `while`.
            cpu.sleep(0)
        if (overdue := cpu.clock.now - self._reading_since - MS) > 0:
            cpu.busy(min(overdue // 50, _MOST_POLL_NS))
        before = cpu.clock.now
        result = function(*args, **keywords)
        if result is None or cpu.clock.now > before + _MOST_POLL_NS:
            self._reading_since = cpu.clock.now
        return result

    def ask(self, key: int, name: str, args: Any = (), keywords: Any = None) -> Any:
        if not self._cpu.in_handler:
            self._reading_since = self._cpu.clock.now
        return super().ask(key, name, args, keywords)


class _Services:
    """What on_board/ asks for."""

    channel: Channel

    def __init__(self, hw: Hardware, runtime: UnixRuntime) -> None:
        self._hw, self._cpu, self._runtime = hw, hw.cpu, runtime
        self._built_in, self._search = runtime.built_in, runtime.search
        self._viper = Viper(hw)
        self._place = 0
        self._polled: set[int] = set()
        self._turned_ns = hw.cpu.clock.now

    def settings(self) -> dict[str, object]:
        built_in = self._built_in
        absent = (set(lacking.MODULES) | set(_UNIX_ONLY)) - _ON_UNIX_TOO
        return {
            "modules": {name: self.channel.lend(built_in.find(name)) for name in _FORWARDED},
            "lacking": {name: lacking.advice(name) or "a Pico has none" for name in absent},
            "rp2": Path(pioasm.__file__).read_text(encoding="utf-8"),
            "neopixel": _NEOPIXEL,
            "flash": built_in.file_system,
            "input": built_in.names["input"],
            "board": self._hw.board_name,
        }

    def describe(self, key: int) -> object:
        return self.channel.describe(key)

    def attribute(self, key: int, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(f"object has no attribute '{name}'")
        return getattr(self.channel.lent[key], name)

    def uncaught(self, details: list[Any]) -> None:
        self._cpu.errors.append(self.channel.make_error(details, None))

    def prepare(self, source: str | bytes, filename: str) -> bytes:
        return self._runtime.prepare(
            filename, source.encode() if isinstance(source, str) else source
        )

    def kind(self, path: str) -> int:
        return self._search.kind(self._key(path))

    def on_flash(self, name: str, folders: list[str]) -> bool:
        """Whether a file hides a built-in module."""
        if self._built_in.frozen(name) and ".frozen" in folders:
            folders = folders[: folders.index(".frozen")]
        stems = [f"{folder or '.'}/{name}" for folder in folders if folder != ".frozen"]
        return any(self.kind(stem + end) for stem in stems for end in ("", ".py", ".mpy"))

    def source(self, path: str) -> bytes:
        source = self._search.read(key := self._key(path))
        assert source
        module = key.removeprefix("lib/").rpartition(".")[0].removesuffix("/__init__")
        self._runtime.take_time(module.replace("/", "."))
        return self._runtime.prepare(path, source.text) if key.endswith(".py") else source.text

    def _key(self, path: str) -> str:
        return resolve(self._built_in.file_system.getcwd(), path)

    def callbacks(self) -> None:
        """MicroPython would drop a Ctrl-C that struck here, so it waits."""
        cpu = self._cpu
        waiting, cpu.exception = cpu.exception, None
        try:
            cpu.sleep(0)
        except KeyboardInterrupt as error:
            waiting = error
        cpu.exception = cpu.exception or waiting

    def turns(self) -> None:
        """`while` loops have made as many turns as take a millisecond."""
        self._cpu.sleep(max(self._turned_ns + MS - self._cpu.clock.now, 0))
        self._turned_ns = self._cpu.clock.now

    def milliseconds(self) -> int:
        self._cpu.sleep(_ASYNCIO_NS)
        return self._cpu.clock.now // MS

    def access(self, *numbers: int) -> object:
        """Makes viper's accesses, which are four numbers each, and gives what the last has read.

        An interrupt that finds the ADC busy is also told how the conversion will end.
        """
        for at in range(0, len(numbers), 4):
            value = self._access(*numbers[at : at + 4])
        if numbers[-3:] == (ADC_CS, 4, -1) and self._cpu.in_interrupt:
            foreseen = self._hw.adc.foresee()
            return (value, *foreseen) if foreseen else value
        return value

    def _access(self, turns: int, address: int, size: int, value: int) -> int | None:
        """After so many rounds of `while` loops, writes a register, or reads it for -1."""
        if turns:
            self._cpu.work(turns * LOOP_NS)
        if not size:
            return None
        # `for` loops do not show, so an access after no `while` is taken to end a round of one.
        self._place += 1 if turns else -1
        if value >= 0:
            self._polled.clear()
            self._viper.store(address, size, self, self._place, value)
            return None
        if turns and address in self._polled:
            self._cpu.busy(self._hw.bus.steady_ns(address))
        self._polled.add(address)
        return self._viper.load(address, size, self, self._place)


_NEOPIXEL = inspect.getsource(NeoPixel)
