"""The commands for single variables."""

import pytest

from tests.cli.test_cli import run, run_json


@pytest.mark.parametrize("command", ["precision", "variables"])
@pytest.mark.parametrize("sample", ["by-hand", "end-of-line", "heads", "grid"])
def test_text_and_json_name_every_variable(command, sample):
    names = run_json(command, f"sample:{sample}", "--time-limit", 600)["variables"]
    text = run(command, f"sample:{sample}", "--time-limit", 600).stdout
    assert len(names) > 1
    assert all(f"\n  {name} " in text for name in names)


def test_precision_says_what_the_failures_do_to_the_limits():
    text = run("precision", "sample:specified", "--failures", 2, "--time-limit", 600).stdout
    assert "Up to 2 failures can take P7 z and P8 z over their limits." in text
    assert "Proven: no set of up to 2 failures does worse for any variable." in text
    assert "Every limit is met after any one failure." in run("precision", "sample:specified").stdout
    assert "worst" not in run("precision", "sample:specified", "--failures", 0).stdout


def test_an_unchecked_sensor_is_named(tmp_path):
    (tmp_path / "three.csv").write_text("sensor,x,y\na,1,0\nb,1,0\nc,0,1")
    text = run("precision", tmp_path / "three.csv").stdout
    assert "One failure can hide y." in text
    assert "No other sensor checks c: no bias in it can be detected." in text
