# Freezes the library into a MicroPython image. In your board's own manifest, write
# include("path/to/this/manifest.py").
# ruff: noqa: F821
metadata(description="Drivers for onsemi's NCP5008, NCP5009 and NCS29001 LED backlight chips")
package("backlight", base_path="firmware", opt=3)
