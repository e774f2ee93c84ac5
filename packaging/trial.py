"""Uses an installed package as a new user would, with nothing else on PATH."""

import json
import subprocess
import sys
import urllib.request
from pathlib import Path

from contents import Project, write

SOURCE = "// Counts the sheep.\nfn count_sheep() {}\n"
DEFINITION = "2:fn count_sheep() {}\n"
MCP_GREETING = {
    "jsonrpc": "2.0",
    "id": 1,
    "method": "initialize",
    "params": {"protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": {"name": "trial", "version": "1"}},
}


def check(project: Project, prefix: Path, home: Path) -> None:
    """Exits at the first thing that is wrong."""
    write(home / "src/farm.rs", SOURCE)
    environment = {"HOME": str(home), "PATH": str(prefix / "bin")}

    def start(*command: str) -> subprocess.Popen[str]:
        pipe = subprocess.PIPE
        return subprocess.Popen(command, cwd=home, env=environment, stdin=pipe, stdout=pipe, text=True)

    def prints(expected: str, *command: str) -> None:
        process = start(*command)
        printed, _ = process.communicate()
        require(process.returncode == 0 and expected in printed, f"`{' '.join(command)}` printed {printed!r}")

    for name in project.commands():
        prints(project.version, name, "--version")
        for place in [f"man/man1/{name}.1*", f"bash-completion/*/{name}", f"zsh/*/_{name}", f"fish/*/{name}.fish"]:
            require(any(file.stat().st_size for file in prefix.glob(f"share/{place}")), f"share/{place} is missing")

    prints("1 file", "csindex", "--symbols", "src")
    prints(DEFINITION, "csearch", "-n", "--cached", r"count_\w+")
    prints(DEFINITION, "csearch", "-n", "--sym", "sheep")
    prints(DEFINITION, "cgrep", "-n", r"count_\w+", "src")
    prints(DEFINITION, "csrg", "-n", r"count_\w+", "src")

    with start("csmcp") as server:
        assert server.stdin and server.stdout
        print(json.dumps(MCP_GREETING), file=server.stdin, flush=True)
        require("tools" in server.stdout.readline(), "csmcp offers no tools")

    with start("csweb", "--listen", "127.0.0.1:0") as server:
        assert server.stdout
        try:
            url = next(line for line in server.stdout if line.startswith("serving ")).split()[1]
            fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
            require(b"<html" in fetch(url).read(), "csweb serves no page")
            require(b"farm.rs" in fetch(f"{url}api/v1/search?q=count_sheep").read(), "csweb finds nothing")
        finally:
            server.terminate()


def require(condition: bool, fault: str) -> None:
    if not condition:
        sys.exit(f"The installed package does not work: {fault}")
