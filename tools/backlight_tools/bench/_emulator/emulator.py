"""A real MicroPython image on rp2040py's RP2040, with the chip models on its pins and ADC."""

import functools
import os
from collections.abc import Callable, Mapping
from typing import Any

from ..._device import image as _image
from ...errors import UserError
from .._rp2040.adc import read_channel
from .._signals.clock import MS
from .._signals.wires import GPIOS, Level
from .._targets.rig import BoardLike
from . import uf2
from .console import text
from .pio_pacer import PioPacer
from .program_console import DOORBELL, ProgramConsole
from .pwm_gates import mend_gates

_FLASH = 0x10000000
_BLOCK = 4096
_FLASH_BYTES = 2 << 20
_START_ONCE = 4
_PIO_PAGES = (0x50200, 0x50300)


class _Rebooted(Exception):
    """The board has reset in the middle of a command, whose answer will never come."""


class Emulator(ProgramConsole):
    """`image` is a UF2 file or a version to download. `files` are put on the flash too."""

    title = "an emulated RP2040"

    def __init__(
        self,
        image: str | os.PathLike[str],
        board: BoardLike | None = None,
        *,
        deploy: bool = True,
        files: Mapping[str, bytes] | None = None,
    ) -> None:
        path = uf2.locate(os.fspath(image))
        uf2.require_extra()
        from rp2040py.device.bootrom import BOOTROM_B1
        from rp2040py.device.load_flash import load_uf2
        from rp2040py.simulator import Simulator
        from rp2040py.usb.cdc import USBCDC
        from rp2040py.utils.logging import ConsoleLogger, LogLevel

        self._simulator = Simulator()
        self._mcu = mcu = self._simulator.rp2040
        clock = self._simulator.clock
        super().__init__(lambda: round(clock.nanos), board)
        mcu.logger = ConsoleLogger(LogLevel.ERROR)
        mcu.load_bootrom(BOOTROM_B1)
        load_uf2(path, mcu)
        self._outgoing = bytearray()
        self._connected = self._in_command = False
        self._cdc = USBCDC(mcu.usb_ctrl)
        self._cdc.on_serial_data = self._received.extend
        self._cdc.on_device_connected = lambda: setattr(self, "_connected", True)
        self._serve_read = mcu.usb_ctrl.on_endpoint_read
        self._held_read: tuple[int, int] | None = None
        mcu.usb_ctrl.on_endpoint_read = self._on_usb_read
        self._pause = clock.create_alarm(lambda: setattr(self._simulator, "stopped", True))
        self._pacers = [PioPacer(clock, block) for block in mcu.pio]
        mcu.peripherals.update(zip(_PIO_PAGES, self._pacers, strict=True))
        mcu.watchdog.on_watchdog_trigger = lambda: self._reset(watchdog=True)
        self._connect_pins()
        mend_gates(mcu)
        mcu.core.pc = _FLASH
        self._await_usb()  # The first boot formats the flash.
        stored = _image.files(self.board) if self.board and deploy else {}
        if stored := stored | dict(files or {}):
            self._store(stored)
            self.power_cycle()

    def _idle(self, ms: float) -> None:
        self._enter_raw()
        end = self.wires.now() + ms * MS
        while (left := end - self.wires.now()) > 0:
            self._run(left)
        self._show(text(self._received))
        self._received.clear()

    def after(self, ms: float, action: Callable[[], object]) -> None:
        """Calls `action` from outside the board when `ms` have passed, whatever is running."""
        self._simulator.clock.create_alarm(action).schedule(ms * MS)

    def ctrl_c(self) -> None:
        """Types Ctrl-C, which the running program gets within a millisecond or two."""
        self._send(b"\x03")

    def _type(self, data: bytes) -> None:
        if not self.running:
            raise RuntimeError("the emulator's prompt would take the text: start() a program first")
        self._send(data)

    def _ring(self) -> None:
        level = bool(self.wires.levels[DOORBELL])
        for each in (not level, level):
            self._mcu.gpio[DOORBELL].set_input_value(each)

    def _enter_raw(self) -> None:
        self._await_usb()
        super()._enter_raw()

    def _execute(self, code: str, show: Callable[[str], object]) -> None:
        if not self.running:
            self._enter_raw()
        outer, self._in_command = self._in_command, not self.running
        try:
            super()._execute(code, show)
        except _Rebooted:
            show(text(self._received))
            self._received.clear()
            self._await_usb()
        finally:
            self._in_command = outer

    def _cycle_power(self) -> None:
        self._reset(watchdog=False)
        self._mcu.watchdog.reset()
        self._power_up_chips()
        self._await_usb()

    def _reset(self, watchdog: bool) -> None:
        self._mcu.enter_reset(from_watchdog=watchdog)
        self._connected = self._raw = False
        self._held_read = None
        self._outgoing.clear()
        for gpio in range(GPIOS):
            self._on_pad(gpio, self._mcu.gpio[gpio].value)
        self._mcu.leave_reset()

    def _await_usb(self) -> None:
        deadline = self.ms + 5000
        while not self._connected:
            if self.ms > deadline:
                raise UserError("the image did not start its USB console in the emulator")
            self._run(MS)

    def _store(self, files: Mapping[str, bytes]) -> None:
        """Writes straight into the flash, which is much quicker than through the REPL."""
        from littlefs import LittleFS, UserContext

        flash = self._mcu.flash
        superblocks = (
            at for at in range(0, _FLASH_BYTES, _BLOCK) if flash[at + 8 : at + 16] == b"littlefs"
        )
        if (start := next(superblocks, None)) is None:
            raise UserError("the image did not make a littlefs file system in the emulator")
        context = UserContext(_FLASH_BYTES - start)
        context.buffer[:] = bytes(flash[start:_FLASH_BYTES])
        count = (_FLASH_BYTES - start) // _BLOCK
        system = LittleFS(context, block_size=_BLOCK, block_count=count, prog_size=256)
        for name, data in files.items():
            if folder := name.rpartition("/")[0]:
                system.makedirs(folder, exist_ok=True)
            with system.open(name, "wb") as file:
                file.write(data)
        system.unmount()
        flash[start:_FLASH_BYTES] = bytes(context.buffer)

    def _connect_pins(self) -> None:
        for gpio in range(GPIOS):
            self._mcu.gpio[gpio].add_listener(functools.partial(self._on_pad, gpio))
            # rp2040py does not feed an output back to its own pad.
            self.wires.listen(gpio, functools.partial(self._on_wire, gpio))
            if self.wires.levels[gpio]:
                self._on_wire(gpio, 1)
        adc = self._mcu.adc
        begin = adc.on_adc_read

        def convert(channel: int) -> None:
            adc.channel_values[channel] = read_channel(self.wires, self.adc, channel)
            adc.cs &= ~_START_ONCE  # It clears itself on the chip, and not in rp2040py.
            begin(channel)

        adc.on_adc_read = convert

    def _on_pad(self, gpio: int, state: Any, _: object = None) -> None:
        pad = self._mcu.gpio[gpio]
        pull = 1 if pad.pullup_enabled else 0 if pad.pulldown_enabled else None
        self.wires.set_pad(gpio, int(state) if state < 2 else None, pull)

    def _on_wire(self, gpio: int, level: Level) -> None:
        for pacer in self._pacers:
            pacer.sync()
        self._mcu.gpio[gpio].set_input_value(bool(level))
        for pacer in self._pacers:
            pacer.rearm()

    def _on_usb_read(self, endpoint: int, size: int) -> None:
        # rp2040py would answer with empty packets, whose interrupts keep the core busy for ever.
        # A real host sends nothing until it has something to say.
        if endpoint:
            self._held_read = None if self._outgoing else (endpoint, size)
            if self._held_read:
                return
            for byte in self._outgoing[:size]:
                self._cdc.send_serial_byte(byte)
            del self._outgoing[:size]
        self._serve_read(endpoint, size)

    def _run(self, ns: float) -> None:
        if self._held_read and self._outgoing:
            self._on_usb_read(*self._held_read)
        self._pause.schedule(min(ns, MS))
        self._simulator.stopped = False
        self._simulator._execute_batch()

    def _send(self, data: bytes) -> None:
        self._outgoing += data

    def _pump(self) -> None:
        self._run(MS)
        if self._in_command and not self._connected:
            raise _Rebooted
