"""rp2.StateMachine and rp2.PIO. Each instruction is run by rp2040-pio-emulator."""

import errno
import functools
from collections import deque
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from .._rp2040.gpio import PIO0
from .._signals.clock import US, Alarm
from .pin import find_gpio
from .pioasm import Program

if TYPE_CHECKING:
    from .._rp2040.hardware import Hardware

_FIFO_DEPTH = 4
_MEMORY = 32


class _State(NamedTuple):
    pc: int = 0
    pins: int = 0
    x: int = 0
    y: int = 0
    osr: tuple[int, int] = (0, 32)
    isr: tuple[int, int] = (0, 0)
    tx: tuple[int, ...] = ()
    rx: tuple[int, ...] = ()


@functools.lru_cache(maxsize=20_000)
def _step(program: Program, bases: tuple[int, int, int], now: _State) -> tuple[_State, int]:
    """The next state, and the cycles until the instruction after it."""
    from pioemu import ShiftRegister, State, emulate

    opcode = program.opcodes[now.pc]
    before = State(
        program_counter=now.pc,
        pin_values=now.pins,
        x_register=now.x,
        y_register=now.y,
        output_shift_register=ShiftRegister(*now.osr),
        input_shift_register=ShiftRegister(*now.isr),
        transmit_fifo=deque(now.tx),
        receive_fifo=deque(now.rx),
    )
    if opcode & 0xE0E0 == 0x00E0 and now.osr[1] >= program.pull_thresh:
        # For `jmp !osre` the emulator takes "empty" to be 32 bits, whatever the threshold.
        before = replace(before, output_shift_register=ShiftRegister(now.osr[0], 32))
    steps = emulate(
        program.opcodes,
        stop_when=lambda *_: False,
        initial_state=before,
        auto_pull=program.autopull,
        auto_push=program.autopush,
        pull_threshold=program.pull_thresh,
        push_threshold=program.push_thresh,
        shift_isr_right=bool(program.in_shiftdir),
        shift_osr_right=bool(program.out_shiftdir),
        out_base=bases[0],
        out_count=len(program.out_init),
        set_base=bases[1],
        set_count=len(program.set_init),
        side_set_base=bases[2],
        side_set_count=len(program.sideset_init),
        wrap_target=program.wrap_target,
        wrap_top=program.wrap or 0,
    )
    _, after = next(steps)
    osr, isr = after.output_shift_register, after.input_shift_register
    state = _State(
        after.program_counter,
        after.pin_values,
        after.x_register,
        after.y_register,
        (osr.contents, osr.counter),
        (isr.contents, isr.counter),
        tuple(after.transmit_fifo),
        tuple(after.receive_fifo),
    )
    # A jump to itself that counts x or y down is taken to its last round in one go.
    counter = {0x0040: "x", 0x0080: "y"}.get(opcode & 0xE0E0)
    if counter and state.pc == now.pc:
        rounds = getattr(now, counter)
        return state._replace(**{counter: 0}), after.clock * rounds  # type: ignore[arg-type]
    return state, after.clock


class StateMachine:
    """There is one object for each of the eight machines."""

    _hw: ClassVar["Hardware"]
    _id: int
    _program: Program | None = None
    _alarm: Alarm | None = None
    _running = False
    _state = _State()

    def __new__(cls, id: int, /, *args: Any, **keywords: Any) -> "StateMachine":
        if not 0 <= id < 8:
            raise ValueError("invalid StateMachine")
        if id in cls._hw.claimed_machines:
            raise ValueError("StateMachine claimed by external resource")
        if id not in cls._hw.machines:
            cls._hw.machines[id] = super().__new__(cls)
            cls._hw.machines[id]._id = id
        return cls._hw.machines[id]

    def __init__(self, id: int, /, *args: Any, **keywords: Any) -> None:
        if args or keywords:
            self.init(*args, **keywords)

    def init(
        self,
        program: Program,
        freq: int = -1,
        *,
        out_base: object = None,
        set_base: object = None,
        sideset_base: object = None,
    ) -> None:
        hw, block = self._hw, self._id >> 2
        hw.cpu.spend(30 * US)
        hw.PIO(block).add_program(program)
        divider = 256 if freq < 0 else hw.cpu.hz * 256 // max(freq, 1)
        if not 256 <= divider <= 65536 * 256:
            raise ValueError("freq out of range")
        self._halt()
        self._program, self._cycle_ns = program, divider / 256 * 1e9 / hw.cpu.hz
        given = (out_base, set_base, sideset_base)
        # Without a base, a group is sent to bits that are no GPIO.
        out, set_, side = (31 if base is None else find_gpio(base) for base in given)
        self._bases = (out, set_, side)
        inits = (program.out_init, program.set_init, program.sideset_init)
        outputs = {
            first + offset: mode & 1
            for first, modes in zip(self._bases, inits, strict=True)
            for offset, mode in enumerate(modes)
            if first < 30 and mode >> 1
        }
        self._outputs = list(outputs)
        self._state = _State(pins=sum(level << gpio for gpio, level in outputs.items()))
        hw.bank.pio_levels[block].update(outputs)
        for gpio in outputs:
            hw.bank.pads[gpio].select(PIO0 + block)

    def active(self, *value: object) -> bool:
        self._hw.cpu.spend(3 * US)
        if value and not value[0]:
            self._halt()
        elif value:
            self._running = True
            self._wake()
        return self._running

    def put(self, value: int, shift: int = 0) -> None:
        self._hw.cpu.spend(3 * US)
        while len(self._state.tx) >= _FIFO_DEPTH:
            self._wait("put")
        self._state = self._state._replace(tx=(*self._state.tx, value << shift & 0xFFFFFFFF))
        self._wake()

    def get(self) -> int:
        while not self._state.rx:
            self._wait("get")
        value, *rest = self._state.rx
        self._state = self._state._replace(rx=tuple(rest))
        self._wake()
        return value

    def tx_fifo(self) -> int:
        self._hw.cpu.spend(3 * US)
        return len(self._state.tx)

    def rx_fifo(self) -> int:
        self._hw.cpu.spend(3 * US)
        return len(self._state.rx)

    def _wait(self, name: str) -> None:
        if not self._alarm:
            raise RuntimeError(f"{name}() would block for ever: the state machine is not moving")
        self._hw.cpu.sleep(10 * US)

    def _halt(self) -> None:
        if self._alarm:
            self._alarm.action = None
        self._alarm, self._running = None, False

    def _wake(self) -> None:
        if self._running and self._program and not self._alarm:
            self._due = self._hw.cpu.clock.now + self._cycle_ns
            self._alarm = self._hw.cpu.clock.at(round(self._due), self._run)

    def _run(self) -> None:
        assert self._program
        before = self._state
        self._state, cycles = _step(self._program, self._bases, before)
        self._due += cycles * self._cycle_ns
        stalled = self._state == before
        self._alarm = None if stalled else self._hw.cpu.clock.at(round(self._due), self._run)
        if self._state.pins != before.pins:
            for gpio in self._outputs:
                self._hw.bank.pio_levels[self._id >> 2][gpio] = self._state.pins >> gpio & 1
                self._hw.bank.pads[gpio].update()


class PIO:
    """A block's program memory."""

    IN_LOW, IN_HIGH, OUT_LOW, OUT_HIGH = range(4)
    SHIFT_LEFT, SHIFT_RIGHT = range(2)
    _hw: ClassVar["Hardware"]

    def __init__(self, id: int, /) -> None:
        if id not in (0, 1):
            raise ValueError("invalid PIO")
        self._programs = self._hw.programs[id]

    def add_program(self, program: Program) -> None:
        if sum(len(each.opcodes) for each in self._programs | {program}) > _MEMORY:
            raise OSError(errno.ENOMEM, "ENOMEM")
        self._programs.add(program)

    def remove_program(self, program: Program | None = None) -> None:
        self._programs.difference_update([program] if program else list(self._programs))
