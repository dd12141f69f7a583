//! Narrowing sessions: no solution is lost, exact domains hold nothing else, and refusals say why.

use std::collections::BTreeSet;

use boxwood::{BigRational, Cause, Format, Limits, Refusal, Session, Term};
use fastrand::Rng;

fn session(text: &str) -> Session {
    Session::parse(text, Format::Boxwood, &Limits::new()).unwrap()
}

fn shown(session: &Session, name: &str) -> String {
    session.domain(name).unwrap().to_string()
}

fn listed(session: &Session, name: &str) -> Vec<String> {
    session
        .values(name, 100)
        .unwrap()
        .iter()
        .map(BigRational::to_string)
        .collect()
}

#[test]
fn ends_are_exact_and_know_whether_they_are_open() {
    let session =
        session("real a in (0, 3], b in [1/3, 2), c, d, e; c == a * b; d * a == 1; e^2 <= 4/9;");
    assert_eq!(
        ["c", "d", "e"].map(|name| shown(&session, name)),
        ["(0, 6)", "[1/3, inf)", "[-2/3, 2/3]"]
    );
}

#[test]
fn steps_are_inferred_and_never_spelled_out() {
    let session =
        session("real a in (0, 1e30) step 0.25, total; int n in [2, 4]; total == a * n + 0.5;");
    assert_eq!(
        shown(&session, "total"),
        "[1, 7999999999999999999999999999999/2] step 1/4"
    );
    assert_eq!(session.values("total", 1000), None);
}

#[test]
fn lists_are_intersected_and_combined_on_request() {
    let mut session =
        session("real tablet in {0.5, 1, 4}, count in {1, 3}, dose; dose == tablet * count;");
    assert_eq!(
        listed(&session, "dose"),
        ["1/2", "1", "3/2", "3", "4", "12"]
    );
    let tablet = Term::real("tablet");
    session
        .restrict(tablet.eq(1) | tablet.eq(2) | tablet.eq(4), &Limits::new())
        .unwrap();
    assert_eq!(listed(&session, "tablet"), ["1", "4"]);
}

#[test]
fn a_refusal_names_the_clash_and_changes_nothing() {
    let mut session = session("real x in [0, 10];\nreal y, z;\nz >= 0;\ny == 2 * x;");
    for restriction in [Term::real("z").le(5), Term::real("x").le(4)] {
        session.restrict(restriction, &Limits::new()).unwrap();
    }
    let refusal = session.restrict(Term::real("y").gt(8), &Limits::new());
    assert_eq!(
        refusal,
        Err(Refusal::Clash(vec![Cause::Line(4), Cause::Restriction(1)]))
    );
    assert_eq!(shown(&session, "y"), "[0, 8]");
    session.reset();
    assert_eq!(shown(&session, "y"), "[0, 20]");
    assert!(!session.undo());
}

#[test]
fn slow_convergence_is_cut_off() {
    let session = session("real x in [0, 1e9], y in [0, 1e9]; x <= 0.999999 * y; y <= x;");
    // Fifty rounds would take it below this.
    let floor = BigRational::from_integer(999_950_000.into());
    assert!(session.domain("x").unwrap().upper.unwrap() > floor);
}

#[test]
fn functions_and_connectives_narrow_too() {
    let mut session =
        session("real x in [-9, 9], y; bool up; y == exp(x); up -> y >= 1; up or x <= -5;");
    session
        .restrict(Term::real("x").within(-1, 2), &Limits::new())
        .unwrap();
    assert_eq!(listed(&session, "up"), ["1"]);
    let y = session.domain("y").unwrap();
    assert_eq!(y.lower, Some(BigRational::from_integer(1.into())));
    assert_eq!(
        (y.upper.unwrap() * BigRational::from_integer(1000.into())).to_integer(),
        7389.into()
    );
}

#[test]
fn exact_domains_are_the_tightest() {
    let mut session =
        session("real x in [0, 10], y in (0, 10]; x + y <= 4; x * y >= 3; x > 1 or y > 3;");
    assert_eq!(session.tighten(&Limits::new()), Ok(true));
    assert_eq!(
        ["x", "y"].map(|name| shown(&session, name)),
        ["(1, 3]", "[1, 3)"]
    );
}

/// A term over `a`, `b` and `c` as text, with its value at each point; NaN where it is undefined.
fn term(random: &mut Rng, points: &[[f64; 3]], depth: u32) -> (String, Vec<f64>) {
    if depth == 0 {
        let (index, number) = (random.usize(..4), f64::from(random.i32(-4..5)));
        let values = points
            .iter()
            .map(|point| *point.get(index).unwrap_or(&number))
            .collect();
        return (
            ["a", "b", "c", &format!("({number})")][index].to_owned(),
            values,
        );
    }
    let shallower = random.u32(..depth);
    let ((a, xs), (b, ys)) = (
        term(random, points, depth - 1),
        term(random, points, shallower),
    );
    let (text, value): (String, fn(f64, f64) -> f64) = match random.u8(..7) {
        0 => (format!("({a} + {b})"), |x, y| x + y),
        1 => (format!("({a} - 2*{b})"), |x, y| x - 2.0 * y),
        2 => (format!("({a} * {b})"), |x, y| x * y),
        3 => (format!("({a}^2 + {b})"), |x, y| x * x + y),
        4 => (format!("({a}^3 - {b})"), |x, y| x * x * x - y),
        5 => (format!("(abs({a}) + {b})"), |x, y| x.abs() + y),
        _ => (format!("floor({a} / {b})"), |x, y| {
            (x / y).floor() + 0.0 / y
        }),
    };
    (
        text,
        xs.into_iter().zip(ys).map(|(x, y)| value(x, y)).collect(),
    )
}

#[test]
fn domains_agree_with_enumeration() {
    let grid = |a: i32| {
        (-4..5).flat_map(move |b| [-1.5, 0.0, 0.25, 3.0].map(|c| [a.into(), f64::from(b) / 2.0, c]))
    };
    let points: Vec<[f64; 3]> = (-3..4).flat_map(grid).collect();
    for seed in 0..150 {
        let random = &mut Rng::with_seed(seed);
        let mut text =
            "int a in [-3, 3]; real b in [-2, 2] step 0.5, c in {-1.5, 0, 0.25, 3};".to_owned();
        let mut holds = vec![true; points.len()];
        for _ in 0..2 {
            let [(p, ps), (q, qs), (r, rs)] = [2, 1, 1].map(|depth| term(random, &points, depth));
            let (sign, test): (_, fn(&f64, &f64) -> bool) = [
                ("<", f64::lt as fn(&_, &_) -> _),
                ("==", f64::eq),
                (">=", f64::ge),
            ][random.usize(..3)];
            text += &format!("{p} {sign} {q} or {r} == 3;");
            (0..points.len()).for_each(|at| holds[at] &= test(&ps[at], &qs[at]) || rs[at] == 3.0);
        }
        let mut session = session(&text);
        for exact in [false, true]
            .into_iter()
            .take(1 + usize::from(seed % 5 == 0))
        {
            let consistent =
                session.is_consistent() && (!exact || session.tighten(&Limits::new()).is_ok());
            for (axis, name) in ["a", "b", "c"].into_iter().enumerate() {
                let solutions = points.iter().zip(&holds).filter(|(_, holds)| **holds);
                let needed: BTreeSet<_> = solutions
                    .filter_map(|(point, _)| BigRational::from_float(point[axis]))
                    .collect();
                let left: BTreeSet<_> = session
                    .values(name, 99)
                    .filter(|_| consistent)
                    .into_iter()
                    .flatten()
                    .collect();
                assert!(
                    needed.is_subset(&left) && (!exact || needed == left),
                    "{name} in {text}"
                );
            }
        }
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_command_applies_restrictions_in_turn() {
    let folder = tempfile::TempDir::new().unwrap();
    let file = folder.path().join("box.bw");
    std::fs::write(
        &file,
        "const most = 12;\nreal side[2] in (0, most] step 0.5;\nside[1] * side[2] == 6;",
    )
    .unwrap();
    let narrow = |arguments: &[&str]| {
        let output = std::process::Command::new(env!("CARGO_BIN_EXE_boxwood"))
            .args(["narrow", "--json"])
            .arg(&file)
            .args(arguments)
            .output();
        serde_json::from_slice::<serde_json::Value>(&output.unwrap().stdout).unwrap_or_default()
    };
    let exact = narrow(&["--set", "side[1] >= most / 4", "--exact"]);
    assert_eq!(
        exact["domains"]["side[1]"]["values"],
        serde_json::json!(["3", "4", "6", "12"])
    );
    let refused = narrow(&["--set", "side[1] > 4", "--set", "side[2] > 2"]);
    assert_eq!(refused["status"], "unsat");
    assert_eq!(
        refused["clash"],
        serde_json::json!([{"line": 3}, {"set": 1}, {"set": 2}])
    );
    assert!(narrow(&["--set", "nothing > 1"]).is_null());
}
