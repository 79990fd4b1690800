"""A pty that stands for a board's serial port."""

import contextlib
import os
import threading
from collections.abc import Callable, Iterator

RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"


@contextlib.contextmanager
def served_by(serve: Callable[[int, threading.Event], None]) -> Iterator[str]:
    """Gives the pty's path. A thread runs `serve` with the board's end, and a signal to stop."""
    import tty  # Windows has none.

    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    stop = threading.Event()
    thread = threading.Thread(target=serve, args=(master, stop), daemon=True)
    thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        stop.set()
        thread.join()
        os.close(master)
        os.close(slave)
