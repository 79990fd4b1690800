"""machine.UART."""

from typing import Any, Self

from .._signals.clock import MS, Alarm
from .binding import KEEP, METHOD_NS, Irq, integer
from .peripheral import Peripheral, choose_pin
from .streams import POLL, POLLIN, POLLOUT, as_bytes, writable

_FIFO = 32
_QUIET_CHARACTERS = 3  # The silence that counts as idle.
_FIRST = {"baudrate": 115_200, "bits": 8, "parity": None, "stop": 1}
_FIRST |= {"txbuf": 256, "rxbuf": 256, "timeout": 0, "timeout_char": 0}


class UART(Peripheral):
    """Bytes come and go at the baud rate. Those that find the receive buffer full are lost."""

    INV_TX, INV_RX = 1, 2
    CTS, RTS = 1, 2
    IRQ_TXIDLE, IRQ_RXIDLE, IRQ_BREAK = 32, 64, 512
    _made = False

    def __new__(cls, id: int = 0, /, *args: Any, **keywords: Any) -> Self:
        return cls._numbered(id)

    def __init__(self, id: int = 0, /, *args: Any, **keywords: Any) -> None:
        if not self._made:
            self._made, self._id, self._tx, self._rx = True, id, 4 * id, 4 * id + 1
            self._settings: dict[str, Any] = dict(_FIRST)
            self._device = self._devices.uart(id)
            self._irq = Irq(self._hw.cpu, self)
            self._arrived = bytearray()
            self._arrival: Alarm | None = None
            self._sent_ns = self._heard_ns = 0
        self.init(*args, **keywords)

    def __repr__(self) -> str:
        shown = [f"{name}={value}" for name, value in self._settings.items()]
        shown[4:4] = (f"tx={self._tx}", f"rx={self._rx}")
        return f"UART({self._id}, {', '.join(shown)}, invert=None, irq={self._irq.events})"

    def init(
        self,
        baudrate: int = -1,
        bits: int = -1,
        parity: int | None = -1,
        stop: int = -1,
        *,
        tx: Any = None,
        rx: Any = None,
        cts: Any = None,
        rts: Any = None,
        timeout: int = -1,
        timeout_char: int = -1,
        invert: int = -1,
        flow: int = -1,
        rxbuf: int = -1,
        txbuf: int = -1,
    ) -> None:
        def choose(role: str, given: Any, before: int, place: int) -> int:
            return choose_pin(
                role, given, before, lambda n: n % 4 == place and (n + 4) >> 3 & 1 == self._id
            )

        self._tx, self._rx = choose("TX", tx, self._tx, 0), choose("RX", rx, self._rx, 1)
        choose("CTS", cts, 4 * self._id + 2, 2)
        choose("RTS", rts, 4 * self._id + 3, 3)
        given = (integer(baudrate) or -1, bits, parity, stop, txbuf, rxbuf, timeout, timeout_char)
        settings = self._settings
        settings.update((name, new) for name, new in zip(_FIRST, given, strict=True) if new != -1)
        settings["timeout_char"] = max(settings["timeout_char"], 13000 // settings["baudrate"] + 1)
        for gpio in (self._tx, self._rx):
            self._pin(gpio, self._pin.ALT, self._pin.PULL_DOWN, alt=self._pin.ALT_UART)
        self._device.on_reply = self._listen
        self._listen()

    def deinit(self) -> None:
        self._device.on_reply = lambda: None
        if self._arrival:
            self._arrival.action = None
        self._arrival = None
        self._arrived.clear()
        self._irq.clear()

    def irq(self, handler: Any = KEEP, trigger: Any = KEEP, hard: Any = KEEP) -> Irq:
        allowed = self.IRQ_TXIDLE | self.IRQ_RXIDLE | self.IRQ_BREAK
        if trigger is not KEEP and (others := integer(trigger) & ~allowed):
            raise ValueError(f"trigger 0x{others:04x} unsupported")
        self._irq.update(handler, trigger, hard, 0)
        return self._irq

    def any(self) -> int:
        self._hw.cpu.spend(METHOD_NS)
        return len(self._arrived)

    def read(self, nbytes: int | None = -1, /) -> bytes | None:
        return self._read(-1 if nbytes is None else integer(nbytes))

    def readline(self) -> bytes | None:
        return self._read(-1, b"\n")

    def readinto(self, buf: Any, nbytes: int | None = None, /) -> int | None:
        view = writable(buf)[:nbytes]
        if (data := self._read(len(view))) is None:
            return None
        view[: len(data)] = data
        return len(data)

    def write(self, buf: Any, /) -> int:
        cpu, data, each = self._hw.cpu, as_bytes(buf), self._character_ns()
        cpu.spend(METHOD_NS)
        self._sent_ns = sent = max(self._sent_ns, cpu.clock.now) + len(data) * each
        cpu.clock.at(sent, lambda: self._raise(self.IRQ_TXIDLE) if sent == self._sent_ns else None)
        self._device.receive(data)
        if (wait := sent - (self._settings["txbuf"] + _FIFO) * each - cpu.clock.now) > 0:
            cpu.sleep(wait)
        return len(data)

    def txdone(self) -> bool:
        self._hw.cpu.spend(METHOD_NS)
        return self._hw.cpu.clock.now >= self._sent_ns

    def flush(self) -> None:
        self._hw.cpu.sleep(max(self._sent_ns - self._hw.cpu.clock.now, 0))

    def sendbreak(self) -> None:
        self._take_time(13, self._settings["baudrate"])

    def ioctl(self, request: int, events: int) -> int:
        return events & (POLLOUT | POLLIN * bool(self._arrived)) if request == POLL else 0

    def _character_ns(self) -> int:
        settings = self._settings
        bits = 1 + settings["bits"] + (settings["parity"] is not None) + settings["stop"]
        return int(bits * 10**9 // settings["baudrate"])

    def _read(self, size: int, last: bytes | None = None) -> bytes | None:
        cpu, data = self._hw.cpu, bytearray()
        cpu.spend(METHOD_NS)
        while len(data) != size and not (last and data.endswith(last)):
            end = cpu.clock.now + self._settings["timeout_char" if data else "timeout"] * MS
            while not self._arrived and cpu.clock.now < end:
                cpu.sleep(min(self._character_ns(), end - cpu.clock.now))
            if not self._arrived:
                return bytes(data) or None
            data.append(self._arrived.pop(0))
        return bytes(data)

    def _listen(self) -> None:
        """Sets the alarm for the next byte. An answer waits until its question has been sent."""
        if not self._arrival:
            clock = self._hw.cpu.clock
            start = max(clock.now, self._sent_ns if self._device.answer else 0)
            self._arrival = clock.at(start + self._character_ns(), self._on_arrival)

    def _on_arrival(self) -> None:
        clock, self._arrival = self._hw.cpu.clock, None
        if not (byte := self._device.take(1)):
            return
        if len(self._arrived) < self._settings["rxbuf"] + _FIFO:
            self._arrived += byte
        self._heard_ns = heard = clock.now
        clock.at(
            heard + _QUIET_CHARACTERS * self._character_ns(),
            lambda: self._raise(self.IRQ_RXIDLE) if heard == self._heard_ns else None,
        )
        self._arrival = clock.at(heard + self._character_ns(), self._on_arrival)

    def _raise(self, event: int) -> None:
        if self._irq.events & event:
            self._hw.cpu.interrupt(lambda: self._irq.serve(event))

    @classmethod
    def _soft_reset(cls) -> None:
        for each in cls._objects.values():
            each.deinit()
        cls._objects.clear()
