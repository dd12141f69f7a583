//! Initialisers: nested lists, designators and omitted braces, flattened into stores.

use std::iter::Peekable;
use std::slice::Iter;

use lang_c::ast::{self, Designator, Initializer, InitializerListItem};
use lang_c::span::Node;

use super::{Expression, Item, Place, Translated, Translator, Value, literal, unsupported};
use crate::paths::program::{Instruction, LARGEST_OBJECT, Operand};
use crate::paths::types::{Field, Type};

type Items<'a> = Peekable<Iter<'a, Node<InitializerListItem>>>;

/// The values of an initialiser, each with the part of the object that it goes to.
#[derive(Default)]
struct Stores {
    parts: Vec<(Field, Value)>,
    /// The end of the last part, which fixes the length of an array declared with `[]`.
    end: u64,
}

fn whole(ty: &Type) -> Field {
    Field {
        name: String::new(),
        ty: ty.clone(),
        offset: 0,
        bits: None,
    }
}

impl Translator<'_> {
    /// `ty` with the length that the initialiser gives to an array declared with `[]`.
    pub(super) fn completed(
        &mut self,
        ty: Type,
        initializer: Option<&Node<Initializer>>,
    ) -> Translated<Type> {
        let (Type::Array(element, None), Some(initializer)) = (&ty, initializer) else {
            return Ok(ty);
        };
        let stores = self.unevaluated(|this| this.stores(&ty, initializer))?;
        let length = stores.end.div_ceil(self.size(element)?.max(1));
        Ok(Type::Array(element.clone(), Some(length)))
    }

    pub(super) fn initialize(
        &mut self,
        item: &Item,
        initializer: &Node<Initializer>,
    ) -> Translated<()> {
        let stores = self.stores(&item.ty, initializer)?;
        if let (Place::Memory(address), None) = (item.place, item.ty.scalar()) {
            let size = Operand::Constant(self.size(&item.ty)?);
            self.emit(Instruction::Fill {
                address,
                byte: Operand::Constant(0),
                size,
            });
        }
        for (field, value) in stores.parts {
            let part = match item.place {
                Place::Memory(address) => self.field_at(address, field),
                _ => item.clone(),
            };
            self.assign(&part, value)?;
        }
        Ok(())
    }

    pub(super) fn initialize_static(
        &mut self,
        index: usize,
        initializer: &Node<Initializer>,
    ) -> Translated<()> {
        let ty = self.completed(self.program.statics[index].ty.clone(), Some(initializer))?;
        self.program.statics[index].ty = ty.clone();
        let stores = self.unevaluated(|this| this.stores(&ty, initializer))?;
        let mut image = vec![0; stores.end as usize];
        for (field, value) in stores.parts {
            let (Operand::Constant(value), Some(scalar)) = (value.operand, field.ty.scalar())
            else {
                return unsupported("a static initialiser that is not a plain constant");
            };
            let (first, width) = field.bits.unwrap_or((0, scalar.width()));
            let mask = (u64::MAX >> (64 - width.max(1)) << first).to_le_bytes();
            let bytes = image[field.offset as usize..]
                .iter_mut()
                .take(scalar.size() as usize);
            for ((byte, new), mask) in bytes.zip((value << first).to_le_bytes()).zip(mask) {
                *byte = *byte & !mask | new & mask;
            }
        }
        self.program.statics[index].image = image;
        Ok(())
    }

    fn stores(&mut self, ty: &Type, initializer: &Node<Initializer>) -> Translated<Stores> {
        let mut stores = Stores::default();
        match &initializer.node {
            Initializer::Expression(expression) => {
                self.fill_one(whole(ty), expression, &mut stores)?
            }
            Initializer::List(items) => self.fill_braced(&whole(ty), items, &mut stores)?,
        }
        Ok(stores)
    }

    fn fill_one(
        &mut self,
        part: Field,
        expression: &Expression,
        stores: &mut Stores,
    ) -> Translated<()> {
        if let (Type::Array(_, length), ast::Expression::StringLiteral(pieces)) =
            (&part.ty, &expression.node)
        {
            let Some(bytes) = literal::string(&pieces.node) else {
                return unsupported("a wide string");
            };
            for (index, byte) in (0..length.unwrap_or(u64::MAX)).zip(bytes) {
                let (Some(element), operand) =
                    (self.part(&part, index)?, Operand::Constant(byte.into()))
                else {
                    break;
                };
                self.push_store(
                    element,
                    Value {
                        ty: Type::INT,
                        operand,
                    },
                    stores,
                )?;
            }
            return Ok(());
        }
        let value = self.value(expression)?;
        self.push_store(part, value, stores)
    }

    fn push_store(&mut self, part: Field, value: Value, stores: &mut Stores) -> Translated<()> {
        stores.end = stores.end.max(part.offset + self.size(&part.ty)?);
        if stores.end > LARGEST_OBJECT {
            return unsupported("a huge array");
        }
        let value = self.convert(value, &part.ty)?;
        stores.parts.push((part, value));
        Ok(())
    }

    /// The element or member of `parent` at `index`. A scalar in braces is its own only part.
    fn part(&self, parent: &Field, index: u64) -> Translated<Option<Field>> {
        let field = match &parent.ty {
            Type::Array(_, Some(length)) if index >= *length => None,
            Type::Array(element, _) => Some(Field {
                offset: index * self.size(element)?,
                ..whole(element)
            }),
            Type::Record(record) => self.program.records.0[*record]
                .fields
                .get(index as usize)
                .cloned(),
            _ => return Ok((index == 0).then(|| parent.clone())),
        };
        Ok(field.map(|field| Field {
            offset: parent.offset + field.offset,
            ..field
        }))
    }

    fn fill_braced(
        &mut self,
        parent: &Field,
        items: &[Node<InitializerListItem>],
        stores: &mut Stores,
    ) -> Translated<()> {
        let mut items = items.iter().peekable();
        let mut is_first = true;
        while let Some(item) = items.peek().copied() {
            if !is_first && item.node.designation.is_empty() {
                return unsupported("an initialiser with too many items");
            }
            is_first = false;
            self.fill_from(parent, &item.node.designation, &mut items, stores)?;
        }
        Ok(())
    }

    /// Fills parts of `parent` in order, from the one that `designation` names, until it is full
    /// or an item has a designation of its own. Takes at least one item.
    fn fill_from(
        &mut self,
        parent: &Field,
        mut designation: &[Node<Designator>],
        items: &mut Items,
        stores: &mut Stores,
    ) -> Translated<()> {
        let first = designation
            .split_off_first()
            .map(|first| self.designated(parent, &first.node));
        let first = first.transpose()?.unwrap_or(0);
        let is_union =
            matches!(parent.ty, Type::Record(index) if self.program.records.0[index].is_union);
        for index in first.. {
            let (Some(part), Some(item)) = (self.part(parent, index)?, items.peek().copied())
            else {
                return if index == first {
                    unsupported("a misplaced initialiser")
                } else {
                    Ok(())
                };
            };
            if index > first && (is_union || !item.node.designation.is_empty()) {
                break;
            }
            match &item.node.initializer.node {
                Initializer::List(inner) if designation.is_empty() => {
                    items.next();
                    self.fill_braced(&part, inner, stores)?;
                }
                Initializer::Expression(expression)
                    if designation.is_empty() && self.fills(expression, &part.ty) =>
                {
                    items.next();
                    self.fill_one(part, expression, stores)?;
                }
                _ => self.fill_from(&part, std::mem::take(&mut designation), items, stores)?,
            }
        }
        Ok(())
    }

    /// Whether `expression` gives a whole `ty`, and not only its first scalar.
    fn fills(&mut self, expression: &Expression, ty: &Type) -> bool {
        match ty {
            Type::Array(element, _) => {
                matches!(expression.node, ast::Expression::StringLiteral(_))
                    && matches!(**element, Type::Number(_))
            }
            Type::Record(_) => self.type_of(expression).is_ok_and(|own| own == *ty),
            _ => true,
        }
    }

    fn designated(&mut self, parent: &Field, designator: &Designator) -> Translated<u64> {
        let index = match (designator, &parent.ty) {
            (Designator::Index(index), Type::Array(..)) => {
                u64::try_from(self.integer_constant(index)?)
                    .ok()
                    .filter(|n| *n < LARGEST_OBJECT)
            }
            (Designator::Member(name), Type::Record(record)) => {
                let fields = &self.program.records.0[*record].fields;
                fields
                    .iter()
                    .position(|field| field.name == name.node.name)
                    .map(|at| at as u64)
            }
            _ => None,
        };
        index.map_or(unsupported("this designator"), Ok)
    }
}
