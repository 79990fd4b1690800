"""rp2.asm_pio: turns a program written as Python calls into opcodes, in MicroPython's list form.

The interpreter target runs this file too, so it keeps to the Python that MicroPython has.
"""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    Pins = int | Sequence[int] | None

# The fields of a program. It has an offset for each of three blocks: -1 where it is not loaded.
OPCODES, OFFSETS, EXECCTRL, SHIFTCTRL, OUT_PINS, SET_PINS, SIDESET_PINS = 0, 1, 4, 5, 6, 7, 8
FIELDS = 9
SIDE_OPTIONAL = 1 << 30

_PIN, _EXEC, _NOBLOCK = 6, 8, 1
_OPERANDS = {
    "gpio": 0, "pins": 0, "x": 1, "y": 2, "null": 3, "pindirs": 4, "pc": 5, "status": 5, "isr": 6,
    "osr": 7, "exec": _EXEC,
    "not_x": 1, "x_dec": 2, "not_y": 3, "y_dec": 4, "x_not_y": 5, "pin": _PIN, "not_osre": 7,
    "noblock": _NOBLOCK, "block": 0x21, "iffull": 0x40, "ifempty": 0x40, "clear": 0x40,
}  # fmt: skip


class PIOASMError(Exception):
    """A program that cannot be assembled."""


class _Instruction:
    def __init__(self, opcode: int, target: object) -> None:
        self._opcode = opcode
        self._target = target
        self._delay = 0
        self.side_set: int | None = None

    def side(self, value: int) -> "_Instruction":
        self.side_set = value
        return self

    def delay(self, cycles: int) -> "_Instruction":
        self._delay = cycles
        return self

    __getitem__ = delay

    def encode(self, labels: "dict[object, int]", side_bits: int, optional: bool) -> int:
        """`side_bits` includes the bit that makes side-set optional."""
        if self._target is not None and self._target not in labels:
            raise PIOASMError(f"unknown label {self._target}")
        if self._delay > 31 >> side_bits:
            raise PIOASMError("delay too large")
        field = self._delay
        if self.side_set is not None:
            if not side_bits:
                raise PIOASMError("no sideset")
            if self.side_set >> side_bits:
                raise PIOASMError("sideset too large")
            field |= optional << 4 | self.side_set << 5 - side_bits
        return self._opcode | field << 8 | labels.get(self._target, 0)


class _Listing:
    """Collects a program as its function runs."""

    def __init__(self) -> None:
        self.instructions: list[_Instruction] = []
        self.labels: dict[object, int] = {}
        self.wrap_bottom = 0
        self.wrap_top: int | None = None

    def names(self) -> "dict[str, Any]":
        """All that a program can use."""
        emit = self._emit
        names: dict[str, Any] = {
            "invert": lambda source: source | 8,
            "reverse": lambda source: source | 16,
            "rel": lambda index: index | 16,
            "label": self._label,
            "wrap_target": lambda: setattr(self, "wrap_bottom", len(self.instructions)),
            "wrap": lambda: setattr(self, "wrap_top", len(self.instructions) - 1),
            "word": lambda opcode, label=None: emit(0, 0, opcode, label),
            "nop": lambda: emit(5, 2, 2),
            "jmp": lambda *args: emit(0, args[0] if args[1:] else 0, 0, args[-1]),
            "wait": lambda level, source, index: emit(1, level << 2 | _wait_source(source), index),
            "in_": lambda source, bits: emit(2, source, _bit_count(bits)),
            "out": lambda target, bits: emit(3, 7 if target == _EXEC else target, _bit_count(bits)),
            "push": lambda first=0, second=0: emit(4, _fifo_flags(first | second), 0),
            "pull": lambda first=0, second=0: emit(4, 4 | _fifo_flags(first | second), 0),
            "mov": lambda target, source: emit(5, 4 if target == _EXEC else target, source),
            "irq": lambda *args: emit(6, args[0] >> 5 if args[1:] else 0, args[-1]),
            "set": lambda target, value: emit(7, target, value),
        }
        names.update(_OPERANDS)
        return names

    def _emit(self, kind: int, first: int, second: int, target: object = None) -> _Instruction:
        self.instructions.append(_Instruction(kind << 13 | first << 5 | second, target))
        return self.instructions[-1]

    def _label(self, name: object) -> None:
        if name in self.labels:
            raise PIOASMError(f"duplicate label {name}")
        self.labels[name] = len(self.instructions)


def _wait_source(source: object) -> int:
    return 0 if source == 0 else 1 if source == _PIN else 2


def _bit_count(bits: int) -> int:
    if not 0 < bits <= 32:
        raise PIOASMError(f"invalid bit count {bits}")
    return bits & 31


def _fifo_flags(flags: int) -> int:
    return flags >> 5 & 3 | (0 if flags & _NOBLOCK else 1)


def pin_modes(pins: "Pins") -> "Sequence[int]":
    """A program's `out_init`, `set_init` or `sideset_init` as a sequence."""
    return () if pins is None else (pins,) if isinstance(pins, int) else pins


def _list(function: "Any") -> _Listing:
    # On the board a program sees no global of its module, but the compiler has put the values of
    # const() into it. CPython has not, so integers stay.
    listing = _Listing()
    names = function.__globals__
    before = names.copy()
    names.clear()
    try:
        names.update({name: value for name, value in before.items() if isinstance(value, int)})
        names.update(listing.names())
        function()
    finally:
        names.clear()
        names.update(before)
    return listing


def asm_pio(
    *,
    out_init: "Pins" = None,
    set_init: "Pins" = None,
    sideset_init: "Pins" = None,
    side_pindir: bool = False,
    in_shiftdir: int = 0,
    out_shiftdir: int = 0,
    autopush: bool = False,
    autopull: bool = False,
    push_thresh: int = 32,
    pull_thresh: int = 32,
    fifo_join: int = 0,
) -> "Callable[[Any], list[Any]]":
    """The decorator."""
    shiftctrl = fifo_join << 30 | (pull_thresh & 31) << 25 | (push_thresh & 31) << 20
    shiftctrl |= out_shiftdir << 19 | in_shiftdir << 18 | autopull << 17 | autopush << 16

    def assemble(function: "Any") -> "list[Any]":
        listing = _list(function)
        instructions, side_pins = listing.instructions, len(pin_modes(sideset_init))
        optional = side_pins > 0 and any(each.side_set is None for each in instructions)
        opcodes = [
            each.encode(listing.labels, side_pins + optional, optional) for each in instructions
        ]
        top = max(len(opcodes) - 1, 0) if listing.wrap_top is None else listing.wrap_top
        execctrl = (
            SIDE_OPTIONAL * optional | side_pindir << 29 | top << 12 | listing.wrap_bottom << 7
        )
        return [
            array("H", opcodes),
            -1,
            -1,
            -1,
            execctrl,
            shiftctrl,
            out_init,
            set_init,
            sideset_init,
        ]

    return assemble


def asm_pio_encode(instruction: str, sideset_count: int, sideset_opt: bool = False) -> int:
    """The opcode of one instruction other than a jump, given as text."""
    listing = _Listing()
    names = listing.names()
    names["jmp"] = None
    exec(instruction, names)
    if len(listing.instructions) != 1:
        raise PIOASMError("expecting exactly 1 instruction")
    return listing.instructions[0].encode({}, sideset_count, bool(sideset_opt))
