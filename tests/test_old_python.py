"""The source avoids what the oldest supported Python gets wrong, since the tests may run on a newer one."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
POSSESSIVE_GROUP = re.compile(r"(?<!\\)\)[*+?]\+")


def test_no_pattern_repeats_a_group_possessively():
    # Python 3.11.2, which Debian 12 ships, keeps part of a failed repeat of such a group.
    sources = list(ROOT.glob("lsr_*/**/*.py"))
    assert sources
    places = [
        f"{source.relative_to(ROOT)}, line {node.lineno}"
        for source in sources
        for node in ast.walk(ast.parse(source.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and POSSESSIVE_GROUP.search(node.value)
    ]
    assert places == []
