"""The exact, bound and invariant checks. They read the spec and the record, and share no code with either engine."""
