//! The table against the C library, as a compiled program calls it.

use std::fmt::Write;
use std::process::Command;

use super::{LIBRARY_ERROR, Math, Scalar, TABLE};
use crate::paths::query::Palette;

/// The calls of each function.
const SAMPLES: usize = 2000;

impl Math {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..TABLE.len() as u8).map(Self)
    }
}

/// C code that reads `SAMPLES` triples of arguments, and prints the bits of each result.
fn c_statement(math: Math, scalar: Scalar) -> String {
    let name = math.entry().name;
    let (member, suffix) = if scalar == Scalar::F32 {
        ("f", "f")
    } else {
        ("d", "")
    };
    let [x, y, z] = [0, 1, 2].map(|index| format!("a[{index}].{member}"));
    let call = match name {
        "ldexp" => format!("isnan({y}) ? {y} : ldexp{suffix}({x}, fmax(-1e5, fmin(1e5, {y})))"),
        "frexp" => format!("frexp{suffix}({x}, &n)"),
        "frexp exponent" => format!("(frexp{suffix}({x}, &n), isfinite({x}) ? n : 0)"),
        "modf" => format!("modf{suffix}({x}, &a[1].{member})"),
        _ => format!(
            "{name}{suffix}({})",
            [x, y, z][..math.entry().arity].join(", ")
        ),
    };
    format!("EACH(r.{member} = {call})\n")
}

/// Compiles and runs the statements, and returns the numbers that they print.
fn run(statements: &str, input: &[u8]) -> Vec<u64> {
    let directory = tempfile::tempdir().unwrap();
    let program = format!(
        "#include <math.h>\n#include <stdio.h>\n\
         #define EACH(call) for (int i = 0; i < {SAMPLES}; i++) \
         {{ fread(a, 8, 3, input); r.u = 0; call; printf(\"%llu\\n\", r.u); }}\n\
         int main(void) {{ union {{ unsigned long long u; double d; float f; }} a[3], r; int n;\n\
         FILE *input = fopen(\"input\", \"rb\");\n{statements}}}\n"
    );
    std::fs::write(directory.path().join("table.c"), program).unwrap();
    std::fs::write(directory.path().join("input"), input).unwrap();
    let mut compiler = Command::new("cc");
    compiler.args(["-w", "-fno-builtin", "table.c", "-o", "table", "-lm"]);
    assert!(compiler.current_dir(&directory).status().unwrap().success());
    let mut table = Command::new(directory.path().join("table"));
    let output = table.current_dir(&directory).output().unwrap().stdout;
    let lines = std::str::from_utf8(&output).unwrap().lines();
    lines.map(|line| line.parse().unwrap()).collect()
}

#[test]
fn values_agree_with_the_c_library() {
    let (mut random, palette) = (fastrand::Rng::with_seed(1), Palette::default());
    let (mut statements, mut calls) = (String::new(), Vec::new());
    for (math, scalar) in Math::all().flat_map(|math| [(math, Scalar::F32), (math, Scalar::F64)]) {
        statements += &c_statement(math, scalar);
        // C does not say what a signalling NaN does.
        let mut draw = || match palette.draw(scalar, true, &mut random) {
            bits if scalar.number(bits).is_nan() => scalar.round(f64::NAN),
            bits => bits,
        };
        calls.extend((0..SAMPLES).map(|_| (math, scalar, [draw(), draw(), draw()])));
    }
    let input = calls
        .iter()
        .flat_map(|call| call.2)
        .flat_map(u64::to_le_bytes);
    let results = run(&statements, &input.collect::<Vec<_>>());
    assert_eq!(results.len(), calls.len());
    let mut differences = String::new();
    for ((math, scalar, arguments), theirs) in calls.into_iter().zip(results) {
        let (entry, ours) = (math.entry(), math.apply(scalar, arguments));
        let (x, y) = (scalar.number(ours), scalar.number(theirs));
        let allowed = if entry.is_stand_in { LIBRARY_ERROR } else { 0 };
        let agree = match x.is_nan() || y.is_nan() {
            true => x.is_nan() && y.is_nan(),
            false if matches!(entry.name, "fmin" | "fmax") => x == y,
            false => (scalar.rank(ours) - scalar.rank(theirs)).abs() <= allowed,
        };
        if !agree {
            let (name, at) = (entry.name, arguments.map(|bits| scalar.show(bits)));
            writeln!(differences, "{name} {scalar:?} {at:?}: {x:e}, not {y:e}").unwrap();
        }
    }
    assert!(differences.is_empty(), "{differences}");
}
