"""The far ends of the board's buses, which record what they are sent and reply as a test says."""

from collections.abc import Callable

from .._signals.wires import Wires
from .streams import as_bytes


class Device:
    """`written` holds the bytes of each write by the board, in order.

    `answer`, if set, is called with each of them, and what it returns is a reply.
    """

    def __init__(self) -> None:
        self.written: list[bytes] = []
        self.answer: Callable[[bytes], bytes | None] | None = None
        self._replies = bytearray()

    def reply(self, data: bytes) -> None:
        """Adds to what the board's next reads get."""
        self._replies += as_bytes(data)

    def receive(self, data: bytes) -> None:
        """Takes a write by the board."""
        self.written.append(data)
        if self.answer and (reply := self.answer(data)):
            self.reply(reply)

    def take(self, size: int) -> bytes:
        """Gives the board up to `size` bytes of the replies."""
        taken = bytes(self._replies[:size])
        del self._replies[:size]
        return taken


class I2cDevice(Device):
    """A read that finds no reply gets `registers`, from the one that was last addressed.

    A device that is not `connected` does not acknowledge.
    """

    def __init__(self) -> None:
        super().__init__()
        self.registers: dict[int, int] = {}
        self.connected = True
        self._pointer = 0

    def receive(self, data: bytes, address_size: int = 1) -> None:
        if data:  # An empty write only asks whether the device is there.
            self._pointer = int.from_bytes(data[:address_size])
            self.registers.update(enumerate(data[address_size:], self._pointer))
            super().receive(data)

    def take(self, size: int) -> bytes:
        replied = super().take(size)
        first, self._pointer = self._pointer + len(replied), self._pointer + size
        return replied + bytes(self.registers.get(each, 0) for each in range(first, self._pointer))


class UartDevice(Device):
    """Its replies arrive at the baud rate, once the board has opened the UART."""

    def __init__(self) -> None:
        super().__init__()
        self.on_reply: Callable[[], None] = lambda: None

    def reply(self, data: bytes) -> None:
        super().reply(data)
        self.on_reply()


class Devices:
    """Each method gives the same device whenever it is asked the same. Resets do not touch them."""

    def __init__(self, wires: Wires) -> None:
        self._wires = wires
        self._i2c: dict[tuple[int, int | None], I2cDevice] = {}
        self._spi: dict[int | None, Device] = {None: Device()}
        self._uart = (UartDevice(), UartDevice())
        self._pixels: dict[int, Device] = {}
        self.unanswered: int | None = None  # The I2C address that was last called in vain.

    def i2c(self, address: int, sda: int | str | None = None) -> I2cDevice:
        """The device at an address, on the bus with that SDA pin or else on every bus."""
        if type(address) is not int or not 0 <= address <= 0x7F:
            raise ValueError(f"an I2C address is a number from 0 to 0x7f, not {address!r}")
        key = (address, None if sda is None else self._wires.gpio(sda))
        return self._i2c.setdefault(key, I2cDevice())

    def spi(self, cs: int | str | None = None) -> Device:
        """The device that listens while its `cs` pin is low, or one that always listens."""
        return self._spi.setdefault(None if cs is None else self._wires.gpio(cs), Device())

    def uart(self, number: int = 0) -> UartDevice:
        """The device on UART 0 or 1."""
        if number not in (0, 1):
            raise ValueError(f"the UART's number must be 0 or 1, not {number!r}")
        return self._uart[number]

    def pixels(self, pin: int | str) -> Device:
        """What takes NeoPixel data, or any other machine.bitstream(), from a pin."""
        return self._pixels.setdefault(self._wires.gpio(pin), Device())

    def acknowledging(self, address: int, sda: int) -> I2cDevice | None:
        """The I2C device that answers to an address on a bus."""
        device = self._i2c.get((address, sda)) or self._i2c.get((address, None))
        if device and device.connected:
            return device
        self.unanswered = address
        return None

    def every(self) -> list[Device]:
        """All devices so far."""
        return [*self._i2c.values(), *self._spi.values(), *self._uart, *self._pixels.values()]

    def selected(self) -> list[Device]:
        """The SPI devices that listen now. The one that always does comes last."""
        levels = self._wires.levels
        low = [each for cs, each in self._spi.items() if cs is not None and levels[cs] == 0]
        return [*low, self._spi[None]]
