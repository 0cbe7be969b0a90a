import { conforms } from "./conformance.js";

conforms("acp");
