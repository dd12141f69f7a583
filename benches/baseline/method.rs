//! The method of Ji and Zhang (2005) from stock parts, shortcuts included.
//!
//! A SAT solver picks atoms; linear programs bound the variables; then bisection looks for a point
//! where the squared residual of the nonlinear equations is small. Unbounded variables are clamped,
//! a small residual counts as zero, the linear constraints survive only as bounds, and a strict
//! inequality is taken for a weak one. Each of these can give a wrong answer.

use std::time::Instant;

use good_lp::{ProblemVariables, ResolutionError, Solution, SolverModel, default_solver, variable};
use varisat::{ExtendFormula, Lit};

use crate::expression::{Expression, Range};

const CLAMP: f64 = 1e4;
const SMALL_RESIDUAL: f64 = 1e-5;
/// The width of a box that is not bisected further.
const SMALL_BOX: f64 = 1e-9;

/// How an expression compares with zero.
#[derive(Clone, Copy, PartialEq)]
pub enum Sign {
    Negative,
    NotPositive,
    Zero,
}

pub type Atom = (Expression, Sign);

/// A conjunction of disjunctions of atoms.
pub struct Problem {
    pub variables: usize,
    pub clauses: Vec<Vec<Atom>>,
}

/// Whether the method finds the problem feasible; `None` at the deadline.
pub fn solve(problem: &Problem, deadline: Instant) -> Option<bool> {
    let atoms: Vec<&Atom> = problem.clauses.iter().flatten().collect();
    let mut booleans = varisat::Solver::new();
    for clause in &problem.clauses {
        let literals: Vec<Lit> = clause.iter().map(|_| booleans.new_lit()).collect();
        booleans.add_clause(&literals);
    }
    while booleans.solve().ok()? {
        let chosen: Vec<Lit> = booleans
            .model()?
            .into_iter()
            .filter(|literal| literal.is_positive())
            .collect();
        let constraints: Vec<&Atom> = chosen
            .iter()
            .map(|literal| atoms[literal.index()])
            .collect();
        if is_feasible(problem.variables, &constraints, deadline)? {
            return Some(true);
        }
        booleans.add_clause(
            &chosen
                .into_iter()
                .map(|literal| !literal)
                .collect::<Vec<_>>(),
        );
    }
    Some(false)
}

fn is_feasible(variables: usize, atoms: &[&Atom], deadline: Instant) -> Option<bool> {
    let mut ranges = Vec::new();
    for index in 0..variables {
        (Instant::now() < deadline).then_some(())?;
        match [-1.0, 1.0].map(|side| extreme(variables, atoms, index, side)) {
            [Some(lo), Some(hi)] => ranges.push([lo, hi.max(lo)]),
            _ => return Some(false),
        }
    }
    let columns = ProblemVariables::new().add_vector(variable(), variables);
    let nonlinear: Vec<&Atom> = atoms
        .iter()
        .copied()
        .filter(|atom| atom.0.linear(&columns).is_none())
        .collect();
    bisect(&nonlinear, ranges, deadline)
}

/// The least or the greatest value of a variable under the linear atoms, unless they conflict.
fn extreme(variables: usize, atoms: &[&Atom], index: usize, side: f64) -> Option<f64> {
    let mut program = ProblemVariables::new();
    let columns = program.add_vector(variable(), variables);
    let mut model = program
        .maximise(side * columns[index])
        .using(default_solver);
    for (expression, sign) in atoms {
        if let Some(row) = expression.linear(&columns) {
            model.add_constraint(if *sign == Sign::Zero {
                row.eq(0)
            } else {
                row.leq(0)
            });
        }
    }
    match model.solve().map(|solution| solution.value(columns[index])) {
        Ok(value) if value.is_finite() => Some(value),
        Ok(_) | Err(ResolutionError::Unbounded) => Some(side * CLAMP),
        Err(_) => None,
    }
}

fn bisect(atoms: &[&Atom], whole: Vec<Range>, deadline: Instant) -> Option<bool> {
    // The least residual on a box; infinite if an inequality fails throughout.
    let residual = |ranges: &[Range]| -> f64 {
        let miss = |(expression, sign): &&Atom| match (expression.range(ranges), sign) {
            ([lo, hi], Sign::Zero) => 0f64.clamp(lo, hi).powi(2),
            ([lo, _], _) if lo > 0.0 => f64::INFINITY,
            _ => 0.0,
        };
        atoms.iter().map(miss).sum()
    };
    let centre = |ranges: &[Range]| -> Vec<Range> {
        ranges
            .iter()
            .map(|[lo, hi]| [lo.midpoint(*hi); 2])
            .collect()
    };
    let mut boxes = vec![whole];
    while let Some(ranges) = boxes.pop() {
        (Instant::now() < deadline).then_some(())?;
        if residual(&ranges) > SMALL_RESIDUAL {
            continue;
        }
        let width = |index: &usize| ranges[*index][1] - ranges[*index][0];
        let widest = (0..ranges.len()).max_by(|a, b| width(a).total_cmp(&width(b)))?;
        if residual(&centre(&ranges)) <= SMALL_RESIDUAL || width(&widest) < SMALL_BOX {
            return Some(true);
        }
        let mut halves = [ranges.clone(), ranges.clone()];
        halves[0][widest][1] = ranges[widest][0].midpoint(ranges[widest][1]);
        halves[1][widest][0] = halves[0][widest][1];
        halves.sort_by(|a, b| residual(&centre(b)).total_cmp(&residual(&centre(a))));
        boxes.extend(halves);
    }
    Some(false)
}
