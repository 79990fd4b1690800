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

from .pins import CLEAR_ALIAS, FUNCTION_MASK, FUNCTION_PIO0, GPIO0_CTRL, programs_by_machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from rp2 import PIO

    from .viper import ptr32

_PIO0 = const(0x50200000)
_BLOCK_BYTES = const(0x100000)
_MACHINE0 = const(0xC8)
_MACHINE_BYTES = const(0x18)
_SET_ALIAS = const(0x2000)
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
_JOIN_TX_SHIFT = const(30)
_NOT_STALLED = const(0x3FFFFFFF)
WRAP_TOP_SHIFT = const(12)
WRAP_BOTTOM_SHIFT = const(7)

# One pin for `set` and one for side-set. `in` and `wait` look at GPIO 31, which does not exist and
# always reads low, and which tells our machines from any other.
_ONE_SET_PIN = const(1 << 26)
_OUR_PINCTRL = const(1 << 29 | _ONE_SET_PIN | 31 << 15)
_SET_BASE_SHIFT = const(5)
_SIDESET_BASE_SHIFT = const(10)

# A machine's addresses and masks are kept in an array, which machine code reads much sooner than
# it does attributes. These are their places in it.
_BLOCK = const(0)
_MACHINE = const(1)
_QUEUE = const(2)
_BIT = const(3)
_FUNCTION = const(4)
_OWN_PINCTRL = const(5)
_SET_GPIO = const(6)
_SIDE_GPIO = const(7)
_IDLE_SIDE = const(8)

SET_PINS = const(0xE000)
_SET_PINDIRS = const(0xE080)
_SIDE_SHIFT = const(12)


def _memory_of(block: int) -> "PIO":
    from rp2 import PIO  # Not at the top: the constants serve on a port without it too.

    return PIO(block)


def _program(code: "array[int]") -> "list[object]":
    return [code, -1, -1, -1, 0, 0, None, None, None]


def _load_low(block: int, code: "array[int]", floor: int) -> "list[object] | None":
    """Loads a program at `floor` if it can, by filling the places above its end for a moment."""
    memory = _memory_of(block)
    end = floor + len(code)
    one_word = array("H", (0,))
    fillers = []
    program = _program(code)
    try:
        for _ in range(_MEMORY_WORDS - end):
            filler = _program(one_word)
            memory.add_program(filler)
            place: int = filler[1 + block]  # type: ignore[assignment]
            if place < end:
                memory.remove_program(filler)
            else:
                fillers.append(filler)
            if place <= end:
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
    A `divider` is the system clock over the machine's, in 256ths.
    """

    def __init__(
        self,
        code: "array[int]",
        numbers: "Sequence[int]",
        set_gpio: int,
        side_gpio: int,
        side_idle: int,
        execctrl: int,
        shiftctrl: int,
    ) -> None:
        self._code = code
        self._numbers = numbers
        self._execctrl = execctrl
        self._shiftctrl = shiftctrl
        pinctrl = _OUR_PINCTRL | side_gpio << _SIDESET_BASE_SHIFT | set_gpio << _SET_BASE_SHIFT
        idle_side = side_idle << _SIDE_SHIFT
        self._map = array("I", (0, 0, 0, 0, 0, pinctrl, set_gpio, side_gpio, idle_side))
        self._number = -1
        self._offset = 0

    def reserve(self) -> bool:
        """Takes the machine that a soft reset left on our pins, or a free one. False if none."""
        ours = self._map[_SET_GPIO : _SIDE_GPIO + 1]
        free = [number for number in self._numbers if number not in programs_by_machine]
        left = []
        for number in free:
            self._point_at(number)
            pinctrl = self._read(_PINCTRL)
            if self._is_ours() and self._read(_SHIFTCTRL) == self._shiftctrl:
                left.append(number)
            elif pinctrl >> 15 == _OUR_PINCTRL >> 15:
                gpios = (pinctrl >> _SET_BASE_SHIFT & 31, pinctrl >> _SIDESET_BASE_SHIFT & 31)
                if ours[0] in gpios or ours[1] in gpios:
                    self._halt()  # It would fight ours for the pin.
        for number in left + free:
            self._point_at(number)
            if number in left or self._is_unused():
                if self._load(number):
                    return True
                self.stop()
        return False

    def release(self) -> None:
        """Stops the machine and gives it back, and the program's memory with its last user."""
        if self._number < 0:
            return
        self.stop()
        if self._is_unused():
            self._check_code()
        program = self._program
        programs_by_machine.pop(self._number, None)
        is_shared = [each for each in programs_by_machine.values() if each is program]
        is_loaded = program[0] is self._code and program[1 + (self._number >> 2)] != -1
        if is_loaded and not is_shared:
            _memory_of(self._number >> 2).remove_program(program)
        self._number = -1

    def was_left_running(self, divider: int) -> bool:
        """Whether the machine is running on from before a soft reset, set up as we would."""
        found = (self._read(_CLKDIV), self._read(_EXECCTRL))
        return self.is_running() and found == (divider << 8, self._wrap())

    def connect(self, divider: int) -> bool:
        """Gives the pins, idle, to a machine that waits at the code's start. False if none can."""
        self.stop()
        if not (self._number >= 0 and self._is_unused() and self._check_code()):
            self.release()
            if not (self.reserve() and self._check_code()):
                return False
        at = self._map
        machine.mem32[at[_BLOCK] + _SET_ALIAS] = _RESTART * at[_BIT]
        idle = ((at[_SIDE_GPIO], at[_IDLE_SIDE] >> _SIDE_SHIFT), (at[_SET_GPIO], 1))
        for gpio, level in idle:
            self._write(_PINCTRL, _ONE_SET_PIN | gpio << _SET_BASE_SHIFT)
            self._write(_INSTR, SET_PINS | level)
            self._write(_INSTR, _SET_PINDIRS | 1)
        self._write(_PINCTRL, at[_OWN_PINCTRL])
        self._write(_EXECCTRL, self._wrap())
        self._write(_SHIFTCTRL, self._shiftctrl)
        self._write(_INSTR, self._offset | at[_IDLE_SIDE])  # A jump.
        self.set_divider(divider)
        self.flush()
        for gpio, _ in idle:
            Pin(gpio, Pin.ALT, alt=at[_FUNCTION])
        return True

    @micropython.viper  # The output.
    def has_room(self) -> bool:
        """Whether the machine has taken every word that it was given."""
        at = ptr32(self._map)
        return ptr32(at[_BLOCK])[_FSTAT] & _TX_EMPTY * at[_BIT] != 0

    @micropython.viper  # The output.
    def offer(self, words: object, count: int) -> object:
        """Queues the first one or two of some words, if the machine is ours and has room."""
        at = ptr32(self._map)
        if ptr32(at[_MACHINE])[_PINCTRL] == at[_OWN_PINCTRL]:  # noqa: SIM102
            if ptr32(at[_BLOCK])[_FSTAT] & _TX_EMPTY * at[_BIT]:
                pair = ptr32(words)
                queue = ptr32(at[_QUEUE])
                queue[0] = pair[0]
                if count == 2:
                    queue[0] = pair[1]
        return None

    @micropython.viper  # The output.
    def flush(self) -> object:
        """Drops the queued words, which joining the two queues and parting them again does."""
        at = ptr32(self._map)
        registers = ptr32(at[_MACHINE])
        if registers[_PINCTRL] == at[_OWN_PINCTRL]:
            shiftctrl = int(self._shiftctrl)
            join = 1  # Viper takes no constant past 30 bits.
            registers[_SHIFTCTRL] = shiftctrl | join << _JOIN_TX_SHIFT
            registers[_SHIFTCTRL] = shiftctrl
        return None

    @micropython.viper  # The output.
    def run(self, first: int) -> object:
        """Lets a connected machine go, after one instruction out of turn."""
        at = ptr32(self._map)
        ptr32(at[_MACHINE])[_INSTR] = first | at[_IDLE_SIDE]
        ptr32(at[_BLOCK] + _SET_ALIAS)[_CTRL] = at[_BIT]
        return None

    def set_divider(self, divider: int) -> None:
        """Changes the clock of a machine that is ours."""
        if self._is_ours():
            self._write(_CLKDIV, divider << 8)

    @micropython.viper  # The output.
    def is_running(self) -> bool:
        """Whether the machine is still ours, is going, and has both its pins."""
        at = ptr32(self._map)
        if ptr32(at[_MACHINE])[_PINCTRL] == at[_OWN_PINCTRL]:  # noqa: SIM102
            if ptr32(at[_BLOCK])[_CTRL] & at[_BIT]:
                pins = ptr32(GPIO0_CTRL)
                if pins[2 * at[_SET_GPIO]] & int(FUNCTION_MASK) == at[_FUNCTION]:
                    return pins[2 * at[_SIDE_GPIO]] & int(FUNCTION_MASK) == at[_FUNCTION]
        return False

    @micropython.viper  # The output.
    def stop(self) -> object:
        """Stops a machine that is ours, and leaves it looking unused. Take the pins back first."""
        at = ptr32(self._map)
        if ptr32(at[_MACHINE])[_PINCTRL] == at[_OWN_PINCTRL]:
            self._halt()
        return None

    @micropython.viper  # The output.
    def _halt(self) -> object:
        at = ptr32(self._map)
        ptr32(at[_BLOCK] + int(CLEAR_ALIAS))[_CTRL] = at[_BIT]
        ptr32(at[_BLOCK] + _SET_ALIAS)[_CTRL] = _RESTART * at[_BIT]
        registers = ptr32(at[_MACHINE])
        registers[_INSTR] = SET_PINS | 1 | at[_IDLE_SIDE]
        registers[_EXECCTRL] = _UNUSED_EXECCTRL
        registers[_PINCTRL] = 0
        return None

    def _is_ours(self) -> bool:
        return self._read(_PINCTRL) == self._map[_OWN_PINCTRL]

    def _is_unused(self) -> bool:
        enabled = machine.mem32[self._map[_BLOCK]] & self._map[_BIT]
        return not enabled and self._read(_EXECCTRL) & _NOT_STALLED == _UNUSED_EXECCTRL

    def _check_code(self) -> bool:
        """Reads the code back with an unused machine: remove_program() lets anyone load over it."""
        self._write(_PINCTRL, 0)
        for address, wanted in enumerate(self._code):
            self._write(_INSTR, self._offset + address)  # A jump.
            if self._read(_INSTR) != wanted + (0 if wanted >> 13 else self._offset):
                self._program[0] = None  # Its memory is someone else's now.
                return False
        return True

    def _load(self, number: int) -> bool:
        block, floor = number >> 2, 0
        program: list[object] | None
        for other, program in programs_by_machine.items():
            if other >> 2 == block and program[0]:
                if program[0] is self._code:
                    break
                floor = program[1 + block] + len(program[0])  # type: ignore[operator, arg-type]
        else:
            program = _load_low(block, self._code, floor)
        if program is None:
            return False
        self._program = programs_by_machine[number] = program
        self._number = number
        self._offset = program[1 + block]  # type: ignore[assignment]
        return True

    def _point_at(self, number: int) -> None:
        at = self._map
        block = at[_BLOCK] = _PIO0 + _BLOCK_BYTES * (number >> 2)
        at[_MACHINE] = block + _MACHINE0 + _MACHINE_BYTES * (number & 3)
        at[_QUEUE] = block + 4 * (_TXF0 + (number & 3))
        at[_BIT] = 1 << (number & 3)
        at[_FUNCTION] = FUNCTION_PIO0 + (number >> 2)

    def _wrap(self) -> int:
        return self._execctrl + self._offset * (1 << WRAP_TOP_SHIFT | 1 << WRAP_BOTTOM_SHIFT)

    def _read(self, register: int) -> int:
        return machine.mem32[self._map[_MACHINE] + 4 * register]

    def _write(self, register: int, value: int) -> None:
        machine.mem32[self._map[_MACHINE] + 4 * register] = value
