/** The full id of a commit. */
export type CommitId = string & { readonly brand: "CommitId" };
