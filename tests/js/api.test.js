import assert from "node:assert/strict";
import fs from "node:fs";
import { after, before, test } from "node:test";
import { SLOW, describedApi, eventually, raw, serve, site, symbolsReady } from "./support.js";

const many = Object.fromEntries(
  Array.from({ length: 30 }, (_, n) => [`many/${n}.c`, `ring_push();\nx\n${n % 2 ? "ring_pushed" : "ring_push"};\n`]),
);
const here = site({
  ...many,
  ".env": "secret\n",
  ".ignore": "ignored\n",
  ignored: "secret\n",
  binary: "secret\0\0\0",
  "swapped/file": "harmless\n",
  "checkout/.git/HEAD": "ref: refs/heads/main\n",
  "checkout/.git/config": '[remote "origin"]\n\turl = git@github.com:example/checkout.git\n',
  "checkout/main.go": "package main // TODO\n",
  slow: SLOW.text,
});
let server, ask;

before(async () => {
  server = await serve(here);
  await symbolsReady(server);
  ask = await describedApi(server);
});
after(() => server.stop());

const rows = ({ files }) =>
  files.flatMap(({ name, lines }) => lines.filter((line) => !line.context).map((line) => `${name}:${line.number}`));
const names = async (q, more) =>
  [...new Set((await ask("search", { q, ...more })).files.map((file) => file.name))].sort();

test("pages of any size reach every match once, in one order", async () => {
  const all = rows(await ask("search", { q: "ring_push", limit: 1000 }));
  assert.deepEqual([all[0], all.length, new Set(all).size], ["src/ring.c:10", 62, 62]);
  assert.equal((await ask("count", { q: "ring_push" })).lines, 62);
  for (const [limit, context] of [
    [1, 0],
    [7, 2],
  ]) {
    const seen = [];
    for (let cursor = ""; cursor !== null;) {
      const page = await ask("search", { q: "ring_push", limit, context, cursor });
      seen.push(...rows(page));
      cursor = page.next_cursor;
    }
    assert.deepEqual(seen, all);
  }
});

test("filters and toggles", async () => {
  assert.deepEqual(await names("TODO lang:rust lang:go"), ["main.go", "src/parse.rs"]);
  assert.deepEqual(await names("-lang:c TODO -repo:checkout"), ["src/parse.rs"]);
  assert.deepEqual(await names("repo:checkout TODO"), ["main.go"]);
  assert.deepEqual(await names('TODO: grow when path:^src -file:"\\.rs$"'), ["src/ring.c"]);
  assert.deepEqual(await names('ring_init has:"int slots"'), ["src/ring.h"]);
  assert.deepEqual(await names("ring_init -has:slots"), ["tests/ring_test.py"]);
  assert.deepEqual(await names("todo case:yes"), []);
  assert.deepEqual(await names("GROW case:no"), ["src/ring.c"]);
  assert.deepEqual(await names("file:ring\\."), ["src/ring.c", "src/ring.h"]);
  assert.deepEqual(await names("sym:^parse_?tree$"), ["src/parse.rs"]);
  assert.deepEqual(await names("[64]", { literal: true }), ["src/ring.h"]);
  assert.deepEqual(await names("ring_ini", { word: true }), []);
});

test("other readings of a query are tried only on request", async () => {
  await ask("search", { q: "ring_init(" }, 400);
  const { read_as: literal } = await ask("search", { q: "ring_init(", forgive: true, lines_per_file: 1 });
  assert.deepEqual([literal.mode, literal.literal], ["regex", true]);
  assert.deepEqual(await names("slots TODO"), []);
  assert.deepEqual(await names("slots TODO", { forgive: true }), ["src/ring.c"]);
  assert.deepEqual(await names("slots -TODO", { mode: "terms" }), ["src/ring.h"]);
  assert.equal((await ask("count", { q: "slots TODO", mode: "words" })).files, 1);
  assert.equal((await ask("file", { repo: "checkout", path: "main.go" })).total_lines, 1);
});

test("counts come with facets, file names and suggestions", async () => {
  assert.deepEqual((await ask("count", { q: "TODO" })).repos, [
    { name: "tree", count: 2 },
    { name: "checkout", count: 1 },
  ]);
  assert.equal((await ask("count", { q: "notes" })).file_names[0].name, "docs/notes.md");
  assert.deepEqual((await ask("count", { q: "ring_psuh" })).suggestions, ["ring_push"]);
});

test("the other routes", async () => {
  const file = await ask("file", { path: `${here.tree}/checkout/main.go`, q: "main" });
  assert.deepEqual(
    [file.lines[0].matches, file.forge.url],
    [[[8, 12]], "https://github.com/example/checkout/blob/main/main.go#L"],
  );
  assert.deepEqual(
    (await ask("tree", { path: `${here.tree}/src` })).entries.map((entry) => entry.name),
    ["parse.rs", "ring.c", "ring.h"],
  );
  assert.equal((await ask("outline", { path: `${here.tree}/src/ring.h` })).definitions[0].name, "ring");
  assert.equal((await ask("complete", { prefix: "ring_i" })).names[0].name, "ring_init");
  assert.equal((await ask("status")).repos.length, 2);
  const text = async (path) => (await fetch(server.origin + path)).text();
  assert.equal(await text("/healthz"), "ok\n");
  assert.match(await text("/metrics"), /csweb_requests_total\{route="\/api\/v1\/status",status="200"\} \d+/);
  assert.ok((await text("/opensearch.xml")).includes(`${server.origin}/?q={searchTerms}`));
});

test("bad requests are refused with the cause and the place", async () => {
  assert.deepEqual((await ask("search", { q: "lang:c a(b" }, 400)).error.span, [8, 9]);
  assert.match((await ask("search", { q: "a".repeat(3000) }, 400)).error.message, /limit of 2048/);
  const bad = [
    {},
    { q: "(a)\\1" },
    { q: "x lang:klingon" },
    { q: "x -case:no" },
    { q: "x", limit: 5000 },
    { q: "x", limit: "z" },
    { q: "x", cursor: "!" },
  ];
  for (const parameters of bad) await ask("search", parameters, 400);
});

test("only what the rules include is served", async () => {
  fs.mkdirSync(`${here.home}/outside`);
  fs.writeFileSync(`${here.home}/outside/file`, "secret\n");
  fs.rmSync(`${here.tree}/swapped`, { recursive: true });
  fs.symlinkSync(`${here.home}/outside`, `${here.tree}/swapped`);
  fs.symlinkSync(`${here.home}/outside/file`, `${here.tree}/link`);
  const inside = [
    ".env",
    "ignored",
    "binary",
    "link",
    "swapped",
    "swapped/file",
    "../outside/file",
    "src/../../outside",
    "checkout/.git/config",
    "a\0b",
  ];
  for (const path of [
    ...inside.map((name) => `${here.tree}/${name}`),
    `${here.home}/outside/file`,
    "src/ring.c",
    here.home,
  ]) {
    for (const route of ["file", "outline", "tree"]) await ask(route, { path }, 404);
  }
  assert.deepEqual(await names("secret|harmless"), []);
  assert.equal((await raw(server.origin, "/assets/../../outside/file")).statusCode, 404);
});

test("a search stops when its client leaves", async () => {
  const metric = async (name) =>
    Number(new RegExp(`^csweb_${name} (\\d+)`, "m").exec(await (await fetch(`${server.origin}/metrics`)).text())[1]);
  const leave = new AbortController();
  const answer = fetch(`${server.origin}/api/v1/search?q=${encodeURIComponent(SLOW.pattern)}`, {
    signal: leave.signal,
  });
  await eventually(async () => (await metric("searches_running")) === 1);
  leave.abort();
  await assert.rejects(answer);
  await eventually(async () => (await metric("searches_cancelled_total")) === 1);
});
