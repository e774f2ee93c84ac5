"""The short test of the cluster, on real NATS and S3. `failures.py` is the long one."""

import json
import os
import random
import socket
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

from servers import PROJECT, TARGET, Cluster, Process, request, wait_for
from workload import all_pages, commit, essence, make_queries, make_repositories, notify, start_csweb

CSNODE = Path(os.environ.get("CSNODE", TARGET / "debug" / "csnode"))


def post(server: Process, path: str, body: object) -> Any:  # noqa: ANN401
    headers = {"content-type": "application/json", "accept": "application/json, text/event-stream"}
    status, answer = request(server.port, "POST", path, json.dumps(body).encode(), headers)
    assert status == 200, answer
    return json.loads(answer)


def zoekt_files(server: Process, query: str) -> object:
    files = post(server, "/api/search", {"Q": query})["Result"]["Files"]
    assert files
    return files


def mcp_search(server: Process, pattern: str) -> object:
    call = {"name": "search", "arguments": {"pattern": pattern}}
    result = post(server, "/mcp", {"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": call})["result"]
    assert not result.get("isError"), result
    return result


class ClusterTest(unittest.TestCase):
    maxDiff = 4000

    def test_three_nodes_answer_as_one_csweb(self) -> None:
        rng, cluster = random.Random(17), self.enterContext(Cluster(CSNODE))
        repositories = make_repositories(cluster.dir, 8, rng)
        # A page of this file is larger than a message of NATS may be.
        commit(repositories[0], {"wide.txt": ("wide " * 400 + "\n") * 1000})
        cluster.mirror(repositories)
        nodes = [cluster.add_node() for _ in range(3)]
        single = start_csweb(cluster, repositories)
        wait_for(cluster.is_settled, "the mirrors")
        self.assertEqual(request(nodes[0].port, "GET", "/readyz")[0], 200)

        queries = make_queries(int(os.environ.get("CSEARCH_CLUSTER_QUERIES", 30)), rng)
        expected = [all_pages(single, query) for query in queries]
        self.assertGreater(sum(len(pages) > 3 for pages in expected), 5)
        for query, pages in zip(queries, expected, strict=True):
            self.assertEqual(all_pages(rng.choice(nodes), query), pages, query)
        found = single.get("search", q="lang:python def")[1]["files"][0]["path"]
        others: list[tuple[str, dict[str, str]]] = [
            ("file", {"path": found, "q": "return"}),
            ("file", {"path": "repo0/wide.txt"}),
            ("outline", {"path": found}),
            ("tree", {"path": ""}),
            ("tree", {"path": "repo3"}),
            ("complete", {"prefix": "rea"}),
            ("file", {"repo": "repo2", "path": "old.md", "rev": "side"}),
            ("log", {"q": "open_file"}),
            ("revisions", {"q": "repo:3"}),
        ]
        for route, parameters in others:
            status, body = essence(single.get(route, **parameters))
            self.assertEqual((200, body), essence(nodes[1].get(route, **parameters)), (route, status))
        self.assertEqual(zoekt_files(nodes[1], "open_file -free_lock"), zoekt_files(single, "open_file -free_lock"))
        self.assertEqual(mcp_search(nodes[1], "open_file"), mcp_search(single, "open_file"))
        self.assertEqual(nodes[1].get("search", q="lang:nonsense x repo:absent")[0], 400)
        self.assertEqual(nodes[1].get("file", path="repo0/absent")[0], 404)

        commit(repositories[1], {"new.txt": "pushed just now\n"})
        self.assertEqual(notify(nodes[2].port, repositories[1]), 202)
        wait_for(lambda: nodes[0].get("count", q="pushed just now")[1]["lines"] == 1, "the push")

        # The loss of one node goes unnoticed, and that of two is told.
        wait_for(lambda: sum(node["repositories"] for node in nodes[0].get("cluster")[1]["nodes"]) == 16, "two copies")
        view = nodes[0].get("cluster")[1]
        ids = {node["address"]: node["id"] for node in view["nodes"]}
        loads = {node["id"]: node["repositories"] for node in view["nodes"]}
        nodes.sort(key=lambda node: loads[ids[f"127.0.0.1:{node.port}"]])
        survivor = ids[f"127.0.0.1:{nodes[0].port}"]
        lost = [placed["name"] for placed in view["repositories"] if survivor not in placed["owners"]]
        self.assertTrue(lost)
        # Without the store, the survivor cannot take over however long this takes.
        cluster.store.kill()
        nodes[1].kill()
        self.assertEqual(all_pages(nodes[0], {"q": "open_file"}), all_pages(single, {"q": "open_file"}))
        nodes[2].kill()
        status, totals = nodes[0].get("count", q="open_file")
        self.assertIs(totals["complete"] if status == 200 else False, False)
        self.assertIn(f"no live replica of {', '.join(lost)}", str(totals))

    def test_access_holds_with_separate_roles_over_tls_and_a_directory(self) -> None:
        cluster = self.enterContext(Cluster(CSNODE, has_s3=False, has_tls=True))
        repositories = [cluster.dir / "open.git", cluster.dir / "closed.git"]
        for repository in repositories:
            commit(repository, {"a.py": f"def needle_{repository.stem}(): pass\n"})
        cluster.mirror(repositories)
        worker, searcher = cluster.add_node("--roles=index"), cluster.add_node("--roles=search")
        wait_for(cluster.is_settled, "the mirrors")
        self.assertEqual(searcher.get("search", q="needle")[0], 503)
        (cluster.dir / "access.toml").write_text('[[token]]\nsecret = "key"\nrepos = ["open"]\n')
        front = cluster.add_node("--roles=serve", f"--access={cluster.dir}/access.toml")
        wait_for(lambda: request(front.port, "GET", "/readyz")[0] == 200, "the front")

        def ask(route: str) -> bytes:
            return request(front.port, "GET", f"/api/v1/{route}", None, {"authorization": "Bearer key"})[1]

        for route in ("search?q=needle", "count?q=needle", "complete?prefix=needle", "tree", "mirrors", "cluster"):
            self.assertIn(b"open", ask(route), route)
            self.assertNotIn(b"closed", ask(route), route)
        self.assertIn(b"not_found", ask("file?path=closed/a.py"))
        self.assertEqual(front.get("cluster")[0], 401)

        cluster.mirror([], f"--remove={repositories[1]}")
        wait_for(lambda: not (cluster.dir / "node1/index/mirrors/code/closed").exists(), "the removal")
        self.assertEqual([found["name"] for found in worker.get("mirrors")[1]["repositories"]], ["open"])

    def test_local_sh_serves_until_it_is_stopped(self) -> None:
        home = Path(self.enterContext(tempfile.TemporaryDirectory()))
        commit(home / "one.git", {"a.txt": "needle\n"})
        argv, env = [str(PROJECT / "cluster/local.sh"), "one.git"], {**os.environ, "CSNODE": str(CSNODE)}
        with subprocess.Popen(argv, cwd=home, env=env, stdout=subprocess.PIPE, text=True) as script:
            try:
                assert script.stdout
                lines = [script.stdout.readline().split() for _ in range(3)]
                for _, _, url in lines:
                    port = int(url.strip("/").rsplit(":")[-1])
                    self.assertIn(b'"a.txt"', request(port, "GET", "/api/v1/search?q=needle")[1])
            finally:
                script.terminate()
        self.assertEqual(script.returncode, 0)
        for _, pid, _ in lines:
            self.assertRaises(ProcessLookupError, os.kill, int(pid), 0)

    def test_without_keys_it_asks_no_metadata_address(self) -> None:
        # Every address is this socket's, so that even a faulty node stays on loopback.
        with socket.create_server(("127.0.0.1", 0)) as trap:
            here = f"127.0.0.1:{trap.getsockname()[1]}"
            argv = [str(CSNODE), "--nats", here, "--store", "s3://code", "--s3-endpoint", f"http://{here}", "--poll=1"]
            env = {"AWS_METADATA_ENDPOINT": f"http://{here}"}
            done = subprocess.run(argv, env=env, capture_output=True, text=True, timeout=60)
            self.assertIn("or pass --s3-instance-credentials", done.stderr)
            trap.setblocking(False)
            self.assertRaises(BlockingIOError, trap.accept)
