"""The lights and the prompt's commands. Written by `backlight deploy`."""

from backlight import NCS29001, Fault
_0 = NCS29001(stby=8, pwm=9, ovp=26, fbn=27, v_ovp=1, keep=True)
from backlight._prompt import install as _install
_install(globals(), [('panel', _0)])
