"""The chi-square test: do the readings agree with each other as well as their stated noise promises?

If the noise is normal and independent, the sum of the squared weighted residuals of least squares has a chi-square
distribution. It has one degree of freedom for each reading beyond those that the fit needs.
"""

from scipy.special import chdtrc

from lsr_engine.analyses.estimation.least_squares import Fit
from lsr_engine.analyses.estimation.suspects import UNDERSTATED
from lsr_engine.model.estimation_results import FALSE_ALARMS
from lsr_engine.model.phrases import rounded_text


def p_value_of(fit: Fit) -> float | None:
    """The chance that noise alone gives so large a sum of squares. None without a stated noise or a spare reading."""
    if not fit.weighting.source or not fit.spare:
        return None
    return float(chdtrc(fit.spare, fit.squares))


def scatter_warnings(trimmed_fit: Fit, scale: float) -> list[str]:
    """Warn if wrong readings do not seem to explain why the test fails. `scale` is that of the scores."""
    if not trimmed_fit.weighting.knows_noise:
        return []
    if scale > UNDERSTATED:
        return [
            f"Most readings scatter about {rounded_text(scale, 2)} times as much as their stated noise. The suspects "
            "are judged by that scatter, but the standard errors are too small. Check the noise and the matrix."
        ]
    # Trimming only lowers the sum, so this raises even fewer false alarms than the test itself.
    p_value = p_value_of(trimmed_fit)
    if len(trimmed_fit.trimmed) and p_value is not None and p_value < FALSE_ALARMS:
        return [
            "Even the readings that the trimmed fit keeps fail the chi-square test. If the noise is larger than "
            "stated, the standard errors are too small, and sound sensors may be among the suspects."
        ]
    return []
