"""Starts for the search of a large plan: the cheapest plans for a degree, as far as the score's cuts show it."""

from lsr_engine.analyses.placement.large_aims import LargeAim
from lsr_engine.analyses.placement.needs import Needs
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.runtime.budget import Budget

MOST_DEGREES = 8
# The share of the time that is left which one MIP may take.
MIP_SHARE = 0.3


def covers_around(aim: LargeAim, cheapest: Mask, budget: Budget) -> list[Mask]:
    """Plans that work, for the degrees on either side of the aim's limit. The `cheapest` plan counts as one."""
    pool = aim.pool
    cuts = aim.score.cuts_of_pool
    members = pool.members(cheapest)
    first = min((int(members[cut].sum()) for cut in cuts), default=0)
    smallest_cut = min(map(len, cuts), default=0)
    covers = [cheapest]
    for degree in range(first, min(first + MOST_DEGREES, smallest_cut)):
        if aim.is_reached_by(covers[-1]) or budget.spent:
            break
        budget.report(f"Finding a plan for degree {degree}")
        with budget.part(MIP_SHARE) as part:
            covers.append(_cover(pool, cuts, degree, part))
    if pool.problem_of(pool.nothing) is not None:
        return covers[-2:]
    # Only cuts that the score does not know can keep a cover from working.
    return [cheapest, *(cover for cover in covers[1:][-2:] if pool.problem_of(cover) is not None)]


def _cover(pool: Pool, cuts: list[Ints], degree: int, budget: Budget) -> Mask:
    needs = Needs(pool)
    for cut in cuts:
        needs.add_cut(cut, degree)
    return needs.cheapest(needs.pruned(needs.covering(pool.nothing)), budget).plan
