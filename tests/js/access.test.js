// Who may see which repositories, on every route.

import assert from "node:assert/strict";
import fs from "node:fs";
import { after, before, test } from "node:test";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { eventually, raw, serve, site } from "./support.js";

const here = site({
  "open/.git/HEAD": "",
  "open/a.c": "int shared_open(void) {}\n",
  "open/classified/.git/HEAD": "",
  "open/classified/shared_classified.c": "int shared_classified(void) {}\n",
});
const hidden = `${here.tree}/open/classified/shared_classified.c`;
const rules = (proxy) => `
[[token]]
secret = "guest"
repos = ["op*"]

[[token]]
file = "owner.txt"
repos = ["*"]

[proxy]
addresses = ["${proxy}"]
header = "X-User"
users = { ann = ["classified"], bob = ["open"] }
`;
let server;

function serveWith(proxy) {
  fs.writeFileSync(`${here.home}/owner.txt`, "owner\n");
  fs.writeFileSync(`${here.home}/access.toml`, rules(proxy));
  return serve(here, "--access", `${here.home}/access.toml`);
}

const as = (token) => ({ authorization: `Bearer ${token}` });
const get = async (path, headers, body) =>
  (await fetch(server.origin + path, { headers, method: body ? "POST" : "GET", body: JSON.stringify(body) })).text();

before(async () => {
  server = await serveWith("127.0.0.0/8");
  await eventually(async () => (await get("/api/v1/status", as("owner"))).includes('"ready"'));
});
after(() => server.stop());

test("no route tells of a repository that the token or the user lacks", async () => {
  const requests = [
    ["/api/v1/search?q=shared_"],
    ["/api/v1/search?q=file:."],
    ["/api/v1/search?q=sym:shared"],
    ["/api/v1/search?q=int+void&forgive=true"],
    ["/api/v1/search?q=-nothing&mode=terms"],
    ["/api/v1/count?q=shared_"],
    ["/api/v1/count?q=shared_clasified"],
    ["/api/v1/complete?prefix=shared"],
    [`/api/v1/file?path=${hidden}`],
    ["/api/v1/file?repo=open&path=classified/shared_classified.c"],
    [`/api/v1/outline?path=${hidden}`],
    ["/api/v1/tree?repo=open"],
    ["/api/v1/tree?repo=classified"],
    ["/api/v1/status"],
    ["/api/search", { Q: "shared" }],
    ["/api/list", { Q: "" }],
    ["/api/list", { Q: "shared" }],
    ["/search?format=json&q=shared"],
    ["/search?format=json&q=r:."],
    ["/print?format=raw&r=classified&f=shared_classified.c"],
  ];
  for (const [path, body] of requests) {
    assert.match(await get(path, as("owner"), body), /classified/, path);
    for (const headers of [as("guest"), { "x-user": "bob" }]) {
      assert.doesNotMatch(await get(path, headers, body), /classified/, path);
    }
    assert.match(await get(path, {}, body), /no_token/, path);
  }
  const count = JSON.parse(await get("/api/v1/count?q=shared_", as("guest")));
  assert.deepEqual([count.lines, count.repos, count.stats.plan], [1, [{ name: "open", count: 1 }], null]);
  assert.match(await get("/api/v1/search?q=shared_", { "x-user": "ann" }), /classified/);
  assert.match(await get("/metrics", as("guest")), /"limited"/);
  assert.match(await get("/metrics", as("owner")), /csweb_indexed_files/);
});

test("a token can be a cookie or a password, and keeps its limits", async () => {
  const [cookie] = (await raw(server.origin, "/?token=guest")).headers["set-cookie"][0].split(";");
  for (const headers of [{ cookie }, { authorization: `Basic ${btoa("anyone:guest")}` }]) {
    assert.equal(JSON.parse(await get("/api/v1/status", headers)).repos.length, 1);
  }
});

test("MCP over HTTP follows the same rules", async (t) => {
  const connect = async (headers) => {
    const client = new Client({ name: "test", version: "1" });
    await client.connect(
      new StreamableHTTPClientTransport(new URL("/mcp", server.origin), { requestInit: { headers } }),
    );
    t.after(() => client.close());
    return async (name, given) => (await client.callTool({ name, arguments: given })).content[0].text;
  };
  const [owner, guest] = [await connect(as("owner")), await connect(as("guest"))];
  assert.match(await owner("search", { pattern: "shared_" }), /^lines: 2/);
  assert.match(await guest("search", { pattern: "shared_" }), /^lines: 1/);
  assert.match(await guest("read_file", { path: hidden }), /no such file/);
  await assert.rejects(connect({}));
  await assert.rejects(connect({ ...as("owner"), origin: "https://other.example" }));
});

test("only the proxy can name a user, and only one", async (t) => {
  const status = async ({ origin }, user) => (await raw(origin, "/api/v1/status", { "x-user": user })).statusCode;
  assert.deepEqual([await status(server, "eve"), await status(server, ["ann", "bob"])], [403, 403]);
  const other = await serveWith("192.0.2.1");
  t.after(() => other.stop());
  assert.equal(await status(other, "ann"), 401);
});
