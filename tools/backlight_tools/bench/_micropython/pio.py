"""rp2.PIO and rp2.StateMachine: MicroPython's and the SDK's bookkeeping over the PIO blocks."""

import errno
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self

from .._rp2040 import pio_machine as registers
from .._rp2040.bus import WORD
from .._rp2040.hardware import Hardware
from .._rp2040.pio import INTE0, INTS0, WORDS, Block
from .._rp2040.pio_core import ENABLES, LEVELS
from .._rp2040.pio_machine import Machine
from .._signals.clock import MS, US
from . import pioasm
from .binding import KEEP, METHOD_NS, Bound, Irq, integer
from .pin import find_gpio

_CALL_NS = 3 * US
_PATIENCE_NS = 10_000 * MS  # How long put() and get() wait for a machine that stands still.
_FIRST_FLAG = 8  # Machine 0's bit among a block's interrupts.

Program = list[Any]


def _fields(program: object) -> Program:
    if not isinstance(program, list | tuple):
        raise TypeError(f"object '{type(program).__name__}' isn't a tuple or list")
    if len(program) != pioasm.FIELDS:
        raise ValueError(f"requested length {pioasm.FIELDS} but object has length {len(program)}")
    return program  # type: ignore[return-value]


def _opcodes(program: Program) -> list[int]:
    return memoryview(program[pioasm.OPCODES]).cast("B").cast("H").tolist()


class Keeper:
    """What MicroPython knows of a block: the words in use, the claimed machines, the handlers."""

    def __init__(self, hw: Hardware, index: int) -> None:
        self.block: Block = hw.pio[index]
        self.claimed: set[Machine] = set()
        self.irqs: dict[int, Irq] = {}  # By the machine's index, and -1 for the block's own.
        self.used = 0
        self._cpu = hw.cpu
        self._offset_field = pioasm.OFFSETS + index
        self.block.on_interrupt = self._on_interrupt
        hw.on_soft_reset.append(self._soft_reset)

    def add(self, program: Program) -> None:
        """Loads a program as high as it fits, even if it is loaded already."""
        opcodes = _opcodes(program)
        words = (1 << len(opcodes)) - 1
        free = (at for at in range(WORDS - len(opcodes), -1, -1) if not self.used & words << at)
        if (offset := next(free, None)) is None:
            raise OSError(errno.ENOMEM, "ENOMEM")
        self.block.load(offset, [each if each >> 13 else each + offset for each in opcodes])
        self.used |= words << offset
        program[self._offset_field] = offset

    def offset(self, program: Program) -> int:
        """Where a program says that it is, after loading it if it says nowhere."""
        if program[self._offset_field] < 0:
            self.add(program)
        return integer(program[self._offset_field])

    def remove(self, program: Program) -> None:
        """Marks a program's words as free. They are not erased."""
        if (offset := program[self._offset_field]) < 0:
            raise ValueError("prog not in instruction memory")
        self.used &= ~((1 << len(_opcodes(program))) - 1 << offset)
        program[self._offset_field] = -1

    def _on_interrupt(self) -> None:
        if self.irqs and self.block.read(INTS0):
            self._cpu.interrupt(self._serve)

    def _serve(self) -> None:
        pending = self.block.read(INTS0)
        self.block.clear_flags(pending >> _FIRST_FLAG)
        for index, irq in sorted(self.irqs.items()):
            irq.serve(pending if index < 0 else pending >> _FIRST_FLAG + index & 1)

    def _soft_reset(self) -> None:
        for machine in self.claimed:
            machine.enable(False)
        self.claimed.clear()
        self.irqs.clear()
        self.used = 0


class StateMachine(Bound):
    """There is one object for each machine. Asking for it claims the machine."""

    _keepers: ClassVar[list[Keeper]]
    _id: int
    _keeper: Keeper
    _machine: Machine
    _start = 0

    def __new__(cls, id: int, /, *args: Any, **keywords: Any) -> Self:
        if not 0 <= integer(id) < 4 * len(cls._keepers):
            raise ValueError("invalid StateMachine")
        if id in cls._hw.claimed_machines:
            raise ValueError("StateMachine claimed by external resource")
        self: Self = cls._objects.setdefault(id, super().__new__(cls))
        self._id, self._keeper = id, cls._keepers[id >> 2]
        self._machine = self._keeper.block.machines[id & 3]
        self._keeper.claimed.add(self._machine)
        return self

    def __init__(self, id: int, /, *args: Any, **keywords: Any) -> None:
        if args or keywords:
            self.init(*args, **keywords)

    def __repr__(self) -> str:
        return f"StateMachine({self._id})"

    def init(
        self,
        prog: Program,
        freq: int = -1,
        *,
        in_base: object = None,
        out_base: object = None,
        set_base: object = None,
        jmp_pin: object = None,
        sideset_base: object = None,
        in_shiftdir: int | None = None,
        out_shiftdir: int | None = None,
        push_thresh: int | None = None,
        pull_thresh: int | None = None,
    ) -> None:
        self._hw.cpu.spend(30 * US)
        program, freq, machine = _fields(prog), integer(freq), self._machine
        self._start = offset = self._keeper.offset(program)
        divider = self._divider(freq)
        self._clear()

        execctrl = program[pioasm.EXECCTRL] + (offset << 12) + (offset << 7)
        if jmp_pin is not None:
            execctrl = execctrl & ~(31 << 24) | find_gpio(jmp_pin) << 24
        shiftctrl = program[pioasm.SHIFTCTRL]
        for value, mask, shift in (
            (in_shiftdir, 1, 18),
            (out_shiftdir, 1, 19),
            (push_thresh, 31, 20),
            (pull_thresh, 31, 25),
        ):
            if value is not None:  # As on the board, a threshold of 32 spills into the next field.
                shiftctrl = shiftctrl & ~(mask << shift) | integer(value) << shift
        pinctrl = 0 if in_base is None else find_gpio(in_base) << 15
        groups = []
        for base, field, base_shift, count_shift in (
            (out_base, pioasm.OUT_PINS, 0, 20),
            (set_base, pioasm.SET_PINS, 5, 26),
            (sideset_base, pioasm.SIDESET_PINS, 10, 29),
        ):
            if base is not None:
                modes = pioasm.pin_modes(program[field])
                optional = field == pioasm.SIDESET_PINS and bool(execctrl & pioasm.SIDE_OPTIONAL)
                pinctrl |= find_gpio(base) << base_shift | len(modes) + optional << count_shift
                groups.append((find_gpio(base), modes))

        machine.write(registers.CLKDIV, divider << 8 & WORD)
        machine.write(registers.EXECCTRL, execctrl & WORD)
        machine.write(registers.SHIFTCTRL, shiftctrl & WORD)
        machine.write(registers.PINCTRL, pinctrl & WORD)
        for first, modes in groups:
            self._take_pins(first, modes)

    def _divider(self, freq: int) -> int:
        if freq <= 0:
            return 256 if freq else 0
        divider = self._hw.cpu.hz * 256 // freq
        if not 256 <= divider <= 65536 * 256:
            raise ValueError("freq out of range")
        return divider

    def _clear(self) -> None:
        machine = self._machine
        machine.enable(False)
        for register, value in (registers.AT_RESET | {registers.PINCTRL: 0}).items():
            machine.write(register, value)
        machine.write(registers.SHIFTCTRL, 1 << 31)  # Changing the join empties the FIFOs.
        machine.write(registers.SHIFTCTRL, registers.AT_RESET[registers.SHIFTCTRL])
        machine.clear_debug(WORD)
        machine.restart()
        machine.restart_divider()
        machine.write(registers.INSTR, self._start)

    def _take_pins(self, first: int, modes: Sequence[int]) -> None:
        block = self._keeper.block
        for index, mode in enumerate(modes):
            gpio = first + index & 31
            block.publish(1 << LEVELS + gpio, -(mode & 1))
            block.publish(1 << ENABLES + gpio, -(mode >> 1 & 1))
            for pad in self._hw.bank.each(1 << gpio):
                pad.select(block.function)

    def active(self, *value: object) -> bool:
        self._hw.cpu.spend(_CALL_NS)
        if value:
            self._machine.enable(bool(value[0]))
        return self._machine.enabled

    def restart(self) -> None:
        self._hw.cpu.spend(_CALL_NS)
        self._machine.restart()
        self._machine.write(registers.INSTR, self._start)

    def exec(self, instruction: int | str, /) -> None:
        self._hw.cpu.spend(_CALL_NS)
        if not isinstance(instruction, int):
            setup = self._machine.setup
            instruction = pioasm.asm_pio_encode(
                instruction, setup.side_bits, bool(setup.side_optional)
            )
        self._machine.write(registers.INSTR, instruction)

    def put(self, value: Any, shift: int = 0, /) -> None:
        self._hw.cpu.spend(_CALL_NS)
        machine = self._machine
        words = (
            [integer(value)] if isinstance(value, int | float) else _buffer(value, "BHI").tolist()
        )
        for word in words:
            self._wait("put", lambda: len(machine.state.tx) < machine.setup.tx_depth)
            machine.put(word << shift & WORD)

    def get(self, buffer: Any = None, shift: int = 0, /) -> Any:
        self._hw.cpu.spend(_CALL_NS)
        if buffer is None:
            return self._take() >> shift
        view = _buffer(buffer, "BHIbhi")
        view = view.cast("B").cast(view.format.upper())  # type: ignore[call-overload]
        for index in range(len(view)):
            view[index] = self._take() >> shift & (1 << 8 * view.itemsize) - 1
        return buffer

    def _take(self) -> int:
        self._wait("get", lambda: bool(self._machine.state.rx))
        return self._machine.get()

    def _wait(self, name: str, ready: Callable[[], bool]) -> None:
        idle_ns = 0
        while not ready():
            pause = min(US + idle_ns // 8, 10 * MS)
            self._hw.cpu.sleep(pause)
            idle_ns = idle_ns + pause if self._machine.is_idle else min(idle_ns + pause, 80 * US)
            if idle_ns > _PATIENCE_NS:
                raise RuntimeError(
                    f"{name}() would block for ever: the state machine is not moving"
                )

    def tx_fifo(self) -> int:
        self._hw.cpu.spend(_CALL_NS)
        return len(self._machine.state.tx)

    def rx_fifo(self) -> int:
        self._hw.cpu.spend(_CALL_NS)
        return len(self._machine.state.rx)

    def irq(self, handler: Any = KEEP, trigger: Any = KEEP, hard: Any = KEEP) -> Irq:
        self._hw.cpu.spend(METHOD_NS)
        irq = self._keeper.irqs.setdefault(self._id & 3, Irq(self._hw.cpu, self))
        if irq.update(handler, trigger, hard, 1):
            block, bit = self._keeper.block, 1 << _FIRST_FLAG + (self._id & 3)
            block.write(INTE0, block.read(INTE0) & ~bit | (bit if irq.handler else 0))
        return irq


def _buffer(data: Any, formats: str) -> memoryview:
    view = memoryview(data)
    if view.format not in formats:
        raise ValueError("unsupported buffer type")
    return view


class PIO(Bound):
    """There is one object for each block."""

    IN_LOW, IN_HIGH, OUT_LOW, OUT_HIGH = range(4)
    SHIFT_LEFT, SHIFT_RIGHT = range(2)
    JOIN_NONE, JOIN_TX, JOIN_RX = range(3)
    IRQ_SM0, IRQ_SM1, IRQ_SM2, IRQ_SM3 = 0x100, 0x200, 0x400, 0x800

    _keepers: ClassVar[list[Keeper]]
    _machine_class: ClassVar[type[StateMachine]]

    def __new__(cls, id: int, /) -> Self:
        if not 0 <= integer(id) < len(cls._keepers):
            raise ValueError("invalid PIO")
        return cls._objects.setdefault(id, super().__new__(cls))  # type: ignore[no-any-return]

    def __init__(self, id: int, /) -> None:
        self._id, self._keeper = id, self._keepers[id]

    def __repr__(self) -> str:
        return f"PIO({self._id})"

    def add_program(self, program: Program, /) -> None:
        self._hw.cpu.spend(METHOD_NS)
        self._keeper.add(_fields(program))

    def remove_program(self, *program: Program) -> None:
        self._hw.cpu.spend(METHOD_NS)
        if program:
            self._keeper.remove(_fields(*program))
        else:
            self._keeper.used = 0

    def state_machine(self, id: int, /, *args: Any, **keywords: Any) -> StateMachine:
        if not 0 <= integer(id) < 4:
            raise ValueError("invalid StateMachine")
        return self._machine_class(4 * self._id + id, *args, **keywords)

    def irq(self, handler: Any = KEEP, trigger: Any = KEEP, hard: Any = KEEP) -> Irq:
        self._hw.cpu.spend(METHOD_NS)
        irq = self._keeper.irqs.setdefault(-1, Irq(self._hw.cpu, self))
        if irq.update(handler, trigger, hard, 15 << _FIRST_FLAG) and irq.handler:
            self._keeper.block.write(INTE0, irq.events)
        return irq


def classes(hw: Hardware) -> dict[str, type]:
    """The PIO and StateMachine of one bench."""
    keepers = [Keeper(hw, index) for index in range(len(hw.pio))]
    machine = StateMachine.bind(hw, _keepers=keepers)
    return {"StateMachine": machine, "PIO": PIO.bind(hw, _keepers=keepers, _machine_class=machine)}
