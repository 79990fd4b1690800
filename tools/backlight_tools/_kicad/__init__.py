"""Writes a board's circuit as a KiCad 9 project. Importing this loads the drawing's libraries."""

import re

from .._circuit import parts_list
from ..board import Board
from ..errors import UserError
from . import light_sheet, net_classes, pico_sheet, symbols
from .page import Page


def project(board: Board, folder: str) -> dict[str, str]:
    """The text of each file, by its name. KiCad names a project after its folder."""
    # KiCad reads ${...}, ~{...} and more in a name, so only plain characters are let through.
    name = re.sub(r"[^\w-]", "_", folder)[:48] or "backlight"
    pico, *items = parts_list.items(board)
    if hidden := sorted(pico.part.pins.keys() - pico.part.numbers.keys()):
        raise UserError(f"--kicad: {hidden[0]} is on no pin of the Pico's header. Choose another")
    root = Page(name)
    pages = {f"{name}.kicad_sch": root}
    classes: list[net_classes.NetClass] = []
    for number, light in enumerate(board.circuits, 1):
        # Rails are global, and each light has its own.
        page = Page(name, light.name, suffix=f"_{number}" if len(board.circuits) > 1 else "")
        own = [item for item in items if item.light == light.name]
        light_sheet.draw(page, light, own)
        classes += net_classes.of_light(page, own)
        pages[f"{name}_{number}_{light.name}.kicad_sch"] = page
    pico_sheet.draw(root, pico, dict(list(pages.items())[1:]))
    used = {key: symbol for page in pages.values() for key, symbol in page.symbols.items()}
    return {
        f"{name}.kicad_pro": net_classes.project_file(classes),
        f"{name}.kicad_dru": net_classes.rules_file(classes),
        **{file: page.text() for file, page in pages.items()},
        f"{symbols.LIBRARY}.kicad_sym": symbols.library(used.values()),
        "sym-lib-table": symbols.TABLE,
    }
