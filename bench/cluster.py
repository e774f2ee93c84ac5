"""The cluster on one machine: what each of 1, 2 and 4 nodes holds and spends, and what a query loses by it.

    python3 bench/cluster.py [WRAPPER...]

It uses the first repositories of bench/mirrors.py. Each timed part runs as a child process, after
WRAPPER if there is one, such as `taskset` or a command that quiets the machine.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

from measure import table
from mirrors import PROGRAMS, RARE, Web, disk_mb, first_page_ms, make_repositories, resident_mb

sys.path.append(str(Path(__file__).resolve().parent.parent / "cluster/rig"))
from servers import Cluster, Process, wait_for  # noqa: E402
from workload import start_csweb  # noqa: E402

REPOSITORIES = int(os.environ.get("CSEARCH_BENCH_REPOSITORIES", 200))
# A rare name costs what any question does. The other reads most of the text.
LOADS = [("search", RARE[0], 300), ("count", r"\w+_\w+\(\w+\)", 10)]


def cpu_ms(pid: int) -> float:
    """Of all its threads, those that have ended too. This is the clock that clock_getcpuclockid names."""
    return time.clock_gettime((~pid << 3) | 2) * 1000


def measure(front_port: int, single_port: int, pids: list[int]) -> None:
    """Prints the first page's time on both, and each process's CPU time for each load."""
    front = Web(front_port)
    pages = [first_page_ms([front, Web(single_port)], pattern, 150) for pattern in RARE]
    costs = []
    for route, pattern, rounds in LOADS:
        before = [cpu_ms(pid) for pid in pids]
        for _ in range(rounds):
            assert not front.get(route, q=pattern).get("problems")
        costs.append([(cpu_ms(pid) - start) / rounds for pid, start in zip(pids, before, strict=True)])
    print(json.dumps([pages, costs]))


def spread(values: list[float], digits: int) -> str:
    low, high = (f"{value:.{digits}f}" for value in (min(values), max(values)))
    return low if low == high else f"{low}–{high}"


def settle(cluster: Cluster, front: Process, copies: int) -> list[dict[str, int]]:
    """The searching nodes, once each has its share and no more."""

    def nodes() -> list[dict[str, int]]:
        return [node for node in front.get("cluster")[1]["nodes"] if node["roles"] == ["search"]]

    wait_for(cluster.is_settled, "the replicas", seconds=1800, pause=1)
    wait_for(lambda: sum(node["repositories"] for node in nodes()) == copies, "the nodes to let go")
    time.sleep(2)
    return nodes()


def main(wrapper: list[str]) -> None:
    repositories = [make_repositories() / f"many/r{number}.git" for number in range(REPOSITORIES)]
    data, times = [], []
    with Cluster(PROGRAMS / "csnode") as cluster:
        single = start_csweb(cluster, repositories)
        cluster.mirror(repositories, "--poll=86400")
        front = cluster.add_node("--roles=index,serve")
        searchers: list[Process] = []
        for count in (1, 2, 4):
            while len(searchers) < count:
                searchers.append(cluster.add_node("--roles=search"))
            nodes = settle(cluster, front, copies=REPOSITORIES * min(count, 2))
            pids = [process.child.pid for process in (front, cluster.nats, *searchers)]
            argv = [*wrapper, sys.executable, __file__, "--measure", json.dumps([front.port, single.port, pids])]
            pages, (rare, heavy) = json.loads(subprocess.run(argv, stdout=subprocess.PIPE, check=True).stdout)
            caches = [node.log.with_suffix("") for node in searchers]
            data.append(
                [
                    count,
                    spread([node["repositories"] for node in nodes], 0),
                    spread([disk_mb(cache / "index/mirrors/code") for cache in caches], 0),
                    spread([node["bytes"] / 1e6 for node in nodes], 0),
                    spread([disk_mb(cache) for cache in caches], 0),
                    spread([resident_mb(pid) for pid in pids[2:]], 0),
                ]
            )
            added = statistics.mean(ours - theirs for ours, theirs in pages)
            alone = statistics.mean(theirs for _, theirs in pages)
            times.append(
                [
                    count,
                    f"{alone:.2f}",
                    f"{added:.2f}",
                    spread(rare[2:], 2),
                    spread(heavy[2:], 0),
                    f"{rare[0]:.2f}",
                    f"{rare[1]:.2f}",
                ]
            )
    table(["Nodes", "Repositories each", "Text MB", "Snapshots MB", "All on disk, MB", "Resident MB"], data)
    columns = ["Rare on csweb, ms", "Added, ms", "Node's CPU, rare, ms", "Node's CPU, heavy, ms", "Server's", "NATS's"]
    table(["Nodes", *columns], times)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(*json.loads(sys.argv[2]))
    else:
        main(sys.argv[1:])
