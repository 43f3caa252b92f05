"""What the pages call a system's components. A system of plain sensors hears only of sensors."""

from collections.abc import Sequence

from lsr_engine.model.components import Components


def kinds_in_words(components: Components) -> str:
    """What can fail, such as "devices and equipment". Common-cause events are left out."""
    return f"{components.device_noun}s{' and equipment' if components.equipment_count else ''}"


def kinds_of(components: Components, names: Sequence[str]) -> list[str]:
    """Whether each name is that of a sensor or device, of equipment, or of a common cause."""
    noun = components.device_noun
    return [noun if kind == "device" else kind for kind in map(components.kind_of, components.indices(names))]


def name_columns(components: Components, names: Sequence[str]) -> dict[str, Sequence[str]]:
    """The first columns of a table of components: their names, and their kinds if the system has several."""
    columns = {components.noun.capitalize(): names}
    return columns | {"Kind": kinds_of(components, names)} if len(components) > components.device_count else columns
