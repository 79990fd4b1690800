"""Asks a board what it runs and what it stores."""

from ..._device import ours
from ..._device.compare import differences
from ..._device.flash import Refusal, open_flash
from ..._device.link import Link
from ...board import Board
from ..readings import Software
from .instrument import Instrument


def require_rp2(link: Link, instrument: Instrument) -> None:
    """On another family the GPIO numbers mean other things, so no pin may move."""
    if (platform := instrument.call("guard", "platform")) != "rp2":
        raise Refusal(link.port, f"this is an {platform} board", "doctor needs an RP2040")


def read(link: Link, instrument: Instrument, board: Board, boot_error: str | None) -> Software:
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
            boot_error=boot_error,
        )
