"""NCS29001 lights for the tests of the watch, and what it may call each of the model's faults."""

# With no feedback the loop raises the output. At a high duty the chip's own OVP can act between
# two samples, and all that is left to see is that it has stopped.
NAMES = {
    "open_led": {"no_feedback"},
    "open_feedback": {"no_feedback", "stopped"},
    "cathode_to_ground": {"no_feedback", "stopped"},
    "shorted_leds": {"shorted_leds", "overcurrent"},
    "all_leds_shorted": {"overcurrent"},
    "output_short": {"short_circuit"},
    "runaway": {"overvoltage"},
    "undervoltage": {"stopped"},
    "heat": {"stopped"},
}


def running(bench, ncs, duty=50, **keywords):
    tv, chip = ncs(**keywords)
    tv.duty(duty)
    bench.sleep(5000 / duty + 100)
    assert chip.state == "running" and tv.fault() is None
    return tv, chip


class Pins:
    """A running light whose ADC pins the test sets directly."""

    def __init__(self, bench, ncs, **keywords):
        self.bench = bench
        self.tv, self.chip = running(bench, ncs, **keywords)
        self.ovp, self.fbn = 1.0, 0.8
        bench.wires.feed(26, lambda: self.ovp)
        bench.wires.feed(27, lambda: self.fbn)

    def fault_at(self, ovp, fbn):
        self.ovp, self.fbn = ovp, fbn
        self.bench.sleep(11)
        return self.tv.fault()


class Fed:
    """A light whose ADC pins read what the test says from the very start."""

    def __init__(self, bench, ncs, ovp, fbn, **keywords):
        self.bench, self.ovp, self.fbn = bench, ovp, fbn
        wiring = {key[:3]: None for key in ("ovp_off", "fbn_off") if keywords.pop(key, False)}
        self.tv, self.chip = ncs(**wiring | keywords)
        bench.wires.feed(26, lambda: self.ovp)
        bench.wires.feed(27, lambda: self.fbn)
        self.tv.duty(50)

    def after(self, ms, **volts):
        vars(self).update(volts)
        self.bench.sleep(ms)
        return self.tv.fault()
