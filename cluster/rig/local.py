"""What cluster/local.sh runs: three nodes that mirror the repositories named, until a signal."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from servers import PROJECT, TARGET, Cluster, wait_for

ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def end(*_: object) -> None:
    for ending in ENDINGS:
        signal.signal(ending, signal.SIG_IGN)
    sys.exit(0)


def build() -> Path:
    if "CSNODE" in os.environ:
        return Path(os.environ["CSNODE"]).resolve()
    subprocess.run(["cargo", "build", "--release", "--target-dir", TARGET], cwd=PROJECT / "cluster", check=True)
    return TARGET / "release" / "csnode"


def main(repositories: list[str]) -> int:
    for ending in ENDINGS:
        signal.signal(ending, end)
    with Cluster(build()) as cluster:
        print(f"logs and data are in {cluster.dir}", file=sys.stderr)
        cluster.mirror(repositories)
        nodes = [cluster.add_node() for _ in range(3)]
        wait_for(cluster.is_settled, "the mirrors", seconds=float("inf"), pause=0.25)
        status = nodes[0].get("mirrors")[1]
        problems = [f"{source['url']}: {text}" for source in status["sources"] for text in source["problems"]]
        problems += [f"{found['name']}: {found['error']}" for found in status["repositories"] if found["error"]]
        for problem in problems:
            print(problem, file=sys.stderr)
        if problems and not nodes[0].get("cluster")[1]["repositories"]:
            return 2
        for node in nodes:
            print(f"node {node.child.pid} http://127.0.0.1:{node.port}/", flush=True)
        while any(node.is_running() for node in nodes):
            time.sleep(0.5)
    return 1


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except subprocess.CalledProcessError:
        # It has said why.
        sys.exit(2)
