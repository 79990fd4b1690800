"""The lights and the prompt's commands. Written by `backlight deploy`."""

from backlight import NCP5008
_0 = NCP5008(cs=10, clock=11, local=12, keep=True)
from backlight._prompt import install as _install
_install(globals(), [('led', _0)])
