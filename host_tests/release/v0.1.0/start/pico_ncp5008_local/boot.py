# >>> backlight: written by deploy. Your lines go below.
try: from umachine import Pin
except ImportError: from machine import Pin
for _ in [10]: Pin(_, Pin.OUT, value=1)
try: from backlight_board import *
except Exception as _: print("backlight: deploy again:", repr(_))
# <<< backlight
