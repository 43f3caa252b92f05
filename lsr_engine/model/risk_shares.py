"""How the failure probability divides between devices, equipment and common cause, and that in plain words."""

import math
from dataclasses import dataclass

from lsr_engine.model.components import ComponentKind
from lsr_engine.model.phrases import listed
from lsr_engine.model.results import Kind, Result

# One figure may stand for a share whose ends are no further apart than this.
NARROW = 0.02


@dataclass(frozen=True)
class Share:
    """The part of the failure probability that is due to one `cause`. It lies between `lower` and `upper`."""

    cause: ComponentKind
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class RiskShares(Result):
    """The shares of up to three disjoint events, which together are the system's failure.

    - "device": the devices that failed by themselves are enough to stop the system.
    - "equipment": they are not, but with the failed equipment they are.
    - "common cause": it takes a common-cause event too.

    A cause that the system lacks has no share, and a system that cannot fail has none at all. `noun` is what its
    devices are called: "sensor" or "device".
    """

    shares: tuple[Share, ...]
    kind: Kind
    noun: str


def shares_verdict(result: RiskShares) -> str:
    """How the risk divides, as far as that is known. It is empty if there is nothing to divide."""
    if len(result.shares) < 2:
        return ""
    sources = {"device": f"the {result.noun}s alone", "equipment": "equipment", "common cause": "common cause"}
    known = [share for share in result.shares if share.lower >= 0.01 or share.upper <= 0.99]
    if not known:
        return "The time was too short to find how the risk divides."
    first, *others = known
    clauses = [f"{share_text(first)} comes from {sources[first.cause]}"]
    clauses += [f"{share_text(share)} from {sources[share.cause]}" for share in others]
    estimated = " These shares are estimates." if result.kind == "estimate" else ""
    return f"Of the risk, {listed(clauses)}.{estimated}"


def share_text(share: Share) -> str:
    """A share in whole percentages. The ends of a wide interval are rounded outwards.

    >>> ends = [(0.633, 0.634), (0, 1e-9), (0.995, 1), (0.125, 0.3), (0.001, 0.2), (0.8, 1)]
    >>> [share_text(Share("device", lower, upper)) for lower, upper in ends]
    ['63%', 'under 1%', 'over 99%', '12% to 30%', 'at most 20%', 'at least 80%']
    """
    if share.upper < 0.01:
        return "under 1%"
    if share.lower > 0.99:
        return "over 99%"
    least = math.floor(100 * share.lower)
    most = math.ceil(100 * share.upper)
    if share.upper - share.lower <= NARROW and least > 0 and most < 100:
        about = "" if round(100 * share.lower) == round(100 * share.upper) else "about "
        return f"{about}{(share.lower + share.upper) / 2:.0%}"
    if least == 0:
        return f"at most {most}%"
    return f"at least {least}%" if most == 100 else f"{least}% to {most}%"
