"""The bench: a pin-level fake RP2040 on a virtual clock, with chip models on its pins."""

from ._chips.model import Breach
from ._chips.ncp_model import Frame, NcpModel
from ._chips.ncs_model import NcsModel
from ._chips.parts import Parts
from ._chips.pwm_model import PwmModel
from ._cpython.bench import Bench
from ._emulator.emulator import Emulator
from ._interpreter.interpreter import Interpreter
from ._micropython.devices import Device, I2cDevice
from ._targets.rig import BoardError

__all__ = [
    "Bench",
    "BoardError",
    "Breach",
    "Device",
    "Emulator",
    "Frame",
    "I2cDevice",
    "Interpreter",
    "NcpModel",
    "NcsModel",
    "Parts",
    "PwmModel",
]
