"""The exceptions that LSR raises."""


class LsrError(Exception):
    """The base class of every exception that LSR raises on purpose.

    Its text is a message for the user. It has no attributes of its own.
    """


class InputError(LsrError, ValueError):
    """Input that cannot be analysed. Its text says where, what is wrong, and what to do about it.

    Attributes
    ----------
    cause : str
        What is wrong, as a clause without a full stop.
    remedy : str
        What to do about it, in one or more sentences.
    place : str
        Where the fault is, such as a file and a line. It is empty if there is no one place.
    """

    def __init__(self, cause: str, remedy: str, place: str = "") -> None:
        super().__init__(cause, remedy, place)
        self.cause = cause
        self.remedy = remedy
        self.place = place

    def __str__(self) -> str:
        cause = f"{self.place}: {self.cause}" if self.place else self.cause[:1].upper() + self.cause[1:]
        return f"{cause}. {self.remedy}"

    def within(self, outer_place: str) -> "InputError":
        """A copy of this error whose place starts with `outer_place`, such as the name of the file."""
        place = ", ".join(part for part in (outer_place, self.place) if part)
        placed = type(self)(self.cause, self.remedy, place)
        # A subclass may carry further attributes.
        placed.__dict__ = self.__dict__ | placed.__dict__
        return placed


class SolverError(LsrError):
    """The MIP solver stopped without an answer, and not because time was up."""
