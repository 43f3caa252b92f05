"""Tables, workbooks and lists of sets that look like another system than the one meant."""

import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import lsr_engine as lsr
from lsr_engine.systems.formats.files import ReadOptions, read_system
from lsr_engine.systems.formats.set_export import sets_bytes
from lsr_engine.systems.formats.set_notation import sets_text
from tests.systems.formats.test_array_files import xls, xlsx

LABELS = [5, 29, 13, 2, 18]
EAST, NORTH = [0.1, 0.7, -0.1, -0.9, 0.5], [0.9, -0.6, 0.5, 0.3, 1.0]
PUMPS = {frozenset({"PUMP_A", "PUMP_B"}), frozenset({"VALVE"}), frozenset({"PUMP_A", "DG"})}


def read(text, name="table.csv", **options):
    return read_system(text.encode() if isinstance(text, str) else text, name, ReadOptions(**options))


def table(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def notices(system):
    return " ".join(system.notices)


def named_sets(system):
    return {frozenset(system.sensors[at] for at in members) for members in system.sets.sets}


@pytest.mark.parametrize(
    "title", ["PRN", "node", "Node ID", "Messpunkt", "Messstelle Nr.", "rownames", "row.names", "SV"]
)
def test_numbers_under_a_known_label_header_are_the_names(title):
    columns = {title: LABELS, "east": EAST, "north": NORTH}
    for system in (read(table(**columns)), lsr.load_system(pd.DataFrame(columns))):
        assert (system.sensors, system.variables) == (tuple(map(str, LABELS)), ("east", "north"))
        assert f"'{title}'" in notices(system)
    kept = read(table(**columns), name_column=0)
    assert kept.variables[0] == title
    assert f"'{title}' is read as a variable" in notices(kept)


def test_a_label_column_need_not_come_first():
    assert read(table(east=EAST, north=NORTH, PRN=LABELS)).sensors == tuple(map(str, LABELS))


@pytest.mark.parametrize(
    ("title", "values"),
    [
        *((title, [2, 1, 1, 0.5, 1]) for title in ["weight", "Weights", "σ", "noiseStd", "sigma (mm)"]),
        *(
            (title, [9e4, 5e4, 0, 9e4, 2e4])
            for title in ["MTBF value", "inspection interval", "failure rates", "Price", "unit cost"]
        ),
        ("measured value", [1.5, -2, 3, 4, 5]),
        ("node", [3, 3, 7, 7, 9]),
        ("PRN", LABELS),
        ("Messpunkt", [1.1, 1.2, 2.1, 2.2, 2.3]),
        ("cabinet_id", [1, 1, 2, 2, 3]),
    ],
)
def test_a_label_or_attribute_that_is_read_as_a_variable_is_named(title, values):
    system = read(table(sensor=list("abcde"), east=EAST, **{title: values}))
    assert system.variables == ("east", title)
    assert f"'{title}' is read as a variable" in notices(system)


def test_unsorted_numbers_in_the_first_column_are_pointed_at_under_any_title():
    assert "'Gerät' is read as a variable" in notices(read(table(Gerät=LABELS, east=EAST)))
    assert "'x1' is read as a variable" in notices(read("5,1,0\n29,0,1\n13,1,1\n2,1,-1"))


@pytest.mark.parametrize("title", ["sigma_x", "lambda", "node", "roll rate", "weight", "sensor_bias"])
def test_true_variables_with_such_titles_draw_no_notice(title):
    for values in ([1, 0, 0, -1, 0], [0.5, -0.2, 1, 0.3, -1]):
        system = read(table(**{title: values}, east=EAST))
        assert (system.variables, system.notices) == ((title, "east"), ())


@pytest.mark.parametrize(
    "units",
    [",mm,deg,-", "unit,mm,1,1", "[-],[mm],[1/s],[-]", "Einheit,m/s^2,°,", ",-,-,-", "-,mm,1,1", ",10^-6,m/s2,"],
)
def test_a_row_of_units_is_skipped_with_a_notice(units):
    text = f"sensor,lift,tilt,failure_probability\n{units}\na,1,2,0.5\nb,3,4,0.1"
    for system in (read(text), read(xlsx({"A": [line.split(",") for line in text.splitlines()]}))):
        assert (system.sensors, system.matrix.toarray().tolist()) == (("a", "b"), [[1, 2], [3, 4]])
        assert system.attributes["failure_probability"].tolist() == [0.5, 0.1]
        assert "2, which holds units" in notices(system)


def test_a_probability_keeps_its_unit_and_a_mistyped_row_is_no_units():
    assert read("x,failure probability\nmm,%\n1,0.5\n2,5%").attributes["failure_probability"].tolist() == [0.005, 0.05]
    for text, words in (
        ("x,failure probability\nmm,ppm\n1,0.5", "line 2, column 2.*'ppm'"),
        ("x,y\nl.5,O.2\n1,2", "'l.5' is not a number"),
        ("x,y\nsqrt(2),\n0,1", "'sqrt.2.' is not a number"),
        ("x,y\npi,-pi\n0,1", "'pi' is not a number"),
        ("sensor,x,y\na,-,-\nb,1,2", "'-' is not a number"),
    ):
        with pytest.raises(lsr.InputError, match=words):
            read(text)


@pytest.mark.parametrize(
    "costs",
    [
        ("$1,200", "$30.50", "15"),
        ("$1,200.00", "USD 30.5", "$ 15"),
        ("1.200 €", "30,50 €", "15 EUR"),
        ("€1.200,00", "€30,5", "€15"),
        ("CHF 1'200", "CHF 30.50", "15"),
        ("£1200", "£30.5", "£15"),
    ],
)
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_costs_may_have_a_currency_sign(costs, separator):
    system = read(pd.DataFrame({"x": [1, 2, 3], "test_cost": costs}).to_csv(index=False, sep=separator))
    assert system.attributes["test_cost"].tolist() == [1200, 30.5, 15]
    assert "currency sign" in notices(system)


def test_the_notation_of_money_holds_for_its_whole_column_and_no_other():
    system = read('x,test_cost\n1.125,"1.200,50 €"\n2,1.500\n3,2.000 €')
    assert (system.matrix.data.tolist(), system.attributes["test_cost"].tolist()) == (
        [1.125, 2, 3],
        [1200.5, 1500, 2000],
    )


def test_a_workbooks_fractions_under_a_percent_sign_are_not_guessed_at():
    rows = [["sensor", "x", "failure_probability"], ["unit", "mm", "%"], ["a", 1, 0.5]]
    with pytest.raises(lsr.InputError, match="could be percentages, or fractions"):
        read(xlsx({"A": rows}))
    assert read(xlsx({"A": [*rows, ["b", 1, 2]]})).attributes["failure_probability"].tolist() == [0.005, 0.02]
    commented = read("sensor,x,failure_probability\n# units,mm,%\na,1,0.5")
    assert commented.attributes["failure_probability"].tolist() == [0.005]


@pytest.mark.parametrize(
    "text", ["3 1 0\n5 0 1\n2 1 1\n4 1 -1", "temp,const\n20,1\n35,1\n25,1\n50,1", "weight_A,b\n1,0\n1,1\n0,1"]
)
def test_ordinary_matrices_draw_no_notice(text):
    assert read(text).notices == ()


def test_a_variable_with_an_everyday_title_stays_one_behind_the_first_column():
    assert read("const,meter\n1,0\n1,10\n1,25").variables == ("const", "meter")


def test_two_currencies_are_refused():
    with pytest.raises(lsr.InputError, match="several currencies"):
        read("x,install_cost\n1,$5\n2,7 €")


@pytest.mark.parametrize("source", [xlsx, xls, pd.DataFrame])
def test_a_point_in_a_text_cell_follows_the_other_texts_and_not_the_numbers(source):
    def loaded(*cells):
        rows = [["1.100", cells[0]], *([f"s{at}", cell] for at, cell in enumerate(cells[1:]))]
        if source is pd.DataFrame:
            return lsr.load_system(pd.DataFrame(rows, columns=["sensor", "x"]))
        return read(source({"A": [["sensor", "x"], *rows]}))

    system = loaded("1.200", "0,5", 2.125, 0.5)
    assert (system.sensors[0], system.matrix.data.tolist()) == ("1.100", [1200, 0.5, 2.125, 0.5])
    assert "1.200 is 1200" in notices(system)
    for doubtful in (loaded("1.200", 0.5), loaded("1.200", "0,5", "0.25")):
        assert doubtful.matrix.data[0] == 1.2
        assert "point in 1.200" in notices(doubtful)
    assert loaded("1.200", "0.25").notices == loaded(1.125, "0,5").notices == ()
    with pytest.raises(lsr.InputError, match=r"1\.125 is a number in one cell and text in another"):
        loaded("1.125", 1.125, "0,5")


def with_stored_values(values, awaits_computing, first_cell="b", flag='fullCalcOnLoad="1"'):
    """As XlsxWriter leaves a workbook, or as Excel does."""
    content, values = io.BytesIO(), iter(values)
    source = zipfile.ZipFile(io.BytesIO(xlsx({"A": [["sensor", "x", "y"], ["a", 1, 0], [first_cell, "=B2", "=C2"]]})))
    with zipfile.ZipFile(content, "w") as archive:
        for name in source.namelist():
            part = re.sub(r"</f><v ?/>|</f><v></v>", lambda _: f"</f><v>{next(values)}</v>", source.read(name).decode())
            archive.writestr(name, part.replace('fullCalcOnLoad="1"', flag if awaits_computing else ""))
    return content.getvalue()


def test_the_zero_of_a_formula_counts_only_if_it_was_computed():
    with pytest.raises(lsr.InputError, match=r"formula in B3, never computed.*Open the workbook in Excel"):
        read(with_stored_values([0, 0], awaits_computing=True))
    with pytest.raises(lsr.InputError, match="never computed"):
        read(with_stored_values([0, 0], awaits_computing=True, flag='calcMode="manual" calcOnSave="0"'))
    computed = read(with_stored_values([0, 0], awaits_computing=False))
    assert (computed.matrix.toarray().tolist(), "formula" in notices(computed)) == ([[1, 0], [0, 0]], False)
    for value in (1, 0.5):
        supplied = read(with_stored_values([value, 0], awaits_computing=True))
        assert (supplied.matrix.toarray().tolist(), "formula in C3" in notices(supplied)) == (
            [[1, 0], [value, 0]],
            True,
        )
    with pytest.raises(lsr.InputError, match="a name is the formula in A3"):
        read(with_stored_values(["", 1, 1], awaits_computing=False, first_cell="=A2"))


@pytest.mark.parametrize("joint", [" ", "*", " * ", "&", " AND ", " and ", "·", " ∧ ", "•", ", ", " . "])
@pytest.mark.parametrize(
    "form",
    [
        "{set}",
        "{set} +",
        "+ {set}",
        "({set})",
        "+ ({set})",
        "{p} [{set}]",
        "({set}) {p}",
        "{n}0. {set}",
        "{p} {set}",
        "{set} {p}",
        "{n}) {set}",
        "{n} {p} 50% {set}",
        "({n}) {set} .",
    ],
)
def test_cut_lists_in_the_notations_of_fault_tree_programs(joint, form):
    sets = [("1.0e-4", ["PUMP_A", "PUMP_B"]), ("0.002", ["VALVE"]), ("3,5E-05", ["PUMP_A", "DG"])]
    lines = [form.format(set=joint.join(names), p=p, n=n) for n, (p, names) in enumerate(sets, 1)]
    system = read("\n".join(lines), "a.cuts")
    assert named_sets(system) == PUMPS
    assert ("Left out the probability" in notices(system)) == ("{p}" in form)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        *(
            (f"A {word}", f"'{word}' is a negated")
            for word in ["/B", "−B", "B̅", "(~B)", "~B", "!B", "¬B", "NOT", "not(B)"]
        ),
        ("A*/B", "'/B' is a negated"),
        ("A (B", "bracket without its partner"),
        ("A -C", "negation of 'C'"),
        ("A*B + D", "formula of several sets"),
        ("A*(B+D)", "formula of several sets"),
        ("A or B", "joins several sets"),
        ("A * B *", "ends in '*'"),
        ("TOP = A*B", "title"),
        ("1e-4 A B", "'1e-4' looks like a probability"),
        ("0,001 A B", "'0,001' looks like a probability"),
    ],
)
def test_notation_that_is_no_plain_set_is_refused_with_its_cause(line, words):
    with pytest.raises(lsr.InputError, match=f"line 2.*{re.escape(words)}"):
        read(f"C D\n{line}", "a.cuts")


@pytest.mark.parametrize(
    "text",
    [
        "A -B",
        "A B'",
        "A+B\nC",
        "A.B\nC",
        "TOP=A*B",
        "C1:A,B",
        "R&D P",
        "CA OR",
        "1 A B\n2 C",
        "1 1e-4 90.9 A B\n2 1e-5 9.1 A C",
    ],
)
def test_notation_that_could_be_a_name_draws_a_notice(text):
    assert "is read as the name of one sensor" in notices(read(text, "a.cuts"))


@pytest.mark.parametrize(
    "text", ["1 4\n2 4 5\n3 5", "0.25 0.5\n0.5 0.75", "/plant/a b-1\n1.5 2E1", "1E-101 P1\n2E-102 P2", "T(1) T(2)"]
)
def test_names_that_are_numbers_or_paths_stay_names(text):
    system = read(text, "a.cuts")
    assert (named_sets(system), system.notices) == ({frozenset(line.split()) for line in text.split("\n")}, ())


@given(
    st.lists(st.lists(st.text("a01.,*/-+'=:()e% ", min_size=1, max_size=4).filter(str.strip), min_size=1, max_size=3))
)
def test_any_names_survive_an_export(sets):
    sets = [[str(number), *names] for number, names in enumerate([*sets, ["or"]], 1)]
    system = read(sets_text(sets), "a.cuts")
    assert set(system.sensors) == {name for names in sets for name in names}


def harwell_boeing():
    scipy.io.hb_write(text := io.StringIO(), sparse.csc_array(np.eye(3)))
    return text.getvalue()


def exported_cuts(name):
    system = lsr.load_system("sample:by-hand")
    return sets_bytes(lsr.minimal_sets(system), system, name)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: exported_cuts("a.xml"), "an Open-PSA fault tree"),
        (lambda: exported_cuts("a.csv"), "a table of cut or path sets"),
        (harwell_boeing, "Harwell-Boeing"),
        (
            lambda: " 08/19/93 TEST 100.0\nBUS DATA FOLLOWS   2 ITEMS\n 1 Bus 1 1 1 3 1.06\n-999",
            "IEEE Common Data Format",
        ),
        (lambda: 'def case():\n    ppc = {"version": "2"}\n', "PYPOWER"),
        (lambda: 'toplevel "top";\n"top" and "a" "b";', "Galileo"),
        (lambda: "<html><table><tr><td>1</td></tr></table></html>", "XML or HTML"),
        (lambda: b"%PDF-1.7\n\x00", "PDF"),
    ],
)
def test_formats_that_are_not_read_are_named(content, words):
    with pytest.raises(lsr.InputError, match=f"{words}.*which LSR does not read"):
        read(content(), "file.txt")


@pytest.mark.parametrize("text", ["A B\nC\nA D", "A,B\nC,D", "A\nB\nC"])
def test_a_list_of_sets_under_another_ending_is_told_its_own(text):
    with pytest.raises(lsr.InputError, match=r"\.cuts or \.paths"):
        read(text, "list.txt")
