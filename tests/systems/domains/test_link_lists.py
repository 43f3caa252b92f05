"""Link lists, the matrices that look like them, and the network that a system still is."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lsr_engine as lsr
from lsr_engine.cli.reports import structure_lines
from lsr_engine.model.changed_systems import with_only
from lsr_engine.model.faults import SeveralFaults
from lsr_engine.systems.builders.registry import build
from lsr_engine.systems.domains.networks.network import links_as_rows, network_of
from lsr_engine.systems.formats.export import file_bytes
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.reading import ReadOptions
from tests.systems.formats.test_array_files import xlsx

LINKS = "from,to\nNew York,Boston\nBoston,Albany\nAlbany,New York"
ROWS = [[-1, 0], [1, -1], [0, 1]]


def read(text, **options):
    return read_system(text.encode(), "links.csv", ReadOptions(**options))


def frame(text=LINKS):
    return pd.read_csv(io.StringIO(text))


@pytest.mark.parametrize(
    "load",
    [
        lambda: read(LINKS),
        lambda: read("Lines from here to there, 2024\n\n" + LINKS),
        lambda: read("# " + LINKS),
        lambda: read(LINKS.replace(",", "\t").replace("from\tto", "From node\tTo node")),
        lambda: read('from to\n"New York" Boston\nBoston Albany\nAlbany "New York"'),
        lambda: lsr.load_system(frame()),
        lambda: lsr.load_system(frame().set_index(["from", "to"])),
        lambda: read_system(
            xlsx(
                {"Notes": [["By Ann"]], "Links": [["Survey", "May"], *(line.split(",") for line in LINKS.split("\n"))]}
            ),
            "a.xlsx",
        ),
    ],
    ids=["plain", "title", "comment", "tabs", "spaces", "frame", "indexed frame", "workbook"],
)
def test_every_form_gives_the_same_network(load):
    system = load()
    assert (system.variables, system.matrix.toarray().tolist()) == (("Boston", "Albany"), ROWS)
    assert system.sensors[0] == "link New York-Boston"


def test_attributes_are_read_and_other_numbers_are_skipped_with_a_notice():
    system = read("name;from;to;length;noise_std\n;;;km;mm\nL1;1;2;1,5;0,5\n;2,0;3;2;1,25")
    assert (system.sensors, system.variables) == (("L1", "link 2-3"), ("2", "3"))
    assert system.attributes["noise_std"].tolist() == [0.5, 1.25]
    assert "'length'" in system.notices[-1]


def test_the_builder_gets_the_whole_network_and_keeps_the_names_through_an_edit():
    system = read('name,from,to\nL1,source,target\nL2,"a, b",#3\nL3,target,#3')
    blueprint = read_system(file_bytes(system, "a.lsr.json"), "a.lsr.json").blueprint
    assert not (build(blueprint).matrix != system.matrix).nnz
    edited = replace(blueprint, settings={**blueprint.settings, "links": blueprint.settings["links"] + "\nsource, x"})
    assert build(edited).sensors == ("L1", "L2", "L3", "link source-x")
    assert len(read("from,to\nBM1,BM2\n1,2\n2,3").sensors) == 3


def test_nodes_that_are_spelt_nearly_alike_get_a_notice():
    assert "Read 'Mill' and 'mill.' as different nodes" in read("from,to\ndam,Mill\nmill.,dam").notices[0]
    assert read("from,to\ndam,T\u00fcr\nTu\u0308r,dam").variables == ("T\u00fcr",)


def test_faulty_links_are_told_together():
    with pytest.raises(SeveralFaults) as refusal:
        read("name,from,to\na,1,1\nb,1,\nc,1,#REF!\nd,1,2\nd,2,3")
    assert [fault.place[:6] for fault in refusal.value.faults] == ["line 2", "line 3", "line 4", "line 6"]


@pytest.mark.parametrize("option", [{"transpose": True}, {"name_column": 1}])
def test_the_options_of_a_matrix_are_refused(option):
    with pytest.raises(lsr.InputError, match="a link list"):
        read(LINKS, **option)


@pytest.mark.parametrize(
    "variables", [("from", "to", "z"), ("part", "kind", "x"), ("stream", "from", "to"), ("kind", "bus", "stream")]
)
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_an_exported_matrix_reads_back_whatever_its_variables_are_called(variables, ending):
    system = lsr.System(np.array([[1, 2, 3], [2, 3, 1], [3, 1, 2]]), variables=variables)
    back = read_system(file_bytes(system, f"a.{ending}"), f"a.{ending}")
    assert (back.blueprint, back.variables) == (None, variables)
    assert not (back.matrix != system.matrix).nnz


def test_coefficients_under_from_and_to_are_no_nodes_and_a_doubt_is_told():
    assert read("from,to\n1,-1\n0,1").variables == ("from", "to")
    assert "Read 'from' and 'to' as variables" in read("sensor,from,to\na,1,2\nb,2,3").notices[0]
    assert read("# gains from here to there\n1,0\n0,1").matrix.shape == (2, 2)
    assert read("gains from here to there\na b\n1 0\n0 1").matrix.shape == (2, 2)


def test_a_network_follows_removed_copied_and_renamed_links_but_not_other_coefficients():
    system = lsr.network_system([("a", "x"), ("b", "x"), ("x", "y")], references=["a", "b"])
    kept = with_only(system, np.array([2, 1, 0]))
    changed = replace(kept, sensors=("renamed", "link b-x copy 2", "link a-x"))
    assert list(network_of(changed).links.values()) == [("x", "y"), ("b", "x"), ("a", "x")]
    assert len(network_of(with_only(system, np.array([0]))).nodes) == 4
    assert network_of(replace(system, matrix=2 * system.matrix)) is None


def test_the_command_lists_the_islands_of_a_network():
    system = read("from,to\na,b\nb,c\nx,y")
    text = "\n".join(structure_lines(lsr.block_structure(system), system))
    assert "The 5 nodes fall into 2 observable islands." in text
    assert "Island 2  x and y" in text


def test_links_on_offer_take_the_reference_of_the_system():
    rows = links_as_rows(read(LINKS), read("from,to\nAlbany,Boston\nNew York,Albany"))
    assert rows.matrix.toarray().tolist() == [[-1, 1], [0, -1]]
    with pytest.raises(lsr.InputError, match="has no node 'Troy'"):
        links_as_rows(read(LINKS), read("from,to\nAlbany,Troy"))
