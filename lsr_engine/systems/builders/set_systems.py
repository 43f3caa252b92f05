"""Systems given by sets: typed in, consecutively connected (Shanthikumar 1987), or series-parallel."""

from collections.abc import Iterator
from dataclasses import replace

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.system import System
from lsr_engine.systems.builders.entries import Entry
from lsr_engine.systems.formats.cells import column_letters
from lsr_engine.systems.formats.set_files import read_sets, system_of_sets

CUTS, PATHS, CONSECUTIVE, SERIES_PARALLEL = FORMS = ("cuts", "paths", "consecutive", "series-parallel")


def from_sets(blueprint: Blueprint) -> System:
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
    """Number i reaches the next k_i. 0 is the source, and n + 1 the sink."""
    reaches = [Entry({f"value {at}": text}, "Reaches").count(f"value {at}", 1) for at, text in enumerate(texts, 1)]
    count = len(reaches) - 1
    if not reaches or reaches[0] > count:
        raise InputError(
            "the source reaches the sink by itself, so the system cannot fail",
            "Give the source's reach, and then one for each component.",
            "Reaches",
        )
    check_size(count)

    def crossings() -> Iterator[list[str]]:
        crossing: list[int] = []
        for gap in range(1, count + 1):
            crossing = [at for at in (*crossing, gap) if at + reaches[at] > gap]
            if gap >= reaches[0]:
                yield list(map(str, crossing))

    system = system_of_sets(crossings(), "cuts", [str(number) for number in range(1, count + 1)])
    return replace(system, title="Consecutively connected", notices=())


def _series_parallel(stages: int, width: int) -> System:
    check_size(stages * width)
    cuts = ([f"{column_letters(stage + 1)}{unit + 1}" for unit in range(width)] for stage in range(stages))
    return replace(system_of_sets(cuts, "cuts"), title=f"{stages} × {width} series-parallel")
