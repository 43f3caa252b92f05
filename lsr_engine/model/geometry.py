"""Places and directions in space, and how they stand in a sentence."""

from typing import TypeAlias

Vector: TypeAlias = tuple[float, float, float]
AXES = ("x", "y", "z")


def place_text(place: Vector, unit: str = "") -> str:
    """Coordinates as they stand in a sentence.

    >>> place_text((1200.0, -0.0, 35.25), "mm")
    '(1200, 0, 35.25) mm'
    """
    numbers = ", ".join(f"{coordinate + 0.0:.10g}" for coordinate in place)
    return f"({numbers}) {unit}".rstrip()


def direction_text(direction: Vector) -> str:
    """A unit vector as it stands in a sentence.

    >>> direction_text((0.0, -1.0, 0.0)), direction_text((0.6, 0.8, 0.0))
    ('-y', '(0.6, 0.8, 0)')
    """
    x, y, z = (round(component, 4) for component in direction)
    along = [
        f"{'-' if component < 0 else ''}{axis}" for axis, component in zip(AXES, (x, y, z), strict=True) if component
    ]
    return along[0] if len(along) == 1 else place_text((x, y, z))


def station_called(name: str) -> str:
    """A station in a sentence. A bare number would read as a coordinate or an amount.

    >>> station_called("20"), station_called("OP20")
    ('station 20', 'OP20')
    """
    return f"station {name}" if name.strip("'")[:1].isdigit() else name
