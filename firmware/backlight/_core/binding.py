"""Makes the methods on a hot path quick to call."""


def bind(owner: object, names: str) -> None:
    """Stores the methods `names`, which spaces separate, among their owner's own fields.

    MicroPython goes through all of an object's fields before it looks in the class, which can take
    three times as long as the call. Once bound, a method can also be passed on without the heap.
    """
    for name in names.split():
        setattr(owner, name, getattr(owner, name))
