// Links from real git checkouts to their forges. Nothing is fetched.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { after, before, test } from "node:test";
import { serve, site } from "./support.js";

const here = site();
let server;

before(async () => (server = await serve(here, "--no-symbols")));
after(() => server.stop());

/** A checkout of one commit on `main`, and a function that runs git in it. */
function checkout(name, ...flags) {
  here.write(`${name}/a b.c`, "x\n");
  here.write(`${name}/a.MD`, "x\n");
  const options = { cwd: `${here.tree}/${name}`, env: here.env, stdio: "pipe" };
  const git = (...words) => execFileSync("git", words, options).toString().trim();
  git("init", "-b", "main", ...flags);
  git("add", ".");
  git("-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "first");
  return git;
}

async function link(name) {
  const response = await fetch(`${server.origin}/api/v1/file?${new URLSearchParams({ path: `${here.tree}/${name}` })}`);
  return (await response.json()).forge?.url;
}

test("each forge has its own spelling", async () => {
  const git = checkout("each");
  const id = git("rev-parse", "HEAD");
  git("checkout", "-b", "fix/#1");
  const expected = {
    "github.com": ["blob/fix/%231/a.MD?plain=1#L", `blob/${id}/a%20b.c#L`],
    "gitlab.com": ["-/blob/fix/%231/a.MD?plain=1#L", `-/blob/${id}/a%20b.c#L`],
    "codeberg.org": ["src/branch/fix/%231/a.MD?display=source#L", `src/commit/${id}/a%20b.c#L`],
    "bitbucket.org": [`src/${id}/a.MD#lines-`, `src/${id}/a%20b.c#lines-`],
  };
  for (const [host, [onBranch, detached]] of Object.entries(expected)) {
    git("config", "remote.origin.url", `git@${host}:o/r.git`);
    git("checkout", "fix/#1");
    assert.equal(await link("each/a.MD"), `https://${host}/o/r/${onBranch}`);
    git("checkout", "--detach");
    assert.equal(await link("each/a b.c"), `https://${host}/o/r/${detached}`);
  }
});

test("the configuration is read as git reads it", async () => {
  const git = checkout("config");
  assert.equal(await link("config/a b.c"), undefined);
  here.write(
    "config/.git/more",
    `# [remote "origin"]
     [remote "first"]
       url = https://github.com/o/first
     [Remote "followed"]
       URL = "hub:o/r" ; a comment
       url = https://github.com/o/mirror
     [branch "main"]
       remote = followed
       merge = refs/heads/trunk`,
  );
  git("config", "include.path", "more");
  git("config", "--global", "url.https://github.com/.insteadOf", "hub:");
  assert.equal(await link("config/a b.c"), "https://github.com/o/r/blob/trunk/a%20b.c#L");
  git("worktree", "add", "-b", "side", "../linked");
  assert.equal(await link("linked/a b.c"), "https://github.com/o/first/blob/side/a%20b.c#L");
});

for (const flag of ["--ref-format=reftable", "--object-format=sha256"]) {
  test(`a repository made with ${flag}`, async (t) => {
    const name = flag.split("=")[1];
    let git;
    try {
      git = checkout(name, flag);
    } catch {
      return t.skip("this git is too old");
    }
    git("remote", "add", "origin", "https://bitbucket.org/o/r.git");
    assert.equal(await link(`${name}/a.MD`), "https://bitbucket.org/o/r/src/main/a.MD#lines-");
    for (const words of [["-b", "a/b"], ["--detach"]]) {
      git("checkout", ...words);
      assert.equal(await link(`${name}/a.MD`), `https://bitbucket.org/o/r/src/${git("rev-parse", "HEAD")}/a.MD#lines-`);
    }
  });
}
