"""csweb: the time to a first page, and many clients at once during updates."""

import http.client
import json
import random
import statistics
import subprocess
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from measure import interleaved, once, table
from tools import Tools

TYPED = "kmem_cache_alloc_node"
CLIENTS = 32
SECONDS = 60


class Client:
    def __init__(self, port: int) -> None:
        self.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)

    def get(self, route: str, **parameters: str | int) -> tuple[int, Any]:
        self.connection.request("GET", f"/api/v1/{route}?{urlencode(parameters)}")
        response = self.connection.getresponse()
        return response.status, json.loads(response.read())

    def server_seconds(self, route: str) -> float:
        """All the time that the server has spent on a route, by its own metrics."""
        self.connection.request("GET", "/metrics")
        name = f'csweb_request_duration_seconds_sum{{route="/api/v1/{route}"}} '
        lines = self.connection.getresponse().read().decode().splitlines()
        return sum(float(line.removeprefix(name)) for line in lines if line.startswith(name))


@contextmanager
def serving(tools: Tools) -> Iterator[tuple[int, int]]:
    """The port and the process id of a csweb whose definitions are ready."""
    assert once(tools.ours("csindex", "--symbols", tools.tree)).status == 0
    argv = [tools.programs / "csweb", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(argv, env=tools.env, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            port = int(next(line for line in server.stdout if line.startswith("serving")).strip("/\n").rsplit(":")[-1])
            client = Client(port)
            while client.get("status")[1]["symbols"]["state"] != "ready":
                time.sleep(0.2)
            time.sleep(1)
            yield port, server.pid
        finally:
            server.terminate()


def run(tree: Path, queries: dict[str, str]) -> None:
    tools = Tools(tree, "symbols")
    with serving(tools) as (port, pid):
        first_pages(tools, Client(port), queries)
        server_times(Client(port), queries)
        load(tools, port, pid, queries)


def first_pages(tools: Tools, client: Client, queries: dict[str, str]) -> None:
    rows = []
    for name, pattern in {**queries, **{f"typing `{TYPED[:n]}`": TYPED[:n] for n in range(1, len(TYPED) + 1)}}.items():
        scan = interleaved({"": tools.ripgrep(pattern)}, 3)[""]
        times = []
        for _ in range(9):
            start = time.perf_counter()
            _, page = client.get("search", q=pattern, case="yes")
            times.append(time.perf_counter() - start)
        shown = [f"{file['path']}:{line['number']}:".encode() for file in page["files"] for line in file["lines"]]
        assert len(shown) == min(50, scan.output.count(b"\n")) and all(line in scan.output for line in shown), name
        ours = statistics.median(times)
        rows.append([name, f"{ours * 1e3:.1f} ms", f"{scan.seconds * 1e3:.0f} ms", f"{scan.seconds / ours:.0f}x"])
    table(["Query", "First page", "ripgrep", "Ratio"], rows)


def server_times(client: Client, queries: dict[str, str]) -> None:
    """The median of the server's own time for a first page and for a count, asked in turns as the browser does."""
    rows = []
    for name, pattern in queries.items():
        times: dict[str, list[float]] = {"search": [], "count": []}
        for _ in range(21):
            for route, spent in times.items():
                before = client.server_seconds(route)
                assert client.get(route, q=pattern)[0] == 200, name
                spent.append(client.server_seconds(route) - before)
        page, count = (statistics.median(spent) for spent in times.values())
        rows.append([name, f"{page * 1e3:.2f} ms", f"{count * 1e3:.2f} ms", f"{count / page:.1f}x"])
    table(["Query", "Server time: first page", "Count", "Ratio"], rows)


def load(tools: Tools, port: int, pid: int, queries: dict[str, str]) -> None:
    """One request in ten is a full count. Meanwhile a file that no query matches keeps changing."""

    def essence(route: str, body: Any) -> object:
        return body["lines"] if route == "count" else [(f["path"], [n["number"] for n in f["lines"]]) for f in body["files"]]

    asks = [(route, pattern) for route in ("search", "count") for pattern in queries.values()]
    expected = {(route, q): essence(route, Client(port).get(route, q=q, case="yes")[1]) for route, q in asks}
    outcomes: list[str] = []
    end = time.monotonic() + SECONDS

    def ask(seed: int) -> None:
        client, rng = Client(port), random.Random(seed)
        while time.monotonic() < end:
            route, q = "count" if rng.random() < 0.1 else "search", rng.choice(list(queries.values()))
            try:
                status, body = client.get(route, q=q, case="yes")
            except (OSError, http.client.HTTPException) as error:
                return outcomes.append(f"failed: {error!r}")
            if status != 200:
                outcomes.append(f"{'refused' if status == 503 else 'failed'}: {body['error']['code']}")
            elif body.get("complete") is False:
                outcomes.append("count marked as cut short")
            else:
                outcomes.append("right" if essence(route, body) == expected[route, q] else "wrong")

    clients = [threading.Thread(target=ask, args=(seed,)) for seed in range(CLIENTS)]
    edited, memory = tools.tree / "zz_edited.c", []
    for client in clients:
        client.start()
    try:
        while time.monotonic() < end:
            edited.write_text(f"int v{len(memory)};\n")
            status = Path(f"/proc/{pid}/status").read_text()
            memory.append(int(status.split("RssAnon:")[1].split()[0]) * 1024 / 1e6)
            time.sleep(0.5)
    finally:
        edited.unlink()
    for client in clients:
        client.join()
    quarters = [max(memory[len(memory) * n // 4 : len(memory) * (n + 1) // 4]) for n in range(4)]
    print(f"{CLIENTS} clients for {SECONDS} s: {dict(Counter(outcomes))}.")
    print(f"Peak heap in each quarter: {', '.join(f'{mb:.0f}' for mb in quarters)} MB.\n")
    assert not any(outcome.startswith(("wrong", "failed")) for outcome in outcomes)
