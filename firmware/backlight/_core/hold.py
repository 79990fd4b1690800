"""When the hold ends, which is what a reset leaves of a light's caps.

The caps' names are lost, so the hold lasts until the program has shown that it is in charge again:
it has given both a cap and a command. A light that is lit by itself at power-up needs no command,
and after a hard reset no cap is needed. But one call of the program's own is always needed.
"""


class Hold:
    """Calls that are made `with` it only pass on what an input asks, and are not the program's."""

    def __init__(self) -> None:
        self.needs_cap = self.needs_command = self._needs_call = True
        self.is_relayed = False
        self._is_told = False

    def __enter__(self) -> None:
        self.is_relayed = True

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.is_relayed = False

    def is_ended_by(self, is_cap: bool) -> bool:
        """Takes note of a cap or a command."""
        if not is_cap:
            self.needs_command = False
        elif not self.is_relayed:
            self.needs_cap = False
        if not self.is_relayed:
            self._needs_call = False
        return not (self.needs_cap or self.needs_command or self._needs_call)

    def tell(self, light: object, percent: float) -> None:
        """Says, once, why a command has not had all of its light."""
        if not (self._is_told or self.is_relayed):
            self._is_told = True
            advice = 'until the program sets its caps again. cap("kept", 100) lifts that.'
            print("backlight: %r is held at %g %% %s" % (light, percent, advice))
