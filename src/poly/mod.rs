//! Polynomials, real roots and algebraic numbers.
