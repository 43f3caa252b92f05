"""Plants: their balances, streams and meters, and their reconciled flows against exact arithmetic."""

import io
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import lsr_engine as lsr
from lsr_engine.cli.reports import estimate_lines
from lsr_engine.model.faults import SeveralFaults
from lsr_engine.systems.domains.meter_lists import with_meter_file
from lsr_engine.systems.domains.plants import balance_table, meter_list, stream_table
from lsr_engine.systems.domains.plants.plant import Stream, plant_of
from lsr_engine.systems.formats.export import file_bytes
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.reading import ReadOptions
from tests.support.tolerance import approx
from tests.systems.formats.test_array_files import xlsx

BALANCES = balance_table.TEMPLATE
STREAMS = ("feed", "top", "bottom", "product", "purge")
ROWS = [[1, -1, -1, 0, 0], [0, 0, 1, -1, -1]]


def plant(text=BALANCES, **options):
    return read_system(text.encode(), "plant.csv", ReadOptions(balances=True, **options))


def metered(text, system=None):
    return with_meter_file(system or plant(), text.encode(), "meters.csv")


def places(refusal):
    return [fault.place for fault in refusal.value.faults]


def test_each_stream_gets_a_meter_and_each_balance_is_a_constraint():
    system = plant()
    assert system.sensors == (*STREAMS, "column", "splitter")
    assert system.constraints == (False,) * 5 + (True,) * 2
    assert system.matrix.toarray().tolist() == [*np.eye(5).tolist(), *ROWS]
    assert system.notices == ()
    assert plant_of(system).streams[2] == Stream("bottom", "column", "splitter", ("bottom",))
    assert plant_of(read_system(file_bytes(system, "a.lsr.json"), "a.lsr.json")) == plant_of(system)


@pytest.mark.parametrize(
    "read",
    [
        lambda: plant("Site B, March\n\n" + BALANCES.replace(",", ";").replace("-1", "-1,0").replace(";0", ";")),
        lambda: plant(
            "stream,column,splitter\nfeed,1,0\ntop,-1,0\nbottom,-1,1\nproduct,0,-1\npurge,0,-1", transpose=True
        ),
        lambda: lsr.load_system(pd.read_csv(io.StringIO(BALANCES)), balances=True),
        lambda: lsr.load_system(pd.read_csv(io.StringIO(BALANCES), index_col=0), balances=True),
        lambda: read_system(
            xlsx({"A": [["Site B"], ["unit", *STREAMS], ["column", *ROWS[0]], ["splitter", *ROWS[1]]]}),
            "a.xlsx",
            ReadOptions(balances=True),
        ),
        lambda: read_system(stream_table.TEMPLATE.replace(",no,", ",yes,").encode(), "a.csv"),
    ],
    ids=["semicolons", "transposed", "frame", "indexed frame", "workbook", "stream table"],
)
def test_every_form_gives_the_same_plant(read):
    system = read()
    assert (system.sensors, system.variables) == (plant().sensors, STREAMS)
    assert not (system.matrix != plant().matrix).nnz


def test_the_units_may_stand_in_any_column():
    assert plant("a,b,unit\n1,-1,tank").sensors == ("a", "b", "tank")


def test_units_and_streams_may_go_by_numbers():
    text = "unit,1,2,3\n1,1,-1,0\n2,0,1,-1"
    for system in (plant(text), lsr.load_system(pd.read_csv(io.StringIO(text)), balances=True)):
        assert system.sensors == ("1", "2", "3", "unit 1", "unit 2")
    readings = pd.DataFrame({"stream": [3, 2, 1], "reading": [30.0, 20.0, 10.0]})
    assert lsr.estimate_variables(system, readings=readings).streams["3"].measured == 30


def test_the_faults_of_a_balance_table_are_told_together():
    with pytest.raises(SeveralFaults) as refusal:
        plant("unit,a,b,a\nu,1,l,0\nv,0,0,0\nu,1,-1,0")
    assert places(refusal) == ["column 4", "line 4", "line 2, column 3 ('b')", "line 3"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BALANCES + "\nnoise_std,1,1,1,1,1", "line 4: the row 'noise_std' is not a balance"),
        ("unit,a,b,failure_probability\nu,1,-1,0.1", "describes sensors"),
        (",flows,,more\nunit,a,b,c\nu,1,-1,-1\nv,0,1,-1", "this stream has no name"),
        ("stream,u\na,1\nb,-1\nc,-1", "the rows seem to be streams"),
        ("stream,from,to\na,u,u\nb,,u", "leaves and enters 'u'"),
        ("stream,from,to,metered,reading\na,,u,no,5\nb,u,,yes,5", "has a reading, but no meter"),
    ],
)
def test_what_is_no_balance_is_refused(text, message):
    with pytest.raises(lsr.InputError, match=message):
        plant(text)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (BALANCES.replace("0,0,1,", "0,0,-1,").replace(",-1,-1,-1", ",-1,1,-1"), "'bottom' leaves both"),
        ("unit,a,b\nu,1,1", "same sign in 'u'"),
        (BALANCES + "\nTotal,1,-1,0,-1,-1", "is read as a balance"),
        ("unit,a,b,c\nu,1,-1,0", "No balance holds 'c'"),
        ("stream,from,to\na,,u\nb,u,v\nc,vv,", "Took 'v' and 'vv' as outside"),
    ],
)
def test_a_likely_slip_gets_a_notice(text, notice):
    assert notice in " ".join(plant(text).notices)


def test_a_balance_that_follows_from_the_others_changes_nothing():
    header, *units = BALANCES.splitlines()
    system = plant("\n".join([header, "overall,1,-1,0,-1,-1", *units]))
    assert (system.notices, plant_of(system).units) == ((), ("column", "splitter"))
    readings = [101, 39, 62, 50, 10]
    expected = lsr.estimate_variables(plant(), readings=readings).least_squares
    assert lsr.estimate_variables(system, readings=readings).least_squares == approx(expected)


def test_component_balances_that_add_up_only_within_rounding_get_a_notice():
    text = "unit,f,d,b\ntotal,1,-1,-1\nlight,0.333,-0.857,-0.143\nheavy,0.667,-0.143,-0.858"
    assert "3 are independent as written, but only 2" in plant(text).notices[0]
    assert plant(text.replace("0.858", "0.857")).notices == ()


def test_a_right_hand_side_is_met():
    flows = lsr.estimate_variables(plant("unit,a,b,rhs\ntank,1,-1,4"), readings=[10, 8]).least_squares
    assert flows == approx({"a": 11, "b": 7})


def test_a_meter_list_gives_several_meters_to_a_stream_and_none_to_others():
    system = metered(
        "Meters\nstream;tag;noise_std;site\nfeed;;2,5;north\nfeed;;1;\ntop;FT-7;;\n", lsr.load_system(plant(), q=0.2)
    )
    assert system.sensors == ("feed", "feed #2", "FT-7", "column", "splitter")
    assert system.matrix[:3].indices.tolist() == [0, 0, 1]
    np.testing.assert_equal(system.attributes["noise_std"][:3], [2.5, 1, np.nan])
    np.testing.assert_equal(system.attributes["failure_probability"][:3], [0.2, np.nan, np.nan])
    assert "'site'" in system.notices[0]
    assert meter_list.unmetered_streams(system).sensors == ("bottom", "product", "purge")
    assert meter_list.unmetered_streams(plant()) is None


def test_the_wrong_streams_of_a_meter_list_are_told_together():
    with pytest.raises(SeveralFaults, match="closest is 'bottom'") as refusal:
        metered("stream,name\nbotom,a\nfeed,column\n,b\nsteam,c")
    assert [place.partition(",")[0] for place in places(refusal)] == ["line 2", "line 4", "line 5", "line 3"]


@pytest.mark.parametrize("text", [meter_list.TEMPLATE, "stream\nF1\nF2", "kind,bus,to_bus\nflow,1,2\npmu,3,"])
def test_a_meter_list_is_no_system(text):
    with pytest.raises(lsr.InputError, match=r"this is the meter list of .* \(--meter-list\)\.$"):
        read_system(text.encode(), "a.csv")


def test_the_refusal_of_a_wide_matrix_names_balances():
    with pytest.raises(lsr.InputError, match=r"--transpose.*--balances"):
        lsr.degree_of_redundancy(read_system(BALANCES.encode(), "a.csv"))


def reduced(rows, columns):
    """The reduced row echelon form, with pivots in these columns only, and the row of each pivot."""
    rows = [list(row) for row in rows]
    pivots = {}
    for column in columns:
        top = next((at for at, row in enumerate(rows) if row[column] and at not in pivots.values()), None)
        if top is not None:
            pivots[column] = top
            rows[top] = [value / rows[top][column] for value in rows[top]]
            for at, row in enumerate(rows):
                if at != top:
                    rows[at] = [value - row[column] * other for value, other in zip(row, rows[top], strict=True)]
    return rows, pivots


def reconciled_exactly(balances, readings, variances):
    """Each stream's flow and variance, or None: x = y - V G' (G V G')^-1 G y, where G has no unmetered stream."""
    count = len(readings)
    unmetered = [stream for stream in range(count) if readings[stream] is None]
    measured = [stream for stream in range(count) if stream not in unmetered]
    rows, deducing = reduced([[Fraction(int(value)) for value in row] for row in balances], unmetered)
    checks, pivots = reduced([row for at, row in enumerate(rows) if at not in deducing.values()], measured)
    g = np.array([checks[at] for at in pivots.values()], dtype=object).reshape(-1, count)
    v = np.diag([variances[stream] * (stream in measured) for stream in range(count)])
    solved, order = reduced(np.hstack([g @ v @ g.T, g]), range(len(g)))
    gain = np.array([solved[order[at]][len(g) :] for at in range(len(g))], dtype=object).reshape(-1, count)
    projection = np.eye(count, dtype=int) - v @ g.T @ gain
    weights = {stream: projection[stream] for stream in measured}
    for stream, at in deducing.items():
        if not any(rows[at][other] for other in unmetered if other != stream):
            weights[stream] = -sum(rows[at][other] * projection[other] for other in measured)
    y = np.array([reading or 0 for reading in readings])
    flows = {stream: (row @ y, row @ v @ row) for stream, row in weights.items()}
    return [flows.get(stream) for stream in range(count)], [any(g[:, stream]) for stream in range(count)]


@pytest.mark.parametrize("seed", range(25))
def test_reconciled_flows_agree_with_the_projection_formula(seed):
    random = np.random.default_rng(seed)
    units = int(random.integers(2, 6))
    # A ring through the surroundings, which are the last node, and some further streams.
    ends = [(node, (node + 1) % (units + 1)) for node in range(units + 1)]
    ends += [random.choice(units + 1, 2, replace=False) for _ in range(random.integers(1, 6))]
    nodes = np.zeros((units + 1, len(ends)))
    for stream, (start, end) in enumerate(ends):
        nodes[[start, end], stream] = -1, 1
    # The balance of the surroundings follows from the others.
    balances = nodes if seed % 2 else nodes[:-1]
    has_meter = random.random(len(ends)) < 0.65
    has_meter[0] = True
    readings = [Fraction(int(random.integers(1, 1000)), 10) if has else None for has in has_meter]
    noise = [Fraction(int(value), 4) for value in random.integers(1, 12, len(ends))]
    meters = pd.DataFrame(
        {"stream": [f"x{at + 1}" for at in range(len(ends))], "reading": readings, "noise_std": noise}
    )
    meters = meters[has_meter].astype({"reading": float, "noise_std": float})

    streams = lsr.estimate_variables(balances, balances=True, meter_list=meters).streams
    exact, is_checked = reconciled_exactly(balances, readings, [value**2 for value in noise])
    for stream, expected, reading, checked in zip(streams.values(), exact, readings, is_checked, strict=True):
        if expected is None:
            assert stream == lsr.ReconciledFlow(None, None, None, None, "unobservable")
            continue
        assert (stream.reconciled, stream.std**2) == approx(tuple(map(float, expected)), abs=1e-9)
        if reading is None:
            assert (stream.measured, stream.adjustment, stream.status) == (None, None, "deduced")
        else:
            assert stream.adjustment == approx(float(expected[0] - reading), abs=1e-9)
            assert stream.status == ("reconciled" if checked else "unchecked")


def test_two_meters_on_a_stream_give_their_weighted_mean():
    system = metered("stream,noise_std,reading\nfeed,1,100\nfeed,2,105\ntop,1,40")
    result = lsr.estimate_variables(system)
    assert result.streams["feed"].measured == approx(101)
    assert [stream.status for stream in result.streams.values()][:4] == [
        "reconciled",
        "unchecked",
        "deduced",
        "unobservable",
    ]
    assert "product and purge are unobservable" in "\n".join(estimate_lines(result))


def test_the_sample_s_wrong_meter_is_found_and_the_flows_without_it_are_shown():
    result = lsr.estimate_variables("sample:plant")
    assert result.suspects == ("liquid",)
    assert "The trimmed fit has the flows without liquid." in "\n".join(estimate_lines(result))
