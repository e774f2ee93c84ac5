// The JSON API, and its types.

/**
 * @typedef {{path: string, repo: string, name: string, language: string, rev?: string}} Place
 * @typedef {{name: string, kind: string, container: string | null, line: number}} Definition
 * @typedef {{number: number, text: string, matches?: [number, number][], cut?: [number, number],
 *   context?: boolean, definition?: Definition}} Line
 * @typedef {Place & {lines: Line[], has_more?: boolean, revisions?: string[]}} Group
 * @typedef {{mode: string, literal: boolean, fault: string | null}} ReadAs
 * @typedef {{label: string, blocks: number | null, parts: Step[]}} Step
 * @typedef {{plan: Step | null, matcher: string | null, blocks: number, files: number, candidate_blocks: number,
 *   candidate_files: number, changed_files: number, bytes_read: number, ms: Record<string, number>}} Stats
 * @typedef {{files: Group[], next_cursor: string | null, problems: string[], read_as?: ReadAs,
 *   stats: Stats | null}} Page
 * @typedef {{name: string, count: number}} Facet
 * @typedef {{lines: number, files: number, complete: boolean, repos: Facet[], languages: Facet[],
 *   file_names: Place[], suggestions: string[], problems?: string[], stats: Stats | null}} Count
 * @typedef {{host: string, url: string}} Link
 * @typedef {Place & {bytes: number, total_lines: number, lines: Line[], match_lines: number[],
 *   total_match_lines: number, forge: Link | null, forge_permalink?: Link, commit?: string}} FileWindow
 * @typedef {{name: string, path: string, directory: boolean}} Entry
 * @typedef {Partial<Place> & {entries: Entry[], total_entries: number}} Listing
 * @typedef {{repos: {name: string, path: string, history?: boolean}[], files: number, bytes: number,
 *   symbols: {state: string, done: number, total: number}}} Status
 * @typedef {{repo: string, id: string, time: number, author: string, subject: string, added: number,
 *   removed: number, lines: (Place & Line & {change: string})[]}} Commit
 * @typedef {{commits: Commit[], next_cursor: string | null, problems: string[], read_as?: ReadAs}} Log
 * @typedef {{time: number, lines: number}} Point
 * @typedef {{name: string, kind: string}} Ref
 * @typedef {{search: Page, count: Count, file: FileWindow, tree: Listing, status: Status,
 *   log: Log, trend: {points: Point[]}, revisions: {revisions: Ref[]},
 *   outline: {definitions: Definition[] | null}, complete: {names: {name: string, kind: string}[]}}} Routes
 * @typedef {Record<string, string | number | boolean | null>} Parameters
 */

/** An answer other than 200. */
export class Refusal extends Error {
  /** @param {{message: string, span: [number, number] | null}} error */
  constructor({ message, span }) {
    super(message);
    this.span = span;
  }
}

/**
 * Aborting closes the connection, which cancels the search on the server.
 * @template {keyof Routes} Route
 * @param {Route} route
 * @param {Parameters} parameters
 * @param {AbortSignal} [signal]
 * @returns {Promise<Routes[Route]>}
 */
export async function ask(route, parameters = {}, signal) {
  const pairs = Object.entries(parameters).flatMap(([name, value]) => (value === null ? [] : [[name, String(value)]]));
  const response = await fetch(`/api/v1/${route}?${new URLSearchParams(pairs)}`, { signal });
  const body = await response.json();
  signal?.throwIfAborted();
  if (!response.ok) throw new Refusal(body.error);
  return body;
}

/** Returns a function that gives a new signal and aborts the one before.
 * @type {() => () => AbortSignal} */
export function latestOnly() {
  let controller = new AbortController();
  return () => {
    controller.abort();
    controller = new AbortController();
    return controller.signal;
  };
}

/** @type {(error: unknown) => string} */
export const describe = (error) => (error instanceof Refusal ? error.message : "the server cannot be reached");
