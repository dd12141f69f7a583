//! Random functions, whose verdicts are checked by running the compiled code on a grid of inputs.
//!
//! Each function returns the outcomes of its conditions as bits, so a result names a path.

use fastrand::Rng;

use crate::harness::{Session, with_verdict};

const CONDITIONS: usize = 4;

struct Dialect {
    parameters: &'static str,
    leaves: &'static [&'static str],
    /// `@` stands for an operand. Nothing here is undefined for any input.
    forms: &'static [&'static str],
    values: &'static str,
}

const INTEGERS: Dialect = Dialect {
    parameters: "signed char x, unsigned y",
    leaves: &["x", "y", "x", "y", "3", "-7", "100u", "255"],
    forms: &[
        "(0u + @ + @)",
        "(0u + @ - @)",
        "(3u * @)",
        "(@ / 5)",
        "(@ % -6)",
        "(@ >> 2)",
        "(1u * @ << 29)",
        "(@ & 0x3c)",
        "(@ | 0x81)",
        "(@ ^ @)",
        "(@ & @)",
        "(~@)",
        "((short)@)",
        "((unsigned char)@)",
    ],
    values: "0, 1, 2, 3, 4, 5, 6, 7, 11, 20, 33, 60, 99, 100, 101, 127, 128, 129, 255, 256, 500, 32768, \
             65535, 2147483647, -2147483648, -1, -2, -3, -5, -6, -7, -8, -35, -100, -127, -128",
};

const FLOATS: Dialect = Dialect {
    parameters: "double x, double y",
    leaves: &["x", "y", "x", "y", "0.0", "1.0", "0.1", "-3.0"],
    forms: &[
        "(@ + @)",
        "(@ - @)",
        "(@ * @)",
        "(@ / @)",
        "(-@)",
        "fabs(@)",
        "sqrt(@)",
        "floor(@)",
        "exp(@)",
        "((double)(float)@)",
    ],
    values: "0.0, -0.0, 1, -1, 0.1, -0.1, 0.3, 0.5, 0.9, 1.1, 2, 3, -3, -2.9, 10, 710, -750, 1e-17, 1e17, \
             -1e17, 1e39, 1e-46, 1e160, 1e-170, 5e-324, -5e-324, 1.7e308, -1.7e308, INFINITY, -INFINITY, NAN",
};

impl Dialect {
    fn expression(&self, depth: u32, random: &mut Rng) -> String {
        if depth == 0 || random.u8(..4) == 0 {
            return format!("({})", random.choice(self.leaves).unwrap());
        }
        let pieces = random
            .choice(self.forms)
            .unwrap()
            .split('@')
            .map(str::to_owned);
        pieces
            .reduce(|text, piece| text + &self.expression(depth - 1, random) + &piece)
            .unwrap()
    }

    /// The condition for bit `n` is on line `n + 3`.
    fn function(&self, random: &mut Rng) -> String {
        let mut text = format!(
            "#include <math.h>\nint f({}) {{ int bits = 0;\n",
            self.parameters
        );
        for bit in 0..CONDITIONS {
            let relation = random.choice(["<", "<=", "==", ">"]).unwrap();
            let (left, right) = (self.expression(2, random), self.expression(1, random));
            text += &format!("if ({left} {relation} {right}) bits |= 1 << {bit};\n");
        }
        text + "return bits; }\n"
    }

    fn check(&self, seed: u64) {
        let (session, function) = (Session::new(), self.function(&mut Rng::with_seed(seed)));
        let report = session.report(&session.file("f.c", &function), "f", &[]);
        session.run_tests();
        let ty = if self.parameters.starts_with("double") {
            "double"
        } else {
            "long"
        };
        let grid = format!(
            "#include <stdio.h>\n#include \"f.c\"\n{ty} v[] = {{{}}};\n\
             int main(void) {{ int n = sizeof v / sizeof *v;\n\
             for (int i = 0; i < n * n; i++) printf(\"%d\\n\", f(v[i / n], v[i % n])); }}\n",
            self.values
        );
        session.file("grid.c", &grid);
        let results: Vec<u64> = session
            .run("grid.c")
            .lines()
            .map(|line| line.parse().unwrap())
            .collect();
        for path in with_verdict(&report, "infeasible") {
            let clash = path["clash"].as_array().unwrap();
            let meets = |bits: &u64| {
                clash
                    .iter()
                    .all(|c| c["holds"] == (bits >> (c["line"].as_u64().unwrap() - 3) & 1 == 1))
            };
            assert!(!results.iter().any(meets), "seed {seed}: {function}{path}");
        }
    }
}

/// Set BOXWOOD_PATHS_SEEDS for a longer run.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("BOXWOOD_PATHS_SEEDS").map_or(3, |count| count.parse().unwrap())
}

#[test]
fn no_integer_input_meets_a_clash() {
    seeds().for_each(|seed| INTEGERS.check(seed));
}

#[test]
fn no_float_input_meets_a_clash() {
    seeds().for_each(|seed| FLOATS.check(seed));
}
