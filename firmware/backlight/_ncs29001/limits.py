"""The thresholds of the watch that a user may set. The tools read them from here too."""

# Name: default, least, most.
LIMITS = {
    "short_circuit": (0.075, 0.01, 0.5),
    "overvoltage": (1.2, 0.2, 3),
    "overcurrent": (1.5, 1.1, 5),
    "no_feedback": (0.25, 0.05, 0.7),
    "shorted_leds": (0.1, 0.02, 0.9),  # The default is a first start's. A step has less.
    "soft_start_ms": (45, 10, 1000),  # Of on-time: the datasheet's 30, and half as much again.
    "timeout_ms": (200, 40, 5000),
}
