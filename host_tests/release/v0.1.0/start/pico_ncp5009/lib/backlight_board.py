"""This board's lights and the prompt's commands. Written by `backlight deploy`."""

from backlight import NCP5009
from backlight._prompt import install as _install

_install(globals(), [
    ('led', NCP5009(cs=10, clock=11, local=12, keep=True)),
])
