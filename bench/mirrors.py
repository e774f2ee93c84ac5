"""Mirrors: 1,000 repositories from a forge on loopback, against one repository with the same files.

    python3 bench/mirrors.py [STEP...]

The steps are `mirror`, `poll` and `serve`; each but the first needs the one before to have run.
Each repository has `$CSEARCH_BENCH_FILES` C files of the kernel's drivers: 5 if that is not set.
`$CSEARCH_PROGRAMS` may name the programs' directory.
"""

import gzip
import hashlib
import hmac
import http.client
import json
import os
import shutil
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlencode, urlsplit

from measure import Command, table, with_peak_memory
from setup import PROJECT, WORK, kernel

REPOSITORIES = 1000
FILES_EACH = int(os.environ.get("CSEARCH_BENCH_FILES", 5))
PUSHES = 15
RARE = ["acpi_ut_repair_name", "ahci_platform_resume_host", "no_such_name_anywhere"]
HOME = WORK / f"mirrors-{FILES_EACH}"
PROGRAMS = Path(os.environ.get("CSEARCH_PROGRAMS", PROJECT / "target/release"))
# The port is part of a mirror's identity, so it stays the same from step to step.
FORGE = ("127.0.0.1", 24731)
SECRET = "benchmark"


def commit(repository: Path, files: Mapping[str, bytes]) -> None:
    script = b"commit refs/heads/main\ncommitter T <t@example.com> 1700000000 +0000\ndata 0\n"
    if repository.exists():
        script += b"from refs/heads/main^0\n"
    else:
        subprocess.run(["git", "init", "-q", "--bare", "--template=", "-b", "main", repository], check=True)
    script += b"".join(
        b"M 644 inline %s\ndata %d\n%s\n" % (name.encode(), len(text), text) for name, text in files.items()
    )
    subprocess.run(["git", "--git-dir", repository, "fast-import", "--quiet"], input=script, check=True)


def make_repositories() -> Path:
    """`many/r0.git` and so on, and `one.git` with all their files."""
    forge, drivers = HOME / "forge", kernel() / "drivers"
    if not (forge / "one.git").exists():
        shutil.rmtree(forge, ignore_errors=True)
        paths = sorted(drivers.rglob("*.c"))[: REPOSITORIES * FILES_EACH]
        files = [(str(path.relative_to(drivers)), path.read_bytes()) for path in paths]
        for number in range(REPOSITORIES):
            commit(forge / f"many/r{number}.git", dict(files[number * FILES_EACH :][:FILES_EACH]))
        commit(forge / "one.git", dict(files))
    return forge


class Forge(BaseHTTPRequestHandler):
    """GitHub's listing of the organisation `many`, and `git http-backend`."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    fetches = 0

    def do_GET(self) -> None:
        url = urlsplit(self.path)
        if url.path == "/api/v3/orgs/many/repos":
            page = int(parse_qs(url.query).get("page", ["1"])[0])
            listed = [{"id": n, "full_name": f"many/r{n}"} for n in range(REPOSITORIES)[(page - 1) * 100 :][:100]]
            link = [f'Link: <?page={page + 1}>; rel="next"'] if page * 100 < REPOSITORIES else []
            return self.answer(link, json.dumps(listed).encode())
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        body = gzip.decompress(body) if self.headers.get("content-encoding") else body
        Forge.fetches += b"want " in body
        env = {"PATH": os.environ["PATH"], "GIT_PROJECT_ROOT": str(HOME / "forge"), "GIT_HTTP_EXPORT_ALL": "1"}
        env |= {"REQUEST_METHOD": self.command, "PATH_INFO": url.path, "QUERY_STRING": url.query}
        env |= {"CONTENT_TYPE": self.headers.get("content-type", ""), "GIT_PROTOCOL": "version=2"}
        output = subprocess.run(["git", "http-backend"], input=body, env=env, stdout=subprocess.PIPE).stdout
        head, _, content = output.partition(b"\r\n\r\n")
        self.answer(head.decode().splitlines(), content)

    do_POST = do_GET

    def answer(self, headers: list[str], body: bytes) -> None:
        head = "\r\n".join(["HTTP/1.1 200 OK", f"Content-Length: {len(body)}", *headers, "", ""])
        self.wfile.write(head.encode() + body)


class Web:
    """A connection to a server on loopback."""

    def __init__(self, port: int) -> None:
        self.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)

    def get(self, route: str, **parameters: str) -> Any:  # noqa: ANN401
        self.connection.request("GET", f"/api/v1/{route}?{urlencode(parameters)}")
        return json.loads(self.connection.getresponse().read())

    def notify(self, name: str) -> None:
        body = json.dumps({"repository": {"full_name": name}}).encode()
        digest = hmac.new(SECRET.encode(), body, hashlib.sha256).hexdigest()
        self.connection.request("POST", "/webhook", body, {"x-hub-signature-256": f"sha256={digest}"})
        assert self.connection.getresponse().read() == b"accepted\n"


def first_page_ms(servers: list[Web], pattern: str, rounds: int = 300) -> list[float]:
    """The median for each server. They take turns, and must find the same lines."""
    times: list[list[float]] = [[] for _ in servers]
    for _ in range(rounds):
        found = []
        for server, own in zip(servers, times, strict=True):
            start = time.perf_counter()
            page = server.get("search", q=pattern)
            own.append((time.perf_counter() - start) * 1000)
            found.append(sorted((file["name"], line["number"]) for file in page["files"] for line in file["lines"]))
        assert all(lines == found[0] for lines in found), pattern
    return [statistics.median(own) for own in times]


def disk_mb(*paths: Path) -> int:
    """Whole blocks, which is what many small files cost."""
    total = subprocess.run(["du", "-sck", *paths], stdout=subprocess.PIPE, check=True).stdout.split()[-2]
    return round(int(total) * 1024 / 1e6)


def resident_mb(pid: int) -> int:
    return round(int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6)


@contextmanager
def serving(index: Path) -> Iterator[tuple[Web, int]]:
    argv = [str(PROGRAMS / "csweb"), "--index", str(index), "--listen", "127.0.0.1:0"]
    env = {**os.environ, "CSWEB_WEBHOOK_SECRET": SECRET}
    with subprocess.Popen(argv, env=env, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            web = Web(int(next(line for line in server.stdout if "serving" in line).strip("/\n").rsplit(":")[-1]))
            while not ((status := web.get("status"))["watcher"] and status["symbols"]["state"] == "ready"):
                time.sleep(0.2)
            yield web, server.pid
        finally:
            server.terminate()


def csindex(name: str, *flags: str) -> tuple[float, float]:
    return with_peak_memory(Command([PROGRAMS / "csindex", "--index", HOME / name, *flags]))


def mirror() -> None:
    rows = []
    for name, path, forge in [("many", "many", "github"), ("one", "one.git", "git")]:
        shutil.rmtree(HOME / name, ignore_errors=True)
        url = f"http://{FORGE[0]}:{FORGE[1]}/{path}"
        seconds, memory = csindex(name, "--mirror", url, "--forge", forge, "--poll", "86400")
        copies = HOME / name / "mirrors/repos"
        sizes = [disk_mb(*copies.glob("*.git")), disk_mb(*copies.glob("*.history")), disk_mb(copies.parent / "code")]
        rows.append([name, f"{seconds:.1f} s", f"{memory:.0f}", *sizes, disk_mb(HOME / name)])
    table(["First mirroring", "Time", "Peak MB", "git MB", "History MB", "Text MB", "All on disk, MB"], rows)


def poll() -> None:
    Forge.fetches = 0
    seconds, memory = csindex("many")
    table(
        ["Poll with no change", "Peak MB", "Requests for objects"], [[f"{seconds:.1f} s", round(memory), Forge.fetches]]
    )


def serve() -> None:
    started, Forge.fetches = time.time(), 0
    with serving(HOME / "many") as (many, pid), serving(HOME / "one") as (one, other_pid):
        # csweb begins with a poll.
        while any(found["checked"] < int(started) for found in many.get("mirrors")["repositories"]):
            time.sleep(2)
        print(f"The first poll made {Forge.fetches} requests for objects.\n", flush=True)
        rows = []
        for pattern in RARE:
            ours, theirs = first_page_ms([many, one], pattern)
            rows.append([f"`{pattern}`", f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"])
        table(["First page", "1,000 repositories, ms", "One, ms", "Ratio"], rows)
        times = []
        for number in range(PUSHES):
            name, word = f"many/r{number * 61}", f"pushed_{time.time_ns()}"
            commit(HOME / f"forge/{name}.git", {"pushed.c": f"int {word}(void) {{}}\n".encode()})
            start = time.perf_counter()
            many.notify(name)
            while not many.get("search", q=word)["files"]:
                time.sleep(0.01)
            times.append(time.perf_counter() - start)
        row = [f"{statistics.median(times):.2f} s", f"{max(times):.2f} s", resident_mb(pid), resident_mb(other_pid)]
        table(["Webhook to searchable, median", "Worst", "csweb's MB", "With one repository"], [row])


if __name__ == "__main__":
    make_repositories()
    threading.Thread(target=ThreadingHTTPServer(FORGE, Forge).serve_forever, daemon=True).start()
    steps = {"mirror": mirror, "poll": poll, "serve": serve}
    for step in sys.argv[1:] or steps:
        steps[step]()
