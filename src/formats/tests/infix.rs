//! The constraint language and Minibex.

use super::{assert_refused, restated};
use crate::budget::Budget;
use crate::formats::Format::{Boxwood, Minibex};
use crate::formats::Problem;

/// Checks that the two formulas of each pair are read as the same term.
fn assert_same(pairs: &[(&str, &str)]) {
    for (left, right) in pairs {
        let text = format!("real x, y, z, v[3], m[2][2]; bool p, q, r; {left}; {right};");
        let formulas = Problem::parse(&text, Boxwood, &Budget::unlimited())
            .unwrap()
            .formulas();
        assert_eq!(formulas[0], formulas[1], "{left} against {right}");
    }
}

#[test]
fn operators_bind_as_in_mathematics() {
    assert_same(&[
        ("-x^2 < y", "-(x^2) < y"),
        ("x == 2^3^2", "x == 512"),
        ("x^-2 * y > 0", "(x^(-2)) * y > 0"),
        ("x - y - z == 0", "x - (y + z) == 0"),
        ("x / 2 * y / 4 == 1", "0.125 * x * y == 1"),
        ("x * y / z * x > 0", "((x * y) / z) * x > 0"),
        ("p or q and r", "or(p, and(q, r))"),
        ("p -> q -> r", "imp(p, imp(q, r))"),
        ("!p && q || r <-> p", "iff(((not p) and q) or r, p)"),
        ("p xor q and r", "xor(p, q and r)"),
        ("not 0 < x <= y", "not (0 < x and x <= y)"),
        ("0 < x < y and p", "(0 < x and x < y) and p"),
        ("x<-2", "x < (-2)"),
        ("(x > 0) != p", "(x > 0) xor p"),
        ("x + y in (0, 1]", "0 < x + y <= 1"),
    ]);
}

#[test]
fn typeset_symbols_are_their_plain_forms() {
    assert_same(&[
        ("x² − 2·y ≤ 3×10⁻²", "x^2 - 2*y <= 0.03"),
        (
            "¬p ∧ x ≠ π ∨ y\u{a0}≥\u{202f}0",
            "not p and x != pi or y >= 0",
        ),
        ("√x ∈ [1, ∞)", "sqrt(x) >= 1"),
    ]);
}

#[test]
fn sums_and_loops_are_written_out() {
    assert_same(&[
        (
            "sum(i in 1..3, i * v[i]) == 1",
            "v[1] + 2*v[2] + 3*v[3] == 1",
        ),
        (
            "prod(i in 2..3, v[i]) > sum(i in 1..0, v[(9)])",
            "v[2] * v[3] > 0",
        ),
        (
            "sum(i in 1..2, sum(j in i..2, m[i, j])) < 0",
            "m[1][1] + m[1][2] + m[2][2] < 0",
        ),
    ]);
    let text = "const w[2] = {3, 5}; int v[2]; for i in 1..2 { int d = w[i] * v[i]; d <= i; } for i in 2..1 { {z} }";
    assert_eq!(
        restated(text, Boxwood),
        r#"int "v[1]"; int "v[2]"; 3*"v[1]" <= 1; 5*"v[2]" <= 2;"#
    );
}

#[test]
fn a_range_belongs_to_the_name_before_it_and_statements_keep_their_lines() {
    let text = "real größe, 長さ in [1, 2];\n/* two\nlines */ for i in 1..2 {\n größe > i; }";
    assert_eq!(
        restated(text, Boxwood),
        "real größe; real 長さ in [1, 2]; größe > 1; größe > 2;"
    );
    let problem = Problem::parse(text, Boxwood, &Budget::unlimited()).unwrap();
    assert_eq!(
        problem
            .statements
            .iter()
            .map(|s| s.line)
            .collect::<Vec<_>>(),
        [1, 4, 4]
    );
}

#[test]
fn mistakes_are_named_with_their_fix() {
    assert_refused(
        Boxwood,
        &[
            ("real x;\nx == 1,5;", "2:7", "with a point"),
            ("const c = 2,5;", "1:12", "with a point"),
            ("real x; 2x > 1;", "1:10", "write `*` before `x`"),
            ("real x, y; xy > 1;", "1:12", "`x*y`"),
            ("real x; x(x + 1) > 0;", "1:9", "write `*`"),
            ("real x; sine(x) > 0;", "1:9", "did you mean `sin`"),
            ("real speed; sped > 0;", "1:13", "did you mean `speed`"),
            ("real x\nx > 0;", "1:7", "expected `;`"),
            ("real x; (x > 0;", "1:9", "to close this `(`"),
            ("real x; x + 1;", "1:14", "a comparison"),
            ("real x; x and true;", "1:11", "takes formulas"),
            ("real v[2]; v[3] > 0;", "1:12", "from 1 to 2"),
            ("real x, x;", "1:9", "already declared"),
            ("real x, y in [0, x];", "1:18", "constant"),
            ("real x; int n = x;", "1:17", "integer"),
            ("real x; atan2(x) > 0;", "1:9", "takes 2 arguments"),
            (
                "real x; minimize x; maximize x;",
                "1:21",
                "second objective",
            ),
        ],
    );
}

#[test]
fn limits_are_refused_at_once() {
    assert_refused(
        Boxwood,
        &[
            ("real x; x < 1e999999999999;", "1:13", "limit"),
            ("real v[99999999999];", "1:8", "limit"),
            ("real m[9999][9999];", "1:14", "limit"),
            ("real x; x < 9^9^9^9;", "1:16", "limit"),
            ("for i in 1..99999999999 { }", "1:5", "limit"),
            ("prod(i in 1..99, 1e9999) > 0;", "1:1", "limit"),
        ],
    );
}

#[test]
fn minibex_refuses_whole_vectors_by_name() {
    assert_refused(
        Minibex,
        &[
            (
                "variables x[2]; constraints\n2 * x = 0;",
                "2:5",
                "whole arrays",
            ),
            (
                "variables x[2]; constraints\n(x(1); 1) = 0;",
                "2:1",
                "whole arrays",
            ),
            (
                "variables x[3]; constraints\nx(1:2) = 0;",
                "2:4",
                "whole arrays",
            ),
            (
                "variables x[2][2]; constraints\nx(1,:) = 0;",
                "2:5",
                "whole arrays",
            ),
            (
                "variables x[2]; constraints\nx' * x = 1;",
                "2:2",
                "transposed",
            ),
        ],
    );
}

#[test]
fn minibex_has_constants_vectors_functions_and_loops() {
    let text = "CONSTANTS h = 1./4; c in 2; w[2] = (3; 5); a[2][2] = ((1, 2); (3, (4)));
        function f(u[2], h) t = u(1) * h; return t + u(2); end
        Variables x[2] in ([0, 1]; [-oo, 1.e1]), y;
        Minimize y;
        Constraints for i = 1:2; w(i) * x(i) >= a(2, i); end
        s = f(x, c); s = h + SIN(y); x[0] in [0, Pi] end";
    let expected = r#"real "x(1)" in [0, 1]; real "x(2)" in (-inf, 10]; real y; 3*"x(1)" >= 3; 5*"x(2)" >= 4; 2*"x(1)" + "x(2)" - sin(y) == 0.25; "x(1)" >= 0 and "x(1)" - pi <= 0; minimize y;"#;
    assert_eq!(restated(text, Minibex), expected);
    assert_refused(
        Minibex,
        &[(
            "variables x[2]; constraints x = 0; end",
            "1:29",
            "needs an index",
        )],
    );
}
