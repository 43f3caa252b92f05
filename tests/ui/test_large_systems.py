"""What the pages do so that a large system stays quick."""

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.charts import heat_map
from lsr_engine.charts.scene import scene_of
from lsr_engine.server.jobs import Job
from lsr_engine.ui.workspace import Workspace
from tests.ui.test_pages import PATIENCE, ROOT, open_page, words

# A job may start another, but no page has a longer chain of them.
ROUNDS_OF_JOBS = 8


@pytest.mark.parametrize(
    ("page", "answer"),
    [
        ("overview", "Survives any 2 sensor failures. Fails with probability"),
        ("structure", "26 sensors determine all 12 variables."),
        ("redundancy", "Survives any 2 sensor failures."),
        ("reliability", "Fails with probability"),
        ("cuts", "minimal cut sets"),
    ],
)
def test_a_page_answers_though_the_blocks_are_never_found(page, answer, monkeypatch):
    submitted = Workspace.job
    endless = Job(lsr.block_structure, {}, is_long=True)

    def job(space, function, *arguments):
        return endless if function is lsr.block_structure else submitted(space, function, *arguments)

    app = open_page("system", lsr.load_system("sample:assembly"))
    monkeypatch.setattr(Workspace, "job", job)
    app.switch_page(str(ROOT / "pages" / f"{page}.py")).run()
    for _ in range(ROUNDS_OF_JOBS):
        assert all(other.ended.wait(PATIENCE) for other in list(app.session_state["workspace"].jobs.values()))
        app.run()
    assert answer in words(app)
    assert "They form" not in words(app)


def test_a_large_matrix_is_sent_as_one_small_image():
    system = lsr.load_system(np.kron(np.eye(150), np.ones((3, 2)) + np.eye(3, 2)))
    figure = heat_map.heat_map(scene_of(system, lsr.block_structure(system)), reordered=False)
    assert [trace.type for trace in figure.data] == ["image"]
    assert len(figure.to_json()) < 50_000
