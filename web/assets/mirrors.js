// The status of the mirrors, with those that fail first.

import { keepShowing, table, trouble } from "./board.js";
import { counted, make, soft } from "./dom.js";

/**
 * @typedef {{url: string, forge: string | null, listed: number | null, left_out: number, problems: string[]}} Source
 * @typedef {{name: string, branch: string | null, commit: string | null, checked: number | null,
 *   changed: number | null, error: string | null}} Repository
 * @typedef {{now: number, poll_seconds: number, total: number, failing: number, sources: Source[],
 *   repositories: Repository[]}} Mirrors
 */

/** @type {(seconds: number) => string} */
function duration(seconds) {
  if (seconds < 120) return `${Math.max(seconds, 0)} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  return seconds < 172800 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86400)} days`;
}

keepShowing(
  "/api/v1/mirrors",
  (/** @type {Mirrors} */ { now, poll_seconds, total, failing, sources, repositories }) => {
    /** @type {(time: number | null) => string | HTMLElement} */
    const ago = (time) => (time === null ? soft("never") : `${duration(now - time)} ago`);
    const sourceRows = sources.map(({ url, forge, listed, left_out, problems }) => [
      url,
      forge,
      ago(listed),
      String(left_out),
      trouble(problems.join("; ")),
    ]);
    const repositoryRows = repositories
      .sort((a, b) => Number(!a.error) - Number(!b.error))
      .map(({ name, branch, commit, checked, changed, error }) => [
        name,
        branch,
        commit && make("code", { title: commit }, commit.slice(0, 10)),
        ago(checked),
        ago(changed),
        error ? trouble(error) : soft(checked === null ? "waiting to be fetched" : ""),
      ]);
    return {
      summary: [
        `${counted(total, "mirror")}, polled every ${duration(poll_seconds)}. `,
        failing > 0 && trouble(`${failing} failing.`),
      ],
      tables: [
        table("Sources", ["URL", "Kind", "Listed", "Left out", "Last error"], sourceRows),
        table("Repositories", ["Name", "Branch", "Commit", "Checked", "Changed", "Last error"], repositoryRows),
      ],
    };
  },
);
