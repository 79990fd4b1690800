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
        )
    )


class HeapLock:
    """Raises MemoryError at a line that builds a container, a string, a closure or a float."""

    def __init__(self, is_board_frame: Callable[[FrameType], bool]) -> None:
        self._is_board_frame = is_board_frame
        self._calls: Counter[object] = Counter()

    def call(self, handler: Callable[[Any], object], argument: object) -> object:
        """Calls a hard handler."""
        key = getattr(handler, "__code__", None)
        self._calls[key] += 1
        if self._calls[key] > _TRACED_CALLS:
            return handler(argument)
        previous = sys.gettrace()
        sys.settrace(self._trace)
        try:
            return handler(argument)
        finally:
            sys.settrace(previous)

    def _trace(self, frame: FrameType, event: str, _: object) -> Any:
        if event == "call" and not self._is_board_frame(frame):
            return None
        if event == "line" and frame.f_lineno in _allocating_lines(frame.f_code):
            raise MemoryError(f"memory allocation failed, heap is locked (line {frame.f_lineno})")
        return self._trace
