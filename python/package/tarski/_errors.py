"""What goes wrong."""


class Error(Exception):
    """A call failed. Its text is what the shell would print, and the failed statement has changed nothing."""

    __module__ = "tarski"

    def __init__(
        self, report: str, message: str | None = None, help: str | None = None, place: tuple[int, int] | None = None
    ) -> None:
        super().__init__(report.removeprefix("error: "))
        self.message: str = message or report
        self.help: str | None = help
        self.line: int | None = place[0] if place else None
        self.column: int | None = place[1] if place else None


class Warning(UserWarning):
    """An answer may not be what was meant, or some data was left out."""

    __module__ = "tarski"
