"""Twenty people at once on a real server on loopback, against one.

python -m benchmarks.visitors

Each speaks the browser's side of Streamlit's protocol, since twenty browsers would take the cores from the server.
Each pastes a system of their own, changes page after reading for 2 to 8 s, and at the end reconnects. Every fifth
first starts a search that runs for 30 s. A page change lasts until the page's script has ended.
"""

import asyncio
import random
import secrets
import time
from typing import Any

import numpy as np
import psutil
import websockets
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

import lsr_engine as lsr
from benchmarks.server import dashboard_server

PAGES = ("overview", "structure", "redundancy", "reliability", "importance")
PEOPLE = 20
ROUNDS = 3
PAUSE = (2, 8)


class Visitor:
    def __init__(self, port: int) -> None:
        self.port = port
        self.cookie = f"lsr_visitor={secrets.token_urlsafe(32)}"
        self.elements: list[Any] = []
        self.errors = 0

    async def connect(self) -> None:
        address = f"ws://127.0.0.1:{self.port}/_stcore/stream"
        headers = {"Cookie": self.cookie}
        self.socket = await websockets.connect(address, additional_headers=headers, max_size=None, proxy=None)

    async def show(self, page: str, widgets: dict[str, str | bool] | None = None) -> float:
        request = BackMsg()
        start = time.perf_counter()
        request.rerun_script.page_name = page
        for widget, value in (widgets or {}).items():
            state = request.rerun_script.widget_states.widgets.add(id=widget)
            setattr(state, "trigger_value" if value is True else "string_value", value)
        await self.socket.send(request.SerializeToString())
        self.elements = []
        while True:
            message = ForwardMsg.FromString(await self.socket.recv(decode=False))
            self.elements.append(message.delta.new_element)
            if message.HasField("script_finished") and message.script_finished == message.FINISHED_SUCCESSFULLY:
                self.errors += 'role="alert"' in self.text or any(at.HasField("exception") for at in self.elements)
                return time.perf_counter() - start

    @property
    def text(self) -> str:
        return " ".join(element.html.body for element in self.elements)

    async def paste(self, matrix: np.ndarray) -> None:
        await self.show("system")
        field = next(at.text_area.id for at in self.elements if at.HasField("text_area"))
        button = next(at.button.id for at in self.elements if at.button.label == "Read")
        await self.show("system", {field: "\n".join(",".join(map(str, row)) for row in matrix.tolist()), button: True})


def own_matrix(number: int) -> np.ndarray:
    """Its number of sensors tells whose it is."""
    line = lsr.load_system("sample:assembly").matrix.toarray()
    generator = np.random.default_rng(number)
    return np.vstack([line, line[generator.integers(len(line), size=number)]])


async def visit(port: int, number: int, is_in_crowd: bool) -> tuple[list[float], float, int, bool]:
    """The times of the page changes and of a small analysis, the errors seen, and whether the work was kept."""
    visitor = Visitor(port)
    pauses = random.Random(number)
    await asyncio.sleep(pauses.uniform(0, 10) * is_in_crowd)
    await visitor.connect()
    if is_in_crowd and number % 5 == 0:
        neighbour = Visitor(port)
        await neighbour.connect()
        await neighbour.paste(np.random.default_rng(number).integers(-9, 10, (120, 40)))
        await neighbour.show("redundancy")
    await visitor.paste(matrix := own_matrix(number))
    start = time.perf_counter()
    while await visitor.show("redundancy") and "Survives any" not in visitor.text:
        await asyncio.sleep(0.1)
    answer = time.perf_counter() - start
    times = []
    for page in PAGES * ROUNDS:
        await asyncio.sleep(pauses.uniform(*PAUSE) if is_in_crowd else 0.5)
        times.append(await visitor.show(page))
    await visitor.socket.close()
    await visitor.connect()
    await visitor.show("overview")
    return times, answer, visitor.errors, f"{len(matrix)} sensors" in visitor.text and "Survives any" in visitor.text


async def measure(port: int, server: psutil.Process) -> None:
    await visit(port, 3 * PEOPLE, False)
    columns = "people | page change, median | 90th percentile | small analysis (slowest) | errors | lost | peak MB"
    print(f"| {columns} |", "|---" * 7 + "|", sep="\n")
    alone = None
    for numbers in ([PEOPLE // 2], range(1, PEOPLE + 1), range(PEOPLE + 1, 2 * PEOPLE + 1)):
        visits = asyncio.gather(*(visit(port, number, len(numbers) > 1) for number in numbers))
        peak = 0
        while not visits.done():
            peak = max(peak, sum(process.memory_info().rss for process in (server, *server.children())))
            await asyncio.wait([visits], timeout=1)
        times, answers, errors, kept = zip(*visits.result(), strict=True)
        seconds = np.percentile(np.concatenate(times), [50, 90])
        alone = seconds if alone is None else alone
        cells = [f"{own:.2f} s ({own / first:.1f} times)" for own, first in zip(seconds, alone, strict=True)]
        cells += [
            f"{np.median(answers):.2f} s ({max(answers):.2f})",
            str(sum(errors)),
            str(kept.count(False)),
            str(peak >> 20),
        ]
        print(f"| {len(numbers)} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    with dashboard_server() as (port, server):
        asyncio.run(measure(port, server))


if __name__ == "__main__":
    main()
