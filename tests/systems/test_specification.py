"""Needed variables and their limits: how they are given, combined, saved and carried through changes."""

import io
import itertools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lsr_engine as lsr
from lsr_engine.systems.builders.edits import Edits
from lsr_engine.systems.builders.rebuilding import with_settings_of
from lsr_engine.systems.builders.variable_editing import with_variable_edits
from lsr_engine.systems.formats.export import loss_warnings
from lsr_engine.systems.formats.table_export import variables_csv
from lsr_engine.systems.formats.variable_table import with_variable_file
from tests.cli.test_cli import run
from tests.systems.formats.test_saving import SAVED, assert_identical, names, reopened

PLAIN = lsr.System(np.eye(3), variables=("east", "north", "clock 1"))
PROJECT = replace(PLAIN, needed=("east", "north"), max_std={"east": 1, "north": 2})


def asked(system):
    return system.needed, system.max_std


def notices(system):
    return " ".join(system.notices)


def with_table(text, system=PLAIN):
    return with_variable_file(system, text.encode(), "needs.csv")


@pytest.mark.parametrize(
    ("options", "needed", "limits", "notice"),
    [
        ({"need": "east"}, ("east",), {"east": 1}, "no longer needed: 'north'"),
        ({"need": "all"}, (), {"east": 1, "north": 2}, "newly needed: 'clock 1'"),
        ({"max_std": 3}, ("east", "north"), {"east": 3, "north": 3}, ""),
        ({"max_std": {"north": 5, "east": math.inf}}, ("east", "north"), {"north": 5}, ""),
        ({"need": ["clock 1"], "max_std": 3}, ("clock 1",), {"clock 1": 3}, ""),
        ({"need": "all", "max_std": math.inf}, (), {}, ""),
        (
            {"variables": pd.DataFrame({"max_std": [9, 0.5]}, index=["east", "north"]), "max_std": 3},
            ("east", "north"),
            {"east": 3, "north": 0.5},
            "limit for 'east' is replaced",
        ),
        (
            {"variables": pd.DataFrame({"variable": PLAIN.variables, "needed": [False, True, False]})},
            ("north",),
            {"north": 2},
            "no longer needed: 'east'",
        ),
    ],
)
def test_keywords_change_a_project_and_say_what_else_changes(options, needed, limits, notice):
    system = lsr.load_system(PROJECT, **options)
    assert asked(system) == (needed, limits)
    assert notice in notices(system)
    assert bool(system.notices) == bool(notice)
    assert not lsr.load_system(system, max_std=1).notices


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"need": "Nort"}, "no variable named 'Nort'.*closest is 'north'"),
        ({"need": "east,north"}, "each name by itself"),
        ({"need": ["east", "east"]}, "'east' is given 2 times"),
        ({"need": {"east": False}}, "a list of their names"),
        ({"max_std": 0}, "cannot be 0"),
        ({"max_std": math.nan}, "cannot be nan"),
        ({"max_std": [1, 2]}, "cannot be"),
        ({"max_std": {"clock 1": 1}}, "'clock 1': it has a limit, but is not needed"),
        ({"variables": ["east"]}, "use the keyword need"),
        ({"need": "east", "variables": pd.DataFrame({"variable": ["east"]})}, "given twice"),
        ({"source": "sample:voting", "max_std": 1}, "has no variables"),
        ({"transpose": True}, "cannot be transposed"),
    ],
)
def test_bad_keywords_are_refused(options, words):
    with pytest.raises(lsr.InputError, match=words):
        lsr.load_system(**{"source": PROJECT, **options})


@pytest.mark.parametrize(
    ("text", "needed", "limits", "notice"),
    [
        ("Variable;Needed;Max Std\neast;ja;1,5\nnorth;x;inf\nclock 1;0;-", ("east", "north"), {"east": 1.5}, ""),
        ("needed,variable\nyes,clock 1", ("clock 1",), {}, "'east' and 'north'. Each is taken as not needed"),
        ("variable,needed\nclock 1,no", ("east", "north"), {}, "'east' and 'north'. Each is taken as needed"),
        ("variable,needed,max_std\neast,yes,\nnorth,,2", ("east", "north"), {"north": 2}, "for 'clock 1'"),
        ("variable\nclock 1\neast", ("east", "clock 1"), {}, "for 'north'"),
        ("Line 4\nvariable,max_std\n,mm\neast,2", (), {"east": 2}, "does not list 'north' and 'clock 1'"),
        ("variable,needed,limit\neast,yes,2", ("east",), {}, "Left out the column 'limit'"),
    ],
)
def test_a_table_is_read_with_a_notice_of_what_it_leaves_open(text, needed, limits, notice):
    system = with_table(text)
    assert asked(system) == (needed, limits)
    assert notice in notices(system)
    assert bool(system.notices) == bool(notice)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("variable,needed\neast,yes\nClock_1,no", "needs.csv, line 3, column 1 .*closest is 'clock 1'"),
        ("variable,needed\neast,yes\neast,no", "line 2 and line 3: 2 rows are named 'east'"),
        ("variable,needed\neast,maybe", "line 2, column 2 .* neither yes nor no"),
        ("variable,needed,max_std\neast,no,1", "line 2, column 3 .* has a limit, but is not needed"),
        ("variable,max_std\neast,-1", "line 2, column 2 .* cannot be -1"),
        ("variable,max_std\neast,5%", "is a percentage"),
        ("variable,max_std\neast,2 mm", "with no unit"),
        ("variable,max_std\neast,1\n,2", "line 3.* names no variable"),
        ("variable,needed\neast,no\nnorth,no\nclock 1,no", "every variable as not needed"),
        ("variable,required\neast,no", "neither a column 'needed' nor 'max_std'"),
        ("name,needed\neast,yes", "no column 'variable'"),
        ("variable,needed,Needed\neast,yes,no", "two columns are headed 'needed'"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(text, words):
    with pytest.raises(lsr.InputError, match=words):
        with_table(text)


def test_a_workbook_gives_the_table_from_any_sheet_that_has_its_header():
    book = io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        pd.DataFrame({"note": ["draft"]}).to_excel(writer, sheet_name="About", index=False)
        pd.DataFrame({"variable": ["east"], "max_std": [0.125]}).to_excel(writer, sheet_name="Spec", index=False)
    assert with_variable_file(PLAIN, book.getvalue(), "needs.xlsx").max_std == {"east": 0.125}


def test_the_command_sets_and_clears_them(tmp_path):
    def exported(source, *options):
        assert run("export", str(source), "-o", str(saved), *options).exit_code == 0
        return asked(lsr.load_system(saved))

    saved = tmp_path / "saved.lsr.json"
    table = tmp_path / "needs.csv"
    table.write_text("variable,needed,max_std\nP2 z,yes,3\n")
    both = ("--need", "P1 z", "--need", "P1 x", "--max-std", "0,5")
    assert exported("sample:assembly", *both) == (("P1 x", "P1 z"), {"P1 x": 0.5, "P1 z": 0.5})
    assert exported(saved, "--variables", str(table)) == (("P2 z",), {"P2 z": 3})
    assert exported(saved, "--need", "all", "--max-std", "none") == ((), {})
    assert run("structure", str(saved), "--max-std", "5%").exit_code == 2


@settings(max_examples=25)
@given(st.dictionaries(names, st.booleans() | st.floats(1e-12, 1e12), min_size=1, max_size=6))
def test_projects_workbooks_and_the_table_read_back_the_same(wishes):
    plain = lsr.System(np.eye(len(wishes)) + 2, variables=tuple(wishes))
    limits = {name: wish for name, wish in wishes.items() if isinstance(wish, float)}
    system = replace(plain, needed=tuple(name for name, wish in wishes.items() if wish), max_std=limits)
    assert_identical(reopened(system, "a.lsr.json"), system)
    assert asked(reopened(system, "a.xlsx")) == asked(system)
    assert asked(with_variable_file(plain, variables_csv(system), "variables.csv")) == asked(system)


def test_a_saved_project_opens_whole_and_each_export_keeps_or_names_everything():
    saved = lsr.load_system(SAVED / "version-2-specification.lsr.json")
    for system in (saved, reopened(saved, "a.xlsx"), reopened(saved, "a.csv")):
        assert system.variables == ("east", "north", "sigma", "noise_std")
        np.testing.assert_array_equal(system.attributes["noise_std"], [0.5, 2, np.nan, np.nan])
    assert asked(saved) == (("east", "north"), {"north": 1.5})
    assert not loss_warnings(saved, ".xlsx")
    assert "leaves out which variables are needed and the limits" in loss_warnings(saved, ".csv")[0]
    assert "the sensors' noise, which variables" in loss_warnings(saved, ".mtx")[0]


@pytest.mark.parametrize(
    ("edits", "needed", "limits", "message"),
    [
        (Edits({0: {"name": "north"}, 1: {"name": "east"}}), ("north", "east"), {"north": 1, "east": 2}, ""),
        (Edits(removed=[0]), ("north",), {"north": 2}, "no longer has 'east'"),
        (Edits(removed=[0, 1]), (), {}, "all variables are needed now"),
        (Edits(added=[{"name": "up"}]), ("east", "north"), {"east": 1, "north": 2}, "not needed: 'up'"),
        (Edits({0: {"needed": "no"}, 2: {"max_std": "4"}}), ("north", "clock 1"), {"north": 2, "clock 1": 4}, ""),
        (Edits({0: {"max_std": ""}, 1: {"max_std": "0"}}), ("east", "north"), {"north": 2}, "cannot be 0"),
    ],
)
def test_they_follow_edits_of_the_variables(edits, needed, limits, message):
    system, problems = with_variable_edits(PROJECT, edits)
    assert asked(system) == (needed, limits)
    assert message in " ".join((*system.notices, *problems))


def test_they_follow_a_system_that_is_built_again():
    renamed = with_settings_of(PROJECT, replace(PLAIN, variables=("x", "north", "clock 1")))
    assert (*asked(renamed), renamed.notices) == (("x", "north"), {"x": 1, "north": 2}, ())
    changed = with_settings_of(PROJECT, lsr.System(np.eye(2), variables=("north", "up")))
    assert asked(changed) == (("north",), {"north": 2})
    assert "no longer has 'east'" in notices(changed)
    grouped = lsr.grouped_system("sample:specified", devices="point")
    assert (len(grouped.max_std), grouped.attributes["noise_std"][-1]) == (12, 0.02)


def test_the_sample_meets_its_limit_after_one_failure_and_keeps_its_rank_after_two():
    system = lsr.load_system("sample:specified")
    weighted = system.matrix.toarray() / system.attributes["noise_std"][:, None]

    def worst_std(failures):
        lefts = [np.delete(weighted, failed, 0) for failed in itertools.combinations(range(len(weighted)), failures)]
        assert all(np.linalg.matrix_rank(left) == 12 for left in lefts)
        return max(np.linalg.norm(np.linalg.pinv(left), axis=1).max() for left in lefts)

    assert system.max_std == dict.fromkeys(system.variables, 0.1)
    assert worst_std(1) < 0.1 < worst_std(2)
