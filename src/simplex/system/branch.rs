//! Integer solving by depth-first branch and bound, which keeps its tree.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::One;

use super::engine::Engine;
use super::{Explanation, Observer, Outcome, Range, System, Tableau};
use crate::budget::{Budget, Limits, Stop};
use crate::number::{Rational, to_big_int};
use crate::simplex::exact::Side;

/// Work for one node of the tree, beside its pivots.
const NODE_WORK: u64 = 200;

/// Why a system has no solution in integers: cases that cover them all, each without a rational one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree<V> {
    /// The root comes first, and every node before its children.
    pub nodes: Vec<Node<V>>,
    /// If present, the cases only cover integers of at most this magnitude. That is enough when it
    /// is at least [`System::global_bound`].
    pub global_bound: Option<BigInt>,
}

/// A case in a [`Tree`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Node<V> {
    /// The bounds of the system and of the branches above leave no rational solution.
    Leaf(Explanation<V>),
    /// Two cases.
    Branch {
        /// An integer variable.
        variable: V,
        /// Where its range is split.
        bound: BigInt,
        /// The index of the node for `variable <= bound`.
        below: usize,
        /// The index of the node for `variable >= bound + 1`.
        above: usize,
    },
}

/// A side of a branch that is still to be searched.
struct Case {
    parent: usize,
    mark: usize,
    place: usize,
    side: Side,
    limit: Rational,
}

impl<V: Clone + Ord> System<V> {
    /// Solves with `integers` restricted to the integers. `None` if a limit is reached first.
    ///
    /// When some of them are unbounded, as in `1 <= 3x + 3y <= 2`, only a limit may end the search.
    /// [`normalize`](Self::normalize) often helps, and [`decide_integers`](Self::decide_integers)
    /// always ends.
    pub fn solve_integers(
        &mut self,
        integers: &[V],
        limits: &Limits,
    ) -> Option<Outcome<V, Tree<V>>> {
        self.search(integers, None, limits, None)
    }

    /// Like [`solve_integers`](Self::solve_integers), and shows `observer` the tableau at the end
    /// of each branch.
    pub fn solve_integers_observed(
        &mut self,
        integers: &[V],
        limits: &Limits,
        mut observer: impl FnMut(&Tableau<V>),
    ) -> Option<Outcome<V, Tree<V>>> {
        self.search(integers, None, limits, Some(&mut observer))
    }

    /// Like [`solve_integers`](Self::solve_integers), but within the [global bound](Self::global_bound),
    /// so that it ends. That may take very long, as the bound is large.
    pub fn decide_integers(
        &mut self,
        integers: &[V],
        limits: &Limits,
    ) -> Option<Outcome<V, Tree<V>>> {
        self.search(integers, Some(self.global_bound()), limits, None)
    }

    /// If the system has a solution with some variables integers, it has one in which no variable
    /// exceeds this in magnitude.
    ///
    /// For `n` variables it is `n + 1` times Hadamard's bound on the subdeterminants of the
    /// constraints (Schrijver, *Theory of Linear and Integer Programming*, corollary 17.1b).
    pub fn global_bound(&self) -> BigInt {
        let equations = self
            .equations
            .iter()
            .map(|(left, right)| right.minus(*left).0.into_values().collect());
        let limits = self
            .ranges
            .iter()
            .flat_map(|range| range.0.iter().flatten());
        let rows = equations.chain(limits.map(|limit| vec![BigRational::one(), limit.clone()]));
        let mut squares: Vec<BigInt> = rows
            .map(|row: Vec<BigRational>| {
                let scale = row
                    .iter()
                    .fold(BigInt::one(), |scale, entry| scale.lcm(entry.denom()));
                row.iter()
                    .map(|entry| (entry * &scale).to_integer().pow(2))
                    .sum::<BigInt>()
                    .max(BigInt::one())
            })
            .collect();
        squares.sort_unstable();
        let size = self.names.len() + 1;
        (squares.iter().rev().take(size).product::<BigInt>().sqrt() + 1) * size
    }

    /// The ranges, with the integers confined to `global_bound`.
    pub(super) fn confined(&self, integers: &[usize], global_bound: Option<&BigInt>) -> Vec<Range> {
        let mut ranges = self.ranges.clone();
        if let Some(bound) = global_bound {
            for &place in integers {
                ranges[place].narrow(Side::Lower, (-bound).into());
                ranges[place].narrow(Side::Upper, bound.clone().into());
            }
        }
        ranges
    }

    fn search(
        &mut self,
        integers: &[V],
        global_bound: Option<BigInt>,
        limits: &Limits,
        observer: Observer<V>,
    ) -> Option<Outcome<V, Tree<V>>> {
        let integers = self.places_of(integers);
        let mut engine = self.take_engine();
        let root = engine.load(
            &self.confined(&integers, global_bound.as_ref()),
            &self.names,
        );
        let mut search = Search {
            engine,
            names: &self.names,
            integers,
            nodes: Vec::new(),
            cases: Vec::new(),
        };
        let outcome = search
            .run(root, observer, &Budget::new(limits))
            .ok()
            .map(|solved| match solved {
                true => Outcome::Solution(search.engine.solution(&self.names)),
                false => Outcome::Unsatisfiable(Tree {
                    nodes: search.nodes,
                    global_bound,
                }),
            });
        self.engine = Some(search.engine);
        outcome
    }
}

struct Search<'a, V> {
    engine: Engine,
    names: &'a [V],
    integers: Vec<usize>,
    nodes: Vec<Node<V>>,
    cases: Vec<Case>,
}

impl<V: Clone> Search<'_, V> {
    /// Whether there is a solution. `entered` is the result of asserting the bounds of the root.
    fn run(
        &mut self,
        mut entered: Result<(), Explanation<V>>,
        mut observer: Observer<V>,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        loop {
            budget.spend(NODE_WORK)?;
            let verdict = if entered.is_ok() {
                self.relax(budget)?
            } else {
                entered
            };
            if verdict.is_err() || !self.branch() {
                if let Some(observer) = &mut observer {
                    observer(&self.engine.tableau(self.names));
                }
                match verdict {
                    Ok(()) => return Ok(true),
                    Err(explanation) => self.nodes.push(Node::Leaf(explanation)),
                }
            }
            let Some(Case {
                parent,
                mark,
                place,
                side,
                limit,
            }) = self.cases.pop()
            else {
                return Ok(false);
            };
            let next = self.nodes.len();
            if let Node::Branch { below, above, .. } = &mut self.nodes[parent] {
                *if side == Side::Upper { below } else { above } = next;
            }
            self.engine.simplex.backtrack(mark);
            entered = self.engine.restrict(place, side, limit, self.names);
        }
    }

    fn relax(&mut self, budget: &Budget) -> Result<Result<(), Explanation<V>>, Stop> {
        loop {
            if let Some(verdict) = self.engine.step(self.names) {
                return Ok(verdict);
            }
            self.engine.simplex.charge(budget)?;
        }
    }

    /// Splits on a fractional variable, if there is one. They take turns, so that none is starved,
    /// and the side nearer to zero comes first, so that the search does not drift away.
    fn branch(&mut self) -> bool {
        let count = self.integers.len();
        let turns = (0..count).map(|turn| self.integers[(self.nodes.len() + turn) % count]);
        let Some((place, value)) = turns
            .map(|place| (place, self.engine.value(place)))
            .find(|(_, value)| !value.is_integer())
        else {
            return false;
        };
        let (parent, mark) = (self.nodes.len(), self.engine.simplex.mark());
        let mut sides = [(Side::Lower, value.ceil()), (Side::Upper, value.floor())];
        if value.is_negative() {
            sides.reverse();
        }
        self.cases.extend(sides.map(|(side, limit)| Case {
            parent,
            mark,
            place,
            side,
            limit,
        }));
        let (variable, bound) = (
            self.names[place].clone(),
            to_big_int(&value.floor().numerator()),
        );
        self.nodes.push(Node::Branch {
            variable,
            bound,
            below: 0,
            above: 0,
        });
        true
    }
}
