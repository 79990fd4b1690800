"""The lights on a connected board, and what of them outlasts a tool's visit."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from .._paths import ON_BOARD
from ..board import NcpLight, NcsLight
from .link import Link

Keeping = Literal["all", "caps", "nothing"]


class Place(NamedTuple):
    """What the library knows a light by: its chip's family, and the GPIO of its CS or STBY."""

    family: int
    gpio: int

    @classmethod
    def of(cls, light: NcpLight | NcsLight) -> "Place":
        return cls(0, light.cs) if isinstance(light, NcpLight) else cls(1, light.stby)


@dataclass(frozen=True)
class OpenLight:
    """A light that the board's software has made. `name` is its repr, as in <NCP5008 on GP10>."""

    name: str
    status: dict[str, Any]

    @property
    def place(self) -> Place:
        return Place(int("fault" in self.status), int(self.name.rpartition("GP")[2][:-1]))

    @property
    def caps(self) -> dict[str, float]:
        return dict(self.status.get("caps", {}))

    @property
    def own_caps(self) -> dict[str, float]:
        """Without that of a Follower, whose pin gives it afresh."""
        return {name: percent for name, percent in self.caps.items() if name != "enable"}


class Lights:
    """close() notes the lights that are under a cap, other than a Follower's.

    Those in `held` keep it through a reset. For those in `unheld` there is no register.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self._holds: dict[Place, int] = {}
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
    ) -> list[OpenLight]:
        """Stores each light's pending change, closes some, and gives all as they were found.

        A retry that waits is withdrawn. The next boot takes up what `keeping` says, and `moves`
        takes caps from old places to new.
        """
        found, registers = self._call("survey")
        lights, words = [OpenLight(*each) for each in found], dict(registers)
        changed, self._holds = _rewritten(words, lights, keeping, moves, self._holds)
        closing = [light.name for light in lights if which(light)]
        retrying = [light.name for light in lights if light.status.get("state") == "retrying"]
        changes = {address: word for address, word in changed.items() if word != words[address]}
        self._call("close", closing, retrying, changes)
        following = {light.place for light in lights if light.caps and not light.own_caps}
        self.held = self._holds.keys() - following
        self.unheld = {moves.get(place, place): caps for place, caps in self.unheld.items()}
        for light in lights:
            if keeping != "nothing" and light.own_caps and light.place not in self._holds:
                self.unheld[light.place] = light.own_caps
        return lights

    def prepare_for_reset(self) -> None:
        """Closes those that a reset would leave running by themselves."""
        self.close(lambda light: not light.status.get("kept"))

    def cap_again(self) -> None:
        """After a boot, sets the caps for which there was no register, as on a Pico 2."""
        if self.unheld:
            self._call("cap", {place.gpio: caps for place, caps in self.unheld.items()})

    def _call(self, function: str, *arguments: object) -> Any:
        source = (ON_BOARD / "lights.py").read_text(encoding="utf-8")
        return self._link.call(source, function, *arguments)


def _rewritten(
    words: Mapping[int, int],
    lights: Iterable[OpenLight],
    keeping: Keeping,
    moves: Mapping[Place, Place],
    earlier: Mapping[Place, int],
) -> tuple[dict[int, int], dict[Place, int]]:
    """The scratch words for the next boot, by address, and the value of each light's cap word.

    `earlier` is the second result of the last call. No other part of the tools knows this layout,
    which docs/internals/formats.md gives.
    """
    light_tags, cap_tags = (0x2C, 0x2D), (0x1C, 0x1D)
    forgotten = {"all": (), "caps": light_tags, "nothing": light_tags + cap_tags}[keeping]
    new = {address: 0 if word >> 24 in forgotten else word for address, word in words.items()}
    holds = {
        Place(cap_tags.index(word >> 24), (word >> 19) % 32): (address, word % (1 << 19))
        for address, word in new.items()
        if word >> 24 in cap_tags
    }
    free = [address for address, word in new.items() if not word]
    for light in lights:
        if light.caps and keeping != "nothing" and (light.place in holds or free):
            address, before = holds.get(light.place) or (free.pop(0), 0)
            percent, name = min((cap, name) for name, cap in (light.own_caps or light.caps).items())
            value = 1 + 32 * round(percent * 100) + sum(name.encode()) % 32
            if name == "kept":  # Only its word knows its name, unless a Follower's cap took that.
                is_intact = light.caps == light.own_caps
                value = (before if is_intact else earlier.get(light.place)) or value
            holds[light.place] = address, value
    for place, (address, value) in holds.items():
        family, gpio = moves.get(place, place)
        new[address] = (cap_tags[family] << 24) | (gpio << 19) | value
    return new, {moves.get(place, place): value for place, (_, value) in holds.items()}
