"""Real grids and survey matrices, against answers computed elsewhere in exact arithmetic."""

import json

import pytest

from tests.cli.test_cli import run_json


def cases_in(reference, folder):
    cases = map(json.loads, (reference / "cases.jsonl").read_text().splitlines())
    return [case for case in cases if case["group"] == "core" and f" {folder}/" in case["run"] and "expect" in case]


@pytest.mark.parametrize("folder", ["grids", "survey"])
def test_real_systems(reference, folder, monkeypatch):
    monkeypatch.chdir(reference)
    cases = cases_in(reference, folder)
    assert cases
    for case in cases:
        result, expected = run_json(*case["run"].split()), case["expect"]
        for field in {"degree", "rank"} & set(expected):
            assert result[field] == expected[field], case["run"]
        if "kind" in expected:
            assert result["kind"] in ("exact", "certified"), case["run"]
            assert result["lower"] <= expected["lower"]["max"] * (1 + 1e-9), case["run"]
            assert result["upper"] >= expected["upper"]["min"] * (1 - 1e-9), case["run"]
            assert result["upper"] <= result["lower"] * 1.001, case["run"]
