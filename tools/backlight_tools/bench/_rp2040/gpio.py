"""The GPIOs: their pads, the choice of who drives each, and the three sets of registers for it."""

from collections.abc import Callable

from .._signals.wires import GPIOS, Level, Wires
from .bus import NoRegister, Peripheral
from .cpu import Cpu
from .pwm import Slice

SPI, UART, I2C, PWM, SIO, PIO0, PIO1, NULL = 1, 2, 3, 4, 5, 6, 7, 31
FIRST_ANALOG = 26
_OUT_OVER, _OE_OVER, _IN_OVER = 8, 12, 16
_OVERRIDES = 0x30033300
_PULL_DOWN, _PULL_UP, _INPUT_ENABLE, _OUTPUT_DISABLE = 0x04, 0x08, 0x40, 0x80
_PAD_AT_RESET = 0x56


class Outputs:
    """The levels and the output enables that a PIO block offers to the pads, one bit for each."""

    def __init__(self) -> None:
        self.levels = self.enables = 0


class Pad:
    """One GPIO. `latch` and `output` are SIO's level and output enable for it.

    `on_input` holds what to call with each new level that the chip reads from the pad.
    """

    def __init__(self, bank: "Bank", gpio: int) -> None:
        self._bank = bank
        self.gpio = gpio
        self.slice = bank.slices[gpio >> 1 & 7]
        self.on_input: list[Callable[[int], None]] = []
        self.input = self.function = self.overrides = self.settings = 0
        self.reset()
        bank.wires.listen(gpio, self._sense)

    def reset(self) -> None:
        """Undriven, with the pull-down on. Start-up code turns the analog pins' inputs off."""
        self.latch = 0
        self.output = False
        self.set_control(NULL, _PAD_AT_RESET & ~(_INPUT_ENABLE * (self.gpio >= FIRST_ANALOG)))

    @property
    def pull(self) -> Level:
        """The level that the pad's own resistor pulls to."""
        return 1 if self.settings & _PULL_UP else 0 if self.settings & _PULL_DOWN else None

    def set_pull(self, up: bool, down: bool) -> None:
        """Switches the pad's resistors."""
        self.settings = self.settings & ~(_PULL_UP | _PULL_DOWN) | _PULL_UP * up | _PULL_DOWN * down
        self.update()

    def select(self, function: int) -> None:
        """Connects the pad to a peripheral as the SDK does: both ways, and with no override."""
        for listener in self._bank.on_select:
            listener(self.gpio, function)
        self.set_control(function, self.settings & ~_OUTPUT_DISABLE | _INPUT_ENABLE)

    def make_analog(self) -> None:
        """Disconnects all that is digital."""
        self.set_control(NULL, self.settings & ~(_PULL_UP | _PULL_DOWN | _INPUT_ENABLE))

    def set_control(self, control: int, settings: int) -> None:
        """Writes the pad's register in IO_BANK0 and its register in PADS_BANK0."""
        self.function, self.overrides, self.settings = control & 31, control & _OVERRIDES, settings
        self.slice.connect(self.update, self.function == PWM)
        self.update()
        self._sense(self._bank.wires.levels[self.gpio])

    def update(self) -> None:
        """Puts what the selected peripheral drives on the wire."""
        level, enable = self._offered()
        if self.overrides:
            level, enable = self._override(_OUT_OVER, level), self._override(_OE_OVER, enable)
        driven = level if enable and not self.settings & _OUTPUT_DISABLE else None
        self._bank.wires.set_pad(self.gpio, driven, self.pull)

    def status(self) -> int:
        """The pad's signals before and after the overrides, as GPIOn_STATUS has them."""
        level, enable = self._offered()
        outputs = level << 8 | self._override(_OUT_OVER, level) << 9
        enables = enable << 12 | self._override(_OE_OVER, enable) << 13
        return (
            outputs
            | enables
            | self._read(self._bank.wires.levels[self.gpio]) << 17
            | self.input << 19
        )

    def _offered(self) -> tuple[int, int]:
        if self.function == SIO:
            return self.latch, int(self.output)
        if self.function == PWM:
            return self.slice.levels[self.gpio & 1], int(not (self.gpio & 1 and self.slice.gated))
        if block := self._bank.pio_outputs.get(self.function):
            return block.levels >> self.gpio & 1, block.enables >> self.gpio & 1
        return 0, 0

    def _override(self, field: int, signal: int) -> int:
        return (signal, 1 - signal, 0, 1)[self.overrides >> field & 3]

    def _read(self, level: Level) -> int:
        return 1 if level and self.settings & _INPUT_ENABLE else 0

    def _sense(self, level: Level) -> None:
        seen = self._read(level)
        if self.overrides:
            seen = self._override(_IN_OVER, seen)
        if self.gpio & 1:
            self.slice.sense(self.gpio, bool(seen) and self.function == PWM)
        if seen != self.input:
            self.input = seen
            self._bank.sensed(self.gpio)
            for listener in self.on_input:
                listener(seen)


class Bank:
    """All pads and PWM slices. `inputs` has a bit for what each pad reads.

    `pio_outputs` is by function number. `on_inputs` is called with the bits that have changed,
    and `on_select` with the GPIO and the function whenever `machine` or `rp2` sets a pad up.
    """

    def __init__(self, cpu: Cpu, wires: Wires) -> None:
        self.wires = wires
        self.inputs = 0
        self.on_select: list[Callable[[int, int], None]] = []
        self.on_inputs: list[Callable[[int], None]] = []
        self.slices = [Slice(cpu.sysclk) for _ in range(8)]
        self.pio_outputs: dict[int, Outputs] = {}
        self.pads = [Pad(self, gpio) for gpio in range(GPIOS)]

    def sensed(self, gpio: int) -> None:
        """A pad reads the other level now."""
        self.inputs ^= 1 << gpio
        for listener in self.on_inputs:
            listener(1 << gpio)

    def each(self, mask: int) -> list[Pad]:
        """The pads whose bits are set in `mask`."""
        pads = []
        mask &= (1 << GPIOS) - 1
        while mask:
            pads.append(self.pads[(mask & -mask).bit_length() - 1])
            mask &= mask - 1
        return pads

    def reset(self) -> None:
        """Every pin lets go."""
        for pad in self.pads:
            pad.reset()
        for each in self.slices:
            each.reset()


class Sio(Peripheral):
    """CPUID, GPIO_IN, and GPIO_OUT and GPIO_OE with their SET, CLR and XOR."""

    def __init__(self, cpu: Cpu, bank: Bank) -> None:
        self._cpu = cpu
        self._bank = bank

    def read(self, offset: int) -> int:
        if offset == 0x00:
            return self._cpu.core
        if offset == 0x04:
            return self._bank.inputs
        if offset == 0x10:
            return sum(pad.latch << pad.gpio for pad in self._bank.pads)
        if offset == 0x20:
            return sum(pad.output << pad.gpio for pad in self._bank.pads)
        if 0x10 < offset < 0x30:
            return 0
        raise NoRegister

    def write(self, offset: int, value: int) -> None:
        if offset in (0x00, 0x04):
            return
        if not 0x10 <= offset < 0x30:
            raise NoRegister
        operation = offset >> 2 & 3
        pads = self._bank.each(value if operation else -1)
        for pad in pads:
            old = pad.latch if offset < 0x20 else pad.output
            new = (value >> pad.gpio & 1, 1, 0, 1 - old)[operation]
            if offset < 0x20:
                pad.latch = new
            else:
                pad.output = bool(new)
        for pad in pads:
            pad.update()


class IoBank(Peripheral):
    """GPIOn_STATUS and GPIOn_CTRL."""

    def __init__(self, bank: Bank) -> None:
        self._bank = bank

    def read(self, offset: int) -> int:
        pad = _pad(self._bank, offset >> 3)
        return pad.function | pad.overrides if offset & 4 else pad.status()

    def write(self, offset: int, value: int) -> None:
        pad = _pad(self._bank, offset >> 3)
        if offset & 4:
            pad.set_control(value, pad.settings)


class PadsBank(Peripheral):
    """Each pad's pulls, input enable and output disable."""

    def __init__(self, bank: Bank) -> None:
        self._bank = bank

    def read(self, offset: int) -> int:
        return _pad(self._bank, offset // 4 - 1).settings

    def write(self, offset: int, value: int) -> None:
        pad = _pad(self._bank, offset // 4 - 1)
        pad.set_control(pad.function | pad.overrides, value & 0xFF)


def _pad(bank: Bank, gpio: int) -> Pad:
    if not 0 <= gpio < GPIOS:
        raise NoRegister
    return bank.pads[gpio]
