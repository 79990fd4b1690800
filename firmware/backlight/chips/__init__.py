"""A plain driver for each chip. Each file works by itself, and the lights are built on them."""
