"""What a person at the bench can do to a board: press, turn, break, and wait."""

from collections.abc import Callable
from typing import Any

from ..bench import Device
from ..bench._chips.boost import FAULTS
from ..bench._micropython.devices import Devices
from ..bench._targets.rig import Rig

LONGEST_MS = 3_600_000
_SUPPLY_VOLTS = 3.3
_ADC_GPIOS = range(26, 30)
_PAUSE_MS = 100  # After a press, so that a program can tell it from the next.

Voltages = dict[int, list[tuple[int, float]]]  # By GPIO: each time in ns, and the volts from then.


class Controls:
    """Each public method is a command, whose docstring help() shows.

    `fed` records the voltages, and `traffic` counts the bytes that each attached device has got.
    """

    def __init__(self, rig: Rig) -> None:
        self.fed: Voltages = {}
        self.traffic: dict[str, int] = {}
        self._rig = rig
        self._free_at_ms: dict[int, float] = {}

    def sleep(self, ms: float) -> None:
        """Lets time pass."""
        self._rig.sleep(_number("ms", ms, LONGEST_MS))

    def press(self, pin: int | str, ms: float = 100, level: int = 0) -> None:
        """Presses a button, and lets it go after ms.

        `level` is 0 for a button to ground, and 1 for a button to 3.3 V. It returns at once.
        Presses of one button take turns, 100 ms apart.
        """
        gpio, level, rig = self._free_gpio(pin), _level(level), self._rig
        _number("ms", ms, LONGEST_MS)
        wait = max(self._free_at_ms.get(gpio, 0) - rig.ms, 0)
        if wait:
            rig.after(wait, lambda: rig.wires.drive(gpio, level))
        else:
            rig.wires.drive(gpio, level)
        rig.after(wait + ms, lambda: rig.wires.drive(gpio, None))
        self._free_at_ms[gpio] = rig.ms + wait + ms + _PAUSE_MS

    def hold(self, pin: int | str, level: int = 0) -> None:
        """Holds a button down."""
        self._rig.wires.drive(self._free_gpio(pin), _level(level))

    def release(self, pin: int | str) -> None:
        """Lets a button go."""
        self._rig.wires.drive(self._free_gpio(pin), None)

    def turn(self, pin: int | str, percent: float) -> None:
        """Turns a knob on an ADC pin: 0 is 0 V and 100 is 3.3 V."""
        self.feed(pin, _number("percent", percent, 100) / 100 * _SUPPLY_VOLTS)

    def feed(self, pin: int | str, volts: float) -> None:
        """Puts a voltage on an ADC pin, as a sensor does."""
        gpio, wires = self._free_gpio(pin), self._rig.wires
        if gpio not in _ADC_GPIOS:
            raise ValueError(f"GP{gpio} has no ADC. The ADC pins are GP26 to GP29")
        _number("volts", volts, _SUPPLY_VOLTS)
        before = [(self._rig.record_start_ns, wires.volts(gpio))]
        self.fed.setdefault(gpio, before).append((wires.now(), volts))
        wires.feed(gpio, volts)

    def feed_pwm(self, pin: int | str, hz: float, percent: float) -> None:
        """Drives a pin with PWM, until release()."""
        self._rig.wires.pulse(self._free_gpio(pin), hz, percent)

    def type_in(self, text: str) -> None:
        """Types at the program's standard input."""
        self._rig.type(text)

    def attach_i2c(self, address: int, registers: dict[int, int] | None = None) -> None:
        """Puts a device on every I2C bus, or changes its registers.

        It stores what is written. A register that was neither given nor written reads 0.
        """
        if not isinstance(registers := registers or {}, dict) or not all(
            type(key) is type(byte) is int and 0 <= byte <= 255 for key, byte in registers.items()
        ):
            raise ValueError(f"registers must be bytes by number, as {{0: 23}}, not {registers!r}")
        device = self._buses().i2c(address)
        device.registers.update(registers)
        self._count(f"I2C device {address:#04x}", device)

    def attach_spi(self, cs: int | str | None = None, reply: bytes = b"") -> None:
        """Puts a device on every SPI bus, or adds to its reply.

        With `cs` it listens only while that pin is low. After its reply, it reads as zeros.
        """
        device = self._buses().spi(cs)
        device.reply(reply)
        self._count(
            "SPI device" + ("" if cs is None else f" on GP{self._rig.wires.gpio(cs)}"), device
        )

    def inject(
        self, fault: str | None = None, light: str | None = None, leds: int | None = None
    ) -> None:
        """Breaks an NCS29001's circuit; inject() lists the faults.

        `light` names the light if there are several, and `leds` is how many LEDs to short.
        """
        model = self._model("NCS29001", light)
        if fault is None:
            print("\n".join(f"  {name:20}{meaning}" for name, meaning in FAULTS.items()))
        else:
            model.inject(fault, leds)

    def repair(self, light: str | None = None) -> None:
        """Mends every injected fault."""
        self._model("NCS29001", light).repair()

    def drift(self, share: float, ms: float = 0, light: str | None = None) -> None:
        """Moves the LED string's voltage, as heat does: -0.05 is 5 % lower.

        The change is spread evenly over `ms`.
        """
        self._model("NCS29001", light).drift(share, ms)

    def ambient(self, lux: float, light: str | None = None) -> None:
        """Sets the light that falls on an NCP5009's phototransistor."""
        self._model("NCP5009", light).ambient(lux)

    def soft_reset(self) -> None:
        """Resets MicroPython as mpremote does, which stops a program."""
        self._rig.soft_reset()

    def power_cycle(self) -> None:
        """Takes the power away and gives it back, which restarts a program."""
        self._rig.power_cycle()

    def _buses(self) -> Devices:
        if not self._rig.devices:
            raise ValueError("the emulator has no devices on its buses: leave out --firmware")
        return self._rig.devices

    def _count(self, name: str, device: Device) -> None:
        self.traffic.setdefault(name, 0)
        device.answer = lambda data: self.traffic.update({name: self.traffic[name] + len(data)})

    def _free_gpio(self, pin: int | str) -> int:
        gpio = self._rig.wires.gpio(pin)
        if owner := self._rig.wires.names.get(gpio):
            raise ValueError(f"GP{gpio} is {owner} on this board. Choose a free pin")
        return gpio

    def _model(self, chip: str, light: str | None) -> Any:
        fitting = {name: each for name, each in self._rig.chips.items() if each.chip == chip}
        if not fitting:
            raise ValueError(f"this board has no {chip}")
        if light is not None and light not in fitting:
            raise ValueError(f"light must be one of {', '.join(map(repr, fitting))}, not {light!r}")
        return fitting[light or next(iter(fitting))]


def commands(controls: Controls) -> dict[str, Callable[..., object]]:
    """The commands by name."""
    return {name: getattr(controls, name) for name in vars(Controls) if not name.startswith("_")}


def _number(name: str, value: object, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise TypeError(f"{name} must be a number, 0 to {most}, not {value!r}")
    if not 0 <= value <= most:
        raise ValueError(f"{name} must be 0 to {most}, not {value!r}")
    return value


def _level(level: object) -> int:
    if level not in (0, 1):
        raise ValueError(f"level must be 0 or 1, not {level!r}")
    return int(level == 1)
