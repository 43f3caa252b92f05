"""What a system was made from: a builder's description, or a power grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

Table: TypeAlias = Sequence[Mapping[str, str]]


@dataclass(frozen=True)
class Blueprint:
    """The description that a system is built from: the `kind` of builder, and its `settings` and `tables`.

    Every cell is text, just as it was typed, so that a draft with a mistake in it loses nothing.
    """

    kind: str
    settings: Mapping[str, str] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)
