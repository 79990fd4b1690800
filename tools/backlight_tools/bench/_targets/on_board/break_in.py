"""Runs in real MicroPython: lets the PC run a line of code while a program has the prompt.

The PC types the code and stirs a pin whose soft handler runs it. What the code prints, and then
its traceback if it raises, are set off by group separators.
"""

import sys

from machine import Pin


def listen(gpio: int, names: "dict[str, object]") -> None:
    """The code will run with the variables in `names`."""
    stdin = getattr(sys, "_prompt", sys.stdin)
    select = sys.modules["asyncio.core"].select if stdin is not sys.stdin else __import__("select")
    typed = select.poll()
    typed.register(stdin, select.POLLIN)

    def run(_: object) -> None:
        if not typed.poll(0):
            return
        print(end="\x1d")
        try:
            exec(compile(eval(stdin.readline()), "<stdin>", "exec"), names)
            print(end="\x1d")
        except BaseException as error:
            print(end="\x1d")
            sys.print_exception(error)
        print(end="\x1d")

    Pin(gpio).irq(run)
