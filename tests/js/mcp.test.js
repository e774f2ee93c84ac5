import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { SLOW, program, site } from "./support.js";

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
  assert.deepEqual(tools.map((tool) => tool.name).sort(), [
    "find_definitions",
    "find_files",
    "read_file",
    "search",
    "search_history",
  ]);
  const { limit } = tools.find((tool) => tool.name === "search").inputSchema.properties;
  assert.deepEqual([limit.minimum, limit.maximum], [1, 1000]);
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

/** A csmcp that is spoken to line by line, past its handshake. */
async function connect(t) {
  const here = site({ slow: SLOW.text });
  here.run("csindex", here.tree);
  const child = spawn(program("csmcp"), { env: here.env, stdio: ["pipe", "pipe", "inherit"] });
  t.after(() => child.kill());
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const send = (message) => child.stdin.write(`${JSON.stringify(message)}\n`);
  const receive = async () => JSON.parse((await lines.next()).value);
  const clientInfo = { name: "test", version: "1" };
  send(message("initialize", 0, { protocolVersion: "2025-03-26", capabilities: {}, clientInfo }));
  assert.equal((await receive()).result.protocolVersion, "2025-03-26");
  send([message("notifications/initialized")]);
  return { child, send, receive };
}

const message = (method, id, params) => ({ jsonrpc: "2.0", id, method, params });
const search = (id, pattern) => message("tools/call", id, { name: "search", arguments: { pattern } });
const cancel = (requestId) => message("notifications/cancelled", undefined, { requestId });

test("a batch is answered with one array", async (t) => {
  const { send, receive } = await connect(t);
  const outcomes = async () => (await receive()).map(({ id, error }) => `${id} ${error?.code ?? "ok"}`).sort();
  send([search(1, "TODO"), message("ping", "two"), message("no/such", 3), 7, message("ping", 1), cancel(99)]);
  assert.deepEqual(await outcomes(), ["1 -32600", "1 ok", "3 -32601", "null -32600", "two ok"]);
  send([]);
  assert.equal((await receive()).error.code, -32600);
  send([search(4, SLOW.pattern), message("ping", 5)]);
  send(cancel(4));
  assert.deepEqual(await outcomes(), ["5 ok"]);
});

test("cancelled calls give up their places", async (t) => {
  const { send, receive } = await connect(t);
  const ids = Array.from({ length: 16 }, (_, n) => n + 1);
  for (const id of ids) send(search(id, SLOW.pattern));
  send(search("last", "TODO"));
  for (const id of ids) send(cancel(id));
  assert.equal((await receive()).id, "last");
});

test("calls are answered after the input ends, but not once the output is closed", async (t) => {
  const script = await connect(t);
  script.send(search(1, "TODO"));
  script.child.stdin.end();
  assert.match((await script.receive()).result.content[0].text, /^lines: 2/);

  const { child, send } = await connect(t);
  send(search(1, SLOW.pattern));
  child.stdout.destroy();
  assert.deepEqual(await once(child, "exit"), [0, null]);
});
