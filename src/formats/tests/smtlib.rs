//! SMT-LIB terms and declarations. The commands that answer are tested through the command line.

use super::{assert_refused, restated};
use crate::budget::Budget;
use crate::formats::Format::SmtLib;
use crate::formats::Problem;

#[test]
fn terms_mean_what_the_standard_says() {
    let prelude =
        "(define-sort Second (A B) B) (declare-fun x () (Second Int Real)) (declare-const |y| Real)
        (declare-const n Int) (declare-const p Bool) (declare-const q Bool)
        (define-fun f ((x Real) (y Real)) Real (- x (* 2 y)))";
    let pairs = [
        ("(let ((x y) (y x)) (< x y))", "(< y x)"),
        ("(< (let ((x 1)) (let ((x (+ x 1))) x)) x)", "(< 2 x)"),
        ("(= (f y x) 0)", "(= y (+ x x))"),
        ("(< 0 x y)", "(and (< 0 x) (< x y))"),
        ("(=> p q (> x 0))", "(or (not p) (not q) (> x 0))"),
        ("(= (- x y 1) (/ 12 2 3))", "(= x (+ y 3))"),
        (
            "(distinct x y 1)",
            "(and (not (= x y)) (not (= x 1)) (not (= y 1)))",
        ),
        ("(= n (div (- 7) 2) (- (mod (- 7) (- 2)) 5))", "(= n -4)"),
        ("((_ divisible 3) n)", "(= (mod n 3) 0)"),
        (
            "(> (arcsin x) (pow y 2) 1.5e-1)",
            "(> (asin x) (* y y) 0.15)",
        ),
        ("(< (sec x) pi)", "(< (/ 1 (cos x)) real.pi)"),
        ("(! (and (! p :named a :weight 2) a) :pattern (x))", "p"),
    ];
    for (left, right) in pairs {
        let text = format!("{prelude} (assert {left}) (assert {right})");
        let formulas = Problem::parse(&text, SmtLib, &Budget::unlimited())
            .unwrap()
            .formulas();
        assert_eq!(formulas[0], formulas[1], "{left} against {right}");
    }
}

#[test]
fn a_script_poses_the_problem_at_its_check() {
    let text = "(declare-fun pi () Real [-1, 2.5]) (push) (declare-const b Bool) (assert b) (pop)
        (declare-const b Int) (get-value (nothing)) (maximize b) (check-sat-assuming ((< b pi))) (assert false)";
    assert_eq!(
        restated(text, SmtLib),
        "real _pi; int b; _pi >= -1 and _pi <= 2.5; _pi - b > 0; maximize b;"
    );
}

#[test]
fn other_theories_and_mistakes_are_refused_by_name() {
    assert_refused(
        SmtLib,
        &[
            ("(assert (forall ((x Int)) true))", "1:10", "quantifiers"),
            ("(declare-const v (_ BitVec 8))", "1:21", "bit-vectors"),
            ("(declare-const a (Array Int Int))", "1:19", "arrays"),
            (
                "(declare-fun f (Int) Int)",
                "1:14",
                "uninterpreted functions",
            ),
            ("(asert false)", "1:2", "did you mean `assert`"),
            ("(assert (+ 1 2))", "1:9", "sort Bool"),
            ("(assert (< 1 true))", "1:10", "takes numbers"),
            (
                "(define-fun f ((n Int)) Bool (is_int n))\n(assert (f 0.5))",
                "2:10",
                "sort Int",
            ),
            (
                "(assert (let ((a true)) a))\n(assert a)",
                "2:9",
                "unknown constant",
            ),
            ("(assert (and true\n(check-sat)", "2:2", "unknown function"),
            ("(get-value (1)\n(assert false)", "2:1", "expected `)`"),
            ("(push 1) (pop 2)", "1:11", "cannot pop"),
            ("(push 99999999999)", "1:2", "limit"),
            ("(check-sat) (check-sat)", "1:13", "second check"),
        ],
    );
}
