"""The NCP5009: an NCP5008 that subtracts the current of its PHOTO pin from Iref."""

from ._light import number
from ._ncp5008 import NCP5008


class NCP5009(NCP5008):
    """Driven just as the NCP5008 is."""

    def photo(self, microamps: "float | None" = None) -> "float | None":
        """Tells status() what PHOTO draws, 0 to 65 µA, or reads that. The chip cannot be asked."""
        if microamps is None:
            return self._photo
        self._photo = number("microamps", microamps, 0, 65)
        return None
