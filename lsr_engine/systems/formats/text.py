"""Files and their bytes: size limits, gzip and encodings."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lsr_engine.model import limits
from lsr_engine.model.errors import InputError
from lsr_engine.systems.formats.reading import FORMATS

GZIP = b"\x1f\x8b"
CHUNK_BYTES = 2**20
# The encoding of a text is judged from this many bytes; whether it is UTF-16 without a mark, from fewer.
GUESS_BYTES = 1_000_000
UTF16_SAMPLE_BYTES = 2000
UTF16_ZERO_SHARE = 0.6
# The control characters that no text holds: all below the space but tabs, line breaks and form feeds.
CONTROLS = bytes([*range(0x09), *range(0x0E, 0x20)])
# UTF-32 comes first: its little-endian mark begins with UTF-16's.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def file_content(path: str | os.PathLike[str]) -> bytes:
    """Return the bytes of a file, or refuse one that is missing, unreadable or too large."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.check_file_size(size)
            # A pipe states no size.
            return file.read(size or limits.MAX_FILE_BYTES + 1)
    except InputError as error:
        raise error.within(os.fspath(path)) from None
    except FileNotFoundError:
        raise InputError("there is no such file", "Check the name and the folder.", os.fspath(path)) from None
    except OSError as error:
        cause = f"the file cannot be read ({(error.strerror or 'unknown cause').lower()})"
        raise InputError(cause, "Give a file that you may read.", os.fspath(path)) from None


def write_file(path: str | os.PathLike[str], content: bytes) -> None:
    """Write a file, unless it would be too large to read back. An older one is replaced only by a whole new one."""
    if len(content) > limits.MAX_FILE_BYTES:
        raise InputError(
            f"the file would be over the limit of {limits.MAX_FILE_BYTES // limits.MEGABYTE} MB for reading it back",
            "Add .gz to its name, or save a project.",
            os.fspath(path),
        )
    draft = Path(f"{os.path.realpath(path)}.{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        draft.replace(os.path.realpath(path))
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        cause = f"the file cannot be written ({(error.strerror or 'unknown cause').lower()})"
        raise InputError(cause, "Choose a folder that you may write to.", os.fspath(path)) from None


def unpacked(content: bytes) -> bytes:
    """Return the content, unpacked if it is gzipped, once its size is checked."""
    limits.check_file_size(len(content))
    if not content.startswith(GZIP):
        return content
    try:
        # Measure first, so that a small file cannot unpack into all the memory there is.
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            limits.check_unpacked_size(file.seek(limits.MAX_UNPACKED_BYTES + 1))
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error):
        raise InputError("the gzip data is damaged or cut short", "Download or compress the file again.") from None


def streamed_text(content: bytes) -> io.TextIOWrapper | None:
    """Return a stream of the text if this is a large gzipped file of clean UTF-8. Otherwise return None."""
    limits.check_file_size(len(content))
    if not content.startswith(GZIP):
        return None
    decoder = codecs.getincrementaldecoder("utf-8")()
    size = 0
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            while chunk := file.read(CHUNK_BYTES):
                size += len(chunk)
                limits.check_unpacked_size(size)
                decoder.decode(chunk)
                if len(chunk.translate(None, CONTROLS)) < len(chunk):
                    return None
        decoder.decode(b"", final=True)
    except (OSError, EOFError, zlib.error, UnicodeDecodeError):
        return None
    if size <= CHUNK_BYTES:
        return None
    return io.TextIOWrapper(gzip.GzipFile(fileobj=io.BytesIO(content)), "utf-8-sig")


def lines_of(text: str) -> Iterator[str]:
    """Yield each line with its newline, without making a list of them all."""
    start = 0
    while start < len(text):
        newline = text.find("\n", start)
        end = len(text) if newline == -1 else newline + 1
        yield text[start:end]
        start = end


@contextmanager
def damaged_as(kind: str) -> Iterator[None]:
    """Report any failure of a library's reader as a damaged file of this kind. It may raise nearly anything."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"this is a damaged or incomplete {kind}", "Save or download it again.") from error


def decoded(content: bytes) -> tuple[str, tuple[str, ...]]:
    """The text, with every line ending as a newline, and a notice if its encoding is a guess."""
    stated = _evident_encoding(content)
    encoding = stated or _guessed_encoding(content)
    try:
        text = content.decode(encoding, "strict" if stated else "replace")
    except UnicodeDecodeError:
        raise InputError("the text is damaged or cut short", "Save it again, as UTF-8.") from None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Byte-order marks, no-break spaces, and the end-of-file mark and padding of old programs.
    text = text.replace("\ufeff", "").replace("\u00a0", " ").rstrip("\x1a\x00")
    if control := re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise InputError(
            f"this is not a text file: it holds the control character {ord(control[0]):#04x}",
            f"Save it as {FORMATS}.",
            line_of(text, control.start()),
        )
    if not text or text.isspace():
        raise InputError("the file is empty", f"Give {FORMATS}.")
    notice = f"The file is not valid UTF-8, and was read as {encoding}. If names look wrong, save it as UTF-8."
    return text, () if stated else (notice,)


def line_of(text: str, position: int) -> str:
    """Return the line of a position in the text, for a message: "line 3"."""
    return f"line {text.count(chr(10), 0, position) + 1}"


def _evident_encoding(content: bytes) -> str | None:
    """Return the encoding if a byte-order mark or the bytes leave no doubt. Otherwise return None."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    if len(content) % 2 == 0:
        # In UTF-16, each ASCII character has a high byte of zero.
        start = content[:UTF16_SAMPLE_BYTES]
        even = start[::2]
        odd = start[1::2]
        for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
            if high.count(0) > UTF16_ZERO_SHARE * len(high) > low.count(0):
                return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _guessed_encoding(content: bytes) -> str:
    """Return the likeliest encoding of a text that is not valid UTF-8."""
    start = content[:GUESS_BYTES]
    as_utf8 = start.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > 2 * as_utf8.count("\ufffd"):
        return "utf-8"  # with a few stray bytes
    # Western text has accents here and there, too few for a detector. Other scripts have them in runs.
    if re.search(rb"[\x80-\xff]{3}", start):
        import charset_normalizer

        if guess := charset_normalizer.from_bytes(content).best():
            return guess.encoding
    # These five bytes mean nothing in cp1252.
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"
