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
QUOTE = "If it is a name, put it in quotation marks."


@dataclass(frozen=True)
class _Line:
    """`words` are as written, with their quotation marks."""

    number: int
    words: list[str]

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, f"line {self.number}")


def named_sets(text_lines: Iterable[str]) -> tuple[list[list[str]], list[str]]:
    """The names in each set, and notices on how they were read."""
    notices: list[str] = []
    lines = []
    members = 0
    for number, text in enumerate(text_lines, 1):
        if (line := _split(number, text, notices)).words:
            lines.append(line)
            members += len(line.words)
            # Signs and figures are words too. The sets themselves are held to the limit later.
            check_sets(len(lines), members // 3)
    lines = _without_figures(lines, notices)
    lines = [_without_signs(line) for line in lines]
    sets = [_members(line) for line in lines]
    notices += _doubts(lines)
    return [names for names in sets if names], notices


def sets_text(sets: Iterable[Iterable[str]]) -> str:
    """Text that `named_sets` reads back, whatever the names."""
    return "".join(" ".join(map(_written, names)) + "\n" for names in sets)


def _written(name: str) -> str:
    """In quotation marks, if it could be read as anything but a name."""
    forms = (_AND, _NEGATED, _PROBABILITY, _DECIMAL, _MARKED_NUMBER, _DOUBTFUL)
    is_plain = re.fullmatch(r'[^\s,;{}"#()\[\]]+', name) and not any(form.fullmatch(name) for form in forms)
    return name if is_plain else '"' + name.replace('"', '""') + '"'


def _split(number: int, text: str, notices: list[str]) -> _Line:
    line = _Line(number, [])
    bare = _QUOTED_OR_COMMENT.sub(lambda found: "" if found[0].startswith("#") else "name", text).strip()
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
    """Take off the columns that every line has before or after its names."""
    columns: list[tuple[int, Callable[[list[_Line], int], bool], str]] = [
        (0, _is_numbering, "number in front"),
        (0, _is_probability, "probability in front"),
        (-1, _is_probability, "probability at the end"),
    ]
    for place, fits, what in columns:
        while lines and all(len(line.words) > 1 for line in lines) and fits(lines, place):
            notices.append(
                f"Left out the {what} of each set, such as {quoted(lines[0].words[place])}. "
                "Only the sensors' own probabilities count."
            )
            lines = [replace(line, words=line.words[:-1] if place else line.words[1:]) for line in lines]
    return lines


def _is_numbering(lines: list[_Line], place: int) -> bool:
    """Numbers with a mark such as 1), or bare ones in front of probabilities. Other bare numbers could be sensors."""
    if all(_MARKED_NUMBER.fullmatch(line.words[place]) for line in lines):
        return True
    return all(len(line.words) > 2 and line.words[place].isdigit() for line in lines) and _is_probability(lines, 1)


def _is_probability(lines: list[_Line], place: int) -> bool:
    are_all_decimals = all(map(_DECIMAL.fullmatch, _words_of(lines)))
    return not are_all_decimals and all(_PROBABILITY.fullmatch(line.words[place]) for line in lines)


def _words_of(lines: Iterable[_Line]) -> Iterable[str]:
    return (word for line in lines for word in line.words)


def _without_signs(line: _Line) -> _Line:
    """Without a plus at either end, brackets round the whole, and the signs of a product."""
    last = len(line.words) - 1
    words = [word for at, word in enumerate(line.words) if not (at in (0, last) and _PLUS.fullmatch(word))]
    if words[-1:] == ["."]:
        words.pop()
    if words and words[0].startswith(("(", "[")) and words[-1].endswith((")", "]")):
        words[0] = words[0][1:]
        words[-1] = words[-1][:-1]
    words = list(filter(None, words))
    parts = [part for word in words for part in ([word] if word[0] == '"' else re.split(f"([{_TIMES}])", word)) if part]
    is_sign = [bool(_AND.fullmatch(part)) for part in parts]
    if is_sign[-1:] == [True] and len(parts) > 1:
        raise line.error(f"the set ends in {quoted(parts[-1])}", f"Write each set on one line. {QUOTE}")
    # Beside names that only a space separates, a sign within a word belongs to its name, as in R&D.
    is_product = is_sign == [bool(at % 2) for at in range(len(parts))]
    return replace(line, words=parts[::2] if is_product else [word for word in words if not _AND.fullmatch(word)])


def _members(line: _Line) -> list[str]:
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
    """Notation that cannot be told from a name."""
    words = {word: line for line in reversed(lines) for word in line.words if not word.startswith('"')}
    for word, line in words.items():
        if word.startswith("-") and word[1:] in words:
            raise line.error(f"{quoted(word)} looks like the negation of {quoted(word[1:])}", f"Remove it. {QUOTE}")
    doubtful = [word for word in words if _DOUBTFUL.fullmatch(word)]
    if all(len(line.words) == 1 for line in lines):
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
    return any(all(_is_figure(line.words[place]) for line in lines) for place in (0, -1))


def _is_figure(word: str) -> bool:
    return word.replace(".", "", 1).isdigit()
