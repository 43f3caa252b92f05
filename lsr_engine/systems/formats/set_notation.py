"""How fault-tree programs and textbooks write sets: A*B, a probability or a number in front, negated events.

Each is read as it is meant, or refused. A name in quotation marks is always just a name.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_sets
from lsr_engine.model.phrases import quoted

_TIMES = "*&·⋅×∧∩•∙∗"
# A quoted name, a comment, a probability with a decimal comma, or any other word.
_TOKEN = re.compile(r'"(?:[^"]|"")*"|#.*|(?<![^\s{])(?:\d,\d+(?:[eE]-\d+|%)|0,0\d+(?=[\s;]))|[^\s,;{}"#]+')
_QUOTED_OR_COMMENT = re.compile(r'"(?:[^"]|"")*"|#.*')
_AND = re.compile(rf"[{_TIMES}]|and|\.", re.IGNORECASE)
_PLUS = re.compile(r"[+|∨∪]+")
# A second slash makes a path, which is a name.
_NEGATED = re.compile(r"[(\[]*([~!¬−].*|[/\\][^/\\]*|not(\(.*)?|.*[\u0304\u0305].?)", re.IGNORECASE)
_PROBABILITY = re.compile(
    r"[(\[]?([pq]=)?(\d([.,]\d*)?[ed][-+]\d\d?|0?\.\d+|0,0\d+|1\.0+|[\d.,]+%)[)\]:]?", re.IGNORECASE
)
_DECIMAL = re.compile(r"\d*\.\d+")
_MARKED_NUMBER = re.compile(r"\d+[.):]|\(\d+\)|\[\d+\]|-")
# A minus or = also starts the equipment tags of IEC 81346, and the other signs may be part of a name too.
_DOUBTFUL = re.compile(rf"-.+|.+['′]|.*[+|^=:{_TIMES}].*|[(\[].*[)\]]|\W+|or", re.IGNORECASE)
# Signs and figures are words too, so a file may have this many words for each member that the limit allows.
WORDS_PER_MEMBER = 3
FIRST = 0
LAST = -1
QUOTE = "If it is a name, put it in quotation marks."


@dataclass(frozen=True)
class _Line:
    """A line of the file. Its `words` are as written, with their quotation marks."""

    number: int
    words: list[str]

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, f"line {self.number}")


def named_sets(text_lines: Iterable[str]) -> tuple[list[list[str]], list[str]]:
    """The names in each set, and notices on how they were read."""
    notices: list[str] = []
    lines = []
    word_count = 0
    for number, text in enumerate(text_lines, 1):
        line = _split(number, text, notices)
        if line.words:
            lines.append(line)
            word_count += len(line.words)
            # The sets themselves are held to the exact limit later.
            check_sets(len(lines), word_count // WORDS_PER_MEMBER)
    lines = _without_figures(lines, notices)
    lines = [_without_signs(line) for line in lines]
    sets = [_members(line) for line in lines]
    notices += _doubts(lines)
    return [names for names in sets if names], notices


def sets_text(sets: Iterable[Iterable[str]]) -> str:
    """Text that `named_sets` reads back, whatever the names."""
    return "".join(" ".join(map(_written, names)) + "\n" for names in sets)


def _written(name: str) -> str:
    """Return the name, in quotation marks if it could be read as anything but a name."""
    forms = (_AND, _NEGATED, _PROBABILITY, _DECIMAL, _MARKED_NUMBER, _DOUBTFUL)
    is_plain = re.fullmatch(r'[^\s,;{}"#()\[\]]+', name) and not any(form.fullmatch(name) for form in forms)
    return name if is_plain else '"' + name.replace('"', '""') + '"'


def _split(number: int, text: str, notices: list[str]) -> _Line:
    """Split a line into words, or refuse it for holding several sets. Only the first doubt goes into `notices`."""
    line = _Line(number, [])
    # Signs count only outside comments and quotation marks.
    bare = _QUOTED_OR_COMMENT.sub(lambda match: "" if match[0].startswith("#") else "name", text).strip()
    if '"' in bare:
        raise line.error("a quotation mark is never closed", "Close or remove it.")
    is_bracketed = bare.startswith(("(", "["))
    if re.search(r"\}[\s,;]*\{", bare) or (is_bracketed and re.search(r"[)\]][\s,;]*[(\[]", bare)):
        raise line.error("this line holds several sets", "Give each set a line of its own.")
    if re.search(f"[{_TIMES}]", bare) and re.search(r"[+|∨∪]", bare.strip("+|∨∪ ")):
        raise line.error("this line is a formula of several sets", "Multiply it out, and give each set a line.")
    if not notices and re.search(r"[,;]", bare.rstrip(",;")) and re.search(r"\w\s+\w", bare):
        notices.append(
            f"Line {number} is read as one set, split at its spaces too. "
            "Put a name with spaces in quotation marks, and each set on a line of its own."
        )
    if is_bracketed and not _MARKED_NUMBER.fullmatch(bare.split()[0]):
        text = re.sub(r"^\s*[(\[]+(.*?)[)\]]+[\s,;+]*(#.*)?$", r"\1", text)
    return replace(line, words=[word for word in _TOKEN.findall(text) if word[0] != "#" and word != '""'])


def _without_figures(lines: list[_Line], notices: list[str]) -> list[_Line]:
    """Take off the numbering and the probabilities that every line has before or after its names."""
    columns: list[tuple[int, Callable[[list[_Line], int], bool], str]] = [
        (FIRST, _is_numbering, "number in front"),
        (FIRST, _is_probability, "probability in front"),
        (LAST, _is_probability, "probability at the end"),
    ]
    for place, fits, what in columns:
        while lines and all(len(line.words) > 1 for line in lines) and fits(lines, place):
            notices.append(
                f"Left out the {what} of each set, such as {quoted(lines[0].words[place])}. "
                "Only the sensors' own probabilities count."
            )
            lines = [replace(line, words=line.words[1:] if place == FIRST else line.words[:-1]) for line in lines]
    return lines


def _is_numbering(lines: list[_Line], place: int) -> bool:
    """Whether the word at `place` of each line only numbers it.

    Such a number has a mark, as in 1), or stands in front of a probability. Other bare numbers could be sensors.
    """
    if all(_MARKED_NUMBER.fullmatch(line.words[place]) for line in lines):
        return True
    return all(len(line.words) > 2 and line.words[place].isdigit() for line in lines) and _is_probability(lines, 1)


def _is_probability(lines: list[_Line], place: int) -> bool:
    """Whether the word at `place` of each line is a probability. If all words are like 1.2, they are names."""
    are_all_decimals = all(map(_DECIMAL.fullmatch, _words_of(lines)))
    return not are_all_decimals and all(_PROBABILITY.fullmatch(line.words[place]) for line in lines)


def _words_of(lines: Iterable[_Line]) -> Iterable[str]:
    return (word for line in lines for word in line.words)


def _without_signs(line: _Line) -> _Line:
    """Return the line without the signs of a product, as in A*B or A and B, and without what surrounds the set."""
    words = _unwrapped(line.words)
    parts = [part for word in words for part in _split_at_signs(word)]
    is_sign = [bool(_AND.fullmatch(part)) for part in parts]
    if len(parts) > 1 and is_sign[-1]:
        raise line.error(f"the set ends in {quoted(parts[-1])}", f"Write each set on one line. {QUOTE}")
    names_and_signs_alternate = not any(is_sign[::2]) and all(is_sign[1::2])
    if names_and_signs_alternate:
        return replace(line, words=parts[::2])
    # Beside names that only a space separates, a sign within a word belongs to its name, as in R&D.
    return replace(line, words=[word for word in words if not _AND.fullmatch(word)])


def _unwrapped(words: list[str]) -> list[str]:
    """Return the words without a plus at either end, a final full stop, and brackets round the whole."""
    ends = (0, len(words) - 1)
    words = [word for index, word in enumerate(words) if not (index in ends and _PLUS.fullmatch(word))]
    if words and words[-1] == ".":
        words.pop()
    if words and words[0].startswith(("(", "[")) and words[-1].endswith((")", "]")):
        words[0] = words[0][1:]
        words[-1] = words[-1][:-1]
    return [word for word in words if word]


def _split_at_signs(word: str) -> list[str]:
    """Return A*B as A, * and B. A quoted name stays whole."""
    if word.startswith('"'):
        return [word]
    return [part for part in re.split(f"([{_TIMES}])", word) if part]


def _members(line: _Line) -> list[str]:
    """Return the names in a line. A word without quotation marks that is evidently not a name is refused."""
    plain = [word for word in line.words if not word.startswith('"')]
    for word in plain:
        if _NEGATED.fullmatch(word):
            raise line.error(
                f"{quoted(word)} is a negated event, and LSR takes only systems that no failure can mend",
                f"Remove the negated events, which errs on the safe side for cut sets. {QUOTE}",
            )
    for word in plain:
        if _PLUS.fullmatch(word) or (word.lower() == "or" and word in line.words[1:-1]):
            raise line.error(f"{quoted(word)} joins several sets", f"Give each set a line of its own. {QUOTE}")
        if word.endswith(("=", ":")):
            raise line.error(f"{quoted(word)} looks like a title of the set", f"Remove it. {QUOTE}")
        if _PROBABILITY.fullmatch(word) and not all(map(_DECIMAL.fullmatch, line.words)):
            raise line.error(f"{quoted(word)} looks like a probability", f"Remove it. {QUOTE}")
        if word.count("(") != word.count(")") or word.count("[") != word.count("]"):
            raise line.error(f"{quoted(word)} has a bracket without its partner", f"Remove the brackets. {QUOTE}")
    return [word[1:-1].replace('""', '"') if word.startswith('"') else word for word in line.words]


def _doubts(lines: Sequence[_Line]) -> list[str]:
    """Return a notice if a name could be notation instead. A name that is another with a minus in front is refused."""
    words = {word: line for line in reversed(lines) for word in line.words if not word.startswith('"')}
    for word, line in words.items():
        if word.startswith("-") and word[1:] in words:
            raise line.error(f"{quoted(word)} looks like the negation of {quoted(word[1:])}", f"Remove it. {QUOTE}")
    doubtful = [word for word in words if _DOUBTFUL.fullmatch(word)]
    if all(len(line.words) == 1 for line in lines):
        # A.B may be a product.
        doubtful += [word for word in words if re.search(r"\w\.[^\W\d]", word)]
    if _has_a_column_of_figures(lines):
        doubtful += [word for word in words if _is_figure(word)]
    if not doubtful:
        return []
    return [
        f"{quoted(doubtful[-1])} on line {words[doubtful[-1]].number} is read as the name of one sensor. If it is "
        "anything else, the system is misread: write plain names, separated by spaces."
    ]


def _has_a_column_of_figures(lines: Sequence[_Line]) -> bool:
    """Whether all lines start, or all end, with a number, although each has a name that is none."""
    if len(lines) < 2 or any(all(map(_is_figure, line.words)) for line in lines):
        return False
    return any(all(_is_figure(line.words[place]) for line in lines) for place in (FIRST, LAST))


def _is_figure(word: str) -> bool:
    return word.replace(".", "", 1).isdigit()
