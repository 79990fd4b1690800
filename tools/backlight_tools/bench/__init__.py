"""The bench: a pin-level fake RP2040 on a virtual clock, with chip models on its pins."""

from ._bench import Bench
from ._console import BoardError
from ._emulator import Emulator
from ._model import Breach
from ._ncp_model import Frame, NcpModel
from ._ncs_model import NcsModel

__all__ = ["Bench", "BoardError", "Breach", "Emulator", "Frame", "NcpModel", "NcsModel"]
