"""Keeps time for one of rp2040py's PIO blocks. The instructions are still rp2040py's own.

rp2040py steps PIO once for each instruction of the core, so a machine runs slow when its clock is
fast and all but stops while the core sleeps. Here alarms step it instead, and a jump to itself that
counts down takes one alarm.
"""

from typing import Any, NamedTuple

from .._rp2040.sysclk import CYCLE

_CYCLE_NS = 8
_FIFOS = range(0x10, 0x30)
_COUNTERS = {0x0040: "x", 0x0080: "y"}


class _Skip(NamedTuple):
    counter: str
    rounds: int
    round_length: int


class PioPacer:
    """Stands between the bus and `block`. Times are in 256ths of a cycle, as the block's are."""

    def __init__(self, clock: Any, block: Any) -> None:
        self._clock = clock
        self._block = block
        self._alarm = clock.create_alarm(self._on_alarm)
        self._skips: dict[Any, _Skip] = {}

    def read_uint32(self, offset: int) -> int:
        """The bus reads a register. Reading a FIFO can end a stall."""
        self.sync()
        value: int = self._block.read_uint32(offset)
        if offset in _FIFOS:
            self._settle()
        return value

    def write_uint32(self, offset: int, value: int) -> None:
        """The bus writes a register."""
        self.write_uint32_atomic(offset, value, 0)

    def write_uint32_atomic(self, offset: int, value: int, alias: int) -> None:
        """The bus writes a register through an alias."""
        self.sync()
        if offset not in _FIFOS:
            self._undo_skips()
        joins = [machine.shift_ctrl >> 30 for machine in self._block.machines]
        self._block.write_uint32_atomic(offset, value, alias)
        self._block.stopped = True  # Or the core would step it too.
        for machine, join in zip(self._block.machines, joins, strict=True):
            if machine.shift_ctrl >> 30 != join:  # The SDK empties FIFOs so, and rp2040py does not.
                machine.tx_fifo.reset()
                machine.rx_fifo.reset()
        self._settle()

    def sync(self) -> None:
        """Tells the block the time. Call it before anything that can end a stall."""
        self._block.cycle_fp = round(self._clock.nanos * CYCLE / _CYCLE_NS)

    def _settle(self) -> None:
        self._block.check_changed_pins()
        self.rearm()

    def rearm(self) -> None:
        """Sets the alarm for the next instruction. Call it after anything that can end a stall."""
        if due := [machine.next_due_fp for machine in self._moving()]:
            self._alarm.schedule(max(min(due) * _CYCLE_NS / CYCLE - self._clock.nanos, 0))
        else:
            self._alarm.cancel()

    def _moving(self) -> list[Any]:
        return [each for each in self._block.machines if each.enabled and not each.waiting]

    def _on_alarm(self) -> None:
        self.sync()
        for machine in self._moving():
            if machine.next_due_fp <= self._block.cycle_fp:
                self._step(machine)
        self._settle()

    def _step(self, machine: Any) -> None:
        self._skips.pop(machine, None)
        address, due = machine.pc, machine.next_due_fp
        opcode = self._block.instructions[address]
        machine.step()
        counter = _COUNTERS.get(opcode & 0xE0E0)
        if counter and machine.pc == address == opcode & 31:
            skip = _Skip(counter, getattr(machine, counter), machine.next_due_fp - due)
            self._skips[machine] = skip
            setattr(machine, counter, 0)
            machine.next_due_fp += skip.rounds * skip.round_length

    def _undo_skips(self) -> None:
        """Gives back the rounds that still lie ahead, as a write may change what they do."""
        for machine, skip in self._skips.items():
            ahead = (machine.next_due_fp - self._block.cycle_fp - 1) // skip.round_length
            if machine.enabled and (rounds := min(ahead, skip.rounds)) > 0:
                setattr(machine, skip.counter, rounds)
                machine.next_due_fp -= rounds * skip.round_length
        self._skips.clear()
