// The nodes of the cluster, and where each repository is. Those that are out of place come first.

import { keepShowing, table, trouble } from "./board.js";
import { counted, make, size, soft } from "./dom.js";

/**
 * @typedef {{id: string, address: string, roles: string[], version: number, silent: boolean, repositories: number,
 *   bytes: number}} ClusterNode
 * @typedef {{name: string, bytes: number, owners: string[], current: string[], outdated: string[]}} Placed
 * @typedef {{settled: boolean, nodes: ClusterNode[], repositories: Placed[]}} Cluster
 */

/** @type {(placed: Placed) => string} */
function fault({ owners, current, outdated }) {
  if (current.length + outdated.length === 0) return "no live replica";
  const lacking = owners.filter((owner) => !current.includes(owner));
  return lacking.length > 0 ? `not current on ${lacking.join(", ")}` : "";
}

keepShowing("/api/v1/cluster", (/** @type {Cluster} */ { settled, nodes, repositories }) => {
  const nodeRows = nodes.map((node) => [
    make("code", {}, node.id),
    node.address,
    node.roles.join(", "),
    String(node.version),
    String(node.repositories),
    size(node.bytes),
    node.silent ? trouble("silent") : soft("live"),
  ]);
  const repositoryRows = repositories
    .sort((a, b) => Number(!fault(a)) - Number(!fault(b)))
    .map((placed) => [
      placed.name,
      size(placed.bytes),
      make("code", {}, [...placed.current, ...placed.outdated].join(" ")),
      trouble(fault(placed)),
    ]);
  return {
    summary: [
      `${counted(nodes.length, "node")} and ${counted(repositories.length, "mirror")}. `,
      settled ? "Each is current on its owners. " : trouble("Some are not yet in place. "),
      make("a", { href: "/mirrors" }, "Status of the mirrors"),
    ],
    tables: [
      table("Nodes", ["Id", "Address", "Roles", "Version", "Repositories", "Snapshots", "State"], nodeRows),
      table("Placement", ["Repository", "Snapshot", "On", "Trouble"], repositoryRows),
    ],
  };
});
