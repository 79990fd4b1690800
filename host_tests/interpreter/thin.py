"""Runs in real MicroPython: a thin `machine` and `time` that ask the bench.

Hard handlers run with the real heap locked, so every method that one may call takes fixed
arguments and unlocks the heap before it allocates.
"""

import asyncio  # noqa: F401  # Loaded now, so that its loop keeps the real clock.
import json
import sys
import time as real_time

import micropython as real_micropython
import vfs
from micropython import heap_lock, heap_unlock

flash, asks, hears = sys.argv[1:]
asks, hears = open(int(asks), "wb"), open(int(hears), "rb")  # noqa: SIM115
callbacks = {}
locked = False
UNSET = object()


def send(message):
    text = json.dumps(message)
    asks.write("%06d%s" % (len(text), text))


def encode(value):
    return {"object": value.key} if isinstance(value, Remote) else value


def callback(slot, function, argument):
    callbacks[slot] = (function, argument)
    return function and {"function": slot}


def run_callback(slot, hard):
    global locked
    function, argument = callbacks[slot]
    error = None
    locked = hard
    if hard:
        heap_lock()
    try:
        function(argument)
    except BaseException as raised:
        error = raised
    if hard:
        heap_unlock()
    locked = False
    send(("done", error and repr(error)))


def ask(target, method, a=UNSET, b=UNSET, c=UNSET, key=None, value=None, keywords=None):
    global locked
    was_locked, locked = locked, False
    if was_locked:
        heap_unlock()
    try:
        if method == "schedule":
            a = callback("scheduled %d" % id(a), a, b)
            b = None
        args = []
        for each in (a, b, c):
            if each is not UNSET:
                args.append(encode(each))
        send((target, method, args, {key: value} if key else keywords or {}))
        while (reply := json.loads(hears.read(int(hears.read(6)))))[0] == "call":
            run_callback(reply[1], reply[2])
        if reply[0] == "raise":
            raise getattr(__import__("builtins"), reply[1])(*reply[2])
        return reply[1]
    finally:
        locked = was_locked
        if was_locked:
            heap_lock()


class Remote:
    def __repr__(self):
        return ask(self.key, "__repr__")


class Pin(Remote):
    IN, OUT, PULL_UP, PULL_DOWN, IRQ_FALLING, IRQ_RISING = 0, 1, 1, 2, 4, 8

    def __init__(self, pin, mode=UNSET, pull=UNSET, **keywords):
        self.key = ask("machine", "Pin", pin, mode, pull, keywords=keywords)

    def init(self, mode, value=None):
        ask(self.key, "init", mode, key="value", value=value)

    def value(self, level=UNSET):
        return ask(self.key, "value", level)

    def __call__(self, level=UNSET):
        return ask(self.key, "value", level)

    def on(self):
        self(1)

    def off(self):
        self(0)

    def irq(self, handler, trigger=12, hard=False):
        ask(self.key, "irq", callback(str(self.key), handler, self), trigger, hard)


class PWM(Remote):
    def __init__(self, pin, **keywords):
        self.key = ask("machine", "PWM", pin, keywords=keywords)

    def duty_u16(self, duty=UNSET):
        return ask(self.key, "duty_u16", duty)


class ADC(Remote):
    def __init__(self, source):
        self.key = ask("machine", "ADC", source)

    def read_u16(self):
        return ask(self.key, "read_u16")


class Timer(Remote):
    def __init__(self, number):
        self.key = ask("machine", "Timer", number)

    def init(self, **keywords):
        keywords["callback"] = callback(str(self.key), keywords["callback"], self)
        ask(self.key, "init", keywords=keywords)

    def deinit(self):
        ask(self.key, "deinit")


class Memory:
    def __getitem__(self, address):
        return ask("mem32", "__getitem__", address)

    def __setitem__(self, address, value):
        ask("mem32", "__setitem__", address, value)


def forward(module, name):
    return lambda a=UNSET, b=UNSET: ask(module, name, a, b)


def install(name, forwarded, **members):
    members.update({each: forward(name, each) for each in forwarded.split()})
    sys.modules[name] = type(name, (), members)


install("machine", "disable_irq enable_irq", Pin=Pin, PWM=PWM, ADC=ADC, Timer=Timer, mem32=Memory())
install("time", "sleep_ms sleep_us ticks_ms ticks_us ticks_diff ticks_add", time=real_time.time)
install("micropython", "schedule", const=real_micropython.const)
# The bench has no PIO for this target: a program's opcodes would have to cross the pipe.
install(
    "rp2",
    "",
    asm_pio=lambda **_: lambda _: None,
    PIO=type("PIO", (), {"OUT_HIGH": 3, "SHIFT_RIGHT": 1}),
)

vfs.umount("/")
vfs.mount(vfs.VfsPosix(flash), "/")
__import__("os").chdir("/")
sys.path[:] = ["", ".frozen", "/lib"]
