"""rp2.asm_pio: turns a program written as Python calls into the RP2040's opcodes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any

_CONDITIONS = ("always", "not_x", "x_dec", "not_y", "y_dec", "x_not_y", "pin", "not_osre")
_SOURCES = ("pins", "x", "y", "null", "", "status", "isr", "osr")
_OUT_TARGETS = ("pins", "x", "y", "null", "pindirs", "pc", "isr", "exec")
_MOV_TARGETS = ("pins", "x", "y", "", "exec", "pc", "isr", "osr")
_FLAGS = ("block", "noblock", "ifempty", "iffull", "gpio", "clear")


class PIOASMError(Exception):
    """A program that cannot be assembled."""


@dataclass
class _Instruction:
    opcode: int
    target: str | None = None
    side_set: int | None = None
    cycles: int = 0

    def side(self, value: int) -> "_Instruction":
        self.side_set = value
        return self

    def delay(self, cycles: int) -> "_Instruction":
        self.cycles = cycles
        return self

    __getitem__ = delay


@dataclass(eq=False)
class Program:
    """Opcodes, and the settings given to asm_pio."""

    out_init: tuple[int, ...]
    set_init: tuple[int, ...]
    sideset_init: tuple[int, ...]
    in_shiftdir: int = 0
    out_shiftdir: int = 0
    autopush: bool = False
    autopull: bool = False
    push_thresh: int = 32
    pull_thresh: int = 32
    opcodes: list[int] = field(default_factory=list)
    wrap_target: int = 0
    wrap: int | None = None


def asm_pio(**settings: Any) -> Callable[[FunctionType], Program]:
    """The decorator. wait, irq and optional side-set are not on the bench."""
    for key in ("out_init", "set_init", "sideset_init"):
        pins = settings.get(key)
        settings[key] = () if pins is None else (pins,) if isinstance(pins, int) else tuple(pins)
    return lambda function: _assemble(function, Program(**settings))


def _assemble(function: FunctionType, program: Program) -> Program:
    listing: list[_Instruction] = []
    labels: dict[str, int] = {}

    def emit(kind: int, first: int, second: int = 0, target: str | None = None) -> _Instruction:
        listing.append(_Instruction(kind << 13 | first << 5 | second, target))
        return listing[-1]

    def mov(target: str, source: str | int) -> _Instruction:
        operand = _SOURCES.index(source) if isinstance(source, str) else source
        return emit(5, _MOV_TARGETS.index(target), operand)

    def fifo(is_pull: int, flags: tuple[str, ...]) -> _Instruction:
        conditional = "ifempty" in flags or "iffull" in flags
        return emit(4, is_pull << 2 | conditional << 1 | ("noblock" not in flags))

    def unsupported(*_: object) -> None:
        raise NotImplementedError("PIO's wait and irq are not on the bench")

    names: dict[str, Any] = {
        name: name for name in (*_CONDITIONS, *_SOURCES, *_OUT_TARGETS, *_FLAGS)
    }
    names.update(
        label=lambda name: labels.__setitem__(name, len(listing)),
        wrap_target=lambda: setattr(program, "wrap_target", len(listing)),
        wrap=lambda: setattr(program, "wrap", len(listing) - 1),
        jmp=lambda *args: emit(0, _CONDITIONS.index(args[0]) if args[1:] else 0, 0, args[-1]),
        in_=lambda source, bits: emit(2, _SOURCES.index(source), bits & 31),
        out=lambda target, bits: emit(3, _OUT_TARGETS.index(target), bits & 31),
        push=lambda *flags: fifo(0, flags),
        pull=lambda *flags: fifo(1, flags),
        mov=mov,
        nop=lambda: mov("y", "y"),
        set=lambda target, value: emit(7, _OUT_TARGETS.index(target), value),
        invert=lambda source: 8 | _SOURCES.index(source),
        reverse=lambda source: 16 | _SOURCES.index(source),
        wait=unsupported,
        irq=unsupported,
    )
    FunctionType(function.__code__, names, closure=function.__closure__)()
    delay_bits = 5 - len(program.sideset_init)
    for each in listing:
        if each.target is not None and each.target not in labels:
            raise PIOASMError(f"unknown label {each.target}")
        if each.cycles >> delay_bits:
            raise PIOASMError("delay too large")
        if (each.side_set or 0) >> len(program.sideset_init):
            raise PIOASMError("sideset too large")
        if each.side_set is None and program.sideset_init:
            raise NotImplementedError("optional side-set is not on the bench")
        extra = (each.side_set or 0) << delay_bits | each.cycles
        program.opcodes.append(each.opcode | extra << 8 | labels.get(each.target or "", 0))
    return program
