from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from lsr_engine.model.phrases import bounds_text, probability_text

small = st.floats(1e-280, 0.5)


def value_of(text):
    return 1 - Fraction(text[4:]) if text.startswith("1 − ") else Fraction(text)


@given(small, st.booleans(), st.integers(2, 6))
def test_a_probability_keeps_its_digits_at_both_ends_of_the_scale(gap, near_one, digits):
    shown = value_of(probability_text(*((1 - gap, gap) if near_one else (gap, 1 - gap)), digits))
    assert abs((1 - shown if near_one else shown) / Fraction(gap) - 1) < 0.6 * 10 ** (1 - digits)


@given(small, small, st.booleans(), st.integers(2, 6))
def test_a_shown_interval_holds_the_true_one(first, second, near_one, digits):
    gaps = tuple(sorted((first, second)))
    others = (1 - gaps[1], 1 - gaps[0])
    low, high = map(value_of, bounds_text(*((others, gaps) if near_one else (gaps, others)), digits))
    low, high = (1 - high, 1 - low) if near_one else (low, high)
    assert low <= gaps[0] * (1 + 1e-14)
    assert high >= gaps[1] * (1 - 1e-14)
