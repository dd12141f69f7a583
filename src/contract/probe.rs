//! A fixed workload for `benches/interval.rs`. It is no part of the public interface.

use super::{AffineForms, Contractor, Propagation, Store, System};
use crate::interval::cpu::Path;
use crate::interval::{Function, Interval};
use crate::number::Rational;
use crate::term::{Conjunction, Constraint, Relation, Sort, TermId, Terms};

/// The number of variables, and of operands in each batch of operations.
pub const SIZE: usize = 32;

/// The names of the code paths that this processor supports.
pub fn paths() -> Vec<String> {
    supported().map(|path| format!("{path:?}")).collect()
}

fn supported() -> impl Iterator<Item = Path> {
    [Path::Portable, Path::Avx2, Path::Avx512]
        .into_iter()
        .filter(|&path| path <= Path::best())
}

/// A banded polynomial system, and a box that holds a solution of it.
pub struct Probe {
    system: System,
    store: Store,
    propagation: Propagation,
    forms: Option<AffineForms>,
    domains: Vec<Interval>,
    results: Vec<Interval>,
}

impl Probe {
    /// Builds the workload, and makes the whole process use the named path.
    pub fn new(path: &str) -> Probe {
        supported()
            .find(|known| format!("{known:?}") == path)
            .map(Path::select);
        let mut terms = Terms::new();
        let unknowns: Vec<TermId> = (0..SIZE).map(|_| terms.variable("x", Sort::Real)).collect();
        let equation = |x: &[TermId]| {
            let parts = [terms.product([(x[0], 3)]), terms.mul([x[1], x[2]]), x[1]];
            Constraint {
                term: terms.add(parts),
                relation: Relation::Eq,
                bound: Rational::from(3),
            }
        };
        let constraints = unknowns.windows(3).map(equation).collect();
        let system = System::new(
            &terms,
            &Conjunction {
                constraints,
                unknowns,
            },
            None,
        );
        let around_one =
            |index: usize| Interval::ONE + Interval::new(-0.1, 0.3) * (1.0 + index as f64 / 100.0);
        Probe {
            store: Store::new(&system),
            propagation: Propagation::new(&system),
            forms: AffineForms::new(&system),
            domains: (0..SIZE).map(around_one).collect(),
            results: vec![Interval::ZERO; SIZE],
            system,
        }
    }

    /// The number of operations on the tape.
    pub fn nodes(&self) -> usize {
        self.system.tape.len() - SIZE
    }

    fn batch(&mut self, operation: impl Fn(Interval, Interval) -> Interval) {
        let pairs = self.domains.iter().zip(self.domains.iter().rev());
        self.results
            .iter_mut()
            .zip(pairs)
            .for_each(|(result, (&x, &y))| *result = operation(x, y));
    }

    /// A batch of sums.
    pub fn add(&mut self) {
        self.batch(|x, y| x + y);
    }

    /// A batch of products.
    pub fn multiply(&mut self) {
        self.batch(|x, y| x * y);
    }

    /// A batch of quotients.
    pub fn divide(&mut self) {
        self.batch(|x, y| x / y);
    }

    /// A batch of sines.
    pub fn sine(&mut self) {
        self.batch(|x, _| Function::Sin.enclose(x));
    }

    /// Evaluates the tape.
    pub fn evaluate(&mut self) {
        self.store
            .evaluate(&self.system, self.domains.iter().copied());
    }

    /// Evaluates the tape and propagates to a fixed point.
    pub fn propagate(&mut self) {
        self.evaluate();
        assert!(
            self.propagation
                .contract(&self.system, &mut self.store)
                .is_ok()
        );
    }

    /// Evaluates the tape and computes its affine forms.
    pub fn linearize(&mut self) {
        self.evaluate();
        assert!(self.forms.contract(&self.system, &mut self.store).is_ok());
    }
}
