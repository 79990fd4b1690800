"""A PIO state machine from rp2.StateMachine, for a chip whose registers we do not know.

It has the methods of RegisterMachine that a stepless light uses. A soft reset stops it.
"""

import machine
import rp2
from machine import Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_port_machines_taken: "list[int]" = []


class PortMachine:
    """Runs `program` with one `set` pin and one side-set pin, on the first free of `numbers`."""

    def __init__(
        self,
        program: object,
        numbers: "Sequence[int]",
        set_gpio: int,
        side_gpio: int,
    ) -> None:
        self._program = program
        self._numbers = numbers
        self._set_pin = Pin(set_gpio)
        self._side_pin = Pin(side_gpio)
        self._divider = 0  # Until the machine has the pins.

    def reserve(self) -> bool:
        for number in self._numbers:
            try:
                self._machine = rp2.StateMachine(number)  # ValueError if the radio has it.
                if number in _port_machines_taken or self._machine.active():
                    continue
                self._machine.init(self._program)  # OSError if program memory is full.
            except (ValueError, OSError):
                continue
            self._machine.active(1)  # It waits without pins, but others can see that it is in use.
            self._number = number
            _port_machines_taken.append(number)
            return True
        return False

    def release(self) -> None:
        self._machine.active(0)
        if self._number in _port_machines_taken:
            _port_machines_taken.remove(self._number)
        block = self._number >> 2
        if not [other for other in _port_machines_taken if other >> 2 == block]:
            rp2.PIO(block).remove_program(self._program)

    def was_left_running(self, divider: int) -> bool:
        return False

    def connect(self, divider: int) -> bool:
        freq = machine.freq() * 256 // divider
        self._machine.init(
            self._program, freq=freq, set_base=self._set_pin, sideset_base=self._side_pin
        )
        self._divider = divider
        return True

    def run(self, first: int) -> None:
        self._machine.active(1)

    def set_divider(self, divider: int) -> None:
        if divider != self._divider:
            self.stop()  # Only init() can change the clock, so the next output connects again.

    def is_running(self) -> bool:
        return bool(self._divider)

    def has_room(self) -> bool:
        return not self._machine.tx_fifo()

    def offer(self, words: "Sequence[int]", count: int) -> None:
        self._machine.put(words[0])

    def stop(self) -> None:
        self._divider = 0
