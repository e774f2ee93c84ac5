// A forge on loopback: the listing API of GitHub, GitLab or Gitea, in front of the real `git http-backend`.

import { execFileSync, spawn } from "node:child_process";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import https from "node:https";
import path from "node:path";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { schemaOf } from "./schemas.js";

const API = { github: "/api/v3", gitlab: "/api/v4", gitea: "/api/v1" };
const GIT_ENV = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1" };

export class Forge {
  /** By full name. */
  repos = new Map();
  /** The owners that are users. The rest are organisations or groups. */
  users = [];
  /** Each request's `url`, `authorization`, and whether it `wantsObjects`. */
  log = [];
  /** May answer a request itself, and then returns true. */
  intercept = () => false;
  pageSize = 2;
  #ids = 100;
  #clock = 1_700_000_000;

  /** It keeps its repositories under `home`. With a `token`, it requires that of every request. */
  static async start(kind, home, token, scheme = "http") {
    const forge = Object.assign(new Forge(), { kind, token, dir: fs.mkdtempSync(path.join(home, "forge-")) });
    forge.schema = schemaOf(kind);
    forge.server = scheme === "https" ? https.createServer(forge.#certify()) : http.createServer();
    forge.server.on("request", (request, response) => forge.#serve(request, response));
    await once(forge.server.listen(0, "127.0.0.1"), "listening");
    forge.origin = `${scheme}://127.0.0.1:${forge.server.address().port}`;
    return forge;
  }

  stop() {
    this.server.close().closeAllConnections();
  }

  git(name, flags, input) {
    const env = { ...GIT_ENV, GIT_DIR: this.repos.get(name).dir };
    return execFileSync("git", flags, { env, input }).toString().trim();
  }

  create(name, files, { hash = "sha1", ...traits } = {}) {
    const id = this.#ids++;
    this.repos.set(name, { id, dir: path.join(this.dir, `${id}.git`), fork: false, archived: false, ...traits });
    this.git(name, ["init", "--quiet", "--bare", "--template=", "--initial-branch=main", `--object-format=${hash}`]);
    if (files) this.push(name, files, { from: null });
  }

  /** Commits `files` on top of `from`, or with null on nothing. A null file is deleted. Returns the commit. */
  push(name, files, { branch = "main", from = branch } = {}) {
    const data = (text) => `data ${Buffer.byteLength(text)}\n${text}\n`;
    let script = `commit refs/heads/${branch}\ncommitter T <t@example.com> ${this.#clock++} +0000\n${data("Change")}`;
    if (from) script += `from ${from}^0\n`;
    for (const [file, text] of Object.entries(files)) {
      script += text === null ? `D ${file}\n` : `M 644 inline ${file}\n${data(text)}`;
    }
    this.git(name, ["fast-import", "--quiet", "--force"], script);
    return this.git(name, ["rev-parse", branch]);
  }

  rename(name, newName) {
    const repo = this.repos.get(name);
    this.repos.delete(name);
    this.repos.set(newName, repo);
  }

  /** Sends this forge's webhook for a push to `name`, and returns the status of the answer. */
  async notify(origin, secret, name) {
    const { id } = this.repos.get(name);
    const payload =
      this.kind === "gitlab"
        ? { object_kind: "push", event_name: "push", project: { id, path_with_namespace: name } }
        : this.schema.webhook("push", { ref: "refs/heads/main", repository: { id, full_name: name } });
    const body = JSON.stringify(payload);
    const digest = createHmac("sha256", secret).update(body).digest("hex");
    const headers = {
      github: { "x-github-event": "push", "x-hub-signature-256": `sha256=${digest}` },
      gitlab: { "x-gitlab-event": "Push Hook", "x-gitlab-token": secret },
      gitea: { "x-gitea-event": "push", "x-gitea-signature": digest },
    }[this.kind];
    const response = await fetch(`${origin}/webhook`, { method: "POST", headers, body });
    await response.text();
    return response.status;
  }

  #certify() {
    const request =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=forge";
    const uses = "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    execFileSync("openssl", `${request} ${uses}`.split(" "), { cwd: this.dir, stdio: "pipe" });
    this.certificate = `${this.dir}/cert`;
    return { key: fs.readFileSync(`${this.dir}/key`), cert: fs.readFileSync(this.certificate) };
  }

  async #serve(request, response) {
    const sent = await buffer(request);
    const body = request.headers["content-encoding"] === "gzip" ? gunzipSync(sent) : sent;
    const { authorization } = request.headers;
    const seen = { url: request.url, authorization, wantsObjects: body.includes("want ") };
    this.log.push(seen);
    if (this.intercept(seen, response)) return;
    const url = new URL(request.url, this.origin);
    const [, name, rest] = /^\/(.+?)(?:\.git)?(\/info\/refs|\/git-upload-pack)$/.exec(url.pathname) ?? [];
    if (name) {
      const password = atob(authorization?.split(" ")[1] ?? "").split(":")[1];
      if (this.token && password !== this.token) return response.writeHead(401, { "www-authenticate": "Basic" }).end();
      const repo = this.repos.get(decodeURIComponent(name));
      return repo
        ? this.#serveGit(request, `/${repo.id}.git${rest}`, url, body, response)
        : response.writeHead(404).end();
    }
    if (!url.pathname.startsWith(`${API[this.kind]}/`)) return response.writeHead(404).end();
    const expected = `${this.kind === "gitea" ? "token" : "Bearer"} ${this.token}`;
    if (this.token && authorization !== expected) return response.writeHead(401).end();
    this.#serveApi(url, response);
  }

  async #serveGit(request, where, url, body, response) {
    const env = {
      ...GIT_ENV,
      GIT_PROJECT_ROOT: this.dir,
      GIT_HTTP_EXPORT_ALL: "1",
      GIT_PROTOCOL: request.headers["git-protocol"] ?? "",
      REQUEST_METHOD: request.method,
      CONTENT_TYPE: request.headers["content-type"] ?? "",
      PATH_INFO: where,
      QUERY_STRING: url.search.slice(1),
    };
    const backend = spawn("git", ["http-backend"], { env, stdio: ["pipe", "pipe", "ignore"] });
    backend.stdin.on("error", () => {}).end(body);
    const output = await buffer(backend.stdout);
    const split = output.indexOf("\r\n\r\n");
    const lines = output.subarray(0, split).toString().split("\r\n");
    const { Status = "200", ...headers } = Object.fromEntries(lines.map((line) => line.split(": ")));
    response.writeHead(parseInt(Status), headers).end(output.subarray(split + 4));
  }

  #serveApi(url, response) {
    const query = url.searchParams;
    const send = (route, fields, headers) => {
      const body = JSON.stringify(this.schema?.answer(route, query, fields) ?? fields);
      response.writeHead(200, { "content-type": "application/json", ...headers }).end(body);
    };
    const [scope, id, last] = url.pathname.split("/").slice(3).map(decodeURIComponent);
    const isMine = this.kind === "github" && scope === "user";
    if (isMine && !id) return send("/user", { login: this.users[0], user_view_type: "private" });

    const owner = isMine ? this.users[0] : id;
    const [groups, noun] = this.kind === "gitlab" ? ["groups", "projects"] : ["orgs", "repos"];
    const isRight = last === noun && scope === (this.users.includes(owner) ? "users" : groups);
    let all = [...this.repos].filter(([name]) => name.startsWith(`${owner}/`));
    if (!(isMine || isRight) || owner === "nobody" || this.repos.has(owner)) return response.writeHead(404).end();
    if (this.kind === "github" && scope === "users") all = all.filter(([, repo]) => !repo.isPrivate);
    if (this.kind === "gitlab" && query.get("include_subgroups") !== "true") {
      all = all.filter(([name]) => !name.slice(owner.length + 1).includes("/"));
    }

    const page = Number(query.get("page") ?? 1);
    const next = new URL(url);
    next.searchParams.set("page", page + 1);
    // As behind a proxy, the forge is wrong about its own address. Nothing listens on port 1.
    next.port = 1;
    const headers = page * this.pageSize < all.length ? { link: `<${next}>; rel="next"` } : {};
    const listed = all.slice((page - 1) * this.pageSize, page * this.pageSize).map((pair) => this.#describe(...pair));
    const route = { user: "/user/repos", users: "/users/{username}/repos", orgs: "/orgs/{org}/repos" }[scope];
    send(route, listed, headers);
  }

  #describe(name, { id, fork, archived }) {
    const address = `http://127.0.0.1:1/${name}.git`;
    if (this.kind !== "gitlab") return { id, full_name: name, clone_url: address, fork, archived };
    const parent = fork ? { forked_from_project: { id: 1 } } : {};
    return { id, path_with_namespace: name, http_url_to_repo: address, archived, ...parent };
  }
}
