"""The pieces of KiCad's file format that symbols and sheets share."""

import json

Point = tuple[float, float]  # in steps of KiCad's grid

_GRID_MM = 1.27


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def mm(*steps: float) -> str:
    """Lengths on the grid, in millimetres."""
    return " ".join(f"{round(step * _GRID_MM, 4) + 0.0:g}" for step in steps)


def through(*points: Point) -> str:
    return f"(pts {' '.join(f'(xy {mm(*point)})' for point in points)})"


def effects(justify: str = "", *, hidden: bool = False, size: float = 1) -> str:
    """How a text is shown. It is centred unless `justify` says otherwise."""
    options = f" (justify {justify})" * bool(justify) + " (hide yes)" * hidden
    return f"(effects (font (size {mm(size, size)})){options})"


def field(name: str, value: str, at: Point | None, justify: str = "", degrees: int = 0) -> str:
    """A property of a symbol or a sheet. It is hidden if it is nowhere."""
    place = f"(at {mm(*(at or (0, 0)))} {degrees})"
    return f"(property {quoted(name)} {quoted(value)} {place} {effects(justify, hidden=not at)})"


def block(head: str, *children: str) -> str:
    """A list with each child on its own line."""
    return "\n\t".join([f"({head}", *(child.replace("\n", "\n\t") for child in children)]) + "\n)"
