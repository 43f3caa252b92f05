"""Lessons on what sampling cannot see."""

import streamlit as st

from lsr_engine.analyses.comparison.estimator_race import race_estimators
from lsr_engine.charts import races
from lsr_engine.model import verdicts
from lsr_engine.model.best_answer import meets
from lsr_engine.model.phrases import counted, probability_text, rounded_text
from lsr_engine.ui import plots, prose
from lsr_engine.ui.learn import pictures
from lsr_engine.ui.learn.parts import BOWED_BEAM, bowed_beam, computed, stage

RISKS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3)
SAMPLES = (100, 1000, 10_000, 100_000, 1_000_000)
RUNS = 20
SECONDS = 10


def rare_failures() -> None:
    picture = stage()
    q, samples, seed = _controls("rare", SAMPLES)
    options = {"methods": ("crude", "cut-sampling"), "seeds": (seed,), "samples": samples, "time_limit": SECONDS}
    race = computed(race_estimators, bowed_beam(q), **options)
    if race and race.proven and all(race.runs.values()):
        (crude,), (tilted,) = race.runs.values()
        truth = race.proven.unreliability
        prose.lead(
            f"{round(crude.unreliability * (crude.samples or 0)):,} of {counted(crude.samples or 0, 'sample')} failed. "
            f"The {race.proven.kind} failure probability is {probability_text(truth)}.",
            f"A standard error of 10% would take {rounded_text(100 * (1 - truth) / truth, 2)} samples.",
        )
        titles = ("Crude Monte Carlo", "Cut sampling, with as many samples")
        for column, title, run in zip(picture.columns(2), titles, (crude, tilted), strict=True):
            with column:
                prose.heading(title)
                plots.show(pictures.narrowing(run, truth), run.method)
                prose.aside(verdicts.kind_verdict(run))
    st.markdown(
        f"{BOWED_BEAM} How likely is it to fail? **Crude Monte Carlo** lets each gauge fail at random with "
        "probability $q$, checks the system, and counts. One such trial is a **sample**. **Cut sampling**, LSR's own "
        "estimator, makes the dangerous sets of gauges fail often, and corrects for that."
    )
    st.markdown(
        "If the system fails with probability $Q$, then $N$ samples hold $NQ$ failures on average. The **standard "
        "error** $\\sigma$ is the typical distance of the estimate from $Q$:"
    )
    st.latex(r"\frac{\sigma}{Q} = \sqrt{\frac{1 - Q}{NQ}} \qquad\qquad P(\text{no failure seen}) = (1 - Q)^N")
    st.markdown(
        "So a system ten times as reliable takes ten times the samples, and seeing no failure shows only that $Q$ is "
        "below about $3.7/N$. The band is the **95% interval**, which is meant to hold the truth in 19 runs of 20.\n\n"
        "Cut sampling weighs each sample by its true probability over the probability with which it was drawn."
    )


def intervals() -> None:
    picture = stage()
    q, samples, seed = _controls("intervals", SAMPLES[:-1])
    methods = ("crude", "rvr-rref", "cut-sampling")
    seeds = tuple(range(RUNS * seed, RUNS * (seed + 1)))
    race = computed(race_estimators, bowed_beam(q), methods=methods, seeds=seeds, samples=samples, time_limit=SECONDS)
    if race and (proven := race.proven):
        crude, rvr, tilted = race.standings
        misses = [run for run in race.runs["rvr-rref"] if not meets(run, proven)]
        flagged = sum(not run.trusted for run in misses)
        warned = f" Of RVR's misses, {flagged} came with LSR's warning that the interval is probably too narrow."
        prose.lead(
            f"RVR's interval held the true value in {rvr.held} of {counted(rvr.runs, 'run')}.",
            f"Crude Monte Carlo's did in {crude.held}, and cut sampling's in {tilted.held}.{warned * bool(misses)}",
        )
        titles = ["Crude Monte Carlo", "RVR", "Cut sampling"]
        figure = races.final_intervals(race).update_xaxes(ticktext=titles, tickfont_size=pictures.FONT)
        with picture:
            plots.show(figure.update_layout(height=pictures.HEIGHT), "intervals")
            prose.aside("Each mark is one run. A cross is an interval that misses the true value.")
    st.markdown(
        f"{BOWED_BEAM} Three methods estimate its failure probability, {RUNS} times each. A **95% interval** is meant "
        "to hold the true value in 19 runs of 20."
    )
    st.markdown(
        "**RVR** (recursive variance reduction, the lesson before this) is **unbiased**: its mean over all possible "
        "runs is the true value. Its interval comes from the spread $s$ of the $N$ samples $Z_i$ that it happened to "
        "draw:"
    )
    st.latex(r"\bar Z \pm 1.96\,\frac{s}{\sqrt N} \qquad\qquad s^2 = \frac{1}{N - 1}\sum_{i=1}^N (Z_i - \bar Z)^2")
    st.markdown(
        "On a reliable system most of that mean sits in rare samples of great value. A run that draws none of them "
        "is too low *and* sees little spread, so its interval is narrow just when it is wrong. Crude Monte Carlo's "
        "interval is honest but wide, and even an honest one misses now and then: try other seeds. This is why LSR "
        "proves a value where it can, and says which kind each number is."
    )


def _controls(key: str, sample_counts: tuple[int, ...]) -> tuple[float, int, int]:
    risk, count, seed = st.columns([2, 2, 1], gap="medium")
    return (
        risk.select_slider("Each gauge's failure probability", RISKS, 0.01, key=f"learn_{key}_q"),
        count.select_slider("Samples", sample_counts, 1000, format_func="{:,}".format, key=f"learn_{key}_samples"),
        seed.number_input("Seed", 0, 10**6, 0, key=f"learn_{key}_seed", help="Another seed draws other samples."),
    )
