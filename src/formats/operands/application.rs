//! Carries out one operation on operands, and keeps the numbers that it makes within their limit.

use smallvec::SmallVec;

use super::operand::Shape;
use super::{Builtin, Operand, Site, TERM_WORK};
use crate::budget::Budget;
use crate::formats::error::Parsed;
use crate::formats::limits;
use crate::number::Rational;
use crate::term::{LinearForm, Operator, Relation, Sort, TermId, Terms};

type Arguments<'a> = std::vec::Drain<'a, Operand>;

/// One operation being carried out, on arguments that have been checked.
pub(super) struct Application<'a> {
    pub terms: &'a mut Terms,
    pub budget: &'a Budget,
    pub site: Site<'a>,
}

impl Application<'_> {
    #[inline]
    pub fn run(mut self, builtin: Builtin, arguments: Arguments) -> Parsed<Shape> {
        let shape = match builtin {
            Builtin::Add | Builtin::Subtract | Builtin::ToReal => self.sum(builtin, arguments)?,
            Builtin::Multiply => self.product(arguments)?,
            Builtin::Divide => self.quotient(arguments)?,
            Builtin::Compare(relation) => self.chain(relation, arguments)?,
            _ => self.of_terms(builtin, arguments)?,
        };
        self.admit(&shape)?;
        Ok(shape)
    }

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
        sum.terms.reserve(if count > 2 { count } else { 0 });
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
            _ => unreachable!("`run` keeps the linear operations to itself"),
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
