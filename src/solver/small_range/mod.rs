//! Integer problems over small ranges, as clauses.
