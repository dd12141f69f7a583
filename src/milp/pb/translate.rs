//! Formulas over Booleans and 0-1 integers as programs.
//!
//! Nested formulas and products get variables of their own, defined in both directions, so that a
//! solution of the formula extends to exactly one of the program.

use super::meaning::Meaning;
use super::program::{Program, Row, collect, total};
use crate::number::{Integer, Rational};
use crate::sat::{Lit, Var};
use crate::term::{
    Constraint, Node, Objective, Relation, Sense, Sort, TermId, TermMap, TermSet, Terms,
};

/// A number that has one value when a literal is true, and another when it is false.
struct Switch {
    literal: Lit,
    on: Rational,
    off: Rational,
}

/// `constant + unit * Σ weight * literal`, with a positive unit.
struct Affine {
    terms: Vec<(Integer, Lit)>,
    unit: Rational,
    constant: Rational,
}

struct Translator<'a> {
    terms: &'a Terms,
    program: Program<Integer>,
    literals: TermMap<Lit>,
    switches: TermMap<Switch>,
}

/// `None` unless each number is a polynomial in 0-1 variables and in choices between constants.
pub(super) fn translate(
    terms: &mut Terms,
    assertions: &[TermId],
    objective: Option<Objective>,
) -> Option<(Program<Integer>, Meaning)> {
    let goal = objective.map(|objective| objective.term);
    let mut roots: Vec<TermId> = assertions.iter().copied().chain(goal).collect();
    let variables: Vec<_> = terms
        .variables(&roots)
        .into_iter()
        .map(|term| (term, terms.sort(term)))
        .collect();
    if variables.iter().any(|&(_, sort)| sort == Sort::Real) {
        return None;
    }
    let conjuncts = terms.conjuncts(assertions);
    let binary = zero_one_variables(terms, &conjuncts);
    let mut translator = Translator::new(terms, &variables, &binary)?;
    let asserted: Vec<Asserted> = conjuncts
        .iter()
        .map(|&conjunct| Asserted::new(terms, conjunct))
        .collect();
    roots = asserted
        .iter()
        .flat_map(Asserted::parts)
        .copied()
        .chain(goal)
        .collect();
    for term in terms.postorder(&roots) {
        translator.define(term)?;
    }
    asserted
        .iter()
        .for_each(|asserted| translator.assert(asserted));
    let (offset, unit) = objective.map_or((Rational::ZERO, Rational::ONE), |objective| {
        translator.set_costs(objective)
    });
    Some((
        translator.program,
        Meaning {
            variables,
            offset,
            unit,
        },
    ))
}

/// The variables that the conjuncts bound by zero from below and by one from above.
fn zero_one_variables(terms: &mut Terms, conjuncts: &[TermId]) -> TermSet {
    let (mut above_zero, mut below_one) = (TermSet::default(), TermSet::default());
    for &conjunct in conjuncts {
        let (atom, truth) = terms.split_negation(conjunct);
        let is_long =
            |term: TermId| matches!(&terms[term], Node::Sum(form) if form.terms.len() > 1);
        if !matches!(terms[atom], Node::Compare(_, term, _) if !is_long(term)) {
            continue;
        }
        let canonical = terms.canonical(atom);
        let literal = terms.signed(canonical, truth);
        let Some(Constraint {
            term,
            relation,
            bound,
        }) = terms.as_constraint(literal)
        else {
            continue;
        };
        if relation == Relation::Gt && bound >= Rational::MINUS_ONE
            || relation == Relation::Eq && !bound.is_negative()
        {
            above_zero.insert(term);
        }
        if matches!(relation, Relation::Le | Relation::Eq) && bound <= Rational::ONE {
            below_one.insert(term);
        }
    }
    above_zero.retain(|term| below_one.contains(term));
    above_zero
}

/// A conjunct, in a shape that needs no variable of its own.
enum Asserted {
    Rows(Constraint),
    Clause(Vec<TermId>),
}

impl Asserted {
    fn new(terms: &Terms, conjunct: TermId) -> Self {
        match (terms.as_constraint(conjunct), &terms[conjunct]) {
            (Some(constraint), _) if constraint.relation != Relation::Ne => Self::Rows(constraint),
            (_, Node::Or(cases)) => Self::Clause(cases.to_vec()),
            _ => Self::Clause(vec![conjunct]),
        }
    }

    fn parts(&self) -> &[TermId] {
        match self {
            Self::Rows(constraint) => std::slice::from_ref(&constraint.term),
            Self::Clause(cases) => cases,
        }
    }
}

impl Switch {
    fn unit(literal: Lit) -> Self {
        Self {
            literal,
            on: Rational::ONE,
            off: Rational::ZERO,
        }
    }
}

impl<'a> Translator<'a> {
    /// Gives the variables the first literals, unless a number among them is not `binary`.
    fn new(terms: &'a Terms, variables: &[(TermId, Sort)], binary: &TermSet) -> Option<Self> {
        let mut translator = Translator {
            terms,
            program: Program {
                vars: 0,
                rows: Vec::new(),
                costs: Vec::new(),
            },
            literals: TermMap::default(),
            switches: TermMap::default(),
        };
        for &(term, sort) in variables {
            let literal = translator.fresh();
            if sort == Sort::Bool {
                translator.literals.insert(term, literal);
            } else if binary.contains(&term) {
                translator.switches.insert(term, Switch::unit(literal));
            } else {
                return None;
            }
        }
        Some(translator)
    }

    fn fresh(&mut self) -> Lit {
        self.program.vars += 1;
        Var::from_index(self.program.vars - 1).positive()
    }

    fn add(&mut self, row: Row<Integer>) {
        if !row.is_trivial() {
            self.program.rows.push(row);
        }
    }

    fn assert(&mut self, asserted: &Asserted) {
        match asserted {
            Asserted::Rows(constraint) => self
                .rows(constraint)
                .into_iter()
                .for_each(|row| self.add(row)),
            Asserted::Clause(cases) => {
                self.add(Row::clause(cases.iter().map(|case| self.literals[case])))
            }
        }
    }

    /// Gives a literal or a switch to a term whose children have theirs.
    fn define(&mut self, term: TermId) -> Option<()> {
        let of = |formula: &TermId| self.literals[formula];
        let literal = match &self.terms[term] {
            Node::Variable(_) | Node::Number(_) | Node::Sum(_) => return Some(()),
            _ if self.terms.sort(term) != Sort::Bool => {
                let switch = self.switch(term)?;
                self.switches.insert(term, switch);
                return Some(());
            }
            Node::Bool(truth) => self.all(Vec::new()).negated_if(!truth),
            Node::Not(inner) => !of(inner),
            Node::And(parts) => self.all(parts.iter().map(of).collect()),
            Node::Or(parts) => !self.all(parts.iter().map(|part| !of(part)).collect()),
            Node::Iff(a, b) => self.choice(of(a), of(b), !of(b)),
            Node::Ite(condition, a, b) => self.choice(of(condition), of(a), of(b)),
            _ => {
                let rows = self.rows(&self.terms.as_constraint(term)?);
                let sides = rows
                    .into_iter()
                    .filter(|row| !row.is_trivial())
                    .map(|row| self.reify(row))
                    .collect();
                self.all(sides)
            }
        };
        self.literals.insert(term, literal);
        Some(())
    }

    fn switch(&mut self, term: TermId) -> Option<Switch> {
        match &self.terms[term] {
            Node::Ite(condition, on, off) => Some(Switch {
                literal: self.literals[condition],
                on: self.terms.as_number(*on)?.clone(),
                off: self.terms.as_number(*off)?.clone(),
            }),
            Node::Product(factors) => {
                let literals = factors.iter().map(|&(factor, _)| self.as_literal(factor));
                Some(Switch::unit(self.all(literals.collect::<Option<_>>()?)))
            }
            _ => None,
        }
    }

    /// The literal whose truth is the value of the term.
    fn as_literal(&self, term: TermId) -> Option<Lit> {
        let Affine {
            terms,
            unit,
            constant,
        } = self.affine(term, &Rational::ONE);
        let [(_, literal)] = terms[..] else {
            return None;
        };
        (unit.is_one() && constant.is_zero() && terms[0].0 == Integer::ONE).then_some(literal)
    }

    fn all(&mut self, parts: Vec<Lit>) -> Lit {
        if let [only] = parts[..] {
            return only;
        }
        let output = self.fresh();
        parts
            .iter()
            .for_each(|&part| self.add(Row::clause([!output, part])));
        self.add(Row::clause(parts.iter().map(|&part| !part).chain([output])));
        output
    }

    fn choice(&mut self, condition: Lit, a: Lit, b: Lit) -> Lit {
        let output = self.fresh();
        for (guard, input) in [(!condition, a), (condition, b)] {
            self.add(Row::clause([guard, !output, input]));
            self.add(Row::clause([guard, output, !input]));
        }
        output
    }

    /// A literal that is true exactly when the row holds.
    fn reify(&mut self, row: Row<Integer>) -> Lit {
        if row.is_clause() || total(&row.terms, |_| true) < row.degree {
            let cases = row.terms.iter().filter(|_| row.is_clause());
            return !self.all(cases.map(|&(_, literal)| !literal).collect());
        }
        let output = self.fresh();
        let converse = Row::at_most(&row.terms, &(&row.degree - Integer::ONE));
        for (Row { mut terms, degree }, escape) in [(row, !output), (converse, output)] {
            terms.push((degree.clone(), escape));
            self.add(Row::new(terms, degree));
        }
        output
    }

    /// A multiple of a term, with positive weights.
    fn affine(&self, term: TermId, factor: &Rational) -> Affine {
        let mut form = self.terms.linear_form(term);
        form.scale(factor);
        for (term, coefficient) in &mut form.terms {
            let Switch { on, off, .. } = &self.switches[term];
            form.constant.add_product(coefficient, off);
            *coefficient *= on - off;
        }
        let unit = Some(form.content())
            .filter(|content| !content.is_zero())
            .unwrap_or(Rational::ONE);
        let weigh =
            |(term, c): &(TermId, Rational)| ((c / &unit).numerator(), self.switches[term].literal);
        let (terms, shift) = collect(form.terms.iter().map(weigh).collect());
        Affine {
            terms,
            constant: form.constant + &unit * Rational::from(shift),
            unit,
        }
    }

    /// The rows whose conjunction is a constraint, which is not a disequality.
    fn rows(&self, constraint: &Constraint) -> Vec<Row<Integer>> {
        let Affine {
            terms,
            unit,
            constant,
        } = self.affine(constraint.term, &Rational::ONE);
        let limit = (&constraint.bound - constant) / unit;
        let (floor, ceiling) = (limit.floor().numerator(), limit.ceil().numerator());
        match constraint.relation {
            Relation::Lt => vec![Row::at_most(&terms, &(ceiling - Integer::ONE))],
            Relation::Le => vec![Row::at_most(&terms, &floor)],
            Relation::Ge => vec![Row::new(terms, ceiling)],
            Relation::Gt => vec![Row::new(terms, floor + Integer::ONE)],
            Relation::Eq | Relation::Ne => {
                vec![Row::at_most(&terms, &floor), Row::new(terms, ceiling)]
            }
        }
    }

    /// Returns the offset and the unit of the objective.
    fn set_costs(&mut self, objective: Objective) -> (Rational, Rational) {
        let sign = match objective.sense {
            Sense::Minimize => Rational::ONE,
            Sense::Maximize => Rational::MINUS_ONE,
        };
        let Affine {
            terms,
            unit,
            constant,
        } = self.affine(objective.term, &sign);
        self.program.costs = terms;
        (constant * &sign, unit * sign)
    }
}
