"""What a record holds, and where the records are kept."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tests.support.interface import command_line, dashboard, library, source

SAVED = Path(__file__).resolve().parents[2] / "saved"
# The sections of a record, each with the function that describes it for the present code.
DESCRIBERS: dict[str, Callable[[], Any]] = {
    "exports": library.exports,
    "commands": command_line.commands,
    "choices": command_line.choices,
    "json": command_line.json_fields,
    "samples": command_line.sample_names,
    "settings": source.settings,
    "pages": dashboard.page_addresses,
    "lessons": dashboard.lesson_addresses,
    "query parameters": source.query_parameters,
}


def record_path(release: str) -> Path:
    return SAVED / f"interface-{release}.json"


def saved_records() -> dict[str, dict[str, Any]]:
    """Every saved record, by the name of its release."""
    paths = sorted(SAVED.glob(record_path("*").name))
    return {path.stem.removeprefix("interface-"): json.loads(path.read_text(encoding="utf-8")) for path in paths}
