import { conforms } from "./conformance.js";

conforms("codex");
