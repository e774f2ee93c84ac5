// Zoekt's API: its shapes, and two of its real clients.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { after, before, test } from "node:test";
import { promisify } from "node:util";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { serve, site, symbolsReady } from "./support.js";

const TEXT = "one\r\né needle needle\nthree\nneedle\nfive\nsix\nneedle";
const here = site({
  "lib/.git/HEAD": "ref: refs/heads/main\n",
  "lib/.git/config": '[remote "origin"]\n\turl = https://github.com/example/lib\n',
  "lib/text": TEXT,
  "lib/needle.md": "123456789",
  ...Object.fromEntries(Array.from({ length: 120 }, (_, n) => [`many/${n}`, "plenty\nplenty\n"])),
});
let server;

before(async () => {
  server = await serve(here);
  await symbolsReady(server);
});
after(() => server.stop());

const post = (route, body) => fetch(`${server.origin}/api/${route}`, { method: "POST", body: JSON.stringify(body) });
const search = async (Q, Opts, more) => (await (await post("search", { Q, Opts, ...more })).json()).Result;
const list = async (Q, Opts) => (await (await post("list", { Q, Opts })).json()).List;
const decoded = (text) => text && Buffer.from(text, "base64").toString();
const place = ({ ByteOffset, LineNumber, Column }) => `${LineNumber}:${Column}@${ByteOffset}`;

test("chunks join where their contexts overlap, and count bytes and characters", async () => {
  const [file] = (await search("c:needle", { ChunkMatches: true, NumContextLines: 1, Whole: true })).Files;
  assert.deepEqual([file.Repository, file.FileName, file.Branches], ["lib", "text", ["main"]]);
  assert.equal(decoded(file.Content), TEXT);
  assert.deepEqual(
    file.ChunkMatches.map((chunk) => [
      decoded(chunk.Content),
      place(chunk.ContentStart),
      chunk.Ranges.map(({ Start, End }) => `${place(Start)}-${place(End)}`).join(" "),
    ]),
    [
      ["one\r\né needle needle\nthree\nneedle\nfive\n", "1:1@0", "2:3@8-2:9@14 2:10@15-2:16@21 4:1@28-4:7@34"],
      ["six\nneedle", "6:1@40", "7:1@44-7:7@50"],
    ],
  );
});

test("lines, names, definitions and checksums", async () => {
  const [named, file] = (await search("needle", { numcontextlines: 1, Unknown: 1, Whole: null })).Files;
  const [line] = file.LineMatches;
  assert.deepEqual([line.Before, line.Line, line.After].map(decoded), ["one\r\n", "é needle needle\n", "three\n"]);
  assert.deepEqual(line.LineFragments[1], { LineOffset: 10, Offset: 15, MatchLength: 6, SymbolInfo: null });
  assert.deepEqual([line.LineStart, line.LineEnd, file.LineMatches[2].After], [5, 22, null]);
  const [name] = named.LineMatches;
  assert.deepEqual([name.FileName, name.LineNumber, decoded(name.Line)], [true, 0, "needle.md"]);
  // The check value of CRC-64/GO-ISO.
  assert.equal(Buffer.from(named.Checksum, "base64").toString("hex"), "b90956c775a41001");
  const [definition] = (await search("sym:^ring_push$", { ChunkMatches: true })).Files[0].ChunkMatches;
  assert.deepEqual(definition.SymbolInfo, [{ Sym: "ring_push", Kind: "function", Parent: "", ParentKind: "" }]);
});

test("limits", async () => {
  const cases = [
    [{}, 120, 240],
    [{ MaxDocDisplayCount: 7 }, 7, 14],
    [{ MaxMatchDisplayCount: 5 }, 3, 5],
    [{ TotalMaxMatchCount: 5 }, 3, 6],
    [{ ShardRepoMaxMatchCount: 3 }, 2, 4],
  ];
  for (const [options, files, lines] of cases) {
    const { Files, FilesSkipped } = await search("plenty", options);
    const got = [Files.length, Files.flatMap((file) => file.LineMatches).length, FilesSkipped > 0];
    assert.deepEqual(got, [files, lines, files < 120], JSON.stringify(options));
  }
});

test("lists of repositories, and their ids", async () => {
  const names = async (Q) => (await list(Q)).Repos.map(({ Repository }) => Repository.Name).join();
  assert.deepEqual([await names(""), await names("-r:lib"), await names("needle")], ["lib,tree", "tree", "lib"]);
  const [{ Repository, Stats }] = (await list("repo:lib")).Repos;
  assert.equal(Repository.FileURLTemplate, "https://github.com/example/lib/blob/{{.Version}}/{{.Path}}");
  assert.deepEqual(
    [Stats.Documents, Object.keys((await list("r:lib", { Field: 2 })).ReposMap)],
    [2, [`${Repository.ID}`]],
  );
  const among = async (RepoIDs) => (await search("needle or plenty", {}, { RepoIDs })).FileCount;
  assert.deepEqual([await among([Repository.ID]), await among([])], [2, 0]);
});

test("the GET routes, and refusals", async () => {
  const get = (path) => fetch(server.origin + path, { redirect: "manual" });
  const { result } = await (await get("/search?format=json&q=c:needle&ctx=1")).json();
  const [match] = result.FileMatches[0].Matches;
  assert.deepEqual([match.LineNum, match.Before], [2, "one\r\n"]);
  assert.deepEqual(match.Fragments, [
    { Pre: "é ", Match: "needle", Post: "" },
    { Pre: " ", Match: "needle", Post: "\n" },
  ]);
  assert.equal((await (await get("/search?format=json&q=type:repo+needle")).json()).repos.Repos[0].Name, "lib");
  assert.equal(await (await get("/print?format=raw&r=lib&f=text&b=main")).text(), TEXT);
  assert.equal((await get("/search?q=a+b")).headers.get("location"), "/?q=a%20b&terms=1");

  for (const path of [
    "/print?format=raw&r=lib&f=.git/config",
    "/search?format=json",
    "/search?format=json&q=a&ctx=11",
  ]) {
    assert.equal((await get(path)).status, 418, path);
  }
  assert.equal((await get("/api/search")).status, 405);
  for (const [route, body] of [
    ["search", {}],
    ["search", { Q: "a or" }],
    ["search", { Q: 1 }],
    ["list", { Q: "r:[" }],
  ]) {
    const response = await post(route, body);
    assert.deepEqual([response.status, typeof (await response.json()).Error], [400, "string"]);
  }
});

const PYTHON_CLIENT = `
import base64, sys
from zoektpy import ZoektClient
from zoektpy.models import SearchOptions
client = ZoektClient("127.0.0.1", int(sys.argv[1]))
print(*[entry.Repository.Name for entry in client.list_repositories().Repos])
for file in client.search("three r:lib", options=SearchOptions(NumContextLines=0)).Files:
    print(file.FileName, file.ChunkMatches[0].get_decoded_content().strip())
print(len(client.search("absent").Files), client.search("five", options={"ChunkMatches": False}).Files[0].LineMatches[0].LineNumber)
`;

test("zoektpy searches and lists", async () => {
  const { port } = new URL(server.origin);
  const run = async (program, ...given) => (await promisify(execFile)(program, given, { env: here.env })).stdout;
  assert.equal(await run("python3", "-c", PYTHON_CLIENT, port), "lib tree\ntext three\n0 5\n");
  assert.match(await run("zoekt-py", "--host", "127.0.0.1", "--port", port, "search", "six"), /lib.*text[^]*five/);
});

test("zoekt-mcp searches, lists and reads files", async (t) => {
  const client = new Client({ name: "test", version: "1" });
  const env = { ...here.env, ZOEKT_URL: server.origin };
  await client.connect(new StdioClientTransport({ command: "zoekt-mcp", env, cwd: here.home, stderr: "ignore" }));
  t.after(() => client.close());
  const call = async (name, given) => JSON.parse((await client.callTool({ name, arguments: given })).content[0].text);
  const { files } = await call("search_code", { query: "sym:ring_push lang:c" });
  assert.deepEqual([files[0].repo, files[0].file], ["tree", "src/ring.c"]);
  assert.match(JSON.stringify(files[0].matches), /int ring_push\(.*"function"/);
  const { repos } = await call("list_repos", {});
  assert.deepEqual([repos[0].name, repos[0].branches], ["lib", ["main"]]);
  assert.equal((await call("get_file", { repo: "lib", path: "text" })).content, TEXT);
});
