//! The shared term graph, its normal forms, and the values that terms take.
//!
//! Equal terms have equal ids, and a term's children have smaller ids than the term, so increasing
//! order is bottom-up and nothing here recurses.
//!
//! Engines know one meaning of an undefined application: it has some value, the same for equal
//! arguments. [`Terms::strict`] translates the other meaning, Kleene's, into this one. The
//! constructors only simplify in ways that are right under both.

mod arithmetic;
mod axioms;
mod definedness;
mod expansion;
mod identities;
mod linear;
mod logic;
mod model;
mod node;
mod problem;
mod traversal;
mod value;

use std::hash::BuildHasher;
use std::ops::Index;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub use crate::interval::Function;
pub use definedness::Undefined;
pub use linear::LinearForm;
pub use model::Model;
pub use node::{Comparison, Node, Operator, Sort, TermId};
pub use problem::{Conjunction, Constraint, Objective, Outcome, Relation, Sense, Verdict};
pub use value::{Point, Value};

/// A map with terms as keys. Its order of iteration is arbitrary, but the same in every run.
pub type TermMap<V> = FxHashMap<TermId, V>;
pub type TermSet = rustc_hash::FxHashSet<TermId>;

/// What is known of a term without looking at its children.
#[derive(Clone, Copy)]
struct Facts {
    sort: Sort,
    hash: u32,
    /// It holds an application that may be undefined.
    partial: bool,
    /// A bit for the sort of each variable that it holds.
    variables: u8,
    /// It holds a product or an application that linear axioms do not define.
    nonlinear: bool,
    /// It holds π, or an application that polynomials do not define.
    transcendental: bool,
}

/// An arena of terms.
#[derive(Clone)]
pub struct Terms {
    nodes: Vec<Node>,
    facts: Vec<Facts>,
    /// Every term but the variables, which are distinct even when their names are not.
    table: HashTable<TermId>,
    /// For partial terms, the results of the translation from Kleene's logic.
    kleene: TermMap<definedness::Cases>,
}

fn hash(node: &Node) -> u32 {
    FxBuildHasher.hash_one(node) as u32
}

/// Spreads a stored hash over the word, as the table reads both of its ends.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Terms {
    pub fn new() -> Terms {
        let mut terms = Terms {
            nodes: Vec::new(),
            facts: Vec::new(),
            table: HashTable::new(),
            kleene: TermMap::default(),
        };
        terms.intern(Node::Bool(false));
        terms.intern(Node::Bool(true));
        terms
    }

    /// The number of terms, which is above the index of each.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// A new variable. The name is only for display.
    pub fn variable(&mut self, name: &str, sort: Sort) -> TermId {
        let facts = Facts {
            sort,
            hash: 0,
            partial: false,
            variables: 1 << sort as u8,
            nonlinear: false,
            transcendental: false,
        };
        self.append(Node::Variable(name.into()), facts)
    }

    /// The name of a variable.
    pub fn name(&self, term: TermId) -> Option<&str> {
        match &self[term] {
            Node::Variable(name) => Some(name),
            _ => None,
        }
    }

    pub fn is_variable(&self, term: TermId) -> bool {
        matches!(self[term], Node::Variable(_))
    }

    /// A numeric term has sort `Int` when its form shows that its value is an integer.
    pub fn sort(&self, term: TermId) -> Sort {
        self.facts[term.index()].sort
    }

    /// Whether the term holds an application that may be undefined.
    pub fn is_partial(&self, term: TermId) -> bool {
        self.facts[term.index()].partial
    }

    /// Whether the term holds no variable.
    pub fn is_ground(&self, term: TermId) -> bool {
        self.facts[term.index()].variables == 0
    }

    pub fn has_variable_of(&self, term: TermId, sort: Sort) -> bool {
        self.facts[term.index()].variables & 1 << sort as u8 != 0
    }

    /// Whether the term holds anything that linear axioms do not define.
    pub fn is_nonlinear(&self, term: TermId) -> bool {
        self.facts[term.index()].nonlinear
    }

    /// Whether the term holds anything that polynomial axioms do not define.
    pub fn is_transcendental(&self, term: TermId) -> bool {
        self.facts[term.index()].transcendental
    }

    /// Forgets every term made after `last`. Their ids must not be used again.
    pub fn forget_after(&mut self, last: TermId) {
        let count = last.max(TermId::TRUE).index() + 1;
        self.nodes.truncate(count);
        self.facts.truncate(count);
        self.table.retain(|term| term.index() < count);
        self.kleene.clear();
    }

    fn find(&self, node: &Node, hash: u32) -> Option<TermId> {
        let same = |term: &TermId| self.facts[term.index()].hash == hash && self[*term] == *node;
        self.table.find(spread(hash), same).copied()
    }

    /// The id of a node that is already in normal form.
    fn intern(&mut self, node: Node) -> TermId {
        let hash = hash(&node);
        if let Some(term) = self.find(&node, hash) {
            return term;
        }
        let mut facts = Facts {
            sort: self.infer_sort(&node),
            hash,
            partial: self.may_be_undefined(&node),
            variables: 0,
            nonlinear: node.is_nonlinear(),
            transcendental: self.is_transcendental_node(&node),
        };
        node.for_each_child(|child| {
            let child = &self.facts[child.index()];
            facts.partial |= child.partial;
            facts.variables |= child.variables;
            facts.nonlinear |= child.nonlinear;
            facts.transcendental |= child.transcendental;
        });
        let term = self.append(node, facts);
        let rehash = |term: &TermId| spread(self.facts[term.index()].hash);
        self.table.insert_unique(spread(hash), term, rehash);
        term
    }

    fn append(&mut self, node: Node, facts: Facts) -> TermId {
        self.nodes.push(node);
        self.facts.push(facts);
        TermId::from_index(self.nodes.len() - 1)
    }

    fn infer_sort(&self, node: &Node) -> Sort {
        let int = |term: &TermId| self.sort(*term) == Sort::Int;
        let integral = match node {
            Node::Bool(_) | Node::Not(_) | Node::And(_) | Node::Or(_) => return Sort::Bool,
            Node::Iff(..) | Node::Compare(..) => return Sort::Bool,
            Node::Ite(_, a, _) if self.sort(*a) == Sort::Bool => return Sort::Bool,
            Node::Number(value) => value.is_integer(),
            Node::Sum(form) => {
                form.constant.is_integer()
                    && form.terms.iter().all(|(t, c)| c.is_integer() && int(t))
            }
            Node::Product(factors) => factors.iter().all(|(factor, _)| int(factor)),
            Node::Abs(a) => int(a),
            Node::Floor(_) | Node::Binary(Operator::Div, ..) => true,
            Node::Ite(_, a, b)
            | Node::Binary(Operator::Min | Operator::Max | Operator::Mod, a, b) => int(a) && int(b),
            Node::Variable(_) | Node::Pi | Node::Apply(..) | Node::Binary(..) => false,
        };
        if integral { Sort::Int } else { Sort::Real }
    }

    fn is_transcendental_node(&self, node: &Node) -> bool {
        match *node {
            Node::Pi | Node::Binary(Operator::Atan2, ..) => true,
            Node::Apply(function, _) => function != Function::Sqrt,
            Node::Binary(Operator::Power, _, exponent) => self.as_number(exponent).is_none(),
            _ => false,
        }
    }
}

impl Default for Terms {
    fn default() -> Terms {
        Terms::new()
    }
}

impl Index<TermId> for Terms {
    type Output = Node;

    #[inline]
    fn index(&self, term: TermId) -> &Node {
        &self.nodes[term.index()]
    }
}
