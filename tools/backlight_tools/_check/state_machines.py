"""Which lights get a PIO state machine, as the firmware hands them out in the file's order."""

from ..board import Board, NcpLight, NcsLight

# Machine 4 is left to a Pico W's radio. The two programs do not fit in one block together.
_ORDER: dict[type, tuple[int, ...]] = {
    NcpLight: (3, 2, 1, 0, 7, 6, 5),
    NcsLight: (7, 6, 5, 3, 2, 1, 0),
}
_MACHINES_PER_BLOCK = 4


def wants_one(light: NcpLight | NcsLight) -> bool:
    return light.stepless if isinstance(light, NcpLight) else light.pio


def served(board: Board) -> set[str]:
    """The names of the lights that get a state machine."""
    users: dict[int, str] = {}
    programs: dict[int, type] = {}
    for light in filter(wants_one, board.lights):
        for machine in _ORDER[type(light)]:
            block = machine // _MACHINES_PER_BLOCK
            if machine not in users and programs.setdefault(block, type(light)) is type(light):
                users[machine] = light.name
                break
    return set(users.values())
