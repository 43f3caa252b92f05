"""How large an input may be. Readers check these before they allocate."""

from lsr_engine.model.errors import InputError

# The seconds that an analysis may take, unless the user says otherwise.
DEFAULT_TIME_LIMIT = 30.0

MEGABYTE = 1024 * 1024
MAX_FILE_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 500 * MEGABYTE
MAX_SENSORS = 200_000
MAX_VARIABLES = 100_000
MAX_NONZEROS = 5_000_000
MAX_SETS = 200_000
MAX_EQUIPMENT = 20_000


def check_size(sensors: int = 0, variables: int = 0, nonzeros: int = 0, *, at_least: bool = False) -> None:
    """Refuse a system that is too large. With `at_least`, more may follow, so the error gives no count."""
    for count, limit, what in (
        (sensors, MAX_SENSORS, "sensors"),
        (variables, MAX_VARIABLES, "variables"),
        (nonzeros, MAX_NONZEROS, "nonzero coefficients"),
    ):
        if count > limit:
            subject = f"the {what}" if at_least else f"{count:,} {what}"
            raise InputError(
                f"{subject} are over the limit of {limit:,}", "Split the system into parts and analyse each."
            )


def check_sets(sets: int, members: int) -> None:
    """Refuse too many sets, or too many `members` of all sets together."""
    for count, limit, what in ((sets, MAX_SETS, "sets"), (members, MAX_NONZEROS, "members of all sets")):
        if count > limit:
            raise InputError(f"the {what} are over the limit of {limit:,}", "Keep the smallest or likeliest sets.")


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"unpacked, the file is over the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB",
            "Save it as a sparse matrix, such as Matrix Market, which leaves out the zeros.",
        )


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"the file is over the limit of {MAX_FILE_BYTES // MEGABYTE} MB",
            "Save it as Matrix Market, which leaves out the zeros, or compress it with gzip.",
        )
