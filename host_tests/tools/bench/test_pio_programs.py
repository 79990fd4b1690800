"""Random PIO programs: running ahead shows nothing, and the instructions agree with rp2040py's."""

import random

import pytest

from backlight_tools.bench import Bench
from backlight_tools.bench._rp2040 import pio_core
from backlight_tools.bench._rp2040.pio_core import FLAGS, INPUTS, State

BASE = 0x50200000
LENGTH = 8
PINCTRL = 3 << 26 | 2 << 20 | 2 << 15 | 4 << 10 | 2 << 5 | 3  # All overlap, on GP2 to GP4.


def any_opcode(rng, address):
    countdown = rng.choice((0x40, 0x80)) | address
    jump = rng.randrange(8) << 5 | rng.randrange(LENGTH)
    small_set = 0xE000 | rng.choice((0, 0, 1, 2, 4)) << 5 | rng.randrange(32)
    other = rng.randrange(1, 7) << 13 | rng.randrange(256)
    return (
        rng.choice((countdown, jump, small_set, small_set, other, other))
        | rng.choice((0, rng.randrange(32))) << 8
    )


class CycleByCycle:
    """One machine on a 125 MHz clock with a divider of 1, with nothing run ahead."""

    def __init__(self, memory, *registers):
        self.memory, self.registers = memory, registers
        self.state, self.latches, self.enabled, self.changes = State(), 0, True, []

    def tick(self, ns):
        if self.enabled:
            setup = pio_core.decode(0, tuple(self.memory), *self.registers)
            outcome = pio_core.run(setup, self.state, self.latches | self.pins << INPUTS, 1)
            before, self.state, self.latches = (
                self.pins,
                outcome.state,
                self.latches ^ outcome.flipped,
            )
            changed = [gpio for gpio in range(2, 5) if (before ^ self.pins) >> gpio & 1]
            self.changes += [(ns, gpio, self.pins >> gpio & 1) for gpio in changed]

    @property
    def pins(self):
        return self.latches & self.latches >> 32 & 0b11100


@pytest.mark.parametrize("seed", range(60))
def test_running_ahead_cannot_be_told_from_taking_each_cycle(seed):
    rng = random.Random(seed)
    memory = [any_opcode(rng, address) for address in range(LENGTH)] + [0] * (32 - LENGTH)
    execctrl = rng.randrange(2) << 30 | 3 << 24 | LENGTH - 1 << 12 | rng.randrange(32)
    registers = (execctrl, rng.getrandbits(14) << 16, PINCTRL | 1 + (execctrl >> 30) << 29)
    bench, plain = Bench(), CycleByCycle(memory, *registers)
    bus, block = bench._hw.bus, bench._hw.pio[0]
    block.load(0, memory)
    for offset, value in zip((0xCC, 0xD0, 0xDC), registers, strict=True):
        bus.write(BASE + offset, value)
    for gpio in range(2, 5):
        bus.write(0x40014004 + 8 * gpio, 6)
    bus.write(BASE, 1)
    bench.forget()
    ns = bench.wires.now()
    for _ in range(40):
        cycles = rng.randrange(1, 60)
        bench.compute(cycles * 8e-6)
        for _ in range(cycles):
            plain.tick(ns := ns + 8)
        action, address = rng.randrange(6), rng.randrange(LENGTH)
        if action == 0 and len(plain.state.tx) < 4:
            bus.write(BASE + 0x10, word := rng.randrange(40))
            plain.state = plain.state._replace(tx=(*plain.state.tx, word))
        elif action == 1:
            memory[address] = any_opcode(rng, address)
            bus.write(BASE + 0x48 + 4 * address, memory[address])
        elif action == 2:
            plain.enabled = rng.random() < 0.7
            bus.write(BASE, plain.enabled)
        elif action == 3:
            bus.write(BASE + 0x30, 0xFF)
            plain.latches &= (1 << FLAGS) - 1
        elif action == 4:
            assert block.machines[0].state == plain.state
    assert block.machines[0].state == plain.state and bench.wires.edges == plain.changes


def agreed_opcode(rng):
    """One that cannot stall or use EXEC, where rp2040py's timing is known to be its own."""
    bits, source = rng.randrange(32), rng.choice((1, 2, 3, 6, 7))
    return rng.randrange(32) << 8 | rng.choice(
        (
            rng.choice((0, 1, 2, 3, 4, 5, 7)) << 5 | rng.randrange(32),
            0x4000 | source << 5 | bits,
            0x6000 | rng.randrange(7) << 5 | (bits or 1),
            0x8000 | rng.randrange(2) << 7,
            0xA000
            | rng.choice((0, 1, 2, 5, 6, 7)) << 5
            | rng.randrange(3) << 3
            | rng.choice((source, 5)),
            0xC000 | rng.randrange(2) << 6 | rng.choice((0, 16)) | rng.randrange(8),
            0xE000 | rng.choice((0, 1, 2, 4)) << 5 | bits,
        )
    )


@pytest.mark.parametrize("seed", range(40))
def test_instructions_do_what_rp2040pys_do(seed):
    pytest.importorskip("rp2040py")
    from rp2040py.rp2040 import RP2040

    rng = random.Random(seed)
    memory = tuple(agreed_opcode(rng) for _ in range(32))
    execctrl = rng.randrange(4) << 29 | rng.getrandbits(10) << 7 | rng.randrange(32)
    registers = (execctrl, rng.getrandbits(12) << 18, PINCTRL | rng.choice((0, 2, 3)) << 29)
    words = tuple(rng.getrandbits(32) for _ in range(4))
    block = RP2040().pio[0]
    block.instructions[:] = memory
    theirs = block.machines[1]
    theirs.exec_ctrl, theirs.shift_ctrl, theirs.pin_ctrl = registers
    theirs.restart()
    for word in words:
        theirs.write_fifo(word)
    setup, ours, shared = pio_core.decode(1, memory, *registers), State(tx=words), 0
    for _ in range(150):
        began = theirs.cycles
        theirs.step()
        ours, _, flipped, _ = pio_core.run(setup, ours, shared, 1)
        shared ^= flipped
        assert (1 + ours.delay, *ours[:7], len(ours.tx), len(ours.rx)) == (
            *(theirs.cycles - began, theirs.pc, theirs.x, theirs.y),
            *(theirs.output_shift_reg & 0xFFFFFFFF, theirs.output_shift_count),
            *(theirs.input_shift_reg & 0xFFFFFFFF, theirs.input_shift_count),
            *(theirs.tx_fifo.item_count, theirs.rx_fifo.item_count),
        )
        assert shared == block.pin_values | block.pin_directions << 32 | block.irq << FLAGS
        ours = ours._replace(delay=0)
