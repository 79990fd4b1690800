"""The lights on a connected board, and what of them outlasts a tool's visit."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from .._paths import ON_BOARD
from ..board import AnyLight, NcpLight, NcsLight, PwmLight
from .link import Link

Keeping = Literal["all", "caps", "nothing"]

# The scratch words' layout, which docs/internals/formats.md gives.
_HOLD_TAGS = (0x14, 0x15, 0x16)  # By family.
_OTHER_TAGS = (0x18, 0x19, 0x1A, 0x1C, 0x1D, 0x2C, 0x2D, 0x2E)  # Those of every release.
_AS_HARD = 1 << 14


class Place(NamedTuple):
    """What the library knows a light by: its chip's family, and the GPIO of its first pin."""

    family: int
    gpio: int

    @classmethod
    def of(cls, light: AnyLight) -> "Place":
        return cls(light.FAMILY, next(iter(light.pins.values())))


@dataclass(frozen=True)
class OpenLight:
    """A light that the board's software has made. `name` is its repr, as in <NCP5008 on GP10>."""

    name: str
    status: dict[str, Any]

    @property
    def place(self) -> Place:
        # A program's own subclass has another name, but the same keys.
        kind = (
            NcsLight if "fault" in self.status else NcpLight if "level" in self.status else PwmLight
        )
        return Place(kind.FAMILY, int(self.name.rpartition("GP")[2][:-1]))

    @property
    def own_caps(self) -> dict[str, float]:
        """Without that of a Follower, whose pin gives it afresh."""
        caps = self.status.get("caps", {})
        return {name: percent for name, percent in caps.items() if name != "enable"}


class Lights:
    """close() notes the lights that are under a cap, other than a Follower's.

    Those in `held` keep it through a reset. For those in `unheld` there is no register.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self.held: set[Place] = set()
        self.unheld: dict[Place, dict[str, float]] = {}

    def find(self) -> list[OpenLight]:
        """The lights that are open."""
        return [OpenLight(*each) for each in self._call("survey")[0]]

    def close(
        self,
        which: Callable[[OpenLight], bool] = lambda _: True,
        keeping: Keeping = "all",
        moves: Mapping[Place, Place] = {},
        as_hard: bool = False,
    ) -> list[OpenLight]:
        """Stores each light's pending change, closes some, and gives all as they were found.

        A retry that waits is withdrawn. The next boot takes up what `keeping` says, and `moves`
        takes caps from old places to new. With `as_hard`, a hold ends as after a hard reset.
        """
        found, registers = self._call("survey")
        lights, words = [OpenLight(*each) for each in found], dict(registers)
        changed = _rewritten(words, lights, keeping, moves, as_hard)
        closing = [light.name for light in lights if which(light)]
        retrying = [light.name for light in lights if light.status.get("state") == "retrying"]
        changes = {address: word for address, word in changed.items() if word != words[address]}
        self._call("close", closing, retrying, changes)
        self.held = set(_holds(changed))
        self.unheld = {moves.get(place, place): caps for place, caps in self.unheld.items()}
        for light in lights:
            if keeping != "nothing" and light.own_caps and light.place not in self.held:
                self.unheld[light.place] = light.own_caps
        return lights

    def prepare_for_reset(self, as_hard: bool = False) -> None:
        """Closes those that a reset would leave running by themselves."""
        self.close(lambda light: not light.status.get("kept"), as_hard=as_hard)

    def cap_again(self) -> None:
        """After a boot, sets the caps for which there was no register, as on a Pico 2."""
        if self.unheld:
            self._call("cap", {place.gpio: caps for place, caps in self.unheld.items()})

    def _call(self, function: str, *arguments: object) -> Any:
        source = (ON_BOARD / "lights.py").read_text(encoding="utf-8")
        return self._link.call(source, function, *arguments)


def _holds(words: Mapping[int, int]) -> dict[Place, tuple[int, int]]:
    """The address and the value of each light's hold."""
    return {
        Place(_HOLD_TAGS.index(word >> 24), (word >> 19) % 32): (address, word % _AS_HARD)
        for address, word in words.items()
        if word >> 24 in _HOLD_TAGS
    }


def _rewritten(
    words: Mapping[int, int],
    lights: Iterable[OpenLight],
    keeping: Keeping,
    moves: Mapping[Place, Place],
    as_hard: bool,
) -> dict[int, int]:
    """The scratch words for the next boot, by address."""
    forgotten = {"all": (), "caps": _OTHER_TAGS, "nothing": _OTHER_TAGS + _HOLD_TAGS}[keeping]
    new = {address: 0 if word >> 24 in forgotten else word for address, word in words.items()}
    holds, free = _holds(new), [address for address, word in new.items() if not word]
    for light in lights:  # A release's library has left no hold, and nor has one with no register.
        if light.own_caps and keeping != "nothing" and (light.place in holds or free):
            address, before = holds.get(light.place) or (free.pop(0), _AS_HARD)
            holds[light.place] = address, min(1 + round(100 * min(light.own_caps.values())), before)
    for place, (address, value) in holds.items():
        family, gpio = moves.get(place, place)
        new[address] = (_HOLD_TAGS[family] << 24) | (gpio << 19) | value
        new[address] |= _AS_HARD if as_hard else 0
    return new
