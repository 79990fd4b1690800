"""The lights that a board was last deployed with, and what follows one to other pins."""

import re

from ..board import KINDS, Board
from . import image, ours
from .flash import Flash
from .lights import Place

_MOVED = ".moved"
# Release 0.1.0 makes each light where it names it. The others give it a variable first.
_MADE = re.compile(r"(?m)^(?:(_\d+) = |    \('(\w+)', )(NCP500[89]|NCS29001|PWM)(?:Light)?\((.*)")


class Former:
    """`moves` takes the old place of each light of `board` that has changed pins to its new one.

    `has_same_pins` is whether every light of `board` is wired as one was before.
    """

    def __init__(self, board: Board, flash: Flash) -> None:
        self._flash = flash
        module = flash.read(image.BOARD_MODULE)
        self._is_in_place = module is not None
        text = (module or flash.read(ours.FORMER) or b"").decode("latin-1")
        names = {variable: name for name, variable in re.findall(r"\('(\w+)', (_\d+)\)", text)}
        places, wirings = {}, {}
        for variable, name, chip, arguments in _MADE.findall(text):
            numbers = {key: int(value) for key, value in re.findall(r"(\w+)=(\d+)", arguments)}
            place = Place(KINDS[chip].FAMILY, numbers.get(KINDS[chip].PIN_KEYS[0], -1))
            places[names.get(variable, name)], wirings[place] = place, numbers
        self.moves = {
            places[light.name]: Place.of(light)
            for light in board.lights
            if places.get(light.name, Place.of(light)) != Place.of(light)
        }
        self.has_same_pins = not self.moves and all(
            light.pins.items() <= wirings.get(Place.of(light), {}).items() for light in board.lights
        )

    def set_aside(self) -> None:
        """Leaves a board that boots dark, and has each stored brightness follow its light.

        The stored files are copied first, and take their places only once the old module can no
        longer run. So the next deploy can finish or forget what a cut has left.
        """
        flash = self._flash
        if self._is_in_place:
            flash.delete(self._copies())
            stored = {old: flash.read(_state_file(old)) for old in self.moves}
            arriving = {
                new: stored[old] for old, new in self.moves.items() if old.family == new.family
            }
            for place in {*self.moves, *self.moves.values()}:
                if arriving.get(place) or flash.describe([_state_file(place)]):
                    flash.store(_state_file(place) + _MOVED, arriving.get(place) or b"")
            flash.rename(image.BOARD_MODULE, ours.FORMER)
        for path in self._copies():  # The library takes an empty file for a missing one.
            flash.rename(path, path.removesuffix(_MOVED))

    def _copies(self) -> list[str]:
        paths = self._flash.below(ours.STATE)
        return [path for path in paths if ours.is_state(path) and path.endswith(_MOVED)]


def _state_file(place: Place) -> str:
    return f"{ours.STATE}/{place.family}-{place.gpio}"
