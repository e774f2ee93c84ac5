import assert from "node:assert/strict";
import { test } from "node:test";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { program, site } from "./support.js";

test("the official client lists and calls every tool", async (t) => {
  const here = site({ ".env": "secret\n" });
  const client = new Client({ name: "test", version: "1" });
  await client.connect(new StdioClientTransport({ command: program("csmcp"), env: here.env }));
  t.after(() => client.close());
  const call = async (name, given, isError = false) => {
    const result = await client.callTool({ name, arguments: given });
    assert.equal(Boolean(result.isError), isError, result.content[0].text);
    return result.content[0].text.replaceAll(`${here.tree}/`, "");
  };

  const { tools } = await client.listTools();
  assert.deepEqual(tools.map((tool) => tool.name).sort(), ["find_definitions", "find_files", "read_file", "search"]);
  assert.match(await call("search", { pattern: "x" }, true), /run `csindex DIR`/);
  here.run("csindex", here.tree);
  assert.match(await call("find_definitions", { name: "ring" }, true), /csindex --symbols/);
  here.run("csindex", "--symbols");

  const first = await call("search", { pattern: "TODO", limit: 1 });
  assert.match(first, /^lines: 2, files: 2; shown: 1\nsrc\/parse.rs\n3: +\/\/ TODO: done for now\ncursor: /);
  const cursor = /cursor: (.*)/.exec(first)[1];
  assert.equal(
    await call("search", { pattern: "TODO", limit: 1, cursor }),
    "lines: 2, files: 2; shown: 1\nsrc/ring.c\n12:\t// TODO: grow when full\n",
  );
  assert.equal(
    await call("find_definitions", { name: "ring" }),
    "lines: 1, files: 1; shown: 1\nsrc/ring.h\n1:struct ring {  [type]\n",
  );
  assert.equal(
    await call("find_files", { pattern: "ring", language: "c" }),
    "files: 2; shown: 2\nsrc/ring.c\nsrc/ring.h\n",
  );
  assert.equal(
    await call("read_file", { path: `${here.tree}/docs/notes.md`, start: 4, count: 2 }),
    "docs/notes.md has 8 lines\n4:ring\n5:RING\n",
  );

  here.write("new.py", "\ndef just_written(): pass\n");
  assert.match(await call("find_definitions", { name: "just_written" }), /new.py\n2:def/);
  assert.match(await call("search", { pattern: "a(" }, true), /never closed/);
  assert.match(await call("read_file", { path: `${here.tree}/.env` }, true), /no such file/);
});
