# >>> backlight: written by deploy. Your lines go below.
try: from umachine import Pin, mem32 as _m
except ImportError: from machine import Pin, mem32 as _m
_m = "2040" in __import__("sys").implementation._machine and _m
_ = str(Pin(8))
if not (_m and (_m[0x50300000]&14 if "=PIO1" in _ else "=PIO0" in _ and _m[0x50200000]&15)): Pin(8,1,value=1);Pin(9,1,value=0)
try: from backlight_board import *
except BaseException as _: backlight_error = _; exec("Pin(8,1,value=1);Pin(9,1,value=0)\nclass _Missing:\n why=[f+' hides the library: remove it' for f in __import__('os').listdir('/') if f.split('.')[0]=='backlight'] or ['deploy again: %r'%backlight_error]\n def __call__(s,*a,**k):raise RuntimeError('backlight: '+s.why[0])\n __getattr__=__call__\nbrightness=on=off=toggle=brighter=dimmer=fade=blink=pulse=wait=wait_async=level=duty=photo=status=fault=faults=clear=deinit=commands=panel=_Missing()\nprint('backlight:',_Missing.why[0])\nif not isinstance(backlight_error,Exception):raise backlight_error")
# <<< backlight
