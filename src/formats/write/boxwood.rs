//! Writes the constraint language.

use super::Written;
use super::graph::{Spelled, Syntax};
use super::names::{Names, one_line, respell};
use crate::budget::Budget;
use crate::formats::infix::boxwood::is_reserved;
use crate::formats::infix::is_plain_name;
use crate::formats::{Domain, Problem};
use crate::number::Rational;
use crate::term::{LinearForm, Node, Operator, Relation, Sense, Sort, TermId, Terms};

/// How tightly a text holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Connective,
    Comparison,
    Sum,
    /// A quotient or a scaled term, which must not be regrouped: `2*(x/y)` is not `(2*x)/y`.
    Summand,
    Product,
    Atom,
}

#[derive(Clone)]
struct Text(String, Binding);

impl AsRef<str> for Text {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

impl Text {
    /// The text, in parentheses unless it binds at least as tightly as `needed`.
    fn within(self, needed: Binding) -> String {
        if self.1 >= needed {
            self.0
        } else {
            format!("({})", self.0)
        }
    }
}

type Child<'a> = &'a mut dyn FnMut(TermId) -> Text;

struct Infix;

impl Syntax for Infix {
    type Text = Text;

    fn name(name: &str) -> Text {
        let is_bare = is_plain_name(name) && !is_reserved(name);
        Text(
            if is_bare {
                name.to_owned()
            } else {
                format!("\"{name}\"")
            },
            Binding::Atom,
        )
    }

    fn spell(terms: &Terms, term: TermId, child: Child) -> Text {
        if let Some(atom) = terms.as_constraint(term) {
            let (left, right) = (child(atom.term).0, number(&atom.bound).0);
            return Text(
                format!("{left} {} {right}", symbol(atom.relation)),
                Binding::Comparison,
            );
        }
        match terms[term] {
            Node::Bool(truth) => Text(truth.to_string(), Binding::Atom),
            Node::Number(ref value) => number(value),
            Node::Pi => Infix::name("pi"),
            Node::Not(a) => Text(
                format!("not {}", child(a).within(Binding::Atom)),
                Binding::Comparison,
            ),
            Node::And(ref parts) => connect(" and ", parts, child),
            Node::Or(ref parts) => connect(" or ", parts, child),
            Node::Iff(a, b) => connect(" <-> ", &[a, b], child),
            Node::Ite(c, a, b) => call("ite", &[c, a, b], child),
            Node::Sum(ref form) => sum(form, child),
            Node::Product(ref factors) => product(factors, child),
            Node::Apply(function, a) => call(function.name(), &[a], child),
            Node::Abs(a) => call("abs", &[a], child),
            Node::Floor(a) => call("floor", &[a], child),
            Node::Binary(operator, a, b) => binary(terms, operator, [a, b], child),
            Node::Variable(_) | Node::Compare(..) => unreachable!("these have been spelled"),
        }
    }

    fn repeats(terms: &Terms, term: TermId) -> u32 {
        1 + u32::from(
            matches!(terms[term], Node::Binary(Operator::Power, _, n) if is_zero(terms, n)),
        )
    }
}

pub(super) fn is_zero(terms: &Terms, term: TermId) -> bool {
    terms.as_number(term).is_some_and(Rational::is_zero)
}

fn symbol(relation: Relation) -> &'static str {
    match relation {
        Relation::Lt => "<",
        Relation::Le => "<=",
        Relation::Eq => "==",
        Relation::Ne => "!=",
        Relation::Ge => ">=",
        Relation::Gt => ">",
    }
}

fn number(value: &Rational) -> Text {
    let decimal = value.to_exact_decimal();
    let is_atom = decimal.is_some() && !value.is_negative();
    Text(
        decimal.unwrap_or_else(|| value.to_string()),
        if is_atom {
            Binding::Atom
        } else {
            Binding::Summand
        },
    )
}

fn connect(connective: &str, parts: &[TermId], child: Child) -> Text {
    let parts: Vec<String> = parts
        .iter()
        .map(|&part| child(part).within(Binding::Comparison))
        .collect();
    Text(parts.join(connective), Binding::Connective)
}

fn call(name: &str, arguments: &[TermId], child: Child) -> Text {
    let arguments: Vec<String> = arguments
        .iter()
        .map(|&argument| child(argument).0)
        .collect();
    Text(format!("{name}({})", arguments.join(", ")), Binding::Atom)
}

fn sum(form: &LinearForm, child: Child) -> Text {
    let mut text = String::new();
    let mut append = |coefficient: &Rational, summand: String| {
        let sign = [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())];
        text.extend([sign[usize::from(coefficient.is_negative())], &summand]);
    };
    for (index, (term, coefficient)) in form.terms.iter().enumerate() {
        let (size, term) = (coefficient.abs(), child(*term));
        // A leading minus binds more tightly than a quotient.
        let is_bare = index > 0 || coefficient.is_positive();
        append(
            coefficient,
            match size.is_one() {
                true => term.within(if is_bare {
                    Binding::Summand
                } else {
                    Binding::Product
                }),
                false => format!("{}*{}", number(&size).0, term.within(Binding::Product)),
            },
        );
    }
    if !form.constant.is_zero() {
        append(&form.constant, number(&form.constant.abs()).0);
    }
    Text(text, Binding::Sum)
}

fn product(factors: &[(TermId, u32)], child: Child) -> Text {
    let powers =
        factors.iter().map(
            |&(factor, exponent)| match child(factor).within(Binding::Atom) {
                base if exponent == 1 => base,
                base => format!("{base}^{exponent}"),
            },
        );
    Text(powers.collect::<Vec<_>>().join("*"), Binding::Product)
}

fn binary(terms: &Terms, operator: Operator, [a, b]: [TermId; 2], child: Child) -> Text {
    let mut infix = |symbol: &str, right, left_binding| {
        let (left, right) = (
            child(a).within(left_binding),
            child(right).within(Binding::Atom),
        );
        Text(format!("{left}{symbol}{right}"), Binding::Summand)
    };
    match operator {
        Operator::Divide => infix("/", b, Binding::Product),
        // A written exponent of 0 gives 1 everywhere, but this power is undefined at 0.
        Operator::Power if is_zero(terms, b) => infix("/", a, Binding::Product),
        Operator::Power => infix("^", b, Binding::Atom),
        Operator::Atan2 => call("atan2", &[a, b], child),
        Operator::Min => call("min", &[a, b], child),
        Operator::Max => call("max", &[a, b], child),
        Operator::Div => call("div", &[a, b], child),
        Operator::Mod => call("mod", &[a, b], child),
    }
}

/// In quotes nearly any name will do, but one that would hide a constant.
fn legalize(name: &str) -> String {
    respell(
        name,
        |c| c != '"' && !c.is_control(),
        |name| matches!(name, "pi" | "inf"),
    )
}

fn keyword(sort: Sort) -> &'static str {
    match sort {
        Sort::Bool => "bool",
        Sort::Int => "int",
        Sort::Real => "real",
    }
}

fn constants(domain: &Domain) -> impl Iterator<Item = TermId> {
    let ends = [domain.lower, domain.upper]
        .into_iter()
        .flatten()
        .map(|end| end.value);
    ends.chain(domain.values.iter().flatten().copied())
}

fn domain_text(domain: &Domain, spelled: &Spelled<Text>) -> String {
    let set = if let Some(values) = &domain.values {
        let values: Vec<&str> = values.iter().map(|&value| spelled.text(value)).collect();
        format!(" in {{{}}}", values.join(", "))
    } else {
        let (lower, opener) = domain
            .lower
            .map_or(("-inf", true), |end| (spelled.text(end.value), end.open));
        let (upper, closer) = domain
            .upper
            .map_or(("inf", true), |end| (spelled.text(end.value), end.open));
        format!(
            " in {}{lower}, {upper}{}",
            if opener { '(' } else { '[' },
            if closer { ')' } else { ']' }
        )
    };
    set + &domain
        .step
        .as_ref()
        .map_or(String::new(), |step| format!(" step {}", number(step).0))
}

pub(super) fn write(problem: &Problem, budget: &Budget) -> Written<String> {
    let terms = &problem.terms;
    let statements = problem
        .statements
        .iter()
        .filter(|statement| !statement.declares);
    let domains = problem
        .variables
        .iter()
        .filter_map(|variable| variable.domain.as_deref());
    let mut roots: Vec<TermId> = statements
        .clone()
        .map(|statement| statement.formula)
        .collect();
    roots.extend(
        domains
            .flat_map(constants)
            .chain(problem.objective.map(|objective| objective.term)),
    );
    let spelled = Spelled::new::<Infix>(problem, &roots, Names::new(legalize), budget)?;
    // The ranges of the variables may use the definitions that hold no variable.
    let definitions = |ground: bool| {
        let chosen = spelled
            .definitions
            .iter()
            .filter(move |(term, ..)| terms.is_ground(*term) == ground);
        chosen.map(|(term, name, text)| {
            format!("{} {} = {};\n", keyword(terms.sort(*term)), name.0, text.0)
        })
    };
    let mut text: String = definitions(true).collect();
    text.extend(problem.variables.iter().map(|variable| {
        let domain = variable
            .domain
            .as_ref()
            .map_or(String::new(), |d| domain_text(d, &spelled));
        format!(
            "{} {}{domain};\n",
            keyword(terms.sort(variable.term)),
            spelled.text(variable.term)
        )
    }));
    text.extend(definitions(false));
    text.extend(statements.map(|statement| {
        let label = statement
            .name
            .as_ref()
            .map_or(String::new(), |name| format!("  // {}", one_line(name)));
        format!("{};{label}\n", spelled.text(statement.formula))
    }));
    text.extend(problem.objective.map(|objective| {
        let verb = if objective.sense == Sense::Minimize {
            "minimize"
        } else {
            "maximize"
        };
        format!("{verb} {};\n", spelled.text(objective.term))
    }));
    // An empty file is refused.
    Ok(if text.is_empty() {
        "true;\n".to_owned()
    } else {
        text
    })
}
