"""How fault-tree programs and textbooks write sets: A*B, a probability or a number in front, negated events.

Each is read as it is meant, or refused. A name in quotation marks is always just a name.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_sets
from lsr_engine.model.phrases import quoted

_TOKEN = re.compile(r'"(?:[^"]|"")*"|#.*|(?<![^\s{])\d,\d+(?:[eE]-\d+|%)|[*&·⋅×∧∩]|[^\s,;{}"#*&·⋅×∧∩]+')
_QUOTED_OR_COMMENT = re.compile(r'"(?:[^"]|"")*"|#.*')
_AND = re.compile(r"[*&·⋅×∧∩]|and|\.", re.IGNORECASE)
_OR = re.compile(r"[+|∨∪]+|or", re.IGNORECASE)
# A second slash makes a path, which is a name.
_NEGATED = re.compile(r"[~!¬].*|[/\\][^/\\]*|not(\(.*)?", re.IGNORECASE)
_PROBABILITY = re.compile(r"[(\[]?(p=)?(\d([.,]\d*)?e[-+]\d+|0?\.\d+|1\.0+|[\d.,]+%)[)\]:]?", re.IGNORECASE)
_DECIMAL = re.compile(r"\d*\.\d+")
# A minus also starts the equipment tags of IEC 81346, and a prime or a plus may be part of a name.
_DOUBTFUL = re.compile(r"-.+|.+['′]|.+[+|].+")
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
    lines, members = [], 0
    for number, text in enumerate(text_lines, 1):
        if (line := _split(number, text, notices)).words:
            lines.append(line)
            members += len(line.words)
            # Signs and figures are words too. The sets themselves are held to the limit later.
            check_sets(len(lines), members // 3)
    lines = _without_figures(lines, notices)
    sets = [_members(line) for line in lines]
    notices += _doubts(lines)
    return [names for names in sets if names], notices


def sets_text(sets: Iterable[Iterable[str]]) -> str:
    """Text that `named_sets` reads back, whatever the names."""
    lines = [_Line(number, list(map(_written, names))) for number, names in enumerate(sets, 1)]
    if lines and _is_numbering(lines, 0):
        lines[0].words[0] = f'"{lines[0].words[0]}"'
    return "".join(" ".join(line.words) + "\n" for line in lines)


def _written(name: str) -> str:
    """In quotation marks, if it could be read as anything but a name."""
    is_notation = any(form.fullmatch(name) for form in (_AND, _OR, _NEGATED, _PROBABILITY, _DOUBTFUL))
    is_plain = re.fullmatch(r'(?![(\[])[^\s,;{}"#*&·⋅×∧∩]+(?<![:=])', name)
    return name if is_plain and not is_notation else '"' + name.replace('"', '""') + '"'


def _split(number: int, text: str, notices: list[str]) -> _Line:
    line = _Line(number, [])
    bare = _QUOTED_OR_COMMENT.sub(lambda found: "" if found[0].startswith("#") else "name", text).strip()
    if '"' in bare:
        raise line.error("a quotation mark is never closed", "Close or remove it.")
    is_bracketed = bare.startswith(("(", "["))
    if re.search(r"\}[\s,;]*\{", bare) or (is_bracketed and re.search(r"[)\]][\s,;]*[(\[]", bare)):
        raise line.error("this line holds several sets", "Give each set a line of its own.")
    if re.search(r"[*&·⋅×∧∩]", bare) and re.search(r"[+|∨∪]", bare.strip("+|∨∪ ")):
        raise line.error("this line is a formula of several sets", "Multiply it out, and give each set a line.")
    if re.match(r"0,0\d+\s", bare):
        raise line.error(f"{quoted(bare.split()[0])} looks like a probability", "Write it with a point, or remove it.")
    if not notices and re.search(r"[,;]", bare.rstrip(",;")) and re.search(r"\w\s+\w", bare):
        notices.append(
            f"Line {number} is read as one set, split at its spaces too. "
            "Put a name with spaces in quotation marks, and each set on a line of its own."
        )
    if is_bracketed:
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
    """1, 2, 3 and so on. Without a mark such as 1), they could be sensors if other names are numbers too."""
    firsts = [line.words[place] for line in lines]
    if [first.rstrip(".):") for first in firsts] != [str(number + 1) for number in range(len(lines))]:
        return False
    if not any(first.isdigit() for first in firsts):
        return True
    has_probabilities = all(_PROBABILITY.fullmatch("".join(line.words[1:2])) for line in lines)
    return has_probabilities or (len(lines) > 2 and not any(map(str.isdigit, _words_of(lines, 1))))


def _is_probability(lines: list[_Line], place: int) -> bool:
    are_all_decimals = all(map(_DECIMAL.fullmatch, _words_of(lines)))
    return not are_all_decimals and all(_PROBABILITY.fullmatch(line.words[place]) for line in lines)


def _words_of(lines: list[_Line], start: int = 0) -> Iterable[str]:
    return (word for line in lines for word in line.words[start:])


def _members(line: _Line) -> list[str]:
    # A sum may be written with one product a line, and the sign at either end.
    words = [word for at, word in enumerate(line.words) if not (at in (0, len(line.words) - 1) and _OR.fullmatch(word))]
    if words and words[-1] != "." and _AND.fullmatch(words[-1]):
        raise line.error(f"the set ends in {quoted(words[-1])}", f"Write each set on one line. {QUOTE}")
    for word in words:
        if _NEGATED.fullmatch(word):
            raise line.error(
                f"{quoted(word)} is a negated event, and LSR takes only systems that no failure can mend",
                f"Remove the negated events, which errs on the safe side for cut sets. {QUOTE}",
            )
        if _OR.fullmatch(word):
            raise line.error(f"{quoted(word)} joins several sets", f"Give each set a line of its own. {QUOTE}")
        if word.endswith(("=", ":")):
            raise line.error(f"{quoted(word)} looks like a title of the set", f"Remove it. {QUOTE}")
        if _PROBABILITY.fullmatch(word) and not all(map(_DECIMAL.fullmatch, words)):
            raise line.error(f"{quoted(word)} looks like a probability", f"Remove it. {QUOTE}")
    return [_name(word) for word in words if not _AND.fullmatch(word)]


def _name(word: str) -> str:
    return word[1:-1].replace('""', '"') if word.startswith('"') else word


def _doubts(lines: Sequence[_Line]) -> list[str]:
    """Notation that cannot be told from a name."""
    words = {word: line for line in reversed(lines) for word in line.words if not word.startswith('"')}
    for word, line in words.items():
        if word.startswith("-") and word[1:] in words:
            raise line.error(f"{quoted(word)} looks like the negation of {quoted(word[1:])}", f"Remove it. {QUOTE}")
    doubtful = [word for word in words if _DOUBTFUL.fullmatch(word)]
    if all(len(line.words) == 1 for line in lines):
        doubtful += [word for word in words if re.search(r"\w\.[^\W\d]", word)]
    if not doubtful:
        return []
    return [
        f"{quoted(doubtful[-1])} on line {words[doubtful[-1]].number} is read as the name of one sensor. "
        "If it is a negation or joins several names, the system is misread: write plain names, separated by spaces."
    ]
