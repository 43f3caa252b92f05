"""The forms and the races offer only the methods that take devices."""

import lsr_engine as lsr
from lsr_engine.analyses.comparison.estimator_race import race_estimators
from lsr_engine.ui.compare.estimators import DEFAULTS
from tests.analyses.reliability.test_sampling_components import three_heads
from tests.ui.test_pages import field, go_to, open_page, press, view, words


def test_the_forms_offer_what_fits_and_forget_what_was_chosen_for_single_rows():
    app = open_page("learn", three_heads().system)
    space = app.session_state["workspace"]
    space.options[race_estimators] = DEFAULTS | {"methods": ("rvr-rref", "rvr-mip"), "cut_solver": "highs"}
    space.options[lsr.system_reliability] = {"method": "rvr-dmip", "samples": 500}

    go_to(app, "compare")
    assert "rvr-mip by search came closest" in words(app)
    assert "dropped out" not in words(app)
    assert "rvr-rref" not in app.multiselect[0].options
    for name in ("Cut selection", "Redundancy race"):
        assert "assume one row a sensor" in words(view(app, name))

    assert "rvr-dmip by search" in words(go_to(app, "reliability"))
    assert len(app.selectbox[1].options) == 1
    app.selectbox[0].set_value("crude")
    field(app, "Samples").set_value("500")
    assert "cut solver is ignored" not in words(press(app, "Run"))
