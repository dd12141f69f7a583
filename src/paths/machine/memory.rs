//! Objects as arrays of bytes, each of which knows the symbolic value that it is part of.
//!
//! Reading bytes as another type than they were written with therefore just works, which is how
//! unions, pointer casts and `memcpy` show the bits of a float.

use std::ops::Range;

use super::{End, Machine, Output, Run, Step, Value};
use crate::paths::arithmetic::{Op, Operation, Scalar};
use crate::paths::graph::{Node, NodeId};
use crate::paths::program::{Content, Fault, LARGEST_OBJECT, ObjectId};
use crate::paths::types::Type;

/// Touching this many bytes counts as one step of a run. Each new byte does too, which bounds memory.
const BYTES_PER_STEP: u64 = 8;

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Unset,
    /// It holds what it held before the call, which has not been looked at yet.
    Unread,
    Read,
    Written,
}

#[derive(Clone, Copy, Default)]
pub struct Byte {
    bits: u8,
    state: State,
    /// The symbolic value that this byte belongs to, and which of its bytes this is.
    part: Option<(NodeId, u8)>,
}

impl Byte {
    fn of(value: Value, index: usize, state: State) -> Self {
        Self {
            bits: value.bits.to_le_bytes()[index],
            state,
            part: value.node.map(|node| (node, index as u8)),
        }
    }
}

pub struct Object {
    /// The bytes up to the last that has been used.
    bytes: Vec<Byte>,
    /// What the bytes after those are.
    rest: Byte,
    pub size: Value,
    pub region: Option<usize>,
}

/// Bytes that are known to lie within an object.
pub type Span = (ObjectId, Range<usize>);

impl Machine<'_> {
    pub(super) fn allocate(&mut self, size: Value, zeroed: bool) -> Step<ObjectId> {
        let is_huge = self.apply(Op::Less, Scalar::U64, &[LARGEST_OBJECT.into(), size]);
        if self.decide(is_huge, super::Kind::Window) {
            return self.unsupported("an object of over 4 MiB");
        }
        let id = ObjectId::Dynamic(self.allocated);
        self.allocated += 1;
        let rest = Byte {
            state: if zeroed { State::Written } else { State::Unset },
            ..Byte::default()
        };
        self.objects.insert(
            id,
            Object {
                bytes: Vec::new(),
                rest,
                size,
                region: None,
            },
        );
        Ok(id)
    }

    pub(super) fn free(&mut self, address: Value) -> Step {
        match ObjectId::locate(address.bits) {
            (ObjectId::Null | ObjectId::Region(_), _) => Ok(()),
            (id @ ObjectId::Dynamic(_), 0) if self.objects.remove(&id).is_some() => Ok(()),
            _ => self.check(1.into(), Fault::Pointer),
        }
    }

    /// The object `id`, which is set up when a run first uses it.
    pub(super) fn object(&mut self, id: ObjectId) -> Step<&mut Object> {
        if !self.objects.contains_key(&id) {
            let program = &self.subject.program;
            let region = match id {
                ObjectId::Region(region) => Some(region),
                ObjectId::Static(index) => match &program.statics[index].content {
                    Content::Input => Some(self.inputs.global(self.subject, index)),
                    Content::Fixed | Content::Remembered => None,
                    Content::Unsupported(construct) => return self.unsupported(construct),
                },
                _ => {
                    self.check(1.into(), Fault::Pointer)?;
                    None
                }
            };
            let ty = match (region, id) {
                (None, ObjectId::Static(index)) => &program.statics[index].ty,
                _ => &self.inputs.regions[region.unwrap_or_default()].ty,
            };
            let Some(size) = program
                .records
                .size(ty)
                .filter(|size| *size <= LARGEST_OBJECT)
            else {
                return self.unsupported("an object of unknown or huge size");
            };
            let rest = Byte {
                state: State::Unread,
                ..Byte::default()
            };
            self.objects.insert(
                id,
                Object {
                    bytes: Vec::new(),
                    rest,
                    size: size.into(),
                    region,
                },
            );
        }
        self.objects.get_mut(&id).ok_or(End::Excluded)
    }

    fn bytes(&mut self, (id, range): &Span) -> &mut [Byte] {
        let object = self
            .objects
            .get_mut(id)
            .expect("a span lies within a live object");
        let (old, new) = (object.bytes.len(), object.bytes.len().max(range.end));
        self.steps += range.len() as u64 / BYTES_PER_STEP + (new - old) as u64;
        object.bytes.resize(new, object.rest);
        &mut object.bytes[range.clone()]
    }

    /// Looks at what the bytes held before the call, if no one has yet.
    fn reveal(&mut self, span: &Span) -> Step {
        let (id, range) = span;
        if self
            .bytes(span)
            .iter()
            .all(|byte| byte.state != State::Unread)
        {
            return Ok(());
        }
        for offset in range.clone() {
            if self.objects[id].bytes[offset].state != State::Unread {
                continue;
            }
            let (value, index) = match (self.objects[id].region, id) {
                (Some(region), _) => self.input(region, offset as u64)?,
                (None, ObjectId::Static(index)) => {
                    let object = &self.subject.program.statics[*index];
                    self.run.remembers |= object.content == Content::Remembered;
                    (
                        u64::from(object.image.get(offset).copied().unwrap_or(0)).into(),
                        0,
                    )
                }
                _ => (0.into(), 0),
            };
            self.bytes(&(*id, offset..offset + 1))[0] = Byte::of(value, index, State::Read);
        }
        Ok(())
    }

    /// The input that holds a byte of a region, and which of its bytes that is.
    fn input(&mut self, region: usize, offset: u64) -> Step<(Value, usize)> {
        let id = match self.inputs.at(self.subject, region, offset) {
            Ok(Some(id)) => id,
            Ok(None) => return Ok((0.into(), 0)),
            Err(construct) => return self.unsupported(&construct),
        };
        if self.run.read.last() != Some(&id) {
            self.run.read.push(id);
        }
        let input = &self.inputs[id];
        let (index, pointee) = ((offset - input.offset) as usize, input.pointee);
        let node = self
            .is_tracing
            .then(|| self.graph.insert(Node::Input(input.scalar, id)));
        let mut value = Value {
            bits: self.run.assignment.get(id),
            node,
        };
        if let Some(pointee) = pointee {
            let choice = Operation::select(Scalar::Bool, Scalar::Pointer);
            value = self.compute(
                choice,
                &[value, ObjectId::Region(pointee).address().into(), 0.into()],
            );
        }
        Ok((value, index))
    }

    /// The scalar in `span`, or none if part of it was never set.
    pub(super) fn read(&mut self, span: &Span, scalar: Scalar) -> Step<Option<Value>> {
        self.reveal(span)?;
        let mut buffer = [Byte::default(); 8];
        let bytes = &mut buffer[..span.1.len()];
        bytes.copy_from_slice(self.bytes(span));
        if bytes.iter().any(|byte| byte.state == State::Unset) {
            return Ok(None);
        }
        let raw = little_endian(bytes);
        let bits = if scalar == Scalar::Bool {
            (raw != 0).into()
        } else {
            scalar.wrap(raw.into())
        };
        let is_symbolic = self.is_tracing && bytes.iter().any(|byte| byte.part.is_some());
        Ok(Some(Value {
            bits,
            node: is_symbolic.then(|| self.assemble(bytes, scalar)),
        }))
    }

    /// The node for bytes that may come from several values.
    fn assemble(&mut self, bytes: &[Byte], scalar: Scalar) -> NodeId {
        let word = Scalar::integer_of(scalar.size(), false);
        let follows = |a: &Byte, b: &Byte| a.part.map(|(node, index)| (node, index + 1)) == b.part;
        let (mut pieces, mut done) = (Vec::new(), 0);
        for piece in bytes.chunk_by(follows) {
            let (width, shift) = (8 * piece.len() as i128, 8 * done as i128);
            done += piece.len();
            let Some((node, first)) = piece[0].part else {
                pieces.push(self.graph.constant(word, little_endian(piece) << shift));
                continue;
            };
            let size = self.graph[node].scalar().size();
            if size == scalar.size() && piece.len() == bytes.len() {
                return self.graph.recast(node, scalar);
            }
            let bits = self.graph.recast(node, Scalar::integer_of(size, false));
            let bits = self
                .graph
                .with_constant(Op::Shr, bits, 8 * i128::from(first));
            let mut bits = self.graph.recast(bits, word);
            if piece.len() < bytes.len() && u64::from(first) + (piece.len() as u64) < size {
                bits = self.graph.with_constant(Op::And, bits, (1 << width) - 1);
            }
            pieces.push(self.graph.with_constant(Op::Shl, bits, shift));
        }
        let add = |sum, piece: &NodeId| {
            self.graph
                .apply(Operation::on(Op::Add, word), &[*piece, sum])
        };
        let sum = pieces[1..].iter().fold(pieces[0], add);
        self.graph.recast(sum, scalar)
    }

    pub(super) fn write(&mut self, span: &Span, value: Value) {
        for (index, byte) in self.overwrite(span).iter_mut().enumerate() {
            *byte = Byte::of(value, index, State::Written);
        }
    }

    fn overwrite(&mut self, span: &Span) -> &mut [Byte] {
        if let (ObjectId::Static(index), None) = (span.0, self.objects[&span.0].region) {
            self.run.leaves_state = true;
            // The front end does not see writes through pointers, and took this for a constant.
            self.run.remembers |= self.subject.program.statics[index].content == Content::Fixed;
        }
        self.bytes(span)
    }

    pub(super) fn copy_bytes(&mut self, to: Value, from: Value, size: Value) -> Step {
        let size = self.fixed_size(size)?;
        let (to, from) = (self.span(to, size)?, self.span(from, size)?);
        self.reveal(&from)?;
        let bytes = self.bytes(&from).to_vec();
        for (old, new) in self.overwrite(&to).iter_mut().zip(bytes) {
            *old = Byte {
                state: if new.state == State::Read {
                    State::Written
                } else {
                    new.state
                },
                ..new
            };
        }
        Ok(())
    }

    pub(super) fn fill(&mut self, address: Value, byte: Value, size: Value) -> Step {
        let size = self.fixed_size(size)?;
        let span = self.span(address, size)?;
        self.overwrite(&span)
            .fill(Byte::of(byte, 0, State::Written));
        Ok(())
    }

    pub(super) fn settle(&mut self, address: Value, size: u64) -> Step {
        let span = self.span(address, size)?;
        let unset = self
            .bytes(&span)
            .iter_mut()
            .filter(|byte| byte.state == State::Unset);
        unset.for_each(|byte| byte.state = State::Written);
        Ok(())
    }

    pub(super) fn keep_result(&mut self, ty: &Type, result: Option<Value>) -> Step {
        let mut keep = |scalar, bits| {
            self.run.outputs.push(Output {
                region: None,
                path: String::new(),
                scalar,
                bits,
            })
        };
        match (ty, result) {
            (Type::Number(scalar), Some(value)) => keep(*scalar, value.bits),
            (Type::Pointer(_), Some(value)) => keep(Scalar::Pointer, value.bits),
            (Type::Record(_), Some(value)) => {
                let id = ObjectId::locate(value.bits).0;
                self.object(id)?;
                let outputs = self.written(id, ty);
                self.run.outputs = outputs;
            }
            _ => {}
        }
        Ok(())
    }

    /// The numbers in an object of type `ty` that the run has set.
    fn written(&self, id: ObjectId, ty: &Type) -> Vec<Output> {
        let Object { bytes, region, .. } = &self.objects[&id];
        let (mut outputs, mut next) = (Vec::new(), 0);
        for (offset, byte) in bytes.iter().enumerate() {
            if offset >= next
                && byte.state == State::Written
                && let Some(leaf) = self.subject.program.records.leaf(ty, offset as u64)
                && let Type::Number(scalar) = leaf.ty
            {
                next = (leaf.offset + scalar.size()) as usize;
                let is_known =
                    |bytes: &&[Byte]| bytes.iter().all(|byte| byte.state == State::Written);
                if let Some(bytes) = bytes.get(leaf.offset as usize..next).filter(is_known) {
                    let bits = scalar.wrap(little_endian(bytes).into());
                    outputs.push(Output {
                        region: *region,
                        path: leaf.path,
                        scalar,
                        bits,
                    });
                }
            }
        }
        outputs
    }

    /// Completes the record with what the run read and wrote.
    pub(super) fn finish(mut self) -> Run {
        let regions = self
            .objects
            .iter()
            .filter_map(|(id, object)| Some((object.region?, *id)));
        let mut regions: Vec<_> = regions.collect();
        regions.sort_by_cached_key(|(region, _)| self.inputs.order(*region, 0));
        for (region, id) in regions {
            self.run
                .extents
                .push((region, self.objects[&id].bytes.len() as u64));
            if self.run.end == End::Returned {
                let outputs = self.written(id, &self.inputs.regions[region].ty);
                self.run.outputs.extend(outputs);
            }
        }
        let inputs = &*self.inputs;
        self.run
            .read
            .sort_by_cached_key(|id| inputs.order(inputs[*id].region, inputs[*id].offset));
        self.run.read.dedup();
        self.run.last_block = self.frames.last().map(|frame| frame.block);
        self.run
    }
}

fn little_endian(bytes: &[Byte]) -> u64 {
    bytes
        .iter()
        .rev()
        .fold(0, |bits, byte| bits << 8 | u64::from(byte.bits))
}
