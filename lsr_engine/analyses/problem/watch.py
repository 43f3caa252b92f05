"""What kernels need to tell how failures affect some of the variables."""

from typing import NamedTuple

import numpy as np

from lsr_engine.model.arrays import Floats, Ints


class Watch(NamedTuple):
    """Some observable variables. Each array but `residuals` has a column or an entry for each of them.

    A variable's *rise* is what failures add to its variance, as a multiple of that variance while all rows work. It is
    infinite once the variable is hidden. Without `residuals` the noise plays no part, and a rise is 0 or infinite.
    """

    # For each row of the `Dual`, what the variables' targets read.
    shares: Floats
    # Those of `WeightedFit`.
    gains: Floats
    residuals: Floats
    # The requirement is missed once a rise reaches this. It is infinite for a variable without a limit.
    fatal_rises: Floats
    # Whether any loss of rank misses the requirement too.
    keeps_rank: bool = False

    @classmethod
    def without_noise(cls, shares: Floats) -> "Watch":
        """The watch of variables that only have to be determined."""
        return cls(shares, np.empty((0, 0)), np.empty((0, 0)), np.full(shares.shape[1], np.inf))

    def only(self, places: Ints) -> "Watch":
        """The watch of only the variables at these places."""
        gains = self.gains.take(places, axis=1) if len(self.gains) else self.gains
        return Watch(self.shares.take(places, axis=1), gains, self.residuals, self.fatal_rises[places])


NOTHING_WATCHED = Watch.without_noise(np.empty((0, 0)))
