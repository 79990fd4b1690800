"""machine.I2C and machine.SoftI2C."""

from collections.abc import Iterable
from typing import Any, ClassVar, Self

from .binding import integer
from .devices import I2cDevice
from .oserrors import EIO, ENODEV, os_error
from .peripheral import Peripheral, choose_pin
from .pin import find_gpio
from .streams import as_bytes, writable

_BITS_PER_BYTE = 9  # With the acknowledge.


class _Controller(Peripheral):
    _NO_ANSWER: ClassVar[int]
    _scl: int | None = None
    _sda: int | None = None
    _freq = 400_000
    _timeout = 50_000

    def scan(self) -> list[int]:
        return [address for address in range(0x08, 0x78) if self._address(address)]

    def writeto(self, addr: int, buf: Any, stop: bool = True, /) -> int:
        return self._write(addr, as_bytes(buf))

    def writevto(self, addr: int, vector: Iterable[Any], stop: bool = True, /) -> int:
        return self._write(addr, b"".join(map(as_bytes, vector)))

    def writeto_mem(self, addr: int, memaddr: int, buf: Any, *, addrsize: int = 8) -> None:
        if addrsize not in (8, 16, 24, 32):
            raise ValueError("invalid addrsize")
        register = (integer(memaddr) % 2**addrsize).to_bytes(addrsize // 8)
        self._write(addr, register + as_bytes(buf), len(register))

    def readfrom(self, addr: int, nbytes: int, stop: bool = True, /) -> bytes:
        return self._device(addr, integer(nbytes)).take(nbytes)

    def readfrom_into(self, addr: int, buf: Any, stop: bool = True, /) -> None:
        view = writable(buf)
        view[:] = self.readfrom(addr, len(view))

    def readfrom_mem(self, addr: int, memaddr: int, nbytes: int, *, addrsize: int = 8) -> bytes:
        self.writeto_mem(addr, memaddr, b"", addrsize=addrsize)
        return self.readfrom(addr, nbytes)

    def readfrom_mem_into(self, addr: int, memaddr: int, buf: Any, *, addrsize: int = 8) -> None:
        view = writable(buf)
        view[:] = self.readfrom_mem(addr, memaddr, len(view), addrsize=addrsize)

    def _address(self, address: int) -> I2cDevice | None:
        self._take_time(_BITS_PER_BYTE + 2, self._freq)
        return self._devices.acknowledging(integer(address), self._sda or 0)

    def _device(self, address: int, size: int) -> I2cDevice:
        """Takes the time of a transfer of `size` bytes, and gives the device that it is with."""
        if not (device := self._address(address)):
            raise os_error(self._NO_ANSWER if size else ENODEV)
        self._hw.cpu.busy(size * _BITS_PER_BYTE * 10**9 // self._freq)
        return device

    def _write(self, address: int, data: bytes, address_size: int = 1) -> int:
        self._device(address, len(data)).receive(data, address_size)
        return len(data)


class I2C(_Controller):
    _NO_ANSWER = EIO

    def __new__(cls, id: int = 0, *args: Any, **keywords: Any) -> Self:
        return cls._numbered(id)

    def __init__(
        self,
        id: int = 0,
        freq: int = 400_000,
        *,
        scl: Any = None,
        sda: Any = None,
        timeout: int = 50_000,
    ) -> None:
        first = 4 + 2 * id
        scl = choose_pin("SCL", scl, self._scl or first + 1, lambda gpio: gpio % 4 == 2 * id + 1)
        before = first if self._sda is None else self._sda
        self._sda = choose_pin("SDA", sda, before, lambda gpio: gpio % 4 == 2 * id)
        self._id, self._scl, self._freq, self._timeout = id, scl, max(integer(freq), 1), timeout
        for gpio in (self._scl, self._sda):
            self._pin(gpio, self._pin.ALT, self._pin.PULL_UP, alt=self._pin.ALT_I2C)

    def __repr__(self) -> str:
        pins = f"scl={self._scl}, sda={self._sda}"
        return f"I2C({self._id}, freq={self._freq}, {pins}, timeout={self._timeout})"

    def _unsupported(self, *args: object, **keywords: object) -> None:
        raise OSError("I2C operation not supported")

    init = start = stop = readinto = write = _unsupported

    @classmethod
    def _hard_reset(cls) -> None:
        cls._objects.clear()


class SoftI2C(_Controller):
    _NO_ANSWER = ENODEV
    _addressed: I2cDevice | None = None
    _started = False

    def __init__(self, scl: Any, sda: Any, **keywords: int) -> None:
        self._outgoing = bytearray()
        self.init(scl, sda, **keywords)

    def __repr__(self) -> str:
        return f"SoftI2C(scl={self._scl}, sda={self._sda}, freq={self._freq})"

    def init(self, scl: Any, sda: Any, *, freq: int = 400_000, timeout: int = 50_000) -> None:
        self._scl, self._sda, self._freq = find_gpio(scl), find_gpio(sda), max(integer(freq), 1)
        for gpio in (self._scl, self._sda):
            self._pin(gpio, self._pin.OPEN_DRAIN, self._pin.PULL_UP)

    def start(self) -> None:
        self.stop()
        self._started = True

    def stop(self) -> None:
        if self._addressed:
            self._addressed.receive(bytes(self._outgoing))
        self._outgoing.clear()
        self._addressed, self._started = None, False

    def write(self, buf: Any, /) -> int:
        data = as_bytes(buf)
        body = data
        if self._started and data:
            self._started, self._addressed, body = False, self._address(data[0] >> 1), data[1:]
        self._take_time(len(body) * _BITS_PER_BYTE, self._freq)
        self._outgoing += body
        return len(data) if self._addressed else 0

    def readinto(self, buf: Any, nack: bool = True, /) -> None:
        view = writable(buf)
        self._take_time(len(view) * _BITS_PER_BYTE, self._freq)
        view[:] = self._addressed.take(len(view)) if self._addressed else b"\xff" * len(view)
