// Mirrors, as `csindex` and `csweb` keep them from a mock forge.

import assert from "node:assert/strict";
import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { Forge } from "./forge/mock.js";
import { eventually, launch, program, serve, site } from "./support.js";

const TOKEN = "tok-5ecret";
const HOOK = "hook-5ecret";

/** A forge whose owner `acme` has `names`, and an index. Each repository has a file that says its name. */
async function setUp(t, kind, names, scheme) {
  const place = site();
  const forge = await Forge.start(kind, place.home, TOKEN, scheme);
  t.after(() => forge.stop());
  for (const name of names) forge.create(`acme/${name}`, { "a.txt": `needle ${name}\n` });
  Object.assign(place.env, { FORGE_TOKEN: TOKEN, CSWEB_WEBHOOK_SECRET: HOOK });
  const run = (name, ...flags) =>
    new Promise((resolve) => {
      const done = (error, out, err) => resolve({ status: error?.code ?? 0, out, err });
      execFile(program(name), flags, { env: place.env, cwd: place.home }, done);
    });
  const csindex = async (...flags) => {
    const { status, out, err } = await run("csindex", ...flags);
    assert.equal(status, 0, err);
    return out;
  };
  const refuses = async (message, ...flags) => {
    const { status, err } = await run("csindex", ...flags);
    assert.match(err, message);
    assert.equal(status, 2);
  };
  /** The lines that match, each after its repository and path. */
  const found = async (pattern = "needle") =>
    (await run("csearch", pattern)).out.split("\n").flatMap((line) => line.split("/127.0.0.1/").slice(1));
  const flags = (owner = "acme") => ["--mirror", `${forge.origin}/${owner}`, "--mirror-token-env", "FORGE_TOKEN"];
  const fetches = () => forge.log.filter((request) => request.wantsObjects).length;
  return { ...place, forge, csindex, refuses, found, flags, fetches, mirrors: `${place.env.CSEARCHINDEX}/mirrors` };
}

const lines = (...names) => names.map((name) => `acme/${name}/a.txt:needle ${name}`);
const isListing = ({ url }) => url.startsWith("/api/");
const ask = async ({ origin }, route, headers) => (await fetch(`${origin}/api/v1/${route}`, { headers })).json();

for (const kind of ["github", "gitlab", "gitea"]) {
  test(`${kind}: an owner is listed by pages, and followed through a rename, a deletion and a forced push`, async (t) => {
    const { forge, csindex, found, flags, fetches, env } = await setUp(t, kind, ["a", "b", "c", "old-d"]);
    forge.create("acme/fork", { "a.txt": "needle fork\n" }, { fork: true });
    forge.create("acme/shelf", { "a.txt": "needle shelf\n" }, { archived: true });
    forge.create("acme/empty");
    await csindex(...flags(), "--exclude-repo", "old-*");
    assert.deepEqual(await found("."), lines("a", "b", "c"));

    await csindex();
    forge.rename("acme/a", "acme/z");
    forge.repos.delete("acme/b");
    await csindex();
    assert.deepEqual(await found(), [...lines("c"), "acme/z/a.txt:needle a"]);
    assert.equal(fetches(), 3, "neither a poll nor a rename fetches objects");

    forge.push("acme/c", { "b.txt": "needle anew\n" }, { from: null });
    await csindex(...flags(), "--forks", "--archived");
    assert.deepEqual(await found(), ["acme/c/b.txt:needle anew", ...lines("fork", "shelf"), "acme/z/a.txt:needle a"]);
    assert.throws(() => execFileSync("grep", ["-rq", TOKEN, env.CSEARCHINDEX]), { status: 1 });

    await csindex("--remove", `${forge.origin}/acme/`);
    assert.deepEqual([await found(), fs.readdirSync(`${env.CSEARCHINDEX}/mirrors/repos`)], [[], []]);
  });

  test(`${kind}: a user's repositories are served, and a signed webhook brings a push`, async (t) => {
    const { forge, flags, fetches, ...place } = await setUp(t, kind, ["a"]);
    forge.users.push("acme");
    forge.repos.get("acme/a").isPrivate = true;
    const server = await serve(place, ...flags());
    t.after(server.stop);
    const hits = async (q) => (await ask(server, `search?q=${q}`)).files?.map((file) => `${file.repo} ${file.name}`);
    assert.deepEqual(await hits("needle"), ["127.0.0.1/acme/a a.txt"]);

    forge.push("acme/a", { "side.txt": "aside\n" }, { branch: "side", from: "main" });
    const commit = forge.push("acme/a", { "b.py": "def pushed(): pass\n" });
    assert.equal(await forge.notify(server.origin, "wrong", "acme/a"), 401);
    assert.equal(fetches(), 1);
    assert.equal(await forge.notify(server.origin, HOOK, "acme/a"), 202);
    await eventually(async () => (await hits("sym:pushed"))?.length === 1);
    await eventually(async () => (await ask(server, "mirrors")).repositories[0].commit === commit);

    assert.deepEqual([await hits("aside"), await hits("aside rev:side")], [[], ["127.0.0.1/acme/a side.txt"]]);

    forge.create("acme/new", { "a.txt": "novel\n" });
    await forge.notify(server.origin, HOOK, "acme/new");
    await eventually(async () => (await hits("novel")).length === 1);
  });
}

test("over HTTPS, the token goes only to a server whose certificate is trusted", async (t) => {
  const { forge, csindex, refuses, found, flags, env } = await setUp(t, "github", ["a"], "https");
  await refuses(/certificate/, ...flags());
  assert.deepEqual(forge.log, []);
  env.SSL_CERT_FILE = env.GIT_SSL_CAINFO = forge.certificate;
  await csindex();
  assert.deepEqual(await found(), lines("a"));
});

test("a short rate limit is waited out, and a long one is remembered", async (t) => {
  const { forge, csindex, refuses, found, flags } = await setUp(t, "github", ["a", "b", "c"]);
  const spent = (seconds) => ({
    "x-ratelimit-remaining": 0,
    "x-ratelimit-reset": Math.ceil(Date.now() / 1000) + seconds,
  });
  const limits = [
    (response) => response.writeHead(429, { "retry-after": 1 }),
    (response) => response.writeHead(403, spent(0)),
  ];
  forge.intercept = ({ url }, response) => url.includes("page=2") && limits.shift()?.(response).end("slow down");
  await csindex(...flags());
  assert.deepEqual([await found(), limits], [lines("a", "b", "c"), []]);

  limits.push((response) => response.writeHead(403, spent(3000)));
  await refuses(/rate limit of the forge is used up until/);
  forge.log.length = 0;
  forge.push("acme/c", { "a.txt": "needle still\n" });
  await refuses(/rate limit/);
  assert.deepEqual(forge.log.filter(isListing), []);
  assert.deepEqual(await found("still"), ["acme/c/a.txt:needle still"]);
});

test("nothing is deleted after an incomplete listing, or one whose pages shifted", async (t) => {
  const { forge, csindex, refuses, found, flags, home } = await setUp(t, "gitea", ["a", "b", "c"]);
  fs.writeFileSync(`${home}/token`, `${TOKEN}\r\n`);
  fs.writeFileSync(`${home}/m.toml`, `[[mirror]]\nurl = "${flags()[1]}"\ntoken_file = "token"\ntimeout_seconds = 3\n`);
  await csindex("--mirror-config", "m.toml");
  const faults = [
    [/answered 403; the token does not allow/, (response) => response.writeHead(403).end()],
    [/answered 502/, (response) => response.writeHead(502).end()],
    [/did not answer with a list/, (response) => response.end("<html>")],
    [/pages never end/, (response) => response.writeHead(200, { link: '<?page=2>; rel="next"' }).end("[]")],
    [/timeout/, () => true],
  ];
  for (const [message, fault] of faults) {
    forge.intercept = ({ url }, response) => url.includes("page=2") && fault(response);
    await refuses(message);
    assert.deepEqual(await found(), lines("a", "b", "c"));
  }
  // With `a` gone, `c` moves to the page that has been read already.
  forge.intercept = ({ url }) => void (url.includes("page=2") && forge.repos.delete("acme/a"));
  await refuses(/acme\/a: .* not found/);
  assert.ok((await found()).includes(...lines("c")));
});

test("a repository that fails or stalls does not stop the rest", async (t) => {
  const { forge, refuses, found, flags, home } = await setUp(t, "gitlab", ["bad", "slow", "sub/good"]);
  const echo = (response) => response.writeHead(500, { "content-type": "text/plain" }).end(`no ${TOKEN} here`);
  forge.intercept = ({ url }, response) => url.includes("/slow.git") || (url.includes("/bad.git") && echo(response));
  fs.writeFileSync(`${home}/m.toml`, `[[mirror]]\nurl = "${flags()[1]}"\ntimeout_seconds = 3\n`);
  await refuses(/bad: .*no \[secret\] here[^]*slow: .*(timed out|too slow)/, "--mirror-config", "m.toml", ...flags());
  assert.deepEqual(await found(), lines("sub/good"));
});

test("a kill during a fetch loses nothing, and the next run finishes it", async (t) => {
  const { forge, csindex, found, flags, env, mirrors } = await setUp(t, "github", ["a"]);
  const killWhileFetching = async (...flags) => {
    const child = spawn(program("csindex"), flags, { env, stdio: "ignore" });
    let held;
    forge.intercept = ({ wantsObjects }, response) => wantsObjects && child.kill("SIGKILL") && (held = response);
    assert.equal((await once(child, "exit"))[1], "SIGKILL");
    forge.intercept = () => false;
    held.destroy();
  };
  await killWhileFetching(...flags());
  await csindex();
  assert.deepEqual(await found(), lines("a"));

  forge.push("acme/a", { "a.txt": "needle later\n" });
  await killWhileFetching();
  assert.deepEqual(await found(), lines("a"));
  // What git leaves if it is killed itself, a moment later.
  const copy = fs.readdirSync(`${mirrors}/repos`).find((name) => name.endsWith(".git"));
  for (const left of ["refs/heads/main.lock", "objects/pack/tmp_pack_x"])
    fs.writeFileSync(`${mirrors}/repos/${copy}/${left}`, "");
  await csindex();
  assert.deepEqual(await found(), ["acme/a/a.txt:needle later"]);
  assert.ok(!fs.existsSync(`${mirrors}/repos/${copy}/objects/pack/tmp_pack_x`));
});

test("a forge's names are not taken as paths or options, and its redirects get no token", async (t) => {
  const { forge, refuses, found, flags, home } = await setUp(t, "gitea", [
    "--help",
    "../../../../../out",
    ".git",
    "moved",
  ]);
  const other = await Forge.start("gitea", home, TOKEN);
  t.after(() => other.stop());
  const redirect = ({ url }, response) => response.writeHead(302, { location: other.origin + url }).end();
  forge.intercept = (request, response) => request.url.includes("/moved.git") && redirect(request, response);
  await refuses(/out": that is not a plain name[^]*\.git": that is not a plain name[^]*moved: /, ...flags());
  assert.deepEqual(await found(), lines("--help"));
  assert.ok(!fs.existsSync(path.join(home, "out")));

  forge.intercept = redirect;
  await refuses(/answered 302/);
  assert.deepEqual(new Set(other.log.map((request) => request.authorization)), new Set([undefined]));
});

test("one repository is mirrored by its URL, to a depth, whatever its hash and default branch", async (t) => {
  const { forge, csindex, refuses, found, flags, mirrors } = await setUp(t, "gitlab", []);
  forge.create("acme/one", { "a.txt": "needle old\n" }, { hash: "sha256" });
  forge.push("acme/one", { "a.txt": "needle one\n" });
  forge.git("acme/one", ["update-ref", "refs/pull/1/head", "main"]);
  await csindex(...flags("acme/one"), "--depth", "1");
  assert.deepEqual(await found(), lines("one"));
  const copy = fs.readdirSync(`${mirrors}/repos`).find((name) => name.endsWith(".git"));
  const git = (...flags) => execFileSync("git", ["--git-dir", `${mirrors}/repos/${copy}`, ...flags]).toString();
  assert.equal(git("rev-list", "--count", "--all"), "1\n");

  forge.push("acme/one", { "a.txt": "needle trunk\n" }, { branch: "trunk", from: "main" });
  forge.git("acme/one", ["symbolic-ref", "HEAD", "refs/heads/trunk"]);
  await csindex(...flags("acme/one"), "--depth", "0");
  assert.deepEqual(await found(), ["acme/one/a.txt:needle trunk"]);
  assert.equal(git("rev-list", "--count", "--all"), "3\n");
  assert.equal(git("for-each-ref", "--format=%(refname)"), "refs/heads/main\nrefs/heads/trunk\n");
  assert.equal(await csindex("--list"), `${forge.origin}/acme/one\n`);

  await refuses(/neither an owner on a forge .* nor a repository/, ...flags("nobody"));
  await refuses(/is not mirrored/, "--remove", `${forge.origin}/other`);
  await refuses(/\$UNSET should hold a secret/, ...flags("acme/one"), "--mirror-token-env", "UNSET");
});

test("someone whose access is limited learns nothing of the other mirrors", async (t) => {
  const { flags, ...place } = await setUp(t, "gitea", ["a", "b"]);
  fs.writeFileSync(`${place.home}/access.toml`, '[[token]]\nsecret = "for-a"\nrepos = ["127.0.0.1/acme/a"]\n');
  const server = await serve(place, ...flags(), "--access", `${place.home}/access.toml`);
  t.after(server.stop);
  const headers = { authorization: "Bearer for-a" };
  const { total, sources, repositories } = await ask(server, "mirrors", headers);
  assert.deepEqual([total, sources, repositories.map(({ name }) => name)], [1, [], ["127.0.0.1/acme/a"]]);
  assert.equal((await fetch(`${server.origin}/metrics`, { headers })).status, 403);
  assert.equal((await fetch(`${server.origin}/api/v1/mirrors`)).status, 401);
  assert.equal(await place.forge.notify(server.origin, HOOK, "acme/b"), 202);
});

test("csweb polls, and its page and metrics show each commit, age and error", async (t) => {
  const { forge, flags, ...place } = await setUp(t, "github", ["a", "b"]);
  const server = await serve(place, ...flags(), "--poll", "1");
  t.after(server.stop);
  const commit = forge.push("acme/a", { "a.txt": "polled\n" });
  const fail = (response) => response.writeHead(500, { "content-type": "text/plain" }).end('<b>"down"</b>');
  forge.intercept = ({ url }, response) => url.includes("/b.git") && fail(response);
  await eventually(async () => {
    const [a, b] = (await ask(server, "mirrors")).repositories;
    return a.commit === commit && b.error;
  });
  assert.equal((await ask(server, "search?q=polled")).files.length, 1);

  const metrics = await (await fetch(`${server.origin}/metrics`)).text();
  assert.ok(metrics.includes(`csweb_mirror_commit{repo="127.0.0.1/acme/a",commit="${commit}"} 1`), metrics);
  assert.match(metrics, /csweb_mirror_age_seconds\{repo="127.0.0.1\/acme\/a"\} \d/);
  assert.match(metrics, /csweb_mirror_failing\{repo="127.0.0.1\/acme\/b",error="[^"]*down[^"]*"\} 1/);

  const browser = await launch();
  t.after(() => browser.close());
  const page = await browser.newPage();
  await page.goto(server.origin);
  await page.getByRole("link", { name: "Mirrors (1 failing)" }).click();
  const row = (name) => page.getByRole("row").filter({ hasText: `127.0.0.1/acme/${name}` });
  assert.match(await row("a").innerText(), new RegExp(`main\\s+${commit.slice(0, 10)}\\s+\\d+ s ago`));
  assert.match(await row("b").innerText(), /<b>"down"<\/b>/);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/mirrors.png` });
});
