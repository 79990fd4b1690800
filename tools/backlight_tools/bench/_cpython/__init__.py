"""The target on which CPython runs the board's code: the bench itself."""
