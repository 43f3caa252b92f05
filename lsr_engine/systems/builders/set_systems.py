"""Systems given by sets: typed in, consecutively connected (Shanthikumar 1987), or series-parallel."""

from collections.abc import Iterator
from dataclasses import replace

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.system import System
from lsr_engine.systems.formats.cells import column_letters
from lsr_engine.systems.formats.entries import Entry
from lsr_engine.systems.formats.set_files import read_sets, system_of_sets

CUTS = "cuts"
PATHS = "paths"
CONSECUTIVE = "consecutive"
SERIES_PARALLEL = "series-parallel"
FORMS = (CUTS, PATHS, CONSECUTIVE, SERIES_PARALLEL)


def from_sets(blueprint: Blueprint) -> System:
    """The system of a blueprint in one of the `FORMS`."""
    settings = Entry(blueprint.settings)
    form = settings.choice("form", FORMS)
    if form == CONSECUTIVE:
        system = _consecutive(settings.text("reaches").replace(",", " ").split())
    elif form == SERIES_PARALLEL:
        system = _series_parallel(settings.count("stages", 1), settings.count("width", 1))
    else:
        try:
            system = read_sets(blueprint.settings.get("sets", "").splitlines(), "cuts" if form == CUTS else "paths")
        except InputError as error:
            raise error.within("Sets") from None
        system = replace(system, title=f"Given by its {form}")
    return replace(system, blueprint=blueprint)


def _consecutive(texts: list[str]) -> System:
    """A consecutively connected system. The texts are k_0 to k_n in Koutras et al. (2003).

    The source is 0, the components are 1 to n, and the sink is n + 1. Number i is connected to the next k_i.
    """
    cells = {f"value {number}": text for number, text in enumerate(texts, 1)}
    reaches = [Entry(cells, "Reaches").count(column, least=1) for column in cells]
    count = len(reaches) - 1
    if not reaches or reaches[0] > count:
        raise InputError(
            "the source reaches the sink by itself, so the system cannot fail",
            "Give the source's reach, and then one for each component.",
            "Reaches",
        )
    check_size(count)
    components = [str(number) for number in range(1, count + 1)]
    system = system_of_sets(_crossings(reaches), "cuts", components)
    return replace(system, title="Consecutively connected", notices=())


def _crossings(reaches: list[int]) -> Iterator[list[str]]:
    """A cut for each gap that the source does not reach across: the components that do.

    Gap i lies between i and i + 1. These cuts include all minimal ones.
    """
    crossing: list[int] = []
    for gap in range(1, len(reaches)):
        crossing = [component for component in (*crossing, gap) if component + reaches[component] > gap]
        if gap >= reaches[0]:
            yield [str(component) for component in crossing]


def _series_parallel(stages: int, width: int) -> System:
    """Stages in series, each of `width` components in parallel. So each stage is a cut."""
    check_size(stages * width)
    cuts = ([f"{column_letters(stage + 1)}{unit + 1}" for unit in range(width)] for stage in range(stages))
    return replace(system_of_sets(cuts, "cuts"), title=f"{stages} × {width} series-parallel")
