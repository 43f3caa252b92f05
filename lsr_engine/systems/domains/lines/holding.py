"""Whether a workpiece's locators fix it: the motions that they leave free, and the locators that are too many."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from lsr_engine.model.arrays import Floats
from lsr_engine.model.geometry import Vector, direction_text, place_text
from lsr_engine.systems.domains.lines.contacts import Contact, SpatialLine, Twist, Workpiece

# A motion is free if it moves the contacts by less than this share of what it moves the workpiece.
FREE = 1e-7
# A smaller share of a free motion, or of a dependence among locators, is not worth a word.
FAINT = 1e-4


@dataclass(frozen=True)
class FreeMotion:
    """A motion that no locator stops: a slide along `axis`, or a turn about the axis `through` a place.

    `twist` moves the workpiece by about one unit of length. `words` go on from "it can".
    """

    twist: Twist
    axis: Vector
    through: Vector | None
    words: str


@dataclass(frozen=True)
class WeakHold:
    """The `locator` whose deviation moves a `contact` of its workpiece most, `gain` times as far, by this `motion`."""

    locator: Contact
    contact: Contact
    gain: float
    motion: FreeMotion


class Hold:
    """How a workpiece's locators hold it. Lengths count from their centre, in units of their spread."""

    def __init__(self, workpiece: Workpiece, line: SpatialLine) -> None:
        self._locators = workpiece.locators
        self._unit = line.unit
        self._freedoms = list(line.freedoms)
        places = np.array([locator.place for locator in self._locators])
        self._centre = places.mean(axis=0)
        self._size = float(np.ptp(places, axis=0).max()) / 2 or 1.0
        self._places = self._scaled(self._locators)
        directions = np.array([locator.direction for locator in self._locators])
        self._wrenches = np.hstack([directions, np.cross(self._places, directions)])[:, self._freedoms]

    def free_motions(self) -> list[FreeMotion]:
        """Independent motions that together make up all that the locators leave free. Slides come first."""
        shift_count = sum(freedom < 3 for freedom in self._freedoms)
        slides = _null_space(self._wrenches[:, :shift_count])
        slides = np.pad(slides, ((0, 0), (0, len(self._freedoms) - shift_count)))
        turns = _null_space(np.vstack([self._wrenches, slides]))
        simple = (*_along_axes(slides, 0), *_along_axes(turns, shift_count))
        return [self._described(self._in_space(twist)) for twist in simple]

    def competing(self) -> list[Contact]:
        """The locators that hold what others hold already. Without any one of them, the workpiece is held as well."""
        shares = np.linalg.norm(_null_space(self._wrenches.T), axis=0)
        return [locator for locator, share in zip(self._locators, shares, strict=True) if share > FAINT]

    def weakest(self, contacts: Sequence[Contact]) -> WeakHold:
        """Where a deviation grows most, among these `contacts` with the workpiece. The locators must just fix it."""
        twists = np.array([self._in_space(twist) for twist in np.linalg.inv(self._wrenches).T])
        moves = twists[:, None, :3] + np.cross(twists[:, None, 3:], self._scaled(contacts))
        gains = np.linalg.norm(moves, axis=2)
        locator, contact = divmod(int(np.argmax(gains)), len(contacts))
        gain = float(gains[locator, contact])
        # The motion is free but for a share of 1 / gain, so details of that size mean nothing.
        motion = self._described(twists[locator], faint=min(0.1, 3 / gain))
        return WeakHold(self._locators[locator], contacts[contact], gain, motion)

    def words_for(self, twist: Twist) -> str:
        centred = np.hstack([twist.at(_vector(self._centre)), np.multiply(twist.turn, self._size)])
        return self._described(centred).words

    def _scaled(self, contacts: Sequence[Contact]) -> Floats:
        return (np.array([contact.place for contact in contacts]) - self._centre) / self._size

    def _in_space(self, twist: Floats) -> Floats:
        six = np.zeros(6)
        six[self._freedoms] = twist
        return six

    def _described(self, twist: Floats, faint: float = FAINT) -> FreeMotion:
        twist = twist / np.linalg.norm(twist)
        shift = twist[:3]
        turn = twist[3:]
        turn_in_radians = turn / self._size
        about_origin = Twist(_vector(shift - np.cross(turn_in_radians, self._centre)), _vector(turn_in_radians))
        speed = float(np.linalg.norm(turn))
        if speed < faint:
            axis = _axis(shift)
            return FreeMotion(about_origin, axis, None, f"slide along {direction_text(axis)}")
        axis = _axis(turn)
        through = self._near_a_locator(np.cross(turn, shift) / speed**2, np.array(axis))
        words = f"turn about the axis through {place_text(through, self._unit)} along {direction_text(axis)}"
        if abs(shift @ axis) > faint:
            words += " while it slides along that axis"
        return FreeMotion(about_origin, axis, through, words)

    def _near_a_locator(self, on_axis: Floats, axis: Floats) -> Vector:
        """The place on the axis that is nearest to a locator, which the user will recognise."""
        feet = on_axis + np.outer((self._places - on_axis) @ axis, axis)
        distances = np.linalg.norm(feet - self._places, axis=1).round(6)
        place = self._centre + self._size * feet[np.argmin(distances)]
        return _vector(place.round(4 - int(np.floor(np.log10(self._size)))))


def free_motions(workpiece: Workpiece, line: SpatialLine) -> list[FreeMotion]:
    """What the locators leave free. The list is empty if they fix the workpiece."""
    return Hold(workpiece, line).free_motions()


def motion_words(twist: Twist, contacts: Sequence[Contact], line: SpatialLine) -> str:
    """Any twist but 0 of a part with these contacts, in the words of a `FreeMotion`."""
    return Hold(Workpiece((), tuple(contacts)), line).words_for(twist)


def _null_space(matrix: Floats) -> Floats:
    """Orthonormal rows that span what the matrix takes to nearly 0."""
    _, values, rows = np.linalg.svd(matrix, full_matrices=len(matrix) < matrix.shape[1])
    return rows[np.count_nonzero(values > FREE) :]


def _along_axes(twists: Floats, start: int) -> Floats:
    """Twists with the same span, whose numbers from `start` on lie along the axes as far as they can."""
    if not len(twists):
        return twists
    pivots = qr(twists[:, start:], pivoting=True)[-1][: len(twists)]
    return np.linalg.lstsq(twists[:, start + np.sort(pivots)], twists, rcond=None)[0].astype(float)


def _axis(vector: Floats) -> Vector:
    """The unit vector along this one, with its largest component positive."""
    return _vector(vector / np.linalg.norm(vector) * np.sign(vector[np.argmax(np.abs(vector))]))


def _vector(values: Floats) -> Vector:
    x, y, z = values.tolist()
    return x, y, z
