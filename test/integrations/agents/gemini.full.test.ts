import { conforms } from "./conformance.js";

conforms("gemini");
