"""Which pad is joined to which part of the circuit, rightly or wrongly."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from .net import Level, Net, Pad, Terminal
from .pins import GPIOS

_MANY = 10_000


class Edge(NamedTuple):
    """A net took a new level."""

    ns: int
    gpio: int
    level: Level


class Harness:
    """What is joined to what, and the level at each end of each wire."""

    def __init__(self, now: Callable[[], int]) -> None:
        self.now = now
        self.names: dict[int, str] = {}
        self.edges: list[Edge] = []
        self.on_many_edges: Callable[[], None] = lambda: None
        self.pads = [Pad(gpio) for gpio in range(GPIOS)]
        self.terminals = [Terminal(gpio) for gpio in range(GPIOS)]
        self.levels: dict[type, list[Level]] = {Pad: [0] * GPIOS, Terminal: [0] * GPIOS}
        self.listeners: dict[Pad | Terminal, list[Callable[[Level], None]]] = defaultdict(list)
        self.nets: dict[Pad | Terminal, Net] = {}
        self._next_call = _MANY
        self.mend()

    def mend(self) -> None:
        """Leads each pad to its own terminal, and to nothing else."""
        self.leads_to: list[Terminal | None] = list(self.terminals)
        self.shorts: list[tuple[Pad, Pad]] = []
        self.rails: dict[Pad, int] = {}
        self.unpulled: set[int] = set()  # The wires whose resistors are left out.
        self.pulled_at_pad: set[int] = set()  # Those whose resistors stay with the RP2040's pin.
        self.rejoin()

    def rejoin(self) -> None:
        """Works the nets out again, after a change in the wiring."""
        nets = self.nets = {terminal: Net([], [terminal]) for terminal in self.terminals}
        for pad, terminal in zip(self.pads, self.leads_to, strict=True):
            nets[pad] = nets[terminal] if terminal else Net([], [])
            nets[pad].pads.append(pad)
        for one, other in self.shorts:
            if (kept := nets[one]) is not (merged := nets[other]):
                kept.pads += merged.pads
                kept.terminals += merged.terminals
                nets.update({end: kept for end, net in nets.items() if net is merged})
        for pad, terminal in zip(self.pads, self.terminals, strict=True):
            nets[terminal].resistors += terminal.own_pulls
            if pad.gpio not in self.unpulled:
                end = pad if pad.gpio in self.pulled_at_pad else terminal
                nets[end].resistors += terminal.resistors
        for pad, level in self.rails.items():
            nets[pad].rail = level
        self.refresh()

    def refresh(self) -> None:
        """Resolves every net."""
        for net in dict.fromkeys(self.nets.values()):
            self.resolve(net)

    def resolve(self, net: Net) -> None:
        """Gives each end of a net the net's level, and then tells those who listen."""
        level = net.level()
        moved: list[Pad | Terminal] = []
        for ends in (net.terminals, net.pads):
            for end in ends:
                levels = self.levels[type(end)]
                if levels[end.gpio] != level:
                    levels[end.gpio] = level
                    moved.append(end)
                    if ends is net.pads:
                        self.edges.append(Edge(self.now(), end.gpio, level))
        for end in moved:
            for listener in self.listeners[end]:
                listener(level)
        if len(self.edges) >= self._next_call:
            self.on_many_edges()
            self._next_call = len(self.edges) + _MANY
