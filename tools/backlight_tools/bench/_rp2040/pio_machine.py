"""A PIO state machine in time: run ahead to its next visible change, and caught up on demand."""

from typing import Protocol

from .._signals.clock import Alarm
from . import pio_core
from .pio_core import FOREVER, RX_UNDER, TX_OVER, Outcome, Setup, State
from .sysclk import CYCLE, SystemClock

CLKDIV, EXECCTRL, SHIFTCTRL, ADDR, INSTR, PINCTRL = range(0, 24, 4)
AT_RESET = {CLKDIV: 0x10000, EXECCTRL: 0x1F000, SHIFTCTRL: 0xC0000, PINCTRL: 0x14000000}
_WRITABLE = {CLKDIV: 0xFFFFFF00, EXECCTRL: 0x7FFFFF9F, SHIFTCTRL: 0xFFFF0000, PINCTRL: 0xFFFFFFFF}
_OUT_STICKY = 1 << 17
_JOIN = 30


class Surroundings(Protocol):
    """What a machine needs of its block."""

    memory: tuple[int, ...]

    def shared(self) -> int:
        """The pins and flags, laid out as pio_core has them."""

    def publish(self, mask: int, bits: int, author: "Machine") -> None:
        """Sets some of them, and tells the other machines."""


class Machine:
    """`watched` is the bits of what is shared that the machine's plan depends on."""

    def __init__(self, sysclk: SystemClock, block: Surroundings, index: int) -> None:
        self._sysclk = sysclk
        self._block = block
        self._index = index
        self._alarm: Alarm | None = None
        self.reset()
        sysclk.on_change.append(self.reconsider)

    def reset(self) -> None:
        """As after power-up."""
        self.enabled = False
        self.watched = self._view = 0  # The view is the watched bits as the plan saw them.
        self._registers = dict(AT_RESET)
        self._state = State()
        self._period = CYCLE
        self._next_tick = self._sysclk.count()
        self._plan: Outcome | None = None
        self._planned_tick = 0  # The last one that the plan covers.
        self._decode()
        self._make_plan()

    @property
    def state(self) -> State:
        """The state now."""
        self._catch_up()
        return self._state

    @property
    def setup(self) -> Setup:
        """The registers, decoded."""
        return self._setup

    @property
    def is_idle(self) -> bool:
        """Whether the machine will stay as it is until something else acts."""
        return self._plan is None or (
            self._plan.cycles == FOREVER and self._plan.state == self.state
        )

    def enable(self, enabled: bool) -> None:
        """Starts the machine, or stops it where it stands. Its divider runs on."""
        if enabled != self.enabled:
            self._catch_up()
            self.enabled = enabled
            self._make_plan()

    def restart(self) -> None:
        """Clears what CTRL.SM_RESTART clears."""
        state = self.state
        kept = {name: getattr(state, name) for name in ("pc", "x", "y", "osr", "tx", "rx", "debug")}
        self._become(State(**kept))

    def restart_divider(self) -> None:
        """Puts the next cycle one whole period away."""
        self._catch_up()
        self._next_tick = self._sysclk.count() + self._period
        self._make_plan()

    def reconsider(self) -> None:
        """The clock or a watched bit has changed."""
        self._catch_up()
        self._make_plan()

    def reload(self) -> None:
        """The instruction memory has changed."""
        self._catch_up()
        self._decode()
        self._make_plan()

    def put(self, word: int) -> None:
        """Writes the TX FIFO."""
        state = self.state
        if len(state.tx) < self._setup.tx_depth:
            self._become(state._replace(tx=(*state.tx, word)))
        elif not state.debug & TX_OVER:
            self._become(state._replace(debug=state.debug | TX_OVER))

    def get(self) -> int:
        """Reads the RX FIFO."""
        state = self.state
        self._become(state._replace(rx=state.rx[1:], debug=state.debug | RX_UNDER * (not state.rx)))
        return state.rx[0] if state.rx else 0

    def clear_debug(self, bits: int) -> None:
        """Clears the machine's flags in FDEBUG, given as machine 0's."""
        state = self.state
        self._become(state._replace(debug=state.debug & ~bits))

    def read(self, register: int) -> int:
        """One of the machine's six registers."""
        if register == ADDR:
            return self.state.pc
        if register == INSTR:
            return self._block.memory[self.state.pc]
        stalled = register == EXECCTRL and self.state.forced
        return self._registers[register] | stalled << 31

    def write(self, register: int, value: int) -> None:
        """Writes one of the machine's six registers."""
        if register == EXECCTRL and value & _OUT_STICKY:
            raise NotImplementedError("PIO's OUT_STICKY is not on the bench")
        self._catch_up()
        if register == INSTR:
            self._state = self._state._replace(awaits_flag=False)
            self._force(value & 0xFFFF)
        elif register != ADDR:
            if register == SHIFTCTRL and (value ^ self._registers[SHIFTCTRL]) >> _JOIN:
                self._state = self._state._replace(tx=(), rx=())
            self._registers[register] = value & _WRITABLE[register]
            self._decode()
        self._make_plan()

    def _decode(self) -> None:
        registers = self._registers
        divider = registers[CLKDIV] >> 8
        self._period = divider if divider >= CYCLE else 65536 * CYCLE
        self._setup = pio_core.decode(
            self._index, self._block.memory, *map(registers.get, (EXECCTRL, SHIFTCTRL, PINCTRL))
        )
        self.watched = 0

    def _become(self, state: State) -> None:
        self._state = state
        self._make_plan()

    def _force(self, opcode: int) -> None:
        shared = self._block.shared()
        outcome = pio_core.force(self._setup, self._state, shared, opcode)
        self._state, self._plan = outcome.state, None
        self.watched |= outcome.used
        if outcome.flipped:
            self._block.publish(outcome.flipped, ~shared, self)

    def _catch_up(self) -> None:
        now = self._sysclk.count()
        if now < self._next_tick:
            return
        plan, period = self._plan, self._period
        ticks = (now - self._next_tick) // period + 1
        self._next_tick += ticks * period
        if plan is None:
            return
        if now < self._planned_tick:
            self._state = pio_core.run(self._setup, self._state, self._view, ticks).state
            return
        self._state, self._plan = plan.state, None
        if plan.flipped:
            self._block.publish(plan.flipped, ~self._view, self)
        if self._plan is None:  # Unless the machine has seen its own change come back already.
            self._make_plan()

    def _make_plan(self) -> None:
        # A forced instruction that has stalled is tried again whatever the divider and the enable.
        if self._state.forced and self._state.latched is not None:
            self._force(self._state.latched)
        if self._alarm:
            self._alarm.action = None
        self._plan = self._alarm = None
        if not self.enabled or self._state.forced:
            return
        shared = self._block.shared()
        while (
            plan := pio_core.run(self._setup, self._state, shared & self.watched)
        ).used & ~self.watched:
            self.watched |= plan.used
        self._plan, self._view = plan, shared & self.watched
        self._planned_tick = self._next_tick + (plan.cycles - 1) * self._period
        if plan.cycles != FOREVER:
            self._alarm = self._sysclk.at(self._planned_tick, self._catch_up)
