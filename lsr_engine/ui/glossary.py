"""The terms of docs/glossary.md, and links to them within a sentence."""

import html
import re
from functools import cache
from typing import NamedTuple
from urllib.parse import quote

from lsr_engine.runtime.app_files import APP_FOLDER

ADDRESS = "glossary"
# These are everyday words too, or stand in nearly every sentence, so a link on them would be clutter.
NOT_LINKED = {"component", "device", "equipment", "estimate", "exact", "failure probability", "k", "variable"}


class Entry(NamedTuple):
    """`title` has the term's spellings, with commas between them."""

    title: str
    meaning: str


@cache
def entries() -> list[Entry]:
    _, *sections = (APP_FOLDER / "docs" / "glossary.md").read_text(encoding="utf-8").split("\n## ")
    parts = (section.partition("\n") for section in sections)
    return [Entry(title, " ".join(meaning.split())) for title, _, meaning in parts]


@cache
def _by_spelling() -> dict[str, Entry]:
    spellings = {spelling.lower(): entry for entry in entries() for spelling in entry.title.split(", ")}
    return {spelling: entry for spelling, entry in spellings.items() if spelling not in NOT_LINKED}


@cache
def _any_term() -> re.Pattern[str]:
    longest_first = sorted(_by_spelling(), key=len, reverse=True)
    return re.compile(rf"(?<![\w-])((?:{'|'.join(map(re.escape, longest_first))})s?)(?![\w-])", re.IGNORECASE)


def with_links(text: str, linked: set[str]) -> str:
    """The text as HTML, with a link on each term that is not `linked` yet. Its title is then added to that set."""
    pieces = _any_term().split(text)
    # The terms are at the odd places.
    return "".join(_link(piece, linked) if place % 2 else html.escape(piece) for place, piece in enumerate(pieces))


def _link(word: str, linked: set[str]) -> str:
    entry = _by_spelling().get(word.lower()) or _by_spelling().get(word.lower().removesuffix("s"))
    if entry is None or entry.title in linked:
        return html.escape(word)
    linked.add(entry.title)
    target = f'href="{ADDRESS}?term={quote(entry.title)}" target="_blank"'
    return f'<a class="lsr-term" {target} title="{html.escape(entry.meaning)}">{html.escape(word)}</a>'
