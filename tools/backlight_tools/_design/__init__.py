"""The maths behind `backlight design`. Every value is in SI units."""
