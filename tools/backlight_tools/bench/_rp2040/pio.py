"""A PIO block: four state machines, what they share, and the registers."""

from collections.abc import Callable

from .._signals.wires import GPIOS
from .bus import WORD, NoRegister, Peripheral
from .gpio import Bank, Outputs
from .pio_core import ENABLES, FLAGS, INPUTS
from .pio_machine import INSTR, Machine
from .sysclk import SystemClock

WORDS = 32
_CTRL, _FSTAT, _FDEBUG, _FLEVEL = range(0, 0x10, 4)
_TXF, _RXF = range(0x10, 0x20, 4), range(0x20, 0x30, 4)
_IRQ, _IRQ_FORCE, _SYNC_BYPASS, _PADOUT, _PADOE, _CFGINFO = range(0x30, 0x48, 4)
_INSTR_MEM = range(0x48, 0xC8, 4)
_MACHINES = range(0xC8, 0x128, 4)
_MACHINE_BYTES = 24
_INTR, INTE0, _INTF0, INTS0, _INTE1, _INTF1, _INTS1 = range(0x128, 0x144, 4)
_FIFO_INTERRUPTS = 0xFF
_PINS = (1 << GPIOS) - 1


class Block(Peripheral):
    """`on_interrupt` is called when the block's first interrupt line may have gone high."""

    strobes = frozenset(
        (_FDEBUG, _IRQ, _IRQ_FORCE, *_TXF, *_RXF, *_INSTR_MEM, *_MACHINES[INSTR // 4 :: 6])
    )

    def __init__(self, sysclk: SystemClock, bank: Bank, function: int) -> None:
        self._bank = bank
        self.function = function
        self._outputs = bank.pio_outputs[function] = Outputs()
        self.on_interrupt: Callable[[], None] = lambda: None
        self.machines: list[Machine] = []
        self.reset()
        self.machines = [Machine(sysclk, self, index) for index in range(4)]
        bank.on_inputs.append(lambda changed: self._tell(changed << INPUTS))

    def reset(self) -> None:
        """As after power-up."""
        self.memory: tuple[int, ...] = (0,) * WORDS
        self._latches = self._outputs.levels = self._outputs.enables = 0
        self._stored = dict.fromkeys((_SYNC_BYPASS, INTE0, _INTF0, _INTE1, _INTF1), 0)
        for machine in self.machines:
            machine.reset()

    def load(self, address: int, opcodes: list[int]) -> None:
        """Writes instruction memory, under whichever machines are running."""
        self.memory = (*self.memory[:address], *opcodes, *self.memory[address + len(opcodes) :])
        for machine in self.machines:
            machine.reload()

    def clear_flags(self, flags: int) -> None:
        """Clears some of the eight IRQ flags."""
        self.publish((flags & 0xFF) << FLAGS, 0)

    def shared(self) -> int:
        """The pins and flags, laid out as pio_core has them."""
        return self._latches | self._bank.inputs << INPUTS

    def publish(self, mask: int, bits: int, author: Machine | None = None) -> None:
        """Sets output latches or flags, and tells the pads and every machine but `author`."""
        changed = (self._latches ^ bits) & mask
        latches = self._latches = self._latches ^ changed
        self._outputs.levels, self._outputs.enables = latches & _PINS, latches >> ENABLES & _PINS
        self._tell(changed, author)
        for pad in self._bank.each(changed | changed >> ENABLES):
            pad.update()
        if changed >> FLAGS:
            self.on_interrupt()

    def _tell(self, changed: int, author: Machine | None = None) -> None:
        for machine in self.machines:
            if machine.watched & changed and machine is not author:
                machine.reconsider()

    def read(self, offset: int) -> int:
        if offset in _MACHINES:
            index, register = divmod(offset - _MACHINES.start, _MACHINE_BYTES)
            return self.machines[index].read(register)
        if offset in _RXF:
            return self.machines[_RXF.index(offset)].get()
        if offset in _GATHERED:
            part, stride = _GATHERED[offset]
            return sum(part(machine) << stride * n for n, machine in enumerate(self.machines))
        if offset in self._stored:
            return self._stored[offset]
        if offset == _INTR:
            fifos = sum(_fifo_interrupts(machine) << n for n, machine in enumerate(self.machines))
            return (self._latches >> FLAGS & 15) << 8 | fifos
        if offset in (INTS0, _INTS1):
            return self.read(_INTR) & self._stored[offset - 8] | self._stored[offset - 4]
        if offset > _INTS1:
            raise NoRegister
        return {
            _IRQ: self._latches >> FLAGS,
            _PADOUT: self._outputs.levels,
            _PADOE: self._outputs.enables,
            _CFGINFO: WORDS << 16 | 4 << 8 | 4,
        }.get(offset, 0)  # The rest can only be written.

    def write(self, offset: int, value: int) -> None:
        if offset in _TXF:
            self.machines[_TXF.index(offset)].put(value)
        elif offset in _MACHINES:
            index, register = divmod(offset - _MACHINES.start, _MACHINE_BYTES)
            self.machines[index].write(register, value)
        elif offset in _INSTR_MEM:
            self.load(_INSTR_MEM.index(offset), [value & 0xFFFF])
        elif offset == _CTRL:
            self._control(value)
        elif offset == _FDEBUG:
            for index, machine in enumerate(self.machines):
                machine.clear_debug(value >> index)
        elif offset == _IRQ:
            self.clear_flags(value)
        elif offset == _IRQ_FORCE:
            self.publish((value & 0xFF) << FLAGS, -1)
        elif offset in self._stored:
            if offset in (INTE0, _INTE1) and value & _FIFO_INTERRUPTS:
                raise NotImplementedError("interrupts from PIO's FIFOs are not on the bench")
            self._stored[offset] = value & (WORD if offset == _SYNC_BYPASS else 0xFFF)
            self.on_interrupt()
        elif offset > _INTS1:
            raise NoRegister

    def _control(self, value: int) -> None:
        for index, machine in enumerate(self.machines):
            if value >> index & 0x10:
                machine.restart()
            if value >> index & 0x100:
                machine.restart_divider()
            machine.enable(bool(value >> index & 1))


def _fifo_status(machine: Machine) -> int:
    state, setup = machine.state, machine.setup
    rx_full, tx_full = len(state.rx) >= setup.rx_depth, len(state.tx) >= setup.tx_depth
    return rx_full | (not state.rx) << 8 | tx_full << 16 | (not state.tx) << 24


def _fifo_interrupts(machine: Machine) -> int:
    return bool(machine.state.rx) | (len(machine.state.tx) < machine.setup.tx_depth) << 4


# Registers to which each machine gives some bits, and how far apart the machines' bits lie.
_GATHERED: dict[int, tuple[Callable[[Machine], int], int]] = {
    _CTRL: (lambda machine: machine.enabled, 1),
    _FSTAT: (_fifo_status, 1),
    _FDEBUG: (lambda machine: machine.state.debug, 1),
    _FLEVEL: (lambda machine: len(machine.state.tx) | len(machine.state.rx) << 4, 8),
}
