//! Pointers that depend on the inputs, and the checks on every access.
//!
//! The object that a pointer leads into is always concrete. Its address, if symbolic, has the
//! form `index * stride + constant`, so an access is a choice among evenly spaced elements.

use num_integer::Integer;

use super::memory::Span;
use super::{End, Kind, Machine, Step, Value};
use crate::paths::arithmetic::{Op, Operation, Scalar};
use crate::paths::graph::NodeId;
use crate::paths::program::{Fault, ObjectId};

/// The most elements that one access chooses among. Each makes every later query larger.
const MOST_CHOICES: i64 = 4096;

/// The largest size that `memcpy` and `memset` take from the inputs, at one path for each.
const LARGEST_SPLIT: u64 = 256;

/// The address `index * stride + constant`.
struct Strided {
    index: Value,
    stride: i64,
    constant: u64,
}

/// The elements that an access may touch, and which of them it does.
struct Choice {
    spans: Vec<Span>,
    index: Value,
}

impl Machine<'_> {
    /// Takes a pointer from the caller not to be null, once it is used.
    pub(super) fn resolve(&mut self, pointer: Value) -> Step<Value> {
        let choice = self
            .symbolic(pointer)
            .and_then(|node| self.graph.applied(Op::Select, node));
        if let Some(&[is_null, ..]) = choice {
            self.decide(
                Value {
                    bits: (pointer.bits == 0).into(),
                    node: Some(is_null),
                },
                Kind::NonNull,
            );
            return Ok(pointer.bits.into());
        }
        Ok(pointer)
    }

    fn strided(&self, address: Value) -> Step<Option<Strided>> {
        let Some(node) = self.symbolic(address) else {
            return Ok(None);
        };
        let split = |op, node: NodeId| match *self.graph.applied(op, node)? {
            [rest, constant] => Some((rest, self.graph.bits(constant)?)),
            _ => None,
        };
        let parts = split(Op::Add, node)
            .and_then(|(product, constant)| Some((split(Op::Mul, product)?, constant)));
        let Some(((index, stride @ 1..), constant)) = parts else {
            return self.unsupported("a pointer made from a number");
        };
        let bits = (address.bits.wrapping_sub(constant) as i64).div_euclid(stride as i64) as u64;
        Ok(Some(Strided {
            index: Value {
                bits,
                node: Some(index),
            },
            stride: stride as i64,
            constant,
        }))
    }

    pub(super) fn offset(&mut self, base: Value, index: Value, stride: i64) -> Step<Value> {
        let base = self.resolve(base)?;
        if base.bits == 0 {
            self.check(1.into(), Fault::Pointer)?;
        }
        let bits = ObjectId::advance(base.bits, index.bits, stride);
        let old = self.strided(base)?;
        let mut constant = old.as_ref().map_or(base.bits, |old| old.constant);
        let mut terms: Vec<_> = old.iter().map(|old| (old.index, old.stride)).collect();
        match self.symbolic(index) {
            Some(_) if stride != 0 => terms.push((index, stride)),
            _ => constant = ObjectId::advance(constant, index.bits, stride),
        }
        let stride = terms
            .iter()
            .fold(0, |common, (_, stride)| stride.gcd(&common));
        let mut sum = None;
        for (mut index, own) in terms {
            if own != stride {
                index = self.apply(
                    Op::Mul,
                    Scalar::I64,
                    &[index, ((own / stride) as u64).into()],
                );
            }
            sum = Some(sum.map_or(index, |sum| self.apply(Op::Add, Scalar::I64, &[sum, index])));
        }
        let node = sum.and_then(|index| index.node).map(|index| {
            let product = self.graph.with_constant(Op::Mul, index, stride.into());
            let constant = self.graph.constant(Scalar::Pointer, constant);
            self.graph.apply(
                Operation::on(Op::Add, Scalar::Pointer),
                &[product, constant],
            )
        });
        Ok(Value { bits, node })
    }

    /// Checks that `size` bytes at `address` lie within an object.
    fn choice(&mut self, address: Value, size: u64) -> Step<Choice> {
        let address = self.resolve(address)?;
        let (id, offset) = ObjectId::locate(address.bits);
        let object = self.object(id)?;
        let (length, region) = (object.size, object.region);
        let is_guessed = region.is_some_and(|region| self.inputs.regions[region].is_guessed);
        let span = |offset: i64| (id, offset as usize..offset as usize + size as usize);
        let Some(Strided {
            index,
            stride,
            constant,
        }) = self.strided(address)?
        else {
            let end = if offset < 0 {
                u64::MAX
            } else {
                size.saturating_add(offset as u64)
            };
            let outside = self.apply(Op::Less, Scalar::U64, &[length, end.into()]);
            self.confine(outside, is_guessed)?;
            return Ok(Choice {
                spans: vec![span(offset)],
                index: 0.into(),
            });
        };
        if self.symbolic(length).is_some() {
            return self.unsupported("an index and an array length that both depend on the inputs");
        }
        let start = ObjectId::locate(constant).1;
        let first = (stride - 1 - start).div_euclid(stride);
        let mut last = (length.bits as i64 - size as i64 - start).div_euclid(stride);
        if is_guessed {
            last = last.min(first + self.settings.array_length as i64 - 1);
        }
        let outside = self.outside(index, first, last);
        self.confine(outside, is_guessed)?;
        if last - first >= MOST_CHOICES {
            last = first + self.settings.array_length as i64 - 1;
            let outside = self.outside(index, first, last);
            self.confine(outside, true)?;
        }
        let index = self.apply(Op::Sub, Scalar::I64, &[index, (first as u64).into()]);
        Ok(Choice {
            spans: (first..=last).map(|at| span(start + at * stride)).collect(),
            index,
        })
    }

    fn outside(&mut self, index: Value, first: i64, last: i64) -> Value {
        let below = self.apply(Op::Less, Scalar::I64, &[index, (first as u64).into()]);
        let above = self.apply(Op::Less, Scalar::I64, &[(last as u64).into(), index]);
        self.apply(Op::Or, Scalar::Bool, &[below, above])
    }

    /// Stops a run that goes outside an array, which is no fault if the length was a guess.
    fn confine(&mut self, outside: Value, is_guessed: bool) -> Step {
        if !is_guessed {
            return self.check(outside, Fault::Index);
        }
        if self.decide(outside, Kind::Window) {
            let reason =
                "an index lies outside the elements that are modelled (see --array-length)";
            return Err(End::Unknown(reason.to_owned(), self.site));
        }
        Ok(())
    }

    /// Splits the path on the value of `number`, which is below `limit`.
    fn split(&mut self, number: Value, scalar: Scalar, limit: u64) -> Option<usize> {
        let is_it = |guess: &u64| {
            let equal = self.apply(Op::Equal, scalar, &[number, (*guess).into()]);
            self.decide(equal, Kind::Split(*guess as i64))
        };
        (0..limit).find(is_it).map(|value| value as usize)
    }

    fn pick(&mut self, Choice { mut spans, index }: Choice) -> Span {
        let last = spans.len() - 1;
        spans.swap_remove(self.split(index, Scalar::I64, last as u64).unwrap_or(last))
    }

    /// The bytes at `address`, splitting the path if there is a choice.
    pub(super) fn span(&mut self, address: Value, size: u64) -> Step<Span> {
        let choice = self.choice(address, size)?;
        Ok(self.pick(choice))
    }

    pub(super) fn fixed_size(&mut self, size: Value) -> Step<u64> {
        if self.symbolic(size).is_some()
            && self.split(size, Scalar::U64, LARGEST_SPLIT + 1).is_none()
        {
            return self.unsupported("a large size that depends on the inputs");
        }
        Ok(size.bits)
    }

    /// The values of all the elements, if they can be chosen among without splitting the path.
    fn elements(&mut self, choice: &Choice, scalar: Scalar) -> Step<Option<Vec<Value>>> {
        let overlap = matches!(&choice.spans[..], [(_, a), (_, b), ..] if a.end > b.start);
        if choice.spans.len() == 1 || scalar == Scalar::Pointer || overlap {
            return Ok(None);
        }
        choice
            .spans
            .iter()
            .map(|span| self.read(span, scalar))
            .collect()
    }

    pub(super) fn load(&mut self, address: Value, scalar: Scalar) -> Step<Value> {
        let choice = self.choice(address, scalar.size())?;
        if let Some(mut operands) = self.elements(&choice, scalar)? {
            operands.insert(0, choice.index);
            return Ok(self.compute(Operation::select(Scalar::I64, scalar), &operands));
        }
        let span = self.pick(choice);
        self.read(&span, scalar)?
            .map_or_else(|| self.uninitialized(), Ok)
    }

    pub(super) fn store(&mut self, address: Value, value: Value, scalar: Scalar) -> Step {
        let choice = self.choice(address, scalar.size())?;
        let Some(elements) = self.elements(&choice, scalar)? else {
            let span = self.pick(choice);
            self.write(&span, value);
            return Ok(());
        };
        let select = Operation::select(Scalar::Bool, scalar);
        for (at, (span, old)) in choice.spans.iter().zip(elements).enumerate() {
            let is_here = self.apply(Op::Equal, Scalar::I64, &[choice.index, (at as u64).into()]);
            let new = self.compute(select, &[is_here, old, value]);
            self.write(span, new);
        }
        Ok(())
    }
}
