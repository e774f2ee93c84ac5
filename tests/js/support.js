// A scratch tree, a csweb that serves it, and a browser.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import os from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { Ajv2020 } from "ajv/dist/2020.js";
import { chromium } from "playwright-core";

const project = path.resolve(import.meta.dirname, "../..");

// Each site adds one.
process.setMaxListeners(0);

export const program = (name) => path.resolve(project, process.env.CARGO_TARGET_DIR ?? "target", "debug", name);

/** The project's test corpus and `files`, in a new directory that goes when the process ends. */
export function site(files = {}) {
  const home = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "csearch-")));
  process.on("exit", () => fs.rmSync(home, { recursive: true, force: true }));
  const tree = path.join(home, "tree");
  const env = { PATH: process.env.PATH, HOME: home, CSEARCHINDEX: path.join(home, "index") };
  const write = (name, text) => {
    fs.mkdirSync(path.dirname(path.join(tree, name)), { recursive: true });
    fs.writeFileSync(path.join(tree, name), text);
  };
  fs.cpSync(path.join(project, "testdata/corpus"), tree, { recursive: true });
  for (const [name, text] of Object.entries(files)) write(name, text);
  return { home, tree, env, write, run: (name, ...flags) => execFileSync(program(name), flags, { env }) };
}

export async function serve({ tree, env }, ...flags) {
  const child = spawn(program("csweb"), [tree, "--listen", "127.0.0.1:0", ...flags], {
    env,
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(child, "exit");
  for await (const line of createInterface({ input: child.stdout })) {
    const url = /^serving (http:\S+)/.exec(line)?.[1];
    if (url) return { url, origin: new URL(url).origin, stop: () => (child.kill("SIGTERM"), exited) };
  }
  throw new Error("csweb did not start");
}

/** A way to call the JSON API that checks every answer against the OpenAPI description. */
export async function describedApi({ origin }) {
  const { paths, components } = await (await fetch(`${origin}/api/v1/openapi.json`)).json();
  return async (route, parameters = {}, status = 200) => {
    const response = await fetch(`${origin}/api/v1/${route}?${new URLSearchParams(parameters)}`);
    const body = await response.json();
    assert.equal(response.status, status, JSON.stringify([parameters, body]));
    const schema =
      status === 200
        ? paths[`/api/v1/${route}`].get.responses[200].content["application/json"].schema
        : { $ref: "#/components/schemas/Error" };
    const ajv = new Ajv2020({ strict: false });
    assert.ok(ajv.validate({ ...schema, components }, body), ajv.errorsText());
    return body;
  };
}

/** A request whose path and headers are sent exactly as given. */
export const raw = (origin, path, headers) =>
  new Promise((resolve) => http.get(origin, { path, headers }, (response) => resolve(response.resume())));

const bits = Array.from({ length: 4000 }, (_, n) => ((n * n * 2654435761) % 2 ** 31).toString(2)).join("");

/** A text, and a pattern that takes many seconds on it. */
export const SLOW = { text: `0 ${bits}\n`.repeat(20), pattern: "1[01]{999}\\B$" };

export async function eventually(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries === 1200) throw new Error(`it never came true: ${condition}`);
    await sleep(25);
  }
}

export const symbolsReady = ({ origin }) =>
  eventually(async () => (await (await fetch(`${origin}/api/v1/status`)).json()).symbols.state === "ready");

export function launch() {
  const find = "command -v chromium || command -v chromium-browser || command -v google-chrome || true";
  const executablePath = process.env.CHROMIUM || execFileSync("sh", ["-c", find]).toString().trim() || undefined;
  return chromium.launch({
    executablePath,
    args: ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"],
  });
}
