"""The exceptions that LSR raises."""


class LsrError(Exception):
    """Root of every exception that LSR raises on purpose."""


class InputError(LsrError, ValueError):
    """Input that cannot be analysed: what is wrong, where, and what to do about it."""

    def __init__(self, cause: str, remedy: str, place: str = "") -> None:
        super().__init__(cause, remedy, place)
        self.cause = cause
        self.remedy = remedy
        self.place = place

    def __str__(self) -> str:
        cause = f"{self.place}: {self.cause}" if self.place else self.cause[:1].upper() + self.cause[1:]
        return f"{cause}. {self.remedy}"

    def within(self, outer_place: str) -> "InputError":
        """The same error, placed inside a file or a line."""
        placed = type(self)(self.cause, self.remedy, ", ".join(filter(None, [outer_place, self.place])))
        placed.__dict__ = self.__dict__ | placed.__dict__
        return placed
