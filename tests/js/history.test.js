// Revisions and commits: in the API, in Zoekt's, by MCP and in the browser.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { after, before, test } from "node:test";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { describedApi, eventually, launch, serve, site } from "./support.js";

const here = site();
const HTML = "<img src=x>";
let server, ask, browser;

function git(day, ...words) {
  const date = `2020-${day}T12:00:00Z`;
  const env = { ...here.env, GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date };
  const identity = ["-c", "user.name=Ann", "-c", "user.email=ann@example.org"];
  return execFileSync("git", [...identity, ...words], { cwd: here.tree, env, encoding: "utf8" }).trim();
}

function commit(day, subject, files, tag) {
  for (const [name, text] of Object.entries(files)) here.write(name, text);
  git(day, "add", "-A");
  git(day, "commit", "-qm", subject);
  if (tag) git(day, "tag", tag);
}

before(async () => {
  git("01-01", "init", "-qb", "main");
  commit("01-01", "Begin", { "old/legacy.c": "int relic(void) {}\n", "private/a": "relic\n" }, "v1");
  commit("03-01", `Use it ${HTML}`, { "user.c": "relic();\nrelic();\n" }, "v2");
  git("03-01", "branch", "stable");
  fs.rmSync(`${here.tree}/old`, { recursive: true });
  commit("06-01", "Drop it", { "user.c": "modern();\n" }, "v3");
  [server, browser] = await Promise.all([serve(here, "--history", "--exclude", "private"), launch()]);
  ask = await describedApi(server);
});
after(() => Promise.all([browser.close(), server.stop()]));

test("the API searches revisions and commits, but not what the root excludes", async () => {
  assert.deepEqual((await ask("search", { q: "relic" })).files, []);
  const { files } = await ask("search", { q: "relic rev:refs/tags/*" });
  assert.deepEqual(
    files.map(({ name, rev, revisions }) => `${name} ${rev} ${revisions}`),
    ["old/legacy.c v2 v1,v2", "user.c v2 v2"],
  );
  assert.equal((await ask("count", { q: "relic rev:v2" })).lines, 3);
  const { commits } = await ask("log", { q: "relic", since: "2020-02", author: "ann" });
  assert.deepEqual(
    commits.map(({ added, removed }) => added - removed),
    [-3, 2],
  );
  assert.deepEqual(
    (await ask("trend", { q: "relic" })).points.map(({ lines }) => lines),
    [1, 3, 0],
  );
  assert.equal((await ask("revisions")).revisions.map(({ name }) => name).join(), "v3,v2,v1,stable,main");
  assert.equal((await ask("file", { repo: "tree", path: "user.c", rev: "v2" })).total_lines, 2);
  assert.ok((await ask("status")).repos[0].history);

  await ask("file", { repo: "tree", path: "private/a", rev: "v1" }, 404);
  assert.deepEqual((await ask("search", { q: "relic rev:v9" }, 404)).error.span, [6, 12]);
  for (const given of [{ since: "soon" }, { author: "(" }, { q: "sym:relic" }, { cursor: "x" }, { limit: 0 }]) {
    await ask("log", { q: "relic", ...given }, 400);
  }
  await ask("search", { q: "relic rev:v1..v2" }, 400);
});

test("Zoekt's clients reach other branches", async () => {
  const post = async (route, Q) =>
    (await fetch(`${server.origin}/api/${route}`, { method: "POST", body: JSON.stringify({ Q }) })).json();
  const [file] = (await post("search", "sym:relic branch:stab")).Result.Files;
  assert.deepEqual([file.FileName, file.Branches], ["old/legacy.c", ["stable"]]);
  assert.equal(file.Version, git("01-01", "rev-parse", "v2"));
  const [{ Repository }] = (await post("list", "")).List.Repos;
  assert.equal(Repository.Branches.map(({ Name }) => Name).join(), "main,stable");
  const print = async (b) => (await fetch(`${server.origin}/print?format=raw&r=tree&f=user.c&b=${b}`)).text();
  assert.deepEqual([await print("stable"), await print("HEAD")], ["relic();\nrelic();\n", "modern();\n"]);
});

test("agents search history", async (t) => {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(new StreamableHTTPClientTransport(new URL("/mcp", server.origin)));
  t.after(() => client.close());
  const call = async (name, given) =>
    (await client.callTool({ name, arguments: given })).content[0].text.replaceAll(`${here.tree}/`, "");
  assert.equal(
    await call("find_definitions", { name: "relic", rev: "v*" }),
    "lines: 1, files: 1; shown: 1\nold/legacy.c at v2; the same in 2 revisions from v1\n1:int relic(void) {}  [function]\n",
  );
  assert.match(
    await call("search_history", { pattern: "int relic", removed: true }),
    /^commits shown: 1\n\w{40} 2020-06-01 Ann: Drop it\n-old\/legacy.c:1:int relic/,
  );
  assert.match(await call("read_file", { path: `${here.tree}/user.c`, rev: "v2" }), /2:relic/);
});

async function open(t, path) {
  const [page, errors] = [await browser.newPage(), []];
  page.on("pageerror", (error) => errors.push(error.message));
  t.after(() => assert.deepEqual(errors, []));
  await page.goto(server.origin + path);
  return { page, shows: (selector, hasText) => page.locator(selector, { hasText }).first().waitFor() };
}

test("the picker leads to a revision's results and files", async (t) => {
  const { page, shows } = await open(t, "/?q=relic");
  await shows("#summary", "No results");
  await page.selectOption("#revision", { label: "All tags" });
  await shows(".group .revisions", "v1, v2");
  assert.equal(await page.inputValue("#q"), "relic rev:refs/tags/*");
  await page.getByText("user.c").click();
  await shows("#L2 mark", "relic");
  await shows("#tree summary", "old");
  await page.selectOption("#revision", "");
  await shows("#L1", "modern");
  await page.click("#permalink");
  assert.equal(new URL(page.url()).searchParams.get("rev"), git("01-01", "rev-parse", "v3"));
  await shows("#L1", "modern");
});

test("the history view has the commits, their lines and a chart", async (t) => {
  const { page, shows } = await open(t, "/?q=relic(");
  await page.click("#to-history");
  await shows("#log-summary", "3 commits");
  assert.deepEqual(await page.locator(".commit h2").allTextContents(), ["Drop it", `Use it ${HTML}`, "Begin"]);
  await shows("#chart", "0 matching lines since 2020-06-01; at most 3");
  await page.click("#chart svg");
  await shows("#log-summary", "2 commits");
  await page.fill("[name=until]", "");
  await page.selectOption("[name=change]", "removed");
  await shows("#log-summary", "1 commit");
  await page.click(".row.removed");
  await shows("#L1.chosen", "int relic");
});

test("a new commit is found at once, and is then indexed", async () => {
  commit("07-01", "Revive", { "new.c": "relic();\n" });
  assert.equal((await ask("log", { q: "relic", limit: 1 })).commits[0].subject, "Revive");
  await eventually(() => JSON.parse(here.run("csindex", "--status", "--json")).history[0].commits === 4);
});
