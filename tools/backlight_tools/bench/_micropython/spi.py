"""machine.SPI and machine.SoftSPI."""

from typing import Any, Self

from .binding import KEEP, integer
from .peripheral import Peripheral, choose_pin
from .pin import find_gpio
from .streams import as_bytes, writable

_PERIPHERAL_HZ = 48_000_000
_DEFAULT_PINS = ((18, 19, 16), (10, 11, 8))  # SCK, MOSI and MISO.


def _nearest_rate(wanted: int) -> int:
    """The block divides its clock by an even number, and never runs faster than it is asked to."""
    return _PERIPHERAL_HZ // (2 * -(-_PERIPHERAL_HZ // (2 * max(wanted, 1))))


class _Controller(Peripheral):
    """A plain write() uses up no reply, so a reply can be given before the command is sent."""

    _baudrate: int
    _polarity = _phase = 0

    def deinit(self) -> None:
        """It does nothing, on the board too."""

    def write(self, buf: Any, /) -> None:
        data = as_bytes(buf)
        self._take_time(8 * len(data), self._baudrate)
        for device in self._devices.selected():
            device.receive(data)

    def read(self, nbytes: int, write: int = 0, /) -> bytes:
        self._take_time(8 * integer(nbytes), self._baudrate)
        return self._replies(nbytes)

    def readinto(self, buf: Any, write: int = 0, /) -> None:
        view = writable(buf)
        view[:] = self.read(len(view))

    def write_readinto(self, write_buf: Any, read_buf: Any, /) -> None:
        data, view = as_bytes(write_buf), writable(read_buf)
        if len(data) != len(view):
            raise ValueError("buffers must be the same length")
        self.write(data)
        view[:] = self._replies(len(view))

    def _replies(self, size: int) -> bytes:
        data = b""
        for device in self._devices.selected():
            data += device.take(size - len(data))
        return data.ljust(size, b"\0")

    def _set_mode(self, polarity: int, phase: int) -> None:
        self._polarity = self._polarity if polarity == -1 else polarity
        self._phase = self._phase if phase == -1 else phase

    def _mode(self) -> str:
        return f"baudrate={self._baudrate}, polarity={self._polarity}, phase={self._phase}"


class SPI(_Controller):
    MSB, LSB = 1, 0
    _pins: tuple[int, int, int | None] | None = None
    _bits = 8

    def __new__(cls, id: int = 0, *args: Any, **keywords: Any) -> Self:
        return cls._numbered(id)

    def __init__(
        self,
        id: int = 0,
        baudrate: int = 1_000_000,
        *,
        polarity: int = 0,
        phase: int = 0,
        bits: int = 8,
        firstbit: int = MSB,
        sck: Any = None,
        mosi: Any = None,
        miso: Any = KEEP,
    ) -> None:
        def choose(role: str, given: Any, before: int, place: int) -> int:
            return choose_pin(role, given, before, lambda n: n % 4 == place and n >> 3 & 1 == id)

        old = self._pins or _DEFAULT_PINS[id]
        sck, mosi = choose("SCK", sck, old[0], 2), choose("MOSI", mosi, old[1], 3)
        if miso is not None:
            miso = old[2] if miso is KEEP else choose("MISO", miso, 0, 0)
        self._id, self._pins = id, (sck, mosi, miso)
        self.init(baudrate=baudrate, polarity=polarity, phase=phase, bits=bits, firstbit=firstbit)
        for gpio in self._pins:
            if gpio is not None:
                self._pin(gpio, self._pin.ALT, self._pin.PULL_DOWN, alt=self._pin.ALT_SPI)

    def __repr__(self) -> str:
        pins = "sck={}, mosi={}, miso={}".format(*self._pins or ())
        return f"SPI({self._id}, {self._mode()}, bits={self._bits}, {pins})"

    def init(
        self,
        *,
        baudrate: int = -1,
        polarity: int = -1,
        phase: int = -1,
        bits: int = -1,
        firstbit: int = -1,
    ) -> None:
        if firstbit == self.LSB:
            raise NotImplementedError("LSB")
        if baudrate != -1:
            self._baudrate = _nearest_rate(integer(baudrate))
        self._bits = self._bits if bits == -1 else bits
        self._set_mode(polarity, phase)

    @classmethod
    def _hard_reset(cls) -> None:
        cls._objects.clear()


class SoftSPI(_Controller):
    MSB, LSB = SPI.MSB, SPI.LSB

    def __init__(self, baudrate: int = 500_000, *, bits: int = 8, **keywords: Any) -> None:
        if bits != 8:
            raise ValueError("bits must be 8")
        if any(keywords.get(role) is None for role in ("sck", "mosi", "miso")):
            raise ValueError("must specify all of sck/mosi/miso")
        self._pins: dict[str, int] = {}
        self.init(baudrate, **keywords)

    def __repr__(self) -> str:
        pins = ", ".join(f"{role}={gpio}" for role, gpio in self._pins.items())
        return f"SoftSPI({self._mode()}, {pins})"

    def init(
        self,
        baudrate: int = -1,
        polarity: int = -1,
        phase: int = -1,
        firstbit: int = -1,
        sck: Any = None,
        mosi: Any = None,
        miso: Any = None,
    ) -> None:
        if baudrate != -1:
            self._baudrate = max(integer(baudrate), 1)
        self._set_mode(polarity, phase)
        given = {"sck": sck, "mosi": mosi, "miso": miso}
        self._pins |= {role: find_gpio(pin) for role, pin in given.items() if pin is not None}
        self._pin(self._pins["sck"], self._pin.OUT, value=self._polarity)
        self._pin(self._pins["mosi"], self._pin.OUT)
        self._pin(self._pins["miso"], self._pin.IN)
