"""Written by `backlight deploy`. It runs only when a boot could not make the lights."""

try:
    from umachine import Pin  # These names pass over files that are called machine or os.
    from uos import listdir
except ImportError:
    from os import listdir

    from machine import Pin


class _Missing:
    """Stands for a light or a command. mpremote drops what a boot prints, so each use says why."""

    def __init__(self, why: str) -> None:
        self._why = why

    def __call__(self, *_: object, **__: object) -> None:
        raise RuntimeError(self._why)

    __getattr__ = __call__


def _give_up(error: BaseException, steps: "list[tuple[int, int]]", names: str) -> None:
    """Takes each of `steps`, a GPIO and its level, and makes each of `names` explain `error`."""
    for gpio, level in steps:
        Pin(gpio, Pin.OUT, value=level)
    why = "backlight: deploy again: %r" % (error,)
    for name in listdir("/"):
        stem, _, form = name.partition(".")
        if stem in ("backlight", "backlight_board") and form in ("", "py", "mpy"):
            why = "backlight: %s hides the library: remove it" % name
    print(why)
    prompt, missing = __import__("__main__"), _Missing(why)
    for name in names.split():
        setattr(prompt, name, missing)
    prompt.backlight_error, prompt.Pin = error, Pin  # type: ignore[attr-defined]
    if not isinstance(error, Exception):  # Ctrl-C still ends the boot.
        raise error
