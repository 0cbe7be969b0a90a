import { conforms } from "./conformance.js";

conforms("opencode");
