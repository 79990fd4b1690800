"""Asks a board what it runs and what it stores."""

import re

from ..._device import ours
from ..._device.compare import differences
from ..._device.flash import open_flash
from ..._device.link import Link
from ...board import Board
from ...errors import UserError
from ..readings import OpenLight, Software
from .instrument import Instrument


def open_lights(instrument: Instrument) -> list[OpenLight]:
    """The lights that the board's software has made. Each one's repr names its first pin."""
    platform, lights = instrument.call("guard", "lights")
    if platform != "rp2":  # Its GPIO numbers mean other things, so no pin may move.
        raise UserError(f"this is an {platform} board, and doctor needs an RP2040")
    return [
        OpenLight(int(match[1]) if (match := re.search(r"GP(\d+)", text)) else -1, status)
        for text, status in lights
    ]


def read(link: Link, instrument: Instrument, board: Board) -> Software:
    """The versions, and how the files stand against `board`. Nothing is changed."""
    version, problem = instrument.call("dark", "running_version"), None
    with open_flash(link) as flash:
        if version is None:
            frozen = flash.frozen_library()
            version, problem = frozen if frozen.version else flash.library()
        return Software(
            machine=flash.system.machine,
            is_rp2040=flash.system.is_rp2040,
            micropython=flash.system.version,
            library=version,
            import_error=problem,
            tools=ours.version(),
            differences=differences(board, flash),
            hiding=flash.hiding(),
            boot_error=instrument.call("dark", "boot_error"),
        )
