"""Just enough of MATLAB's syntax to find a file's tables, and the statements that assign to them. Nothing is run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

_BLOCK_MARK = re.compile(r"(?m)^[ \t]*[%#]([{}])[ \t]*$")
# An apostrophe after a value transposes it, and starts no text.
_TEXT_OR_COMMENT = re.compile(r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*"|(?<=\.\.\.).+|[%#].*""")
_EQUALS = re.compile(r"(?<![=<>~!])=(?!=)")
LONGEST_TARGET = 1000


@dataclass(frozen=True)
class Assignment:
    """`target` is the left side, with its indices emptied. The right side starts at `position` of the code."""

    target: str
    position: int


def bare_code(text: str) -> str:
    """The text without its comments, and with its quoted texts emptied. Every line keeps its number."""

    def replacement(match: re.Match[str]) -> str:
        is_text = match[0].startswith(("'", '"'))
        return "''" if is_text else ""

    return _TEXT_OR_COMMENT.sub(replacement, without_block_comments(text))


def assignments(code: str) -> Iterator[Assignment]:
    """Yield the assignments in code that has no comments or quoted texts, in their order.

    >>> [assignment.target for assignment in assignments("a = 1; if a == 1, b.c(2, [3 4]) = 5; end")]
    ['a', 'b.c()']
    """
    for equals in _EQUALS.finditer(code):
        before = code[max(0, equals.start() - LONGEST_TARGET) : equals.start()]
        yield Assignment(_last_target(before.replace("...\n", " ")), equals.end())


def without_block_comments(text: str) -> str:
    """Return the text without its block comments, between %{ and %}. The remaining lines keep their numbers.

    Block comments nest, and one that is never closed runs to the end.
    """
    parts = []
    depth = 0
    start = 0
    for mark in _BLOCK_MARK.finditer(text):
        stretch = text[start : mark.end()]
        parts.append("\n" * stretch.count("\n") if depth else stretch)
        start = mark.end()
        depth = depth + 1 if mark[1] == "{" else max(0, depth - 1)
    return "".join(parts) + ("" if depth else text[start:])


def _last_target(before: str) -> str:
    """Return the target of an assignment, given the code before its equals sign.

    This reads backwards to the start of the statement, and passes over what stands in round brackets.
    """
    kept = []
    round_depth = 0
    square_depth = 0
    for char in reversed(before):
        if char in ",;\n" and round_depth <= 0 and square_depth <= 0:
            break
        if char == "(":
            round_depth -= 1
        if round_depth <= 0:
            kept.append(char)
        if char == ")":
            round_depth += 1
        elif char in "]}":
            square_depth += 1
        elif char in "[{":
            square_depth -= 1
    return "".join(reversed(kept)).strip()
