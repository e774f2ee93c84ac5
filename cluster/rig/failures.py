"""Breaks a cluster in eight ways while clients search and pushes arrive, and prints what that did.

    python3 cluster/rig/failures.py [CSNODE]

It fails if an answer is wrong and not marked, if the loss of one node marks any, or if a push is lost.
Timed polls are off, so that they cannot make up for a lost job.
"""

import json
import random
import shutil
import signal
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from servers import BUCKET, TARGET, Cluster, Process, request, wait_for
from workload import commit, essence, make_queries, make_repositories, notify, start_csweb

OUTAGE_SECONDS = 6
GRACE_SECONDS = 20


class Trial:
    def __init__(self, cluster: Cluster) -> None:
        self.cluster, rng = cluster, random.Random(17)
        self.repositories = make_repositories(cluster.dir, 16, rng)
        self.pushed = dict.fromkeys((repository.stem for repository in self.repositories), 0)
        for repository in self.repositories:
            commit(repository, marks(0))
        single = start_csweb(cluster, self.repositories)
        questions = [(route, query) for query in make_queries(20, rng) for route in ("search", "count")]
        self.expected = [(route, query, essence(single.get(route, **query))) for route, query in questions]
        single.stop()

        cluster.mirror(self.repositories, "--poll=86400")
        self.front = cluster.add_node("--roles=serve")
        self.workers = [cluster.add_node("--roles=index", f"--grace={GRACE_SECONDS}") for _ in range(2)]
        self.searchers = [cluster.add_node("--roles=search") for _ in range(3)]
        wait_for(cluster.is_settled, "the mirrors")
        self.counts: Counter[str] = Counter()
        self.slowest = 0.0
        self.pushing, self.is_over = threading.Lock(), threading.Event()

    def search(self, rng: random.Random) -> None:
        while not self.is_over.wait(0.05):
            start, (route, query, expected) = time.monotonic(), rng.choice(self.expected)
            if rng.random() < 0.25:
                answer = self.front.get("search", q="^mark", limit=100)
                is_right = answer[0] == 200 and self.are_marks_sound(answer[1])
            else:
                answer = essence(self.front.get(route, **query))
                is_right = answer == expected
            self.slowest = max(self.slowest, time.monotonic() - start)
            verdict = "marked" if answer[0] == 503 or answer[1].get("problems") else "right" if is_right else "wrong"
            self.counts[verdict] += 1
            if verdict == "wrong":
                print(f"wrong: {query}: {answer}", file=sys.stderr)

    def are_marks_sound(self, page: Any) -> bool:  # noqa: ANN401
        """Whether each repository shows both its files at one commit, and one that was pushed."""
        seen = marks_in(page)
        return all(
            len(seen.get(name, [])) == 2 and seen[name][0] == seen[name][1] <= last
            for name, last in self.pushed.items()
        )

    def push(self, repository: Path, more: dict[str, str]) -> None:
        self.pushed[repository.stem] += 1
        commit(repository, marks(self.pushed[repository.stem]) | more)
        assert notify(self.front.port, repository) == 202
        self.counts["pushes"] += 1

    def keep_pushing(self, rng: random.Random) -> None:
        while not self.is_over.wait(1):
            with self.pushing:
                self.push(rng.choice(self.repositories), {})

    def is_all_searchable(self) -> bool:
        status, page = self.front.get("search", q="^mark", limit=100)
        return status == 200 and marks_in(page) == {name: [last, last] for name, last in self.pushed.items()}

    def run(self, name: str, fault: Callable[[], object], may_mark: bool) -> bool:
        """Recovery runs from the end of `fault` until all pushes so far are found, and all is on two nodes."""
        self.counts.clear()
        self.slowest = 0
        time.sleep(2)
        fault()
        start = time.monotonic()
        with self.pushing:
            wait_for(self.is_all_searchable, "the pushes", pause=0.1)
        searchable = time.monotonic() - start
        with self.pushing:
            wait_for(self.cluster.is_settled, "the replicas", pause=0.2)
        settled = time.monotonic() - start
        time.sleep(2)
        counts = [self.counts[kind] for kind in ("right", "marked", "wrong", "pushes")]
        times = [f"{seconds:.1f} s" for seconds in (self.slowest, searchable, settled)]
        print("| " + " | ".join(map(str, [name, *counts, *times])) + " |", flush=True)
        return self.counts["right"] > 0 and not self.counts["wrong"] and (may_mark or not self.counts["marked"])

    def add_searcher(self) -> None:
        self.searchers.append(self.cluster.add_node("--roles=search"))

    def kill_worker_in_mid_job(self) -> None:
        bulk = {f"bulk/{number}.txt": f"{number}\n" * 200 for number in range(500)}
        with self.pushing:
            wait_for(self.is_all_searchable, "the pushes")
            self.push(self.repositories[0], bulk)
            wait_for(lambda: any(kill_if_fetching(worker) for worker in self.workers), "a fetch", 20, pause=0.002)

    def stall_searcher(self) -> None:
        self.searchers[-1].child.send_signal(signal.SIGSTOP)
        time.sleep(OUTAGE_SECONDS)
        self.searchers[-1].child.send_signal(signal.SIGCONT)

    def damage_segments(self) -> None:
        """Spoils the largest part of each repository, and adds a node, which must download some."""
        with self.pushing:
            for folder in self.stored(f"/buckets/{BUCKET}/segments"):
                part = max(self.stored(folder["FullPath"]), key=lambda entry: entry["FileSize"])["FullPath"]
                content = request(self.cluster.filer_port, "GET", part)[1]
                assert request(self.cluster.filer_port, "PUT", part, content[::-1])[0] == 201
            self.add_searcher()
            noticed = self.searchers[-1].log
            wait_for(lambda: "or damaged" in noticed.read_text(), "the damage to be noticed")

    def wipe_nats(self) -> None:
        self.cluster.nats.kill()
        shutil.rmtree(self.cluster.dir / "nats")
        interrupt(self.cluster.nats)
        logs = [node.log for node in self.cluster.nodes]
        wait_for(lambda: any("refilling the catalogue" in log.read_text() for log in logs), "the catalogue")

    def stored(self, folder: str) -> list[Any]:
        listing = request(
            self.cluster.filer_port, "GET", f"{folder}/?limit=10000", None, {"accept": "application/json"}
        )
        return json.loads(listing[1])["Entries"] or []

    def count_parts(self) -> int:
        return sum(len(self.stored(folder["FullPath"])) for folder in self.stored(f"/buckets/{BUCKET}/segments"))


def marks(number: int) -> dict[str, str]:
    return {"first.txt": f"mark {number}\n", "z/last.txt": f"mark {number}\n"}


def marks_in(page: Any) -> dict[str, list[int]]:  # noqa: ANN401
    seen: dict[str, list[int]] = {}
    for file in page["files"]:
        seen.setdefault(file["repo"], []).append(int(file["lines"][0]["text"].split()[1]))
    return seen


def kill_if_fetching(worker: Process) -> bool:
    try:
        lists = Path(f"/proc/{worker.child.pid}/task").glob("*/children")
        commands = [Path(f"/proc/{pid}/cmdline").read_bytes() for file in lists for pid in file.read_text().split()]
    except OSError:
        return False
    if any(b"\0fetch\0" in command for command in commands):
        worker.kill()
    return not worker.is_running()


def interrupt(server: Process) -> None:
    server.kill()
    time.sleep(OUTAGE_SECONDS)
    server.start()
    wait_for(server.is_listening, "the server")


def main(csnode: Path) -> int:
    with Cluster(csnode) as cluster:
        trial = Trial(cluster)
        loads = [trial.search, trial.search, trial.keep_pushing]
        threads = [threading.Thread(target=load, args=[random.Random(seed)]) for seed, load in enumerate(loads)]
        faults: list[tuple[str, Callable[[], object], bool]] = [
            ("kill a searching node", trial.searchers[0].kill, False),
            ("add a node", trial.add_searcher, False),
            ("stall a node", trial.stall_searcher, False),
            ("kill a worker in mid-job", trial.kill_worker_in_mid_job, False),
            ("take the store away", lambda: interrupt(cluster.store), True),
            ("damage stored segments", trial.damage_segments, False),
            ("restart NATS", lambda: interrupt(cluster.nats), True),
            ("wipe NATS", trial.wipe_nats, True),
        ]
        print("| Fault | Right | Marked | Wrong | Pushes | Slowest answer | All pushes found | All on two nodes |")
        print("|---" * 8 + "|")
        try:
            for thread in threads:
                thread.start()
            is_sound = all([trial.run(*fault) for fault in faults]) and all(thread.is_alive() for thread in threads)
        except BaseException:
            for node in cluster.nodes:
                print(f"{node.log.name}:\n{node.log.read_text()[-2000:]}", file=sys.stderr)
            raise
        finally:
            trial.is_over.set()
            for thread in threads:
                thread.join()
        before = trial.count_parts()
        wait_for(lambda: trial.count_parts() < before, "old segments to be deleted", pause=1)
        trial.add_searcher()
        wait_for(lambda: cluster.is_settled() and trial.is_all_searchable(), "a node to join after the sweep")
        print(f"\nThe sweep took the store from {before} parts to {trial.count_parts()}, and a node joined after it.")
        return 0 if is_sound else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else TARGET / "release" / "csnode"))
