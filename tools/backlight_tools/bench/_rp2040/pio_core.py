"""What a PIO state machine's instructions do, as a pure function of its state.

All that a machine shares with others is one integer, `shared`, with the fields below. run() stops
as soon as the machine changes that, and says which of its bits mattered. So a caller can run ahead
to the next visible change, and needs to think again only if one of those bits changes first.

Left out: the two cycles of the input synchronisers, and OUT_STICKY.
"""

import functools
from typing import NamedTuple

from .bus import WORD

LEVELS, ENABLES, INPUTS, FLAGS = 0, 32, 64, 96  # Where the fields of `shared` start.
FOREVER = 1 << 62
RX_STALL, RX_UNDER, TX_OVER, TX_STALL = 1, 1 << 8, 1 << 16, 1 << 24  # Machine 0's bits of FDEBUG.

_LOOK_AHEAD = 200  # Instructions. A longer stretch with nothing to see is run in parts.
_OUT = 3
_PINS, _X, _Y, _NULL, _PINDIRS, _PC, _ISR, _OSR, _EXEC, _STATUS = range(10)
_SOURCES = (_PINS, _X, _Y, _NULL, _NULL, _STATUS, _ISR, _OSR)
_OUT_TARGETS = (_PINS, _X, _Y, _NULL, _PINDIRS, _PC, _ISR, _EXEC)
_MOV_TARGETS = (_PINS, _X, _Y, _NULL, _EXEC, _PC, _ISR, _OSR)
_SET_TARGETS = (_PINS, _X, _Y, _NULL, _PINDIRS, _NULL, _NULL, _NULL)
_JMP_X_DEC, _JMP_Y_DEC = 0x0040, 0x0080


class State(NamedTuple):
    """All that is a machine's own.

    `latched` is an instruction that comes before the next fetch: one from an EXEC, or, if `forced`,
    one that was written to SMn_INSTR and has stalled.
    """

    pc: int = 0
    x: int = 0
    y: int = 0
    osr: int = 0
    shifted_out: int = 32
    isr: int = 0
    shifted_in: int = 0
    tx: tuple[int, ...] = ()
    rx: tuple[int, ...] = ()
    delay: int = 0
    latched: int | None = None
    forced: bool = False
    awaits_flag: bool = False
    debug: int = 0


class Outcome(NamedTuple):
    """Where a run ended. It changed the bits `flipped` of `shared`, and depended on `used`."""

    state: State
    cycles: int
    flipped: int
    used: int


class Setup:
    """The instruction memory and a machine's registers, decoded. Make one with decode()."""

    def __init__(
        self, index: int, memory: tuple[int, ...], execctrl: int, shiftctrl: int, pinctrl: int
    ) -> None:
        self.index = index
        self.memory = memory
        self.side_optional = execctrl >> 30 & 1
        self.side_field = ENABLES if execctrl >> 29 & 1 else LEVELS
        self.jmp_pin = execctrl >> 24 & 31
        self.out_enable = 1 << (execctrl >> 19 & 31) if execctrl >> 18 & 1 else 0
        self.wrap_top, self.wrap_bottom = execctrl >> 12 & 31, execctrl >> 7 & 31
        self.status_of_rx, self.status_level = execctrl >> 4 & 1, execctrl & 15
        self.tx_depth, self.rx_depth = ((4, 4), (8, 0), (0, 8), (0, 0))[shiftctrl >> 30]
        self.pull_threshold = shiftctrl >> 25 & 31 or 32
        self.push_threshold = shiftctrl >> 20 & 31 or 32
        self.out_right, self.in_right = shiftctrl >> 19 & 1, shiftctrl >> 18 & 1
        self.autopull, self.autopush = shiftctrl >> 17 & 1, shiftctrl >> 16 & 1
        self.side_bits = min(pinctrl >> 29, 5)
        self.set_pins = (pinctrl >> 5 & 31, pinctrl >> 26 & 7)
        self.out_pins = (pinctrl & 31, min(pinctrl >> 20 & 63, 32))
        self.side_pins = (pinctrl >> 10 & 31, self.side_bits - self.side_optional)
        self.in_base = pinctrl >> 15 & 31


decode = functools.lru_cache(maxsize=256)(Setup)


@functools.lru_cache(maxsize=20_000)
def run(setup: Setup, state: State, shared: int, limit: int = FOREVER) -> Outcome:
    """Runs until `shared` changes, or for `limit` cycles.

    Without a limit, `cycles` is FOREVER if the machine stalls or goes round with nothing to show.
    """
    core = _Core(setup, state, shared)
    cycles = 0
    seen: dict[State, int] = {}
    while cycles < limit and core.shared == shared:
        if core.delay:
            cycles += core.idle(limit - cycles)
            continue
        now = core.state()
        if now in seen:
            if limit == FOREVER:
                return Outcome(now, FOREVER, 0, core.used)
            cycles = limit - (limit - cycles) % (cycles - seen[now])
            seen.clear()
        elif limit == FOREVER and len(seen) == _LOOK_AHEAD:
            break
        else:
            seen[now] = cycles
            cycles += core.step(limit - cycles)
    return Outcome(core.state(), cycles, core.shared ^ shared, core.used)


def force(setup: Setup, state: State, shared: int, opcode: int) -> Outcome:
    """Executes an instruction that is written to SMn_INSTR. Its delay is ignored."""
    core = _Core(setup, state._replace(latched=opcode, forced=True), shared)
    core.step(1)
    return Outcome(core.state(), 0, core.shared ^ shared, core.used)


def _rotate_left(value: int, bits: int) -> int:
    return (value << bits | value >> 32 - bits) & WORD


class _Core:
    """A State that can be changed. Each instruction's method returns False if it stalls."""

    def __init__(self, setup: Setup, state: State, shared: int) -> None:
        self._setup = setup
        self.shared = shared
        self.used = 0
        self._jumped = False
        self.pc, self.x, self.y, self.osr, self.shifted_out, self.isr, self.shifted_in = state[:7]
        self.tx, self.rx, self.delay, self.latched, self.forced = state[7:12]
        self.awaits_flag, self.debug = state[12:]

    def state(self) -> State:
        return State(
            *(self.pc, self.x, self.y, self.osr, self.shifted_out, self.isr, self.shifted_in),
            *(self.tx, self.rx, self.delay, self.latched, self.forced),
            *(self.awaits_flag, self.debug),
        )

    def idle(self, limit: int) -> int:
        """Sits out a delay, for `limit` cycles at most. Returns the cycles taken."""
        cycles = min(self.delay, limit)
        self.delay -= cycles
        self._autopull()
        return cycles

    def step(self, limit: int) -> int:
        """Executes one instruction, or up to `limit` cycles of a countdown. Returns the cycles."""
        setup, shared, address = self._setup, self.shared, self.pc
        latched, forced = self.latched, self.forced
        opcode = setup.memory[address] if latched is None else latched
        self.latched, self.forced, self._jumped = None, False, False
        done = _INSTRUCTIONS[opcode >> 13](self, opcode >> 5 & 7, opcode & 31)
        if opcode >> 13 != _OUT:
            self._autopull()
        self._side_set(opcode >> 8 & 31)
        if not done:
            self.latched, self.forced = latched, forced
            return 1
        if self.latched is None and not forced:
            self.delay = opcode >> 8 & 31 >> setup.side_bits
        if latched is None and not self._jumped:
            self.pc = setup.wrap_bottom if address == setup.wrap_top else address + 1 & 31
        elif latched is None and self.pc == address and self.shared == shared:
            return 1 + self._count_down(opcode & 0xE0E0, limit - 1)
        return 1

    def _count_down(self, jump: int, limit: int) -> int:
        """Takes the further rounds of a jump to itself in one go."""
        rounds = limit // (1 + self.delay)
        if jump == _JMP_X_DEC:
            rounds = min(rounds, self.x)
            self.x -= rounds
        elif jump == _JMP_Y_DEC:
            rounds = min(rounds, self.y)
            self.y -= rounds
        else:
            return 0
        return rounds * (1 + self.delay)

    def _jmp(self, condition: int, address: int) -> bool:
        if self._holds(condition):
            self._store(_PC, address)
        return True

    def _holds(self, condition: int) -> bool:
        x, y = self.x, self.y
        if condition == 2:
            self.x = x - 1 & WORD
        elif condition == 4:
            self.y = y - 1 & WORD
        elif condition == 6:
            return self._bit(INPUTS + self._setup.jmp_pin) == 1
        elif condition == 7:
            return self.shifted_out < self._setup.pull_threshold
        return (True, x == 0, x != 0, y == 0, y != 0, x != y)[condition]

    def _wait(self, kind: int, index: int) -> bool:
        polarity, source = kind >> 2, kind & 3
        if source < 2:
            return self._bit(INPUTS + (index + source * self._setup.in_base & 31)) == polarity
        if self._bit(self._flag(index)) != polarity:
            return False
        self._write(1 << self._flag(index), 0)
        return True

    def _in(self, source: int, bits: int) -> bool:
        setup, bits = self._setup, bits or 32
        shifted = min(self.shifted_in + bits, 32)
        pushes = setup.autopush and shifted >= setup.push_threshold
        if pushes and len(self.rx) >= setup.rx_depth:
            self.debug |= RX_STALL
            return False
        data = self._load(_SOURCES[source], bits)
        if setup.in_right:
            self.isr = self.isr >> bits | data << 32 - bits
        else:
            self.isr = (self.isr << bits | data) & WORD
        self.shifted_in = shifted
        return self._push(blocks=True) if pushes else True

    def _out(self, target: int, bits: int) -> bool:
        setup, bits = self._setup, bits or 32
        if setup.autopull and self.shifted_out >= setup.pull_threshold:
            if not self.tx:
                self.debug |= TX_STALL
            self._autopull()
            return False
        if setup.out_right:
            data, self.osr = self.osr & (1 << bits) - 1, self.osr >> bits
        else:
            data, self.osr = self.osr >> 32 - bits, self.osr << bits & WORD
        self.shifted_out = min(self.shifted_out + bits, 32)
        target = _OUT_TARGETS[target]
        if target not in (_PINS, _PINDIRS) or not setup.out_enable or data & setup.out_enable:
            self._store(target, data)
        if target == _ISR:
            self.shifted_in = bits
        self._autopull()
        return True

    def _push_or_pull(self, kind: int, _: int) -> bool:
        setup, conditional, blocks = self._setup, kind & 2, bool(kind & 1)
        if not kind & 4:
            return bool(conditional and self.shifted_in < setup.push_threshold) or self._push(
                blocks
            )
        if (conditional and self.shifted_out < setup.pull_threshold) or (
            setup.autopull and not self.shifted_out
        ):
            return True
        if blocks and not self.tx:
            self.debug |= TX_STALL
            return False
        self._pull()
        return True

    def _push(self, blocks: bool) -> bool:
        if len(self.rx) < self._setup.rx_depth:
            self.rx += (self.isr,)
        else:
            self.debug |= RX_STALL
            if blocks:
                return False
        self._store(_ISR, 0)
        return True

    def _pull(self) -> None:
        self._store(_OSR, self.tx[0] if self.tx else self.x)
        self.tx = self.tx[1:]

    def _autopull(self) -> None:
        if self._setup.autopull and self.tx and self.shifted_out >= self._setup.pull_threshold:
            self._pull()

    def _mov(self, target: int, operand: int) -> bool:
        data = self._load(_SOURCES[operand & 7], 32)
        if operand >> 3 == 1:
            data ^= WORD
        elif operand >> 3 == 2:
            data = int(f"{data:032b}"[::-1], 2)
        self._store(_MOV_TARGETS[target], data)
        return True

    def _irq(self, kind: int, index: int) -> bool:
        flag = self._flag(index)
        if kind & 2:
            self._write(1 << flag, 0)
        elif self.awaits_flag:
            self.awaits_flag = self._bit(flag) == 1
        else:
            self._write(1 << flag, -1)
            self.awaits_flag = bool(kind & 1)
        return not self.awaits_flag

    def _set(self, target: int, data: int) -> bool:
        self._store(_SET_TARGETS[target], data, self._setup.set_pins)
        return True

    def _side_set(self, field: int) -> None:
        setup = self._setup
        if setup.side_bits and (field >> 4 or not setup.side_optional):
            self._drive(setup.side_field, setup.side_pins, field >> 5 - setup.side_bits)

    def _load(self, source: int, bits: int) -> int:
        setup, mask = self._setup, (1 << bits) - 1
        if source == _PINS:
            self.used |= _rotate_left(mask, setup.in_base) << INPUTS
            return _rotate_left(self.shared >> INPUTS & WORD, 32 - setup.in_base) & mask
        if source == _STATUS:
            return mask * (len(self.rx if setup.status_of_rx else self.tx) < setup.status_level)
        return {_X: self.x, _Y: self.y, _NULL: 0, _ISR: self.isr, _OSR: self.osr}[source] & mask

    def _store(self, target: int, data: int, pins: tuple[int, int] | None = None) -> None:
        if target == _X:
            self.x = data
        elif target == _Y:
            self.y = data
        elif target == _PC:
            self.pc, self._jumped = data & 31, True
        elif target == _ISR:
            self.isr, self.shifted_in = data, 0
        elif target == _OSR:
            self.osr, self.shifted_out = data, 0
        elif target == _EXEC:
            self.latched = data & 0xFFFF
        elif target != _NULL:
            self._drive(LEVELS if target == _PINS else ENABLES, pins or self._setup.out_pins, data)

    def _drive(self, field: int, pins: tuple[int, int], data: int) -> None:
        base, count = pins
        self._write(
            _rotate_left((1 << count) - 1, base) << field, _rotate_left(data, base) << field
        )

    def _flag(self, index: int) -> int:
        relative = self._setup.index if index & 16 else 0
        return FLAGS + (index & 4 | index + relative & 3)

    def _bit(self, position: int) -> int:
        self.used |= 1 << position
        return self.shared >> position & 1

    def _write(self, mask: int, bits: int) -> None:
        self.used |= mask
        self.shared = self.shared & ~mask | bits & mask


_INSTRUCTIONS = (
    _Core._jmp,
    _Core._wait,
    _Core._in,
    _Core._out,
    _Core._push_or_pull,
    _Core._mov,
    _Core._irq,
    _Core._set,
)
