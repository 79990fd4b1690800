"""Runs in real MicroPython: lets the PC run a line of code while a program has the prompt.

The PC types the code and stirs a pin whose soft handler runs it. What the code prints, and then
its traceback if it raises, are set off by group separators.
"""

import select
import sys

from machine import Pin


def listen(gpio: int, names: "dict[str, object]") -> None:
    """The code will run with the variables in `names`."""
    typed = select.poll()
    typed.register(sys.stdin, select.POLLIN)

    def run(_: object) -> None:
        if not typed.poll(0):
            return
        print(end="\x1d")
        try:
            exec(compile(eval(sys.stdin.readline()), "<stdin>", "exec"), names)
            print(end="\x1d")
        except BaseException as error:
            print(end="\x1d")
            sys.print_exception(error)
        print(end="\x1d")

    Pin(gpio).irq(run)
