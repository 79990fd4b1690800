"""Ends the library's code at a chosen line or depth, as Ctrl-C, an error or a deep stack does."""

import contextlib
import sys

TOO_DEEP = "maximum recursion depth exceeded"


@contextlib.contextmanager
def tracing(trace):
    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(previous)


def at_line(bench, code, point, error):
    """Runs `code`, and raises `error` at the `point`th line of bytecode that it comes to anew.

    That is stricter than MicroPython, which looks for Ctrl-C only at jumps. Returns the line's
    place, or None if there were not so many.
    """
    seen, struck = set(), []

    def trace(frame, event, _):
        if bench._cpu.in_handler or "backlight" not in frame.f_code.co_filename:
            return None
        if not bench._loader.owns(frame) or frame.f_code in bench._cpu.native:
            return None
        if event == "line":
            seen.add((frame.f_code, frame.f_lineno))
            if len(seen) > point:
                struck.append(f"{frame.f_code.co_name}:{frame.f_lineno}")
                raise error
        return trace

    with contextlib.suppress(KeyboardInterrupt, error), tracing(trace):
        bench.run(code)
    return struck[0] if struck else None


def at_depth(bench, code, room):
    """Runs `code` with room for so many nested calls. Returns whether that was too little."""
    is_ours, struck = bench._loader.owns, []

    def depth(frame):
        return is_ours(frame) + depth(frame.f_back) if frame else -1

    def profile(frame, event, _):
        if event == "call" and is_ours(frame) and not bench._cpu.in_handler and depth(frame) > room:
            struck.append(frame)
            sys.settrace(rearm)  # An exception from a profiler ends it, and the limit must last.
            frame.f_back.f_trace = rearm
            raise RuntimeError(TOO_DEEP)

    def rearm(*_):
        sys.setprofile(profile)
        return rearm

    with contextlib.suppress(RuntimeError), tracing(None):
        sys.setprofile(profile)
        try:
            bench.run(code)
        finally:
            sys.settrace(None)
            sys.setprofile(None)
    return bool(struck)
