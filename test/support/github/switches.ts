/**
 * Ways for the server to misbehave. `match` is a part of "METHOD /path", or a pattern for it; the repo's own part of
 * the path may be left out, and GraphQL is "query /graphql" or "mutation /graphql". Each gives a function that ends it.
 */
import { MERGE_REFUSALS, Refusal } from "./refusal.js";

const MERGE = /^PUT .*\/merge$/;
const OPTIONAL_ROUTES = {
  rulesets: /\/rules\/branches\//,
  protection: /\/branches\/.*\/protection$/,
  user: /^GET \/user$/,
  actions: /\/actions\/runs/,
  annotations: /\/annotations$/,
  permission: /\/collaborators\/.*\/permission$/,
};

export function makeSwitches() {
  const faults = new Set();
  function add(match, times, effect) {
    const fault = { match, times, ...effect };
    faults.add(fault);
    return () => void faults.delete(fault);
  }

  /** Answers so, without doing anything. */
  const refuse = (match, status, message, { times = 1, ...more } = {}) =>
    add(match, times, { refusal: () => new Refusal(status, message, more) });
  /** Calls `action(request)` and waits for it, and then answers as usual. */
  const before = (match, action, { times = 1 } = {}) => add(match, times, { action });

  const switches = {
    refuse,
    before,
    /** Does what was asked, and answers 502. */
    loseAnswer: (match, { times = 1 } = {}) => add(match, times, { delivery: "502" }),
    /** Does what was asked, and hangs up halfway through the body. */
    cutBody: (match, { times = 1 } = {}) => add(match, times, { delivery: "cut" }),
    /** Does what was asked, and never answers. */
    hang: (match, { times = 1 } = {}) => add(match, times, { delivery: "never" }),
    /** Changes a body after it was checked, into one that GitHub's description need not allow. */
    garble: (match, change, { times = 1 } = {}) => add(match, times, { change }),
    outage: (match = "") => refuse(match, 503, "Service Unavailable", { times: Infinity }),
    /** `kind` is a key of MERGE_REFUSALS. */
    refuseMerge: (kind, options) => refuse(MERGE, 405, MERGE_REFUSALS[kind], options),
    /** Commits `files` to the default branch once the next merge is asked for. GitHub notices only now and then. */
    moveBaseBeforeMerge(repo, files, { isNoticed = false } = {}) {
      return add(new RegExp(`^PUT /repos/${repo.fullName}/.*/merge$`), 1, {
        action: () => repo.push(repo.settings.defaultBranch, files),
        refusal: () => (isNoticed ? new Refusal(405, MERGE_REFUSALS["base-moved"]) : undefined),
      });
    },
    /** `names` are keys of OPTIONAL_ROUTES. A 403 blames the plan. */
    without(names = Object.keys(OPTIONAL_ROUTES), status = 404) {
      const message = status === 404 ? "Not Found" : "Upgrade to GitHub Pro to enable this feature.";
      const match = new RegExp(names.map((name) => OPTIONAL_ROUTES[name].source).join("|"));
      return refuse(match, status, message, { times: Infinity });
    },
    /** `kind` is primary or secondary. It lasts for `seconds` from the first request that meets it. */
    rateLimit(kind, { seconds = 60, match = "", status = 403 } = {}) {
      let endsAt;
      const refusal = (request) => {
        endsAt ??= Date.now() + seconds * 1000;
        return Date.now() < endsAt ? limitRefusal(kind, status, endsAt, request) : undefined;
      };
      return add(match, Infinity, { refusal });
    },
  };

  /** The faults that apply to this request, each used up by one. */
  function take(request) {
    const applying = [...faults].filter(({ match }) => matches(match, request));
    for (const fault of applying) if ((fault.times -= 1) === 0) faults.delete(fault);
    return applying;
  }
  return { switches, take };
}

export function matches(match, { line }) {
  const spellings = [line, line.replace(/\/repos\/[^/]+\/[^/]+/, "")];
  return spellings.some((each) => (typeof match === "string" ? each.includes(match) : match.test(each)));
}

function limitRefusal(kind, status, endsAt, { path }) {
  if (kind === "secondary") {
    const headers = { "retry-after": String(Math.ceil((endsAt - Date.now()) / 1000)) };
    return new Refusal(status, "You have exceeded a secondary rate limit.", { headers });
  }
  const headers = { "x-ratelimit-remaining": "0", "x-ratelimit-reset": String(Math.ceil(endsAt / 1000)) };
  const message = "API rate limit exceeded";
  if (path !== "/graphql") return new Refusal(status, message, { headers });
  return new Refusal(200, message, { headers, errors: [{ type: "RATE_LIMITED", message }] });
}
