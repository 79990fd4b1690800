# >>> backlight: written by deploy. Your lines go below.
try: from umachine import Pin
except ImportError: from machine import Pin
for _ in [8, 10, 11, 12]: Pin(_, Pin.OUT, value=1)
for _ in [9]: Pin(_, Pin.OUT, value=0)
try: from backlight_board import *
except Exception as _: print("backlight: deploy again:", repr(_))
# <<< backlight
