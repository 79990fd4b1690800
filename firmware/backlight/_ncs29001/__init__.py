"""The NCS29001: its class, its driver, its pulses, and the watch for its faults."""
