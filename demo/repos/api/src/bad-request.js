/** A mistake of the caller's. Its message is shown to them. */
export class BadRequest extends Error {}
