// Who may ask: hosts, other sites and tokens.

import assert from "node:assert/strict";
import net from "node:net";
import { text } from "node:stream/consumers";
import { after, before, test } from "node:test";
import { raw, serve, site } from "./support.js";

const TOKEN = "open sesame";
const authorization = `Bearer ${TOKEN}`;
let server;

before(async () => {
  const hosts = ["--allow-host", "code.example", "--allow-host", "one.example:8080"];
  server = await serve(site(), "--no-symbols", "--token", TOKEN, ...hosts);
});
after(async () => assert.deepEqual(await server.stop(), [0, null]));

const status = async (path, headers) => (await raw(server.origin, path, headers)).statusCode;

test("Host and the calling site are checked, and the policy is strict", async () => {
  const hosts = { "code.example:1": 200, "one.example:8080": 200, "one.example": 403, "rebound.example": 403 };
  for (const [host, expected] of Object.entries(hosts)) {
    assert.equal(await status("/api/v1/status", { host, authorization }), expected, host);
  }
  assert.equal(await status("/api/v1/status", { authorization, "sec-fetch-site": "cross-site" }), 403);
  const page = await raw(server.origin, "/", { authorization, host: "localhost:1" });
  assert.match(page.headers["content-security-policy"], /^default-src 'none'; script-src 'self';/);
  assert.throws(() => site().run("csweb", "--allow-host", "https://code.example", "."), /not NAME or NAME:PORT/);
});

test("a request names one host", async () => {
  const heads = {
    "/healthz HTTP/1.0": 200,
    "/healthz HTTP/1.1": 400,
    "/healthz HTTP/1.1\r\nHost: localhost\r\nHost: rebound.example": 400,
    "/healthz HTTP/1.1\r\nHost: localhost:port": 400,
    "http://rebound.example/healthz HTTP/1.1\r\nHost: localhost": 403,
  };
  for (const [head, expected] of Object.entries(heads)) {
    const socket = net.connect(Number(new URL(server.origin).port), "127.0.0.1");
    socket.write(`GET ${head}\r\nConnection: close\r\n\r\n`);
    assert.equal(Number((await text(socket)).split(" ")[1]), expected, head);
  }
});

test("a token is required, in any spelling that HTTP allows", async () => {
  assert.deepEqual(
    [await status("/"), await status("/metrics"), await status("/?token=wrong"), await status("/healthz")],
    [401, 401, 401, 200],
  );
  const right = [
    { authorization: `bEARER   ${TOKEN}` },
    { cookie: "name=Jos\xE9; csweb_token=open%20sesame" },
    { cookie: 'csweb_token=old; csweb_token="open%20sesame"' },
  ];
  for (const headers of right) assert.equal(await status("/", headers), 200, JSON.stringify(headers));
  const wrong = [
    { authorization: `Basic ${TOKEN}` },
    { authorization: `Bearer${TOKEN}` },
    { cookie: "xcsweb_token=open%20sesame; csweb_tokens=open%20sesame" },
  ];
  for (const headers of wrong) assert.equal(await status("/", headers), 401, JSON.stringify(headers));
  const refused = await raw(server.origin, "/", { authorization: "Bearer no" });
  assert.equal(refused.headers["www-authenticate"], 'Bearer realm="csweb", error="invalid_token"');
});

test("signing in hides the token, and leaves another server's cookie alone", async () => {
  const signIn = async (headers) => (await raw(server.origin, "/?q=x&%74oken=open+sesame", headers)).headers;
  const first = await signIn({});
  assert.equal(first.location, "/?q=x");
  assert.deepEqual(first["set-cookie"], ["csweb_token=open%20sesame; Path=/; HttpOnly; SameSite=Lax"]);
  const [second] = (await signIn({ cookie: "csweb_token=theirs", "x-forwarded-proto": "https" }))["set-cookie"];
  assert.match(second, /^csweb_token_\d+=.*; Secure$/);
  assert.equal(await status("/", { cookie: `csweb_token=theirs; ${second.split(";")[0]}` }), 200);
});
