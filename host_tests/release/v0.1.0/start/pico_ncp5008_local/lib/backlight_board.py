"""This board's lights and the prompt's commands. Written by `backlight deploy`."""

from backlight import NCP5008
from backlight._prompt import install as _install

_install(globals(), [
    ('led', NCP5008(cs=10, keep=True)),
])
