//! The operand stack that the parsers of expressions share. It checks sorts and builds terms.

mod builtin;
mod operand;

use smallvec::SmallVec;

pub(super) use builtin::Builtin;
pub(super) use operand::Operand;
use operand::Shape;

use super::error::{Fault, Parsed, quote};
use super::limits;
use crate::budget::Budget;
use crate::number::Rational;
use crate::term::{LinearForm, Operator, Relation, Sort, TermId, TermMap, Terms};

/// The work of making one term.
const TERM_WORK: u64 = 10;

/// Where an operation is written, for complaints about it.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub name: &'a str,
    pub offset: usize,
}

impl Site<'_> {
    #[cold]
    fn fault(&self, complaint: &str) -> Fault {
        Fault::at(self.offset, format!("{} {complaint}", quote(self.name)))
    }

    #[cold]
    fn wrong_count(&self, least: usize, most: usize, found: usize) -> Fault {
        let bound = if least == most { "" } else { "at least " };
        let plural = if least == 1 { "" } else { "s" };
        self.fault(&format!(
            "takes {bound}{least} argument{plural}, but has {found}"
        ))
    }

    #[cold]
    fn too_large(&self) -> Fault {
        self.fault(&format!(
            "gives a number past the limit of {} bits",
            limits::CONSTANT_BITS
        ))
    }
}

/// A function that the input defines: a term over variables that stand for its arguments.
#[derive(Clone)]
pub(super) struct Macro {
    pub parameters: Vec<TermId>,
    pub body: TermId,
    pub sort: Sort,
}

/// Whether `term` may stand where `sort` is due. An integer may stand for a real.
pub(super) fn fits(terms: &Terms, term: TermId, sort: Sort) -> bool {
    terms.sort(term) == sort || (terms.sort(term), sort) == (Sort::Int, Sort::Real)
}

/// The arguments of the operations that are still open. Each operation knows the `base`, the
/// height at which its own arguments start.
#[derive(Default)]
pub(super) struct Operands(Vec<Operand>);

impl Operands {
    pub fn height(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn push(&mut self, operand: Operand) {
        self.0.push(operand);
    }

    pub fn pop(&mut self) -> Operand {
        self.0.pop().expect("the parser pushed an operand")
    }

    pub fn drain(&mut self, base: usize) -> impl Iterator<Item = Operand> {
        self.0.drain(base..)
    }

    /// Replaces the operands from `base` up by the value of `builtin` on them.
    pub fn apply(
        &mut self,
        builtin: Builtin,
        base: usize,
        site: Site,
        terms: &mut Terms,
        budget: &Budget,
    ) -> Parsed<()> {
        let sort = check(builtin, &self.0[base..], site)?;
        let mut application = Application {
            terms,
            budget,
            site,
        };
        let arguments = self.0.drain(base..);
        let shape = match builtin {
            Builtin::Add | Builtin::Subtract => application.sum(builtin, arguments)?,
            Builtin::Multiply => application.product(arguments)?,
            Builtin::Divide => application.quotient(arguments)?,
            Builtin::Compare(relation) => application.chain(relation, arguments)?,
            Builtin::ToReal => application.sum(Builtin::Add, arguments)?,
            _ => application.of_terms(builtin, arguments)?,
        };
        application.admit(&shape)?;
        self.0.push(Operand { sort, shape });
        Ok(())
    }

    /// Replaces the operands from `base` up by the value of `function` on them.
    pub fn call(
        &mut self,
        function: &Macro,
        base: usize,
        site: Site,
        terms: &mut Terms,
        budget: &Budget,
    ) -> Parsed<()> {
        let (wanted, found) = (function.parameters.len(), self.0.len() - base);
        if wanted != found {
            return Err(site.wrong_count(wanted, wanted, found));
        }
        let mut images = TermMap::default();
        for (&parameter, argument) in function.parameters.iter().zip(self.0.drain(base..)) {
            let (argument, sort) = (argument.into_term(terms), terms.sort(parameter));
            if !fits(terms, argument, sort) {
                let position = images.len() + 1;
                return Err(site.fault(&format!(
                    "takes a value of sort {sort:?} as argument {position}"
                )));
            }
            images.insert(parameter, argument);
        }
        let value = terms.rewrite(&[function.body], &mut images, |_, term| term)[0];
        budget.spend(TERM_WORK * images.len() as u64)?;
        self.0.push(Operand::with_sort(terms, value, function.sort));
        Ok(())
    }
}

/// The sort of the result, if the arguments are right for `builtin`.
#[inline]
fn check(builtin: Builtin, arguments: &[Operand], site: Site) -> Parsed<Sort> {
    use Builtin::*;
    let arity = builtin.arity();
    if !arity.contains(&arguments.len()) {
        return Err(site.wrong_count(*arity.start(), *arity.end(), arguments.len()));
    }
    if builtin == Ite && arguments[0].sort != Sort::Bool {
        return Err(site.fault("takes a formula as its condition, not a number"));
    }
    let values = &arguments[usize::from(builtin == Ite)..];
    let sorts = values.iter().map(|operand| operand.sort);
    let widest = sorts.clone().max().unwrap_or(Sort::Bool);
    let has_formula = sorts.min().is_none_or(|sort| sort == Sort::Bool);
    match builtin {
        Not | And | Or | Xor | Implies | Iff if widest == Sort::Bool => Ok(Sort::Bool),
        Not | And | Or | Xor | Implies | Iff => Err(site.fault("takes formulas, not numbers")),
        Ite | Distinct | Compare(Relation::Eq | Relation::Ne) if has_formula => match widest {
            Sort::Bool => Ok(Sort::Bool),
            _ => Err(site.fault("cannot mix formulas and numbers")),
        },
        _ if has_formula => Err(site.fault("takes numbers, not formulas")),
        Compare(_) | Distinct | IsInteger | Divides => Ok(Sort::Bool),
        Floor | Ceil | Binary(Operator::Div) => Ok(Sort::Int),
        Power if values[1].as_number().is_none_or(|n| n.is_negative()) => Ok(Sort::Real),
        Divide | ToReal | Apply(_) | Derived(_) | Binary(Operator::Atan2) => Ok(Sort::Real),
        _ => Ok(widest),
    }
}

type Arguments<'a> = std::vec::Drain<'a, Operand>;

/// One operation being carried out, on arguments that have been checked.
struct Application<'a> {
    terms: &'a mut Terms,
    budget: &'a Budget,
    site: Site<'a>,
}

impl Application<'_> {
    /// Pays for a result, and refuses one whose numbers have grown too large.
    #[inline]
    fn admit(&self, shape: &Shape) -> Parsed<()> {
        self.admit_bits(shape.bits())
    }

    #[inline]
    fn admit_bits(&self, bits: usize) -> Parsed<()> {
        if bits > limits::CONSTANT_BITS {
            return Err(self.site.too_large());
        }
        Ok(self.budget.spend(TERM_WORK + bits as u64 / 8)?)
    }

    fn sum(&mut self, builtin: Builtin, arguments: Arguments) -> Parsed<Shape> {
        let count = arguments.len();
        let mut sum = LinearForm::default();
        for (index, Operand { mut shape, .. }) in arguments.enumerate() {
            if builtin == Builtin::Subtract && (index > 0 || count == 1) {
                shape = shape.scaled(Rational::MINUS_ONE, self.terms);
            }
            if count == 1 {
                return Ok(shape);
            }
            shape.add_to(&mut sum);
            self.admit_bits(sum.constant.bits())?;
        }
        Ok(if sum.terms.is_empty() {
            Shape::Number(sum.constant)
        } else {
            Shape::Sum(sum)
        })
    }

    fn product(&mut self, arguments: Arguments) -> Parsed<Shape> {
        let mut coefficient = Rational::ONE;
        let mut factors = SmallVec::<[Operand; 4]>::new();
        for argument in arguments {
            match argument.shape {
                Shape::Number(value) => coefficient *= value,
                _ => factors.push(argument),
            }
            self.admit_bits(coefficient.bits())?;
        }
        let shape = match factors.len() {
            0 => return Ok(Shape::Number(coefficient)),
            1 => factors.swap_remove(0).shape,
            _ => {
                let factors: SmallVec<[TermId; 8]> = factors
                    .into_iter()
                    .map(|f| f.into_term(self.terms))
                    .collect();
                let product = self.terms.mul(factors);
                self.shape_of(product)
            }
        };
        Ok(if coefficient.is_one() {
            shape
        } else {
            shape.scaled(coefficient, self.terms)
        })
    }

    fn quotient(&mut self, mut arguments: Arguments) -> Parsed<Shape> {
        let mut quotient = arguments.next().expect("the arity was checked");
        for divisor in arguments {
            let shape = match divisor.as_number().filter(|number| !number.is_zero()) {
                Some(number) => quotient.shape.scaled(number.recip(), self.terms),
                None => {
                    let [a, b] = [quotient, divisor].map(|o| o.into_term(self.terms));
                    let term = self.terms.divide(a, b);
                    self.shape_of(term)
                }
            };
            self.admit(&shape)?;
            quotient = Operand {
                sort: Sort::Real,
                shape,
            };
        }
        Ok(quotient.shape)
    }

    fn chain(&mut self, relation: Relation, mut arguments: Arguments) -> Parsed<Shape> {
        let mut left = arguments.next().expect("the arity was checked");
        let mut links = SmallVec::<[TermId; 4]>::new();
        while let Some(mut right) = arguments.next() {
            self.budget.spend(TERM_WORK)?;
            if arguments.len() == 0 {
                links.push(self.compare(left, relation, right));
                break;
            }
            right = right.settled(self.terms);
            links.push(self.compare(left, relation, right.clone()));
            left = right;
        }
        Ok(Shape::Term(self.terms.and(links)))
    }

    fn compare(&mut self, left: Operand, relation: Relation, right: Operand) -> TermId {
        if left.sort == Sort::Bool {
            let [left, right] = [left, right].map(|operand| operand.into_term(self.terms));
            let same = self.terms.iff(left, right);
            return self.terms.signed(same, relation == Relation::Eq);
        }
        let mut difference = LinearForm::default();
        right.shape.add_to(&mut difference);
        difference.scale(&Rational::MINUS_ONE);
        left.shape.add_to(&mut difference);
        self.terms.compare_with_zero(difference, relation)
    }

    fn shape_of(&self, term: TermId) -> Shape {
        Operand::term(self.terms, term).shape
    }

    /// The operations that gain nothing from pending sums.
    fn of_terms(&mut self, builtin: Builtin, arguments: Arguments) -> Parsed<Shape> {
        let parts: SmallVec<[TermId; 8]> = arguments.map(|a| a.into_term(self.terms)).collect();
        let terms = &mut *self.terms;
        let rest = || parts[1..].iter().copied();
        let term = match builtin {
            Builtin::Not => terms.not(parts[0]),
            Builtin::And => terms.and(parts),
            Builtin::Or => terms.or(parts),
            Builtin::Xor => rest().fold(parts[0], |a, b| terms.xor(a, b)),
            Builtin::Iff => {
                let links: Vec<_> = parts
                    .windows(2)
                    .map(|pair| terms.iff(pair[0], pair[1]))
                    .collect();
                terms.and(links)
            }
            Builtin::Implies => {
                let signed = parts
                    .iter()
                    .zip(1..)
                    .map(|(&part, n)| terms.signed(part, n == parts.len()));
                let cases: SmallVec<[TermId; 8]> = signed.collect();
                terms.or(cases)
            }
            Builtin::Distinct => self.distinct(&parts)?,
            Builtin::Ite => terms.ite(parts[0], parts[1], parts[2]),
            Builtin::Power => self.power(parts[0], parts[1])?,
            Builtin::Binary(operator) => rest().fold(parts[0], |a, b| terms.binary(operator, a, b)),
            Builtin::Abs => terms.abs(parts[0]),
            Builtin::Floor => terms.floor(parts[0]),
            Builtin::Ceil => terms.ceil(parts[0]),
            Builtin::IsInteger => terms.integral(parts[0]),
            Builtin::Divides => {
                let remainder = terms.binary(Operator::Mod, parts[1], parts[0]);
                terms.sign(remainder, Relation::Eq)
            }
            Builtin::Apply(function) => terms.apply(function, parts[0]),
            Builtin::Derived(derived) => derived.of(terms, parts[0]),
            _ => unreachable!("`apply` keeps the linear operations to itself"),
        };
        Ok(self.shape_of(term))
    }

    fn distinct(&mut self, parts: &[TermId]) -> Parsed<TermId> {
        if parts.len() > limits::DISTINCT_ARGUMENTS {
            let limit = limits::DISTINCT_ARGUMENTS;
            return Err(self
                .site
                .fault(&format!("passes the limit of {limit} arguments")));
        }
        let mut differences = Vec::new();
        for (index, &a) in parts.iter().enumerate() {
            for &b in &parts[index + 1..] {
                self.budget.spend(2 * TERM_WORK)?;
                let equal = self.terms.equal(a, b);
                differences.push(self.terms.not(equal));
            }
        }
        Ok(self.terms.and(differences))
    }

    fn power(&mut self, base: TermId, exponent: TermId) -> Parsed<TermId> {
        if let (Some(base), Some(exponent)) =
            (self.terms.as_number(base), self.terms.as_number(exponent))
        {
            // The 2 is what numerator and denominator take when they are 1.
            let bits = base.bits().saturating_sub(2) as f64 * exponent.to_f64().abs();
            self.admit_bits(bits as usize)?;
        }
        Ok(self.terms.power(base, exponent))
    }
}
