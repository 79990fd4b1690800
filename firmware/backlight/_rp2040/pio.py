"""A PIO state machine of an RP2040, set up through its registers.

A soft reset stops the machines that rp2.StateMachine has handed out, and lets any other run on.
So one that is to outlast a reset is never handed out, and MicroPython does not know that it is
taken. That has three consequences. We use only a machine that nobody has set up since power-up,
and leave it looking so when we stop. We check that it is still ours before we touch it. And our
program goes to the bottom of the block's memory, which other programs fill from the top.
"""

from array import array

import machine
import micropython
from machine import Pin
from micropython import const
from rp2 import PIO

from .pins import FUNCTION_PIO0, pin_function

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .viper import ptr32

_PIO0 = const(0x50200000)
_BLOCK_BYTES = const(0x100000)
_MACHINE0 = const(0xC8)
_MACHINE_BYTES = const(0x18)
_SET_ALIAS = const(0x2000)
_CLEAR_ALIAS = const(0x3000)
_MEMORY_WORDS = const(32)

# A block's registers, and then a machine's, in words.
_CTRL = const(0)
_FSTAT = const(1)
_TXF0 = const(4)
_CLKDIV = const(0)
_EXECCTRL = const(1)
_SHIFTCTRL = const(2)
_INSTR = const(4)
_PINCTRL = const(5)

_TX_EMPTY = const(1 << 24)
_RESTART = const(0x110)  # The machine and its clock divider.
_UNUSED_EXECCTRL = const(0x1F000)
_NOT_STALLED = const(0x3FFFFFFF)
WRAP_TOP_SHIFT = const(12)
WRAP_BOTTOM_SHIFT = const(7)

# One pin for `set` and one for side-set. `in` and `wait` look at GPIO 31, which does not exist and
# always reads low, and which tells our machines from any other.
_ONE_SET_PIN = const(1 << 26)
_OUR_PINCTRL = const(1 << 29 | _ONE_SET_PIN | 31 << 15)
_SET_BASE_SHIFT = const(5)
_SIDESET_BASE_SHIFT = const(10)

SET_PINS = const(0xE000)
_SET_PINDIRS = const(0xE080)
_SIDE_SHIFT = const(12)

_taken: "list[int]" = []
_loaded: "dict[tuple[int, int], tuple[list[object], list[int]]]" = {}


def _program(code: "Sequence[int]") -> "list[object]":
    """Instructions in the form that rp2.asm_pio gives them."""
    return [array("H", code), -1, -1, -1, 0, 0, None, None, None]


def _load_low(block: int, code: "Sequence[int]") -> "list[object] | None":
    """Loads a program at the lowest place, by filling the places above it for a moment."""
    memory = PIO(block)
    fillers = []
    program = _program(code)
    try:
        for _ in range(_MEMORY_WORDS - len(code)):
            filler = _program((0,))
            memory.add_program(filler)
            fillers.append(filler)
            if filler[1 + block] <= len(code):  # type: ignore[operator]
                break
        memory.add_program(program)
    except OSError:
        return None
    finally:
        for filler in fillers:
            memory.remove_program(filler)
    return program


class RegisterMachine:
    """Runs `code` with one `set` pin, which idles high, and one side-set pin.

    `numbers` are the machines to try, in order. `execctrl` has the wrap as if the code began at 0.
    """

    def __init__(
        self,
        code: "Sequence[int]",
        numbers: "Sequence[int]",
        set_gpio: int,
        side_gpio: int,
        side_idle: int,
        execctrl: int,
        shiftctrl: int,
    ) -> None:
        self._code = code
        self._numbers = numbers
        self._set_gpio = set_gpio
        self._side_gpio = side_gpio
        self._side_idle = side_idle
        self._execctrl = execctrl
        self._shiftctrl = shiftctrl
        self._pinctrl = _OUR_PINCTRL | side_gpio << _SIDESET_BASE_SHIFT
        self._pinctrl |= set_gpio << _SET_BASE_SHIFT
        self._number = -1
        self._block = self._registers = self._bit = self._offset = 0

    def reserve(self) -> bool:
        """Takes the machine that a soft reset left on our pins, or a free one. False if none."""
        left = []
        for number in self._numbers:
            self._point_at(number)
            pinctrl = self._read(_PINCTRL)
            gpios = (pinctrl >> _SET_BASE_SHIFT & 31, pinctrl >> _SIDESET_BASE_SHIFT & 31)
            if number in _taken or pinctrl >> 15 != _OUR_PINCTRL >> 15:
                continue
            if pinctrl == self._pinctrl:
                left.append(number)
            elif self._set_gpio in gpios or self._side_gpio in gpios:
                self._halt()  # It would fight ours for the pin.
        for number in left + list(self._numbers):
            self._point_at(number)
            if number not in _taken and (number in left or self._is_unused()):
                if self._load(number):
                    return True
                self.stop()
        self._block = 0
        return False

    def release(self) -> None:
        """Stops the machine and gives it back, and the program's memory with its last user."""
        if self._number >= 0:
            self.stop()
            key = (self._number >> 2, id(self._code))
            program, users = _loaded[key]
            users.remove(self._number)
            if not users:
                PIO(key[0]).remove_program(_loaded.pop(key)[0])
            _taken.remove(self._number)
            self._number = -1
            self._block = 0

    def was_left_running(self, divider: int) -> bool:
        """Whether the machine is running on from before a soft reset, set up as we would."""
        found = (self._read(_CLKDIV), self._read(_EXECCTRL), self._read(_SHIFTCTRL))
        return self.is_running() and found == (divider << 8, self._wrap(), self._shiftctrl)

    def connect(self, divider: int) -> bool:
        """Gives the pins, idle, to a machine that waits at the program's start. False if none can.

        `divider` is the system clock over the machine's, in 256ths.
        """
        self.stop()
        if not (self._block and self._is_unused()):
            self.release()
            if not self.reserve():
                return False
        machine.mem32[self._block + _SET_ALIAS] = _RESTART * self._bit
        for gpio, level in ((self._side_gpio, self._side_idle), (self._set_gpio, 1)):
            self._write(_PINCTRL, _ONE_SET_PIN | gpio << _SET_BASE_SHIFT)
            self._write(_INSTR, SET_PINS | level)
            self._write(_INSTR, _SET_PINDIRS | 1)
        self._write(_PINCTRL, self._pinctrl)
        self._write(_EXECCTRL, self._wrap())
        self._write(_SHIFTCTRL, self._shiftctrl)
        self.set_divider(divider)
        self.flush()
        if not self._holds_our_code():
            self.stop()
            return False
        for gpio in (self._set_gpio, self._side_gpio):
            Pin(gpio, Pin.ALT, alt=FUNCTION_PIO0 + (self._number >> 2))
        return True

    @micropython.viper
    def run(self) -> object:
        """Lets a connected machine go."""
        ptr32(int(self._block) + _SET_ALIAS)[_CTRL] = int(self._bit)
        return None

    @micropython.native
    def execute(self, instruction: int) -> None:
        """Has the machine do one instruction out of turn, with the side-set pin idle."""
        self._write(_INSTR, instruction | self._side_idle << _SIDE_SHIFT)

    @micropython.native
    def set_divider(self, divider: int) -> None:
        """Changes the clock of a machine that is ours."""
        if self._is_ours():
            self._write(_CLKDIV, divider << 8)

    @micropython.viper
    def is_running(self) -> bool:
        """Whether the machine is still ours, is going, and has both its pins."""
        if self._is_ours():
            function = int(FUNCTION_PIO0) + (int(self._number) >> 2)
            if ptr32(int(self._block))[_CTRL] & int(self._bit):  # noqa: SIM102
                if int(pin_function(self._set_gpio)) == function:
                    return int(pin_function(self._side_gpio)) == function
        return False

    @micropython.viper
    def has_room(self) -> bool:
        """Whether the machine has taken every word that it was given."""
        return ptr32(int(self._block))[_FSTAT] & _TX_EMPTY * int(self._bit) != 0

    def put(self, word: int) -> None:
        """Queues one word."""
        machine.mem32[self._queue] = word

    @micropython.viper
    def offer(self, first: int, second_low: int, second_high: int) -> bool:
        """Queues two words, if the machine is ours and has room.

        The second is given in halves, which take no heap. A `first` of 0 sends the second twice.
        """
        if ptr32(int(self._registers))[_PINCTRL] == int(self._pinctrl):  # noqa: SIM102
            if ptr32(int(self._block))[_FSTAT] & _TX_EMPTY * int(self._bit):
                queue = ptr32(int(self._queue))
                second = second_high << 16 | second_low
                queue[0] = first if first else second
                queue[0] = second
                return True
        return False

    @micropython.viper
    def flush(self) -> object:
        """Drops the queued words, which joining the two queues and parting them again does."""
        if self._is_ours():
            registers = ptr32(int(self._registers))
            shiftctrl = int(self._shiftctrl)
            join_tx = 1
            registers[_SHIFTCTRL] = shiftctrl | join_tx << 30
            registers[_SHIFTCTRL] = shiftctrl
        return None

    @micropython.native
    def stop(self) -> None:
        """Stops a machine that is ours, and leaves it looking unused. Take the pins back first."""
        if self._is_ours():
            self._halt()

    @micropython.viper
    def _halt(self) -> object:
        ptr32(int(self._block) + _CLEAR_ALIAS)[_CTRL] = int(self._bit)
        ptr32(int(self._block) + _SET_ALIAS)[_CTRL] = _RESTART * int(self._bit)
        self.execute(SET_PINS | 1)
        registers = ptr32(int(self._registers))
        registers[_EXECCTRL] = _UNUSED_EXECCTRL
        registers[_PINCTRL] = 0
        return None

    @micropython.viper
    def _is_ours(self) -> bool:
        if int(self._block):
            return ptr32(int(self._registers))[_PINCTRL] == int(self._pinctrl)
        return False

    def _is_unused(self) -> bool:
        enabled = machine.mem32[self._block] & self._bit
        return not enabled and self._read(_EXECCTRL) & _NOT_STALLED == _UNUSED_EXECCTRL

    def _holds_our_code(self) -> bool:
        """Reads the program back, since PIO.remove_program() lets anyone load over it."""
        for address in range(len(self._code) - 1, -1, -1):
            self.execute(self._offset + address)  # A jump. The last one is to the start.
            wanted = self._code[address]
            if self._read(_INSTR) != wanted + (0 if wanted >> 13 else self._offset):
                return False
        return True

    def _load(self, number: int) -> bool:
        block = number >> 2
        key = (block, id(self._code))
        if key not in _loaded:
            if (program := _load_low(block, self._code)) is None:
                return False
            _loaded[key] = (program, [])
        program, users = _loaded[key]
        users.append(number)
        _taken.append(number)
        self._number = number
        self._offset = program[1 + block]  # type: ignore[assignment]
        return True

    def _point_at(self, number: int) -> None:
        self._block = _PIO0 + _BLOCK_BYTES * (number >> 2)
        self._registers = self._block + _MACHINE0 + _MACHINE_BYTES * (number & 3)
        self._queue = self._block + 4 * (_TXF0 + (number & 3))
        self._bit = 1 << (number & 3)

    def _wrap(self) -> int:
        return self._execctrl + self._offset * (1 << WRAP_TOP_SHIFT | 1 << WRAP_BOTTOM_SHIFT)

    def _read(self, register: int) -> int:
        return machine.mem32[self._registers + 4 * register]

    @micropython.viper
    def _write(self, register: int, value: int) -> object:
        ptr32(int(self._registers) + 4 * register)[0] = value
        return None
