//! Writes SMT-LIB, with every conversion between Int and Real spelled out as the standard asks.

use super::boxwood::is_zero;
use super::graph::{Spelled, Syntax};
use super::names::{Names, respell};
use super::{Written, roots};
use crate::budget::Budget;
use crate::formats::Problem;
use crate::formats::smtlib::{extension, spelling, standard};
use crate::term::{
    Constraint, Function, LinearForm, Node, Operator, Relation, Sense, Sort, TermId, Terms,
};

/// The highest power that is written as a product, which every solver reads.
const MAX_REPEATS: u32 = 16;

struct Prefix;

impl Syntax for Prefix {
    type Text = String;

    fn repeats(terms: &Terms, term: TermId) -> u32 {
        match &terms[term] {
            Node::Product(factors) => factors.iter().map(|&(_, n)| n.min(2)).max().unwrap_or(1),
            Node::Binary(Operator::Min | Operator::Max | Operator::Power, ..) => 2,
            _ => 1,
        }
    }

    fn name(name: &str) -> String {
        spelling::symbol(name).into_owned()
    }

    fn spell(terms: &Terms, term: TermId, child: &mut dyn FnMut(TermId) -> String) -> String {
        Speller { terms, child }.term(term)
    }
}

struct Speller<'a> {
    terms: &'a Terms,
    child: &'a mut dyn FnMut(TermId) -> String,
}

/// `(head argument…)`, or the argument itself if it is alone and `head` is associative.
fn gather(head: &str, mut arguments: Vec<String>) -> String {
    match arguments.len() {
        1 => arguments.swap_remove(0),
        _ => format!("({head} {})", arguments.join(" ")),
    }
}

impl Speller<'_> {
    /// The text of `term`, converted to `sort`.
    fn part(&mut self, term: TermId, sort: Sort) -> String {
        match self.terms.as_number(term) {
            Some(value) => spelling::number(value, sort),
            None if self.terms.sort(term) == Sort::Int && sort == Sort::Real => {
                format!("(to_real {})", (self.child)(term))
            }
            None => (self.child)(term),
        }
    }

    fn apply(&mut self, head: &str, arguments: &[TermId], sort: Sort) -> String {
        let arguments: Vec<String> = arguments.iter().map(|&a| self.part(a, sort)).collect();
        format!("({head} {})", arguments.join(" "))
    }

    fn term(&mut self, term: TermId) -> String {
        let (terms, sort) = (self.terms, self.terms.sort(term));
        if let Some(atom) = terms.as_constraint(term) {
            return self.comparison(&atom);
        }
        match terms[term] {
            Node::Bool(truth) => truth.to_string(),
            Node::Number(ref value) => spelling::number(value, sort),
            Node::Pi => "real.pi".to_owned(),
            Node::Not(a) => self.apply("not", &[a], sort),
            Node::And(ref parts) => self.apply("and", parts, sort),
            Node::Or(ref parts) => self.apply("or", parts, sort),
            Node::Iff(a, b) => self.apply("=", &[a, b], sort),
            Node::Ite(c, a, b) => self.apply("ite", &[c, a, b], sort),
            Node::Sum(ref form) => self.sum(form, sort),
            Node::Product(ref factors) => self.product(factors, sort),
            Node::Apply(Function::Ln, a) => self.apply("log", &[a], sort),
            Node::Apply(function, a) => self.apply(function.name(), &[a], sort),
            Node::Abs(a) => self.apply("abs", &[a], sort),
            Node::Floor(a) => self.apply("to_int", &[a], Sort::Real),
            Node::Binary(operator, a, b) => self.binary(operator, a, b),
            Node::Variable(_) | Node::Compare(..) => unreachable!("these have been spelled"),
        }
    }

    fn comparison(&mut self, atom: &Constraint) -> String {
        let sort = if atom.bound.is_integer() {
            self.terms.sort(atom.term)
        } else {
            Sort::Real
        };
        let head = match atom.relation {
            Relation::Lt => "<",
            Relation::Le => "<=",
            Relation::Eq => "=",
            Relation::Ne => "distinct",
            Relation::Ge => ">=",
            Relation::Gt => ">",
        };
        format!(
            "({head} {} {})",
            self.part(atom.term, sort),
            spelling::number(&atom.bound, sort)
        )
    }

    fn sum(&mut self, form: &LinearForm, sort: Sort) -> String {
        let summands = form
            .terms
            .iter()
            .map(|(term, factor)| match self.part(*term, sort) {
                term if factor.is_one() => term,
                term => format!("(* {} {term})", spelling::number(factor, sort)),
            });
        let constant = (!form.constant.is_zero()).then(|| spelling::number(&form.constant, sort));
        gather("+", summands.chain(constant).collect())
    }

    fn product(&mut self, factors: &[(TermId, u32)], sort: Sort) -> String {
        let powers = factors
            .iter()
            .flat_map(|&(factor, exponent)| match self.part(factor, sort) {
                base if exponent <= MAX_REPEATS => vec![base; exponent as usize],
                base => vec![format!("(^ {base} {exponent})")],
            });
        gather("*", powers.collect())
    }

    fn binary(&mut self, operator: Operator, a: TermId, b: TermId) -> String {
        let wider = self.terms.sort(a).max(self.terms.sort(b));
        match operator {
            Operator::Divide => self.apply("/", &[a, b], Sort::Real),
            // A written exponent of 0 gives 1 everywhere, but this power is undefined at 0.
            Operator::Power if is_zero(self.terms, b) => self.apply("/", &[a, a], Sort::Real),
            Operator::Power => self.apply("^", &[a, b], Sort::Real),
            Operator::Atan2 => self.apply("atan2", &[a, b], Sort::Real),
            Operator::Div => self.apply("div", &[a, b], wider),
            Operator::Mod => self.apply("mod", &[a, b], wider),
            Operator::Min | Operator::Max => {
                let order = if operator == Operator::Min {
                    "<="
                } else {
                    ">="
                };
                let (a, b) = (self.part(a, wider), self.part(b, wider));
                format!("(ite ({order} {a} {b}) {a} {b})")
            }
        }
    }
}

fn legalize(name: &str) -> String {
    let is_taken = |name: &str| {
        let is_constant = matches!(name, "true" | "false" | "real.pi");
        is_constant || name.starts_with(['@', '.']) || standard(name).or(extension(name)).is_some()
    };
    respell(name, |c| c != '|' && c != '\\' && !c.is_control(), is_taken)
}

/// The narrowest logic that holds `roots` and the variables.
fn logic(problem: &Problem, roots: &[TermId]) -> String {
    let terms = &problem.terms;
    let (mut integers, mut reals) = (false, false);
    let variables = problem.variables.iter().map(|variable| variable.term);
    for term in terms.postorder(roots).into_iter().chain(variables) {
        match &terms[term] {
            Node::Pi | Node::Apply(..) | Node::Binary(Operator::Power | Operator::Atan2, ..) => {
                return "ALL".to_owned();
            }
            Node::Abs(_) if terms.sort(term) == Sort::Real => return "ALL".to_owned(),
            Node::Compare(_, _, bound) => reals |= !bound.is_integer(),
            Node::Number(value) => reals |= !value.is_integer(),
            _ => {
                integers |= terms.sort(term) == Sort::Int;
                reals |= terms.sort(term) == Sort::Real;
            }
        }
    }
    let degree = if roots.iter().any(|&root| terms.is_nonlinear(root)) {
        "N"
    } else {
        "L"
    };
    let sorts = match (integers, reals) {
        (true, true) => "IR",
        (true, false) => "I",
        (false, _) => "R",
    };
    format!("QF_{degree}{sorts}A")
}

pub(super) fn write(problem: &Problem, budget: &Budget) -> Written<String> {
    let (terms, roots) = (&problem.terms, roots(problem));
    let mut spelled = Spelled::new::<Prefix>(problem, &roots, Names::new(legalize), budget)?;
    let mut text = format!("(set-logic {})\n", logic(problem, &roots));
    text.extend(problem.variables.iter().map(|variable| {
        format!(
            "(declare-fun {} () {:?})\n",
            spelled.text(variable.term),
            terms.sort(variable.term)
        )
    }));
    text.extend(spelled.definitions.iter().map(|(term, name, body)| {
        format!("(define-fun {name} () {:?} {body})\n", terms.sort(*term))
    }));
    for statement in &problem.statements {
        budget.spend(1)?;
        let name = statement
            .name
            .as_ref()
            .map(|name| spelled.names.claim(name));
        let formula = spelled.text(statement.formula);
        text += &match name {
            Some(name) => format!(
                "(assert (! {formula} :named {}))\n",
                spelling::symbol(&name)
            ),
            None => format!("(assert {formula})\n"),
        };
    }
    text += &match problem.objective {
        Some(objective) => {
            let verb = if objective.sense == Sense::Minimize {
                "minimize"
            } else {
                "maximize"
            };
            format!(
                "({verb} {})\n(check-sat)\n(get-objectives)\n",
                spelled.text(objective.term)
            )
        }
        None => "(check-sat)\n".to_owned(),
    };
    Ok(text)
}
