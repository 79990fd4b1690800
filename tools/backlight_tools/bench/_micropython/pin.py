"""machine.Pin, with the rp2 port's arguments and refusals."""

from types import SimpleNamespace
from typing import Any, ClassVar, Self

from .._rp2040 import gpio as functions
from .._rp2040.gpio import SIO, Pad
from .._rp2040.hardware import Hardware
from .._signals.wires import GPIOS
from .binding import KEEP, METHOD_NS, Bound, Irq

_WRITE_NS = 1500
_CPU_NAMES = {f"GPIO{gpio}": gpio for gpio in range(GPIOS)}
_BOARD_NAMES = {f"GP{gpio}": gpio for gpio in range(GPIOS) if gpio not in (23, 24, 29)} | {
    "LED": 25
}
# A Pico W's radio has three pins. Each is wired here to the GPIO that has its job on a Pico: the
# LED, the regulator's mode, and the sensing of VBUS.
_RADIO_GPIOS = (25, 23, 24)
_BOARD_NAMES |= {f"WL_GPIO{n}": GPIOS + n for n in range(len(_RADIO_GPIOS))}
_CPU_NAMES |= {f"EXT_GPIO{n}": GPIOS + n for n in range(len(_RADIO_GPIOS))}
_NOT_REGULAR = "expecting a regular GPIO Pin"
_FUNCTIONS = {1: "SPI", 2: "UART", 3: "I2C", 4: "PWM", 5: "SIO", 6: "PIO0", 7: "PIO1", 9: "USB"}


def find_gpio(pin: object) -> int:
    """The GPIO that a number, a name or a Pin stands for."""
    if (number := _number(pin)) >= GPIOS:
        raise ValueError(_NOT_REGULAR)
    return number


def _number(pin: object) -> int:
    """The radio's pins are numbered after the GPIOs."""
    if isinstance(pin, Pin):
        return pin._number
    if isinstance(pin, str):
        if (gpio := _BOARD_NAMES.get(pin, _CPU_NAMES.get(pin))) is None:
            raise ValueError(f'unknown named pin "{pin}"')
        return gpio
    if type(pin) is int and 0 <= pin < GPIOS:
        return pin
    raise ValueError("invalid pin")


class Pin(Bound):
    """There is one object for each GPIO, and for each pin of a Pico W's radio."""

    IN, OUT, OPEN_DRAIN, ALT = range(4)
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8
    ALT_SPI, ALT_UART, ALT_I2C = functions.SPI, functions.UART, functions.I2C
    ALT_PWM, ALT_SIO, ALT_PIO0, ALT_PIO1 = functions.PWM, SIO, functions.PIO0, functions.PIO1
    ALT_GPCK, ALT_USB = 8, 9

    board: ClassVar[SimpleNamespace]
    cpu: ClassVar[SimpleNamespace]
    _functions: ClassVar[dict[int, str]]
    _number: int
    _pad: Pad
    _irq: Irq
    _open_drain = False
    _heard = False  # Whether core 0, the only one that serves pins, has this pin's interrupt on.
    _edges = 0

    def __new__(cls, id: object, /, *args: Any, **keywords: Any) -> Self:
        number = _number(id)
        if number not in cls._objects:
            pin = cls._objects[number] = super().__new__(cls)
            pin._number = number
            gpio = number if number < GPIOS else _RADIO_GPIOS[number - GPIOS]
            pin._pad, pin._irq = cls._hw.bank.pads[gpio], Irq(cls._hw.cpu, pin)
            pin._pad.on_input.append(pin._on_edge)
        return cls._objects[number]  # type: ignore[no-any-return]

    def __init__(self, id: object, /, *args: Any, **keywords: Any) -> None:
        if args or keywords:
            self.init(*args, **keywords)

    def __repr__(self) -> str:
        pad = self._pad
        mode = "OPEN_DRAIN" if self._open_drain else "OUT" if pad.output else "IN"
        if self._number >= GPIOS:
            return f"Pin(EXT_GPIO{self._number - GPIOS}, mode={mode})"
        text = f"Pin(GPIO{pad.gpio}, mode={mode if pad.function == SIO else 'ALT'}"
        if pad.pull is not None:
            text += f", pull=PULL_{'UP' if pad.pull else 'DOWN'}"
        if pad.function != SIO:
            text += f", alt={self._functions.get(pad.function, pad.function)}"
        return text + ")"

    def init(
        self, mode: int | None = None, pull: int | None = None, *, value: Any = None, alt: int = SIO
    ) -> None:
        self._hw.cpu.spend(METHOD_NS)
        pad = self._pad
        if self._number >= GPIOS and (
            mode not in (None, self.IN, self.OUT) or pull is not None or alt != SIO
        ):
            raise ValueError("an external pin is Pin.IN or Pin.OUT, with no pull and no alt")
        if mode == self.OPEN_DRAIN:
            pad.latch, pad.output = 0, value is not None and not value
        elif mode in (self.IN, self.OUT):
            if value is not None and mode == self.OUT:
                pad.latch = int(bool(value))
            pad.output = mode == self.OUT
        elif mode is not None and alt not in self._functions:
            raise ValueError(f"invalid pin af: {alt}")
        if mode is not None:
            self._open_drain = mode == self.OPEN_DRAIN
            pad.select(SIO if mode in (self.IN, self.OUT, self.OPEN_DRAIN) else alt)
        pad.set_pull(bool((pull or 0) & self.PULL_UP), bool((pull or 0) & self.PULL_DOWN))

    def value(self, *level: object) -> int | None:
        if len(level) > 1:
            raise TypeError("function expected at most 1 arguments")
        self._hw.cpu.spend(_WRITE_NS)
        pad = self._pad
        if not level:
            return pad.input
        if self._open_drain:
            pad.output = not level[0]
        else:
            pad.latch = int(bool(level[0]))
        pad.update()
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    high, low = on, off

    def toggle(self) -> None:
        self.value(self._pad.output if self._open_drain else not self._pad.latch)

    def irq(self, handler: Any = KEEP, trigger: Any = KEEP, hard: Any = KEEP) -> Irq:
        self._hw.cpu.spend(METHOD_NS)
        if self._number >= GPIOS:
            raise ValueError(_NOT_REGULAR)
        if self._irq.update(handler, trigger, hard, self.IRQ_FALLING | self.IRQ_RISING):
            self._edges = 0
            if self._hw.cpu.core == 0:
                self._heard = self._irq.handler is not None
        return self._irq

    def _on_edge(self, level: int) -> None:
        if self._heard and (
            edge := self._irq.events & (self.IRQ_RISING if level else self.IRQ_FALLING)
        ):
            self._edges |= edge
            self._hw.cpu.interrupt(self._serve)

    def _serve(self) -> None:
        edges, self._edges = self._edges, 0
        self._irq.serve(edges)

    @classmethod
    def _soft_reset(cls) -> None:
        for pin in cls._objects.values():
            pin._irq.clear()
            pin._heard = False

    @classmethod
    def _hard_reset(cls) -> None:
        for pin in cls._objects.values():
            pin._open_drain = False


def pin_class(hw: Hardware) -> type[Pin]:
    """The Pin of one bench."""
    blocks = {block.function: f"PIO{index}" for index, block in enumerate(hw.pio)}
    constants = {f"ALT_{name}": function for function, name in blocks.items()}
    pin = Pin.bind(hw, _functions=_FUNCTIONS | blocks, **constants)
    pin.board = SimpleNamespace(**{name: pin(name) for name in _BOARD_NAMES})
    pin.cpu = SimpleNamespace(**{name: pin(name) for name in _CPU_NAMES})
    return pin
