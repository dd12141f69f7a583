//! Boolean search modulo linear arithmetic.
