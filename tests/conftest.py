import functools
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

settings.register_profile(
    "lsr",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("LSR_EXAMPLES", 100)),
)
settings.load_profile("lsr")
# Hypothesis also draws constants from our imported modules, so its cases would vary with the tests that ran before.
providers.is_local_module_file = lambda _: False

# No test may touch the projects of whoever runs it.
_data = tempfile.TemporaryDirectory(prefix="lsr-tests-")
os.environ["LSR_DATA"] = _data.name
# Each worker takes seconds to start, and the tests start many servers.
os.environ["LSR_WORKERS"] = "2"
# At their usual low priority, jobs would get almost no time on a core while another test computes.
os.environ["LSR_JOB_NICENESS"] = "0"

# Every AppTest would read the metadata of all installed packages anew. A Streamlit without this is only slower.
with suppress(ImportError, AttributeError):
    from streamlit.components.v2 import manifest_scanner

    manifest_scanner.scan_component_manifests = functools.cache(manifest_scanner.scan_component_manifests)

ROOT = Path(__file__).resolve().parent.parent
DASHBOARD = [sys.executable, "-m", "streamlit", "run", "app.py"]


def skip_unless(available, reason):
    """Outside CI a missing outside resource skips a test. In CI it fails it."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def reference():
    folder = ROOT.parent / "shared" / "reference"
    skip_unless(folder.is_dir(), "the reference data (../shared/reference) is not here")
    return folder


@pytest.fixture(scope="module")
def address():
    from tests.support.browsing import serving

    with serving(DASHBOARD, ROOT) as served:
        yield served


@pytest.fixture(scope="module")
def browser():
    from tests.support.browsing import chromium

    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    from tests.support.browsing import new_page

    yield new_page(browser)
    for context in browser.contexts:
        context.close()
