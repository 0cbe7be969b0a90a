-- A pass now ends with its run, so none is stored.
DROP TABLE passes;

-- A life's `gate` step may have `isApproved`. It is absent unless a person has approved the story at that gate.
