"""The settings and query parameters that the source code looks up. A name in a message or a comment does not count."""

import ast
import functools
import re
from collections.abc import Iterator
from pathlib import Path

import lsr_engine

ROOT = Path(lsr_engine.__file__).parent.parent
# The functions and mappings that read the environment: those of `os`, and ours, such as `text_setting`.
ENVIRONMENT_LOOKUP = re.compile(r".*(environ|environ\.get|getenv|_setting)")
QUERY_LOOKUP = re.compile(r".*query_params(\.get|\.get_all)?")


def settings() -> list[str]:
    return [name for name in _looked_up_anywhere(ENVIRONMENT_LOOKUP) if name.startswith("LSR_")]


def query_parameters() -> list[str]:
    return _looked_up_anywhere(QUERY_LOOKUP)


def looked_up(module: ast.Module, lookup: re.Pattern[str]) -> Iterator[str]:
    """Each "name" in ``f("name", ...)`` or ``f["name"]``, where `lookup` matches ``f``. Assignments do not count."""
    for node in ast.walk(module):
        if isinstance(node, ast.Call) and node.args:
            reader = node.func
            key = node.args[0]
        elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load):
            reader = node.value
            key = node.slice
        else:
            continue
        if isinstance(key, ast.Constant) and isinstance(key.value, str) and lookup.fullmatch(ast.unparse(reader)):
            yield key.value


def _looked_up_anywhere(lookup: re.Pattern[str]) -> list[str]:
    return sorted({name for module in _modules() for name in looked_up(module, lookup)})


@functools.cache
def _modules() -> list[ast.Module]:
    paths = [ROOT / "app.py", *ROOT.glob("pages/*.py"), *ROOT.glob("lsr_engine/**/*.py")]
    return [ast.parse(path.read_bytes()) for path in paths]
