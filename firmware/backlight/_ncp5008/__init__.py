"""The NCP5008 and NCP5009: their classes, and one driver for each way of dimming them."""
