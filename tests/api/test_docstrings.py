"""Each public function says what it takes and returns, and shows an example. Pytest runs the examples too."""

import inspect
import re

import pytest

import lsr_engine as lsr
from lsr_engine.analyses.diagnosis import methods as diagnosis
from lsr_engine.analyses.redundancy import methods as redundancy
from lsr_engine.analyses.reliability import methods as reliability

FUNCTIONS = [name for name in lsr.__all__ if inspect.isfunction(getattr(lsr, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_has_every_parameter_the_result_and_an_example(name):
    function = getattr(lsr, name)
    sections = re.split(r"(?m)^(\w+)\n-+\n", inspect.getdoc(function))
    by_heading = dict(zip(sections[1::2], sections[2::2], strict=True))
    entries = re.findall(r"(?m)^\**(\w[\w, ]*?)(?: :|$)", by_heading["Parameters"])
    assert ", ".join(entries).split(", ") == list(inspect.signature(function).parameters)
    assert by_heading["Returns"].strip()
    assert re.search(rf"(>>>|\.\.\.) .*{name}\(", by_heading["Examples"])


@pytest.mark.parametrize(
    ("function", "registry"),
    [(lsr.degree_of_redundancy, redundancy), (lsr.system_reliability, reliability), (lsr.diagnose_failure, diagnosis)],
)
def test_a_docstring_names_every_method(function, registry):
    assert [name for name in registry.METHODS if f'"{name}"' not in function.__doc__] == []
