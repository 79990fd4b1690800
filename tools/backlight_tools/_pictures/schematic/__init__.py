"""Draws a board's wiring. Importing this loads matplotlib and schemdraw."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._circuit.parts_list import parts
from ...board import Board, NcpLight, NcsLight
from . import ncp, ncs
from .sheet import Sheet

_INCHES_PER_UNIT = 0.42


def draw(board: Board) -> Figure:
    """One schematic per light, from top to bottom."""
    frames = [
        ncp.frame(light) if isinstance(light, NcpLight) else ncs.frame(light)
        for light in board.circuits
    ]
    width = max(right - left for left, _, right, _ in frames)
    heights = [top - bottom for _, bottom, _, top in frames]
    figure = Figure(figsize=(width * _INCHES_PER_UNIT, sum(heights) * _INCHES_PER_UNIT))
    grid = figure.add_gridspec(
        len(frames), height_ratios=heights, left=0, right=1, bottom=0, top=1, hspace=0
    )
    for row, (light, (left, bottom, _, top)) in enumerate(zip(board.circuits, frames, strict=True)):
        axes = figure.add_subplot(grid[row])
        sheet = lay_out(axes, light)
        sheet.text((left + 0.5, top - 0.7), f"{light.name}: {light.chip}", "left", size=14)
        sheet.finish()
        axes.set(xlim=(left, left + width), ylim=(bottom, top))
        axes.set_axis_off()
    return figure


def lay_out(axes: Axes, light: NcpLight | NcsLight) -> Sheet:
    """A sheet with every part of the light's circuit on it."""
    sheet = Sheet(axes, parts(light))
    if isinstance(light, NcpLight):
        ncp.draw(sheet, light)
    else:
        ncs.draw(sheet, light)
    return sheet
