"""The script that runs HiGHS. It reports every better point and bound at once, as it may be killed.

A request is (the model's arrays or None to keep the last model, the fixed values, a starting point or None). The
replies "point", "bound" and "result" hold fields of a `Solution`. The reply "failed" holds the status from HiGHS.
"""

import math
import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    # The models' relaxations are so weak that plain branching is quickest. An older HiGHS skips what it lacks.
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}
# A bound is reported once it has risen by this much.
BOUND_STEP = 1e-3


def main() -> None:
    # Ctrl-C reaches the whole process group; the parent decides what ends.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what HiGHS prints must not get into the replies
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        """Queue the requests, and end the process as soon as the parent closes the pipe."""
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    def reply(kind: str, content: object) -> None:
        replies.write(pickle.dumps((kind, content)))
        replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    session = _Session(reply)
    reply("ready", {})
    while True:
        session.solve(*requests.get())


class _Session:
    """One instance of HiGHS, with the last model that it was given."""

    def __init__(self, reply: Callable[[str, object], None]) -> None:
        self.reply = reply
        self.highs = highspy.Highs()
        self.bound = -math.inf
        self.model: dict[str, Any] = {}
        for name, value in OPTIONS.items():
            self.highs.setOptionValue(name, value)
        self.highs.cbMipImprovingSolution += self._on_point
        self.highs.cbMipInterrupt += self._on_bound

    def solve(self, model: dict[str, Any] | None, fixed: dict[int, float], start: Any) -> None:
        highs = self.highs
        self.model = model or self.model
        self.bound = -math.inf
        lower = self.model["lower"].copy()
        upper = self.model["upper"].copy()
        for place, value in fixed.items():
            lower[place] = value
            upper[place] = value
        is_mip = self.model["integer"].any()
        # A linear program goes on from its last basis. A MIP starts afresh, so that ties break alike in any process.
        if model or is_mip:
            self._load(lower, upper)
        else:
            highs.changeColsBounds(len(lower), np.arange(len(lower)), lower, upper)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start)), start)
        highs.run()
        if highs.getModelStatus() not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible):
            # On badly scaled data, the last basis or the presolve can lead the simplex method astray.
            self._load(lower, upper)
            highs.setOptionValue("presolve", "off")
            highs.run()
            highs.setOptionValue("presolve", "choose")
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            values = np.array(highs.getSolution().col_value)
            bound = highs.getObjectiveValue()
            self.reply("result", {"values": values, "bound": bound, "finished": True})
        elif status == highspy.HighsModelStatus.kInfeasible:
            self.reply("result", {"values": None, "bound": math.inf, "finished": True})
        else:
            self.reply("failed", highs.modelStatusToString(status))

    def _load(self, lower: Any, upper: Any) -> None:
        """Pass the model to HiGHS afresh, with these limits on its variables."""
        model = self.model
        column_count = len(lower)
        row_count = len(model["row_lower"])
        nonzero_count = len(model["values"])
        self.highs.passModel(
            column_count,
            row_count,
            nonzero_count,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            model["offset"],
            model["costs"],
            lower,
            upper,
            model["row_lower"],
            model["row_upper"],
            model["starts"],
            model["columns"],
            model["values"],
            model["integer"],
        )

    def _on_point(self, event: Any) -> None:
        self.reply("point", {"values": np.array(event.data_out.mip_solution)})

    def _on_bound(self, event: Any) -> None:
        if event.data_out.mip_dual_bound > self.bound + BOUND_STEP:
            self.bound = event.data_out.mip_dual_bound
            self.reply("bound", {"bound": self.bound})


if __name__ == "__main__":
    main()
