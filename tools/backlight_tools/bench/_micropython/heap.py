"""Imitates the locked heap of a hard interrupt, as far as CPython's bytecode shows allocation."""

import dis
import functools
import sys
from collections import Counter
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any

_TRACED_CALLS = 20  # Tracing is slow, so only a handler's first calls are traced.
_ALLOCATING = (
    "BUILD_LIST",
    "BUILD_MAP",
    "BUILD_CONST_KEY_MAP",
    "BUILD_SET",
    "BUILD_STRING",
    "BUILD_TUPLE",
    "FORMAT_",
    "MAKE_FUNCTION",
    "CALL_FUNCTION_EX",
)
_CONSTRUCTORS = ("bytearray", "bytes", "dict", "float", "list", "memoryview", "set", "sorted")


@functools.cache
def _allocating_lines(code: CodeType) -> frozenset[int | None]:
    return frozenset(
        each.positions.lineno
        for each in dis.get_instructions(code)
        if each.positions
        and (
            each.opname.startswith(_ALLOCATING)
            or (each.opname == "BINARY_OP" and each.argrepr in ("/", "/="))
            or isinstance(each.argval, float)
            or _loads_to_call(each) in _CONSTRUCTORS
        )
    )


def _loads_to_call(instruction: dis.Instruction) -> object:
    is_callee = instruction.opname == "LOAD_GLOBAL" and (instruction.arg or 0) & 1
    return instruction.argval if is_callee else None


class HeapLock:
    """Raises MemoryError at a line that builds a container, a string, a closure or a float."""

    def __init__(self, is_board_frame: Callable[[FrameType], bool]) -> None:
        self._is_board_frame = is_board_frame
        self._calls: Counter[object] = Counter()
        self._depth = 0
        self._outer_trace: Any = None

    def lock(self) -> None:
        """micropython.heap_lock()."""
        self._depth += 1
        if self._depth == 1:
            self._outer_trace = sys.gettrace()
            sys.settrace(self._trace_while_locked)
            sys._getframe(1).f_trace = self._trace_while_locked

    def unlock(self) -> int:
        """micropython.heap_unlock(). Returns how many locks remain."""
        if not self._depth:
            return -1
        self._depth -= 1
        if not self._depth:
            sys.settrace(self._outer_trace)
        return self._depth

    def release(self) -> None:
        """Undoes every lock()."""
        while self._depth:
            self.unlock()

    def call(self, handler: Callable[[Any], object], argument: object) -> object:
        """Calls a hard handler."""
        key = getattr(getattr(handler, "__wrapped__", handler), "__code__", None)
        self._calls[key] += 1
        if self._calls[key] > _TRACED_CALLS:
            return handler(argument)
        previous = sys.gettrace()
        sys.settrace(self._trace)
        try:
            return handler(argument)
        finally:
            sys.settrace(previous)

    def _trace_while_locked(self, frame: FrameType, event: str, argument: object) -> Any:
        locked = self._depth and self._is_board_frame(frame) and self._trace(frame, event, argument)
        return self._trace_while_locked if locked else None

    def _trace(self, frame: FrameType, event: str, _: object) -> Any:
        if event == "call" and not (
            self._is_board_frame(frame) and _allocating_lines(frame.f_code)
        ):
            return None
        if event == "line" and frame.f_lineno in _allocating_lines(frame.f_code):
            raise MemoryError(f"memory allocation failed, heap is locked (line {frame.f_lineno})")
        return self._trace
