//! A conjunction in compiled form: a tape, and a condition on one of its nodes for each constraint.
//!
//! Condition `i` stands for constraint `i`, and variable `j` for unknown `j`.

use super::compile::Compiler;
use super::condition::Limit;
use super::tape::{Op, Slot, Tape};
use crate::number::Rational;
use crate::term::{Conjunction, Constraint, Node, Relation, Sort, TermId, Terms};

/// Many short lists in one allocation.
#[derive(Clone, Debug)]
pub(super) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Lists<T> {
    fn new() -> Self {
        Self {
            starts: vec![0],
            items: Vec::new(),
        }
    }

    fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    /// Groups the items by their keys, which are below `count`, keeping their order.
    fn group(count: usize, pairs: &[(usize, T)]) -> Self {
        let mut starts = vec![0; count + 1];
        pairs.iter().for_each(|&(key, _)| starts[key] += 1);
        (1..=count).for_each(|key| starts[key] += starts[key - 1]);
        let mut items: Vec<T> = pairs.iter().map(|&(_, item)| item).collect();
        for &(key, item) in pairs.iter().rev() {
            starts[key] -= 1;
            items[starts[key] as usize] = item;
        }
        Self { starts, items }
    }

    #[inline(always)]
    pub fn span(&self, list: usize) -> std::ops::Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }

    #[inline(always)]
    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.span(list)]
    }

    pub fn total(&self) -> usize {
        self.items.len()
    }
}

#[derive(Clone, Debug)]
pub struct System {
    pub tape: Tape,
    /// The left side of each condition, which may differ from its constraint's by a factor.
    pub sides: Vec<TermId>,
    pub limits: Vec<Limit>,
    /// The exact bound of each limit but the objective's.
    pub bounds: Vec<Rational>,
    /// For each variable, whether it takes integer values.
    pub integral: Vec<bool>,
    /// The condition, after those of the constraints, whose node is to be minimised.
    pub objective: Option<usize>,
    pub(super) roots: Vec<Slot>,
    /// For each condition, the operations that its root depends on, in the order of the tape.
    pub(super) operations: Lists<Slot>,
    pub(super) variables: Lists<usize>,
    /// For each variable, the conditions that depend on it.
    pub(super) watchers: Lists<usize>,
    /// For each node, those of which it is an operand.
    pub(super) parents: Lists<Slot>,
    /// For each node, whether it is a linear function of the variables.
    linear: Vec<bool>,
}

/// The same constraint without a lone coefficient, and with an integer bound on an integer term.
fn normalize(terms: &Terms, constraint: &Constraint, unknowns: &[TermId]) -> Constraint {
    let Constraint {
        mut term,
        mut relation,
        mut bound,
    } = constraint.clone();
    if let Node::Sum(form) = &terms[term]
        && let [(inner, factor)] = &form.terms[..]
        && !factor.is_zero()
        && unknowns.binary_search(&term).is_err()
    {
        (term, bound) = (*inner, (bound - &form.constant) / factor);
        relation = if factor.is_negative() {
            relation.reversed()
        } else {
            relation
        };
    }
    if terms.sort(term) == Sort::Int {
        (relation, bound) = match relation {
            Relation::Lt => (Relation::Le, bound.ceil() - Rational::ONE),
            Relation::Le => (Relation::Le, bound.floor()),
            Relation::Gt => (Relation::Ge, bound.floor() + Rational::ONE),
            Relation::Ge => (Relation::Ge, bound.ceil()),
            Relation::Eq | Relation::Ne => (relation, bound),
        };
    }
    Constraint {
        term,
        relation,
        bound,
    }
}

impl System {
    pub fn new(terms: &Terms, conjunction: &Conjunction, objective: Option<TermId>) -> System {
        let Conjunction {
            constraints,
            unknowns,
        } = conjunction;
        let normal: Vec<Constraint> = constraints
            .iter()
            .map(|c| normalize(terms, c, unknowns))
            .collect();
        let (sides, limits): (Vec<TermId>, Vec<Limit>) = normal
            .iter()
            .map(|constraint| {
                (
                    constraint.term,
                    Limit::new(constraint.relation, &constraint.bound),
                )
            })
            .chain(objective.map(|term| (term, Limit::NONE)))
            .unzip();
        let mut compiler = Compiler::new(terms, unknowns, &sides);
        let roots: Vec<Slot> = sides.iter().map(|&side| compiler.node(side)).collect();
        let tape = compiler.finish();
        let (operations, variables) = dependencies(&tape, &roots, unknowns.len());
        let occurrences: Vec<(usize, usize)> = (0..roots.len())
            .flat_map(|condition| {
                variables
                    .get(condition)
                    .iter()
                    .map(move |&v| (v, condition))
            })
            .collect();
        let mut edges = Vec::with_capacity(2 * tape.len());
        let mut linear = Vec::with_capacity(tape.len());
        for node in (0..tape.len()).map(Slot::new) {
            let mut is_linear = matches!(tape.op(node), Op::Variable | Op::Sum(..));
            tape.for_each_operand(node, |operand| {
                edges.push((operand.index(), node));
                is_linear &= linear[operand.index()];
            });
            linear.push(is_linear);
        }
        System {
            limits,
            bounds: normal
                .into_iter()
                .map(|constraint| constraint.bound)
                .collect(),
            integral: unknowns
                .iter()
                .map(|&unknown| terms.sort(unknown) == Sort::Int)
                .collect(),
            objective: objective.map(|_| constraints.len()),
            sides,
            roots,
            operations,
            variables,
            watchers: Lists::group(unknowns.len(), &occurrences),
            parents: Lists::group(tape.len(), &edges),
            linear,
            tape,
        }
    }

    /// The number of variables.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.integral.len()
    }

    pub fn conditions(&self) -> std::ops::Range<usize> {
        0..self.roots.len()
    }

    /// The variables that a condition depends on, in increasing order.
    pub fn variables(&self, condition: usize) -> &[usize] {
        self.variables.get(condition)
    }

    /// The conditions that depend on a variable.
    pub fn watchers(&self, variable: usize) -> &[usize] {
        self.watchers.get(variable)
    }

    /// The conditions that stand for constraints.
    pub fn constraints(&self) -> std::ops::Range<usize> {
        0..self.bounds.len()
    }

    pub fn equations(&self) -> impl Iterator<Item = usize> {
        self.constraints()
            .filter(|&condition| self.is_equation(condition))
    }

    /// Whether the condition compares a variable itself with its bound.
    pub fn is_bound(&self, condition: usize) -> bool {
        self.roots[condition].index() < self.dimension()
    }

    pub fn is_linear(&self, condition: usize) -> bool {
        self.linear[self.roots[condition].index()]
    }

    pub fn is_equation(&self, condition: usize) -> bool {
        self.limits[condition].relation == Relation::Eq
    }

    /// The work of going once through every condition.
    pub fn size(&self) -> u64 {
        (self.operations.total() + self.variables.total() + self.tape.summands.len()) as u64
    }
}

/// For each root, the operations and the variables below it.
fn dependencies(tape: &Tape, roots: &[Slot], dimension: usize) -> (Lists<Slot>, Lists<usize>) {
    let (mut operations, mut variables) = (Lists::new(), Lists::new());
    let mut last_seen_from = vec![usize::MAX; tape.len()];
    let mut found = Vec::new();
    for (condition, &root) in roots.iter().enumerate() {
        found.clear();
        found.push(root);
        let mut next = 0;
        while let Some(&node) = found.get(next) {
            next += 1;
            tape.for_each_operand(node, |operand| {
                if std::mem::replace(&mut last_seen_from[operand.index()], condition) != condition {
                    found.push(operand);
                }
            });
        }
        found.sort_unstable();
        let (leaves, inner) =
            found.split_at(found.partition_point(|node| node.index() < dimension));
        variables.push(leaves.iter().map(|leaf| leaf.index()));
        operations.push(inner.iter().copied());
    }
    (operations, variables)
}
