//! Applications at a point: whether they are defined, and their values if they are not.
//!
//! Under [`Undefined::Any`] the model keeps one table of values for undefined applications, and
//! finds an entry by the values of the arguments. So they form a function, whatever an engine says.

use super::step::{Decided, decided};
use super::{Evaluated, Model};
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::{Node, Operator, Sort, TermId, Terms, Undefined, Value};

impl Model {
    /// The value of an application whose arguments are residues.
    pub(super) fn application(
        &mut self,
        terms: &mut Terms,
        term: TermId,
        budget: &Budget,
    ) -> Decided<Evaluated> {
        if !decided!(self.is_defined(terms, term, budget)?) {
            return match self.mode {
                Undefined::Any => {
                    self.improper_value(terms, term, Evaluated::Number(Rational::ZERO), budget)
                }
                Undefined::Excluded => Ok(None),
            };
        }
        let residue = match terms[term] {
            Node::Binary(operator @ (Operator::Div | Operator::Mod), a, b) => {
                let sign = Rational::from(decided!(self.sign(terms, b, budget)?) as i32);
                let size = terms.scale(sign.clone(), b);
                let ratio = terms.divide(a, size);
                let floor = decided!(self.floor(terms, ratio, budget)?);
                let multiple = terms.mul([floor, size]);
                if operator == Operator::Div {
                    terms.scale(sign, floor)
                } else {
                    terms.sub(a, multiple)
                }
            }
            // A quotient by a number has been folded into the floor of a residue.
            _ if !terms[term].is_nonlinear() => {
                return self.evaluate(terms, term, budget).map(Some);
            }
            _ => term,
        };
        Ok(Some(Evaluated::of(terms, residue)))
    }

    fn is_defined(
        &mut self,
        terms: &mut Terms,
        application: TermId,
        budget: &Budget,
    ) -> Decided<bool> {
        let domain = terms.domain(application);
        if let Some(truth) = terms.as_bool(domain) {
            return Ok(Some(truth));
        }
        // A residue evaluates to itself. Saying so keeps this recursion one level deep.
        let mut arguments = Vec::new();
        terms[application].for_each_child(|argument| arguments.push(argument));
        for argument in arguments {
            for residue in
                terms.postorder_within(&[argument], |term| !self.evaluated.contains_key(&term))
            {
                self.evaluated
                    .entry(residue)
                    .or_insert_with(|| Evaluated::of(terms, residue));
            }
        }
        self.evaluate(terms, domain, budget)?;
        Ok(self.truth(domain))
    }

    /// The table's value for an undefined application, which is `default` from now on if it had none.
    fn improper_value(
        &mut self,
        terms: &mut Terms,
        term: TermId,
        default: Evaluated,
        budget: &Budget,
    ) -> Decided<Evaluated> {
        for index in 0..self.improper.len() {
            budget.spend(super::NODE_WORK)?;
            let pairs = match (&terms[term], &terms[self.improper[index].0]) {
                (&Node::Apply(f, a), &Node::Apply(g, b)) if f == g => vec![(a, b)],
                (&Node::Binary(f, a, c), &Node::Binary(g, b, d)) if f == g => vec![(a, b), (c, d)],
                _ => continue,
            };
            let mut same = true;
            for (a, b) in pairs {
                let difference = terms.sub(a, b);
                same &= decided!(self.sign(terms, difference, budget)?).is_eq();
            }
            if same {
                return Ok(Some(self.improper[index].1.clone()));
            }
        }
        self.improper.push((term, default.clone()));
        Ok(Some(default))
    }

    /// Enters the values that the point gives to applications into the table, inner ones first.
    pub(super) fn adopt_undefined(
        &mut self,
        terms: &mut Terms,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let keys = self
            .point
            .values
            .keys()
            .chain(self.definitions.keys())
            .copied();
        let mut applications: Vec<TermId> = keys.filter(|&term| terms.is_partial(term)).collect();
        applications.sort_unstable();
        for application in applications {
            self.adopt(terms, application, budget)?;
        }
        Ok(())
    }

    fn adopt(
        &mut self,
        terms: &mut Terms,
        application: TermId,
        budget: &Budget,
    ) -> Decided<Evaluated> {
        let mut argument = |terms: &mut Terms, a: TermId| -> Decided<TermId> {
            let residue = decided!(self.evaluate(terms, a, budget)?.to_term(terms));
            self.signs
                .snap(terms, &self.point, residue, budget)
                .map(Some)
        };
        let evaluated = match terms[application] {
            Node::Apply(function, a) => {
                let a = decided!(argument(terms, a)?);
                terms.apply(function, a)
            }
            Node::Binary(operator, a, b) => {
                let (a, b) = (decided!(argument(terms, a)?), decided!(argument(terms, b)?));
                terms.binary(operator, a, b)
            }
            _ => return Ok(None),
        };
        if decided!(self.is_defined(terms, evaluated, budget)?) {
            return Ok(None);
        }
        let value = match (
            self.definitions.get(&application),
            self.point.values.get(&application),
        ) {
            (Some(&definition), _) => self.evaluate(terms, definition, budget)?,
            (None, Some(Value::Rational(value))) => Evaluated::Number(value.clone()),
            _ => return Ok(None),
        };
        let integral = matches!(&value, Evaluated::Number(number) if number.is_integer());
        if terms.sort(application) == Sort::Int && !integral {
            return Ok(None);
        }
        self.improper_value(terms, evaluated, value, budget)
    }
}
