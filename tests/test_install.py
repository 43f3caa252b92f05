"""LSR installed away from its checkout."""

import json
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.conftest import ROOT, skip_unless
from tests.support.browsing import serving

TEMPLATE = "import lsr_engine.api.report as it; print(it.__path__[0] + '/report.html')"
PIP_OPTIONS = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]


def output(*command, folder):
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, tmp_path_factory):
    """A new environment's scripts. It borrows this one's dependencies, but not its link to the checkout."""
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "wheel":
        output(sys.executable, "-m", "pip", "wheel", *PIP_OPTIONS, ROOT, folder=folder)
        source = next(folder.glob("lsr-*.whl"))
    else:
        skip_unless((ROOT / ".git").exists(), "this is no git checkout")
        source = f"git+{ROOT.as_uri()}"
    venv.create(folder / "env")
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    packages = output(scripts / "python", "-c", "import sysconfig; print(sysconfig.get_path('purelib'))", folder=folder)
    Path(packages, "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    output(scripts / "python", "-m", "pip", "install", "--ignore-installed", *PIP_OPTIONS, source, folder=folder)
    assert {path.name for path in Path(packages).iterdir() if not path.suffix} == {"lsr_engine"}
    assert packages in output(scripts / "python", "-c", "import lsr_engine; print(lsr_engine.__file__)", folder=folder)
    return scripts


def test_commands_and_samples(installed, tmp_path):
    answer = output(installed / "lsr", "structure", "sample:grid", "--json", folder=tmp_path)
    assert json.loads(answer)["sensor_count"] == 29
    assert Path(output(installed / "python", "-c", TEMPLATE, folder=tmp_path)).is_file()


def test_the_dashboard_with_its_settings(installed, page, tmp_path):
    with serving([installed / "lsr", "app"], tmp_path) as address:
        page.goto(f"{address}/structure")
        expect(page.locator(".lsr-lead")).to_contain_text("26 sensors determine all 12 variables")
        page.goto(f"{address}/system")
        expect(page.get_by_text("50MB per file").first).to_be_visible()
