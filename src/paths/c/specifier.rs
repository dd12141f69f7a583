//! Builds types from specifiers and declarators, and lays out structs.
//!
//! This never fails: a type that is not understood is [`Type::Unsupported`], which matters only
//! to code that uses it.

use std::sync::Arc;

use lang_c::ast::{
    ArraySize, DeclarationSpecifier, Declarator, DeclaratorKind, DerivedDeclarator, EnumType,
    ParameterDeclaration, PointerQualifier, SpecifierQualifier, StorageClassSpecifier,
    StructDeclaration, StructKind, StructType, TypeName, TypeOf, TypeQualifier, TypeSpecifier,
};
use lang_c::span::Node;

use super::literal::{CHAR, LONG_SIZE};
use super::{Expression, Item, Place, Symbol, Translator, site};
use crate::paths::arithmetic::Scalar;
use crate::paths::program::{Operand, Parameter};
use crate::paths::types::{Field, Record, Signature, Type};

/// What the specifiers of a declaration say.
pub struct Specified {
    pub ty: Type,
    pub is_const: bool,
    pub is_volatile: bool,
    pub storage: Option<StorageClassSpecifier>,
}

/// What one declarator declares.
pub struct Declared<'a> {
    pub ty: Type,
    pub is_const: bool,
    /// The parameters, if it is a function.
    pub parameters: Vec<Parameter>,
    /// The length, if it is an array whose length is not constant.
    pub variable_length: Option<&'a Expression>,
}

pub fn name(declarator: &Node<Declarator>) -> Option<&str> {
    match &declarator.node.kind.node {
        DeclaratorKind::Abstract => None,
        DeclaratorKind::Identifier(identifier) => Some(&identifier.node.name),
        DeclaratorKind::Declarator(inner) => name(inner),
    }
}

impl Translator<'_> {
    pub(super) fn specified(&mut self, specifiers: &[Node<DeclarationSpecifier>]) -> Specified {
        let (mut words, mut qualifiers, mut storage) = (Vec::new(), Vec::new(), None);
        for specifier in specifiers {
            match &specifier.node {
                DeclarationSpecifier::TypeSpecifier(word) => words.push(&word.node),
                DeclarationSpecifier::TypeQualifier(word) => qualifiers.push(&word.node),
                DeclarationSpecifier::StorageClass(word)
                    if word.node != StorageClassSpecifier::ThreadLocal =>
                {
                    storage = Some(word.node.clone());
                }
                _ => {}
            }
        }
        let (ty, is_const) = self.base_type(&words);
        Specified {
            ty,
            is_const: is_const || qualifiers.contains(&&TypeQualifier::Const),
            is_volatile: qualifiers.contains(&&TypeQualifier::Volatile),
            storage,
        }
    }

    fn qualified(&mut self, specifiers: &[Node<SpecifierQualifier>]) -> Type {
        let words = specifiers
            .iter()
            .filter_map(|specifier| match &specifier.node {
                SpecifierQualifier::TypeSpecifier(word) => Some(&word.node),
                _ => None,
            });
        self.base_type(&words.collect::<Vec<_>>()).0
    }

    pub(super) fn type_name(&mut self, name: &Node<TypeName>) -> Type {
        let base = self.qualified(&name.node.specifiers);
        self.declared(base, false, name.node.declarator.as_ref()).ty
    }

    /// The type that the words name, and whether it is a `const` typedef.
    fn base_type(&mut self, words: &[&TypeSpecifier]) -> (Type, bool) {
        use TypeSpecifier as Word;
        let has = |word: Word| words.contains(&&word);
        let longs = words.iter().filter(|word| ***word == Word::Long).count();
        let integer = |size| Type::Number(Scalar::integer_of(size, !has(Word::Unsigned)));
        let is_plain =
            |word: &&&Word| matches!(word, Word::Int | Word::Signed | Word::Unsigned | Word::Long);
        let ty = match words.iter().find(|word| !is_plain(word)) {
            _ if has(Word::Complex) => Type::Unsupported("a complex or 128-bit number"),
            None => integer([4, LONG_SIZE, 8][longs.min(2)]),
            Some(Word::Short) => integer(2),
            Some(Word::Char) if words.len() == 1 => Type::Number(CHAR),
            Some(Word::Char) => integer(1),
            Some(Word::Void) => Type::Void,
            Some(Word::Bool) => Type::Number(Scalar::Bool),
            Some(Word::Float) => Type::Number(Scalar::F32),
            Some(Word::Double) if longs == 0 => Type::Number(Scalar::F64),
            Some(Word::Double) => Type::Unsupported("`long double`"),
            Some(Word::Struct(record)) => self.record(record),
            Some(Word::Enum(enumeration)) => self.enumeration(enumeration),
            Some(Word::TypedefName(name)) => match self.lookup(&name.node.name) {
                Some(Symbol::Type(ty, is_const)) => return (ty.clone(), *is_const),
                _ => Type::Unsupported("a type built into the compiler"),
            },
            Some(Word::Atomic(name)) => self.type_name(name),
            Some(Word::TypeOf(of)) => match &of.node {
                TypeOf::Type(name) => self.type_name(name),
                TypeOf::Expression(expression) => self
                    .type_of(expression)
                    .unwrap_or(Type::Unsupported("this `typeof`")),
            },
            Some(_) => Type::Unsupported("an extended number type"),
        };
        (ty, false)
    }

    pub(super) fn declared<'d>(
        &mut self,
        ty: Type,
        is_const: bool,
        mut declarator: Option<&'d Node<Declarator>>,
    ) -> Declared<'d> {
        let mut declared = Declared {
            ty,
            is_const,
            parameters: Vec::new(),
            variable_length: None,
        };
        while let Some(Node { node, .. }) = declarator {
            // Stars apply from left to right, and then suffixes from right to left.
            let is_star = |part: &&Node<_>| matches!(part.node, DerivedDeclarator::Pointer(_));
            let suffixes = node.derived.iter().rev().filter(|part| !is_star(part));
            for part in node.derived.iter().filter(is_star).chain(suffixes) {
                self.derive(&mut declared, &part.node);
            }
            declarator = match &node.kind.node {
                DeclaratorKind::Declarator(inner) => Some(inner),
                _ => None,
            };
        }
        declared
    }

    fn derive<'d>(&mut self, declared: &mut Declared<'d>, part: &'d DerivedDeclarator) {
        let inner = declared.ty.clone();
        declared.variable_length = None;
        declared.ty = match part {
            DerivedDeclarator::Pointer(qualifiers) | DerivedDeclarator::Block(qualifiers) => {
                declared.is_const = qualifiers.iter().any(|qualifier| {
                    matches!(&qualifier.node, PointerQualifier::TypeQualifier(word)
                        if word.node == TypeQualifier::Const)
                });
                inner.pointer_to()
            }
            DerivedDeclarator::Array(array) => {
                let mut length = None;
                if let ArraySize::VariableExpression(size) | ArraySize::StaticExpression(size) =
                    &array.node.size
                {
                    length = self
                        .integer_constant(size)
                        .ok()
                        .and_then(|n| n.try_into().ok());
                    declared.variable_length = length.is_none().then_some(&**size);
                }
                Type::Array(Arc::new(inner), length)
            }
            DerivedDeclarator::Function(function) => {
                declared.parameters = self.parameters(&function.node.parameters);
                let types = declared
                    .parameters
                    .iter()
                    .map(|parameter| parameter.ty.clone());
                let parameters = types.map(Type::decayed).collect();
                Type::Function(Arc::new(Signature {
                    result: inner,
                    parameters,
                }))
            }
            DerivedDeclarator::KRFunction(names) => {
                let parameter = |name: &String| Parameter {
                    name: name.clone(),
                    ty: Type::INT,
                };
                declared.parameters = names
                    .iter()
                    .map(|name| parameter(&name.node.name))
                    .collect();
                Type::Function(Arc::new(Signature {
                    result: inner,
                    parameters: Vec::new(),
                }))
            }
        };
    }

    fn parameters(&mut self, list: &[Node<ParameterDeclaration>]) -> Vec<Parameter> {
        let parameters = list.iter().map(|Node { node, .. }| {
            let base = self.specified(&node.specifiers).ty;
            let name = node
                .declarator
                .as_ref()
                .and_then(name)
                .unwrap_or_default()
                .to_owned();
            Parameter {
                name,
                ty: self.declared(base, false, node.declarator.as_ref()).ty,
            }
        });
        parameters
            .filter(|parameter| parameter.ty != Type::Void)
            .collect()
    }

    fn tag(&self, name: &str) -> Option<Type> {
        self.scopes
            .iter()
            .rev()
            .find_map(|scope| scope.tags.get(name))
            .cloned()
    }

    fn enumeration(&mut self, Node { node, span }: &Node<EnumType>) -> Type {
        let tag = node.identifier.as_ref().map(|tag| tag.node.name.as_str());
        if node.enumerators.is_empty() {
            return tag
                .and_then(|tag| self.tag(tag))
                .unwrap_or(Type::Number(Scalar::U32));
        }
        let mut values: Vec<Option<i32>> = Vec::new();
        for Node {
            node: enumerator, ..
        } in &node.enumerators
        {
            let value = match (&enumerator.expression, values.last()) {
                (Some(value), _) => self
                    .integer_constant(value)
                    .ok()
                    .and_then(|n| n.try_into().ok()),
                (None, Some(previous)) => previous.and_then(|n| n.checked_add(1)),
                (None, None) => Some(0),
            };
            let symbol = match value.map(|n| Place::Value(Operand::Constant(n as u64))) {
                Some(place) => Symbol::Item(Item {
                    ty: Type::INT,
                    place,
                }),
                None => Symbol::Unsupported("an enumerator that is not an `int`".to_owned()),
            };
            self.bind(&enumerator.identifier.node.name, symbol);
            values.push(value);
        }
        let ty = if values.contains(&None) || self.source.changes_layout(site(*span)) {
            Type::Unsupported("an enum of unusual size")
        } else {
            Type::Number(Scalar::integer_of(
                4,
                values.iter().flatten().any(|value| *value < 0),
            ))
        };
        if let Some(tag) = tag {
            self.scope().tags.insert(tag.to_owned(), ty.clone());
        }
        ty
    }

    fn record(&mut self, Node { node, span }: &Node<StructType>) -> Type {
        let is_union = node.kind.node == StructKind::Union;
        let tag = node.identifier.as_ref().map(|tag| tag.node.name.as_str());
        let known = tag.and_then(|tag| match node.declarations {
            Some(_) => self.scope().tags.get(tag).cloned(),
            None => self.tag(tag),
        });
        let index = if let Some(Type::Record(index)) = known {
            index
        } else {
            let index = self.program.records.0.len();
            let mut record = Record {
                is_union,
                ..Record::default()
            };
            if let Some(tag) = tag {
                record.spelling = format!("{} {tag}", if is_union { "union" } else { "struct" });
                self.scope()
                    .tags
                    .insert(tag.to_owned(), Type::Record(index));
            }
            self.program.records.0.push(record);
            index
        };
        let is_complete = self.program.records.0[index].layout.is_some();
        if let (Some(declarations), false) = (&node.declarations, is_complete) {
            let members = self.members(declarations);
            if !self.source.changes_layout(site(*span)) {
                self.lay_out(index, members);
            }
        }
        Type::Record(index)
    }

    /// The name, type and bit width of each member.
    fn members(
        &mut self,
        declarations: &[Node<StructDeclaration>],
    ) -> Vec<(String, Type, Option<u64>)> {
        let mut members = Vec::new();
        for declaration in declarations {
            let StructDeclaration::Field(Node { node: field, .. }) = &declaration.node else {
                continue;
            };
            let base = self.qualified(&field.specifiers);
            if field.declarators.is_empty() {
                members.push((String::new(), base.clone(), None));
            }
            for Node { node, .. } in &field.declarators {
                let name = node.declarator.as_ref().and_then(name).unwrap_or_default();
                let ty = self
                    .declared(base.clone(), false, node.declarator.as_ref())
                    .ty;
                let width = node
                    .bit_width
                    .as_ref()
                    .map(|width| self.integer_constant(width));
                let width = width.map(|width| width.map_or(u64::MAX, |bits| bits as u64));
                members.push((name.to_owned(), ty, width));
            }
        }
        members
    }

    /// Follows the System V rules. The record stays incomplete if a member has no known size.
    fn lay_out(&mut self, index: usize, members: Vec<(String, Type, Option<u64>)>) -> Option<()> {
        let records = &mut self.program.records;
        let (mut fields, mut end_bit, mut alignment) = (Vec::new(), 0u64, 1);
        for (name, ty, width) in members {
            let (size, align) = records.layout(&ty)?;
            let free = if records.0[index].is_union {
                0
            } else {
                end_bit
            };
            let bits = Some(width.unwrap_or(size * 8)).filter(|bits| *bits <= size * 8)?;
            let shares_unit = width.is_some() && bits > 0 && free % (size * 8) + bits <= size * 8;
            let first = if shares_unit {
                free
            } else {
                free.next_multiple_of(align * 8)
            };
            end_bit = end_bit.max(first + bits);
            if width.is_none() || !name.is_empty() {
                alignment = align.max(alignment);
                let offset = first / (align * 8) * align;
                let bits = width.map(|width| ((first - offset * 8) as u32, width as u32));
                fields.push(Field {
                    name,
                    ty,
                    offset,
                    bits,
                });
            }
        }
        records.0[index].fields = fields;
        records.0[index].layout =
            Some((end_bit.div_ceil(8).next_multiple_of(alignment), alignment));
        Some(())
    }
}
