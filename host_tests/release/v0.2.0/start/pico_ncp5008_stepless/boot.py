# >>> backlight: written by deploy. Your lines go below.
try: from umachine import Pin, mem32 as _m
except ImportError: from machine import Pin, mem32 as _m
_m = "2040" in __import__("sys").implementation._machine and _m
if _m and "alt=P" in str(Pin(10)): pass
else: _="OUT" in str(Pin(10));Pin(10,1,value=1);Pin(11,1,value=1);_ or (Pin(10)(0),Pin(10)(1))
try: from backlight_board import *
except BaseException as _: backlight_error = _; exec("Pin(10,1,value=1);Pin(11,1,value=1);Pin(10)(0),Pin(10)(1)\nclass _Missing:\n why=[f+' hides the library: remove it' for f in __import__('os').listdir('/') if f.split('.')[0]=='backlight'] or ['deploy again: %r'%backlight_error]\n def __call__(s,*a,**k):raise RuntimeError('backlight: '+s.why[0])\n __getattr__=__call__\nbrightness=on=off=toggle=brighter=dimmer=fade=blink=pulse=wait=wait_async=level=duty=photo=status=fault=faults=clear=deinit=commands=led=_Missing()\nprint('backlight:',_Missing.why[0])\nif not isinstance(backlight_error,Exception):raise backlight_error")
# <<< backlight
