"""A lesson on the order of tests."""

from dataclasses import replace

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lsr_engine import api
from lsr_engine.charts import plans
from lsr_engine.model.phrases import rounded_text
from lsr_engine.ui import plots, prose
from lsr_engine.ui.learn.parts import computed, stage
from lsr_engine.ui.teaching.first_tests import Choice, choice_of_tests

RISKS = (0.1, 0.2, 0.3, 0.4)
COSTS = (10, 20, 30, 40)
PLANS = ("The best plan", "Cheapest first")


def tree() -> None:
    picture = stage()
    system = api.load_system(api.k_out_of_n_system(3, 4), q=RISKS)
    costs = [
        column.slider(f"Cost of testing {name}", 5, 60, start, 5, key=f"learn_cost_{name}")
        for column, name, start in zip(st.columns(4, gap="medium"), system.sensors, COSTS, strict=True)
    ]
    system = replace(system, attributes={**system.attributes, "test_cost": np.array(costs, dtype=float)})
    if choice := computed(choice_of_tests, system):
        _plans(choice, picture)
    st.markdown(
        "A **3-out-of-4** system works while three of its four sensors do. It has just stopped, so exactly two have "
        "failed. Which two? Each test has a cost, and its result may decide the next. The sensors fail with "
        "probabilities 0.1, 0.2, 0.3 and 0.4 (the example of Yavuz et al.)."
    )
    st.markdown(
        "A **plan** is a tree: a test at each fork, and a diagnosis at each end. Its **expected cost** is the average "
        "over the six possible pairs, each weighed by its probability. **Dynamic programming** finds the least, $V$, "
        "from the ends backwards. With the results $R$ so far, test costs $c_i$, and the chance $f_i$ that sensor $i$ "
        "has failed given $R$ and that the system is down:"
    )
    st.latex(r"V(R) = \min_i \Bigl[\, c_i + f_i\, V(R,\ i \text{ failed}) + (1 - f_i)\, V(R,\ i \text{ works}) \Bigr]")
    st.markdown(
        "The first test is worth its cost only through what it saves later, so the cheapest need not be best. "
        "Make the costs more alike, and the gap widens."
    )


def _plans(choice: Choice, picture: DeltaGenerator) -> None:
    best, cheapest = (rounded_text(plan.expected_cost or 0) for plan in (choice.best, choice.cheapest_first))
    prose.lead(
        f"Test {choice.best.first_test} first, for an expected cost of {best}.",
        f"Taking the cheapest test at every step costs {'the same' if best == cheapest else cheapest}.",
    )
    drawing, table = picture.columns(2, gap="medium")
    with drawing:
        shown = st.segmented_control(
            "Plan", PLANS, default=PLANS[0], required=True, key="learn_plan", label_visibility="collapsed"
        )
        nodes = (choice.best if shown == PLANS[0] else choice.cheapest_first).tree
        plots.show(plans.decision_tree(nodes, plans.likeliest_part(nodes, len(nodes), len(RISKS))), "test-tree")
    with table:
        prose.heading("Each first test, with the best plan after it")
        rows = [
            f"| {test.sensor} | {test.cost:g} | {test.finds_failure:.3f} | {test.if_failed:.2f} "
            f"| {test.if_working:.2f} | **{test.expected_cost:.2f}** |"
            for test in choice.first_tests
        ]
        header = "| Test | Cost | Chance that it failed | Then, if failed | If it works | Expected |"
        st.markdown("\n".join([header, "|---|" + "--:|" * 5, *rows]))
