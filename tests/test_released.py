"""What a release offered must stay as it was. The interface may grow, but nothing may go or change.

The records in tests/saved were written from the releases themselves. Never edit one to make a test pass.
"""

import ast
import functools
from dataclasses import dataclass, field
from typing import Annotated, TypedDict, Unpack

import pytest
import typer

from tests.support.interface import command_line, library, source
from tests.support.interface.comparison import breaches
from tests.support.interface.records import DESCRIBERS, saved_records

RECORDS = saved_records()


@functools.cache
def present(section):
    return DESCRIBERS[section]()


@pytest.mark.parametrize(
    ("release", "section"), [(release, section) for release, record in RECORDS.items() for section in record]
)
def test_nothing_that_was_released_has_gone_or_changed(release, section):
    released = RECORDS[release][section]
    assert released
    problems = breaches(released, present(section), (section,))
    assert not problems, "\n".join(problems)


def test_the_first_release_is_recorded():
    assert "5ae7bb7" in RECORDS


def test_the_next_record_would_leave_out_no_run():
    assert list(present("choices")) == [f"lsr {line}" for line in command_line.OPTIONS_WITH_CHOICES]
    assert list(present("json")) == [f"lsr {line}" for line in command_line.JSON_RUNS]


# The tests below show that the comparison can fail, and that it allows what breaks no caller.


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        (lambda a, b=1, *, c=2, d=3, e=4: None, ""),
        (lambda a, b=1, e=4, *, c=2, d=3: None, ""),
        (lambda a, b=1, *, c=2: None, "d is gone"),
        (lambda renamed, b=1, *, c=2, d=3: None, "a is gone"),
        (lambda a, b=1, *, d=3, c=2: None, "another order"),
        (lambda a, e=4, b=1, *, c=2, d=3: None, "b changed from 'position 2"),
        (lambda a, *, b=1, c=2, d=3: None, "b changed"),
        (lambda a, /, b=1, *, c=2, d=3: None, "a changed"),
        (lambda a, b=1, *, c=5, d=3: None, "to 'keyword, default 5'"),
        (lambda a, b=1, *, c, d=3: None, "to 'keyword, required'"),
        (lambda a, b=1, *, c=2, d=3, e: None, "e is new and required"),
    ],
)
def test_a_function_may_only_gain_optional_parameters(changed, words):
    released = library.described(lambda a, b=1, *, c=2, d=3: None)
    problems = "\n".join(breaches(released, library.described(changed)))
    assert bool(problems) == bool(words)
    assert words in problems


def test_the_keywords_behind_options_are_compared():
    class Released(TypedDict, total=False):
        p: float

    class Changed(TypedDict):
        q: float

    def released(**options: Unpack[Released]): ...

    def changed(**options: Unpack[Changed]): ...

    assert breaches(library.described(released), library.described(changed)) == [
        "parameters > p is gone",
        "parameters > q is new and required",
    ]


def test_a_class_may_gain_members_and_may_lose_none():
    @dataclass
    class Small:
        lower: int

    @dataclass
    class Large(Small):
        notes: dict = field(default_factory=dict)

        @property
        def degree(self): ...

        def to_dict(self): ...

    assert not breaches(library.described(Small), library.described(Large))
    assert breaches(library.described(Large), library.described(Small)) == [
        "parameters > notes is gone",
        "fields > notes is gone",
        "properties > degree is gone",
        "methods > to_dict is gone",
    ]


def described_command(function):
    app = typer.Typer(add_completion=False)
    app.command()(function)
    return command_line.described(typer.main.get_command(app))


def test_a_command_may_only_gain_optional_parameters():
    Output = Annotated[str, typer.Option("--output", "-o", envvar="OUTPUT")]
    Seed = Annotated[int, typer.Option(hidden=True)]

    def released(file: str, output: Output = "a", seed: Seed = 0): ...

    def grown(file: str, quiet: bool = False, seed: Seed = 0, output: Output = "a"): ...

    def changed(file: str, second_file: str, output: str = "b"): ...

    assert not breaches(described_command(released), described_command(grown))
    assert breaches(described_command(released), described_command(changed)) == [
        "parameters > --output changed from \"value, default 'a'\" to \"value, default 'b'\"",
        "parameters > --seed is gone",
        "parameters > -o is gone",
        "parameters > argument 2 is new and required",
        "environment > --output is gone",
    ]


@pytest.mark.parametrize(
    ("printed", "problems"),
    [
        ({"trace": [{"lower": 0, "upper": 1}], "sensors": {"b": 1}, "new": None}, []),
        ({"trace": [{"low": 0.5}], "sensors": {"a": 1}}, ["trace[].lower is gone"]),
        ({"trace": [{"lower": 0.5}], "sensors": {"a": "1"}}, ["sensors.* changed from 'number' to 'text'"]),
    ],
)
def test_json_may_only_gain_fields(printed, problems):
    released = command_line.fields_of({"trace": [{"lower": 0.5}], "sensors": {"a": 1}})
    assert breaches(released, command_line.fields_of(printed)) == problems


def test_a_list_of_names_may_only_grow():
    assert not breaches(["auto", "sweep"], ["sweep", "crude", "auto"])
    assert breaches(["auto", "sweep"], ["auto", "sweeping"], ("choices",)) == ["choices > sweep is gone"]


@pytest.mark.parametrize(
    ("code", "is_read"),
    [
        ("os.environ.get('LSR_X', '')", True),
        ("os.environ['LSR_X']", True),
        ("number_setting('LSR_X', 4)", True),
        ("os.environ['LSR_X'] = '1'", False),
        ("InputError('LSR_X', 'Set it.')", False),
    ],
)
def test_a_setting_counts_only_where_it_is_read(code, is_read):
    assert ("LSR_X" in source.looked_up(ast.parse(code), source.ENVIRONMENT_LOOKUP)) == is_read
