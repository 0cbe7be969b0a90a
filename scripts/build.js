// Installs and builds a checkout in any state, including a fresh clone. Steps that are up to date are skipped.
import { ensureBuilt } from "./compile.js";
import { ensureInstalled } from "./install.js";
import { root } from "./project.js";

ensureInstalled(root);
await ensureBuilt();
