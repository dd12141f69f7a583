//! Formulas as clauses.
