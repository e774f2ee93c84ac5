// The search page's link to the status of the mirrors, if there are any.

import { byId, make } from "./dom.js";

const response = await fetch("/api/v1/mirrors?brief=true").catch(() => null);
const { total = 0, failing = 0 } = response?.ok ? await response.json() : {};
if (total + failing > 0) {
  const label = failing > 0 ? `Mirrors (${failing} failing)` : "Mirrors";
  // With a target, the click is left to the browser.
  byId("theme").before(make("a", { href: "/mirrors", target: "_self" }, label));
}
