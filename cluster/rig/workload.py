"""Seeded repositories and queries, and the parts of an answer that must not depend on who gives it."""

import hashlib
import hmac
import json
import random
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from servers import WEBHOOK_SECRET, Cluster, Process, free_port, request, wait_for

WORDS = [f"{verb}_{noun}" for verb in ("open", "read", "parse", "free") for noun in ("file", "Tree", "lock", "größe")]
SHAPES = {
    "py": "def {0}():\n    return {1}\n",
    "c": "int {0}(void) {{ return {1}(); }}\n",
    "md": "Call {0}, then {1}.\n",
}


def commit(repository: Path, files: Mapping[str, str], branch: str = "main") -> None:
    """Adds a commit to a bare repository, which is made if need be."""
    script = f"commit refs/heads/{branch}\ncommitter T <t@example.com> 1700000000 +0000\ndata 0\n"
    if repository.exists():
        script += "from refs/heads/main^0\n"
    else:
        subprocess.run(["git", "init", "--quiet", "--bare", "--initial-branch=main", repository], check=True)
    for name, text in files.items():
        script += f"M 644 inline {name}\ndata {len(text.encode())}\n{text}\n"
    subprocess.run(["git", "--git-dir", repository, "fast-import", "--quiet"], input=script.encode(), check=True)


def make_repositories(home: Path, count: int, rng: random.Random) -> list[Path]:
    repositories = [home / f"repo{number}.git" for number in range(count)]
    for repository in repositories:
        files = {}
        for number in range(rng.randint(3, 9)):
            extension, shape = rng.choice(list(SHAPES.items()))
            name = f"{rng.choice(['', 'src/', 'tests/', 'a/b/'])}{rng.choice(WORDS)}{number}.{extension}"
            files[name] = "".join(shape.format(*rng.sample(WORDS, 2)) for _ in range(rng.randint(1, 8)))
        commit(repository, files)
        commit(repository, {"old.md": f"Only on a branch: {rng.choice(WORDS)}\n"}, branch="side")
    return repositories


def make_queries(count: int, rng: random.Random) -> list[dict[str, str | int]]:
    def query() -> dict[str, str | int]:
        word, other = rng.sample(WORDS, 2)
        pattern = rng.choice([word, word, f"{word}|{other}", f"{word[:4]}\\w+\\(", f"sym:{word}", f"file:{word}"])
        narrowing = ["", "", " repo:[135]", " -repo:2", " repo:absent", " lang:python", " -file:tests", f" has:{other}"]
        narrowing += [" rev:side", " rev:* repo:[24]"]
        return {"q": pattern + rng.choice(narrowing), "limit": rng.choice([3, 7, 20]), "context": rng.choice([0, 2])}

    return [query() for _ in range(count)]


def essence(answer: tuple[int, Any]) -> tuple[int, Any]:
    """Without the timings and plans, which describe one machine's work."""
    status, body = answer
    return status, {name: value for name, value in body.items() if name not in ("stats", "ms")}


def all_pages(server: Process, query: Mapping[str, str | int]) -> list[tuple[int, Any]]:
    """The totals, and then every page."""
    answers = [essence(server.get("count", **query)), essence(server.get("search", **query))]
    while cursor := answers[-1][1].get("next_cursor"):
        answers.append(essence(server.get("search", **query, cursor=cursor)))
    return answers


def start_csweb(cluster: Cluster, repositories: list[Path]) -> Process:
    """One machine with the same mirrors, to compare with."""
    port, mirrors = free_port(), [f"--mirror={repository}" for repository in repositories]
    own = ["--index", str(cluster.dir / "single"), "--listen", f"127.0.0.1:{port}"]
    csweb = cluster.start("csweb", [cluster.csnode.with_name("csweb"), *own, *mirrors], port)
    wait_for(csweb.is_listening, "csweb")
    wait_for(lambda: csweb.get("status")[1]["symbols"]["state"] == "ready", "csweb's definitions")
    return csweb


def notify(port: int, repository: Path) -> int:
    """Sends a webhook for a push, and returns the status of the answer."""
    body = json.dumps({"repository": {"full_name": repository.stem}}).encode()
    digest = hmac.new(WEBHOOK_SECRET.encode(), body, hashlib.sha256).hexdigest()
    return request(port, "POST", "/webhook", body, {"x-hub-signature-256": f"sha256={digest}"})[0]
