"""The board's error numbers, which are the same whatever the PC's are."""

from types import ModuleType

from .namespace import new_module

EPERM, ENOENT, EIO, EBADF, EEXIST, ENODEV, EISDIR, EINVAL = 1, 2, 5, 9, 17, 19, 21, 22
# The file system raises these three, but the board's `errno` has no names for them.
ENOTDIR, ENOSPC, ENOTEMPTY = 20, 28, 39

_NAMES = {
    EPERM: "EPERM",
    ENOENT: "ENOENT",
    EIO: "EIO",
    EBADF: "EBADF",
    11: "EAGAIN",
    12: "ENOMEM",
    13: "EACCES",
    EEXIST: "EEXIST",
    ENODEV: "ENODEV",
    EISDIR: "EISDIR",
    EINVAL: "EINVAL",
    95: "EOPNOTSUPP",
    98: "EADDRINUSE",
    103: "ECONNABORTED",
    104: "ECONNRESET",
    105: "ENOBUFS",
    107: "ENOTCONN",
    110: "ETIMEDOUT",
    111: "ECONNREFUSED",
    113: "EHOSTUNREACH",
    114: "EALREADY",
    115: "EINPROGRESS",
}


def os_error(number: int) -> OSError:
    """A plain OSError with one argument: MicroPython has no FileNotFoundError and the like."""
    error = OSError(number)
    error.errno = number
    if number in _NAMES:
        error.strerror = _NAMES[number]
    return error


def module() -> ModuleType:
    """The board's `errno`."""
    return new_module("errno", errorcode=dict(_NAMES), **{v: k for k, v in _NAMES.items()})
