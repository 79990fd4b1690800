"""Tracebacks as MicroPython prints them."""

import traceback

from .compiler import TURN

BOARD_TRACEBACK = "_board_traceback"  # An error from real MicroPython has its own text there.


def format_error(error: BaseException) -> str:
    """The file and line of each frame of the board's code, and then the error."""
    if BOARD_TRACEBACK in vars(error):
        return str(vars(error)[BOARD_TRACEBACK])
    places = [
        f'  File "{frame.f_code.co_filename}", line {line}, in {frame.f_code.co_name}\n'
        for frame, line in traceback.walk_tb(error.__traceback__)
        if TURN in frame.f_builtins
    ]
    message = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        places.append(f'  File "{error.filename}", line {error.lineno}\n')
        message = error.msg
    heading = "Traceback (most recent call last):\n" if places else ""
    return f"{heading}{''.join(places)}{type(error).__name__}: {message}\n"
