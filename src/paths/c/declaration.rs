//! Declares variables and functions, and decides which globals are inputs.

use lang_c::ast::{Declaration, Initializer, StorageClassSpecifier as Storage};
use lang_c::span::Node;

use super::specifier::{self, Declared, Specified};
use super::{Item, Place, Symbol, Translated, Translator, Unsupported, site};
use crate::paths::arithmetic::{Op, Scalar};
use crate::paths::program::{Content, Function, Instruction, Linkage, Operand, Static};
use crate::paths::types::Type;

/// How the file declares and uses an object of static storage.
#[derive(Default)]
pub struct Usage {
    pub is_const: bool,
    pub is_volatile: bool,
    /// Declared `static`, so that no other file can change it.
    pub is_private: bool,
    pub is_local: bool,
    pub is_system: bool,
    pub is_defined: bool,
    pub is_initialized: bool,
    pub is_used: bool,
    /// Assigned to, or its address is taken.
    pub is_changed: bool,
}

impl Translator<'_> {
    pub(super) fn declaration(&mut self, Node { node, .. }: &Node<Declaration>) {
        let specified = self.specified(&node.specifiers);
        for Node { node: item, span } in &node.declarators {
            self.site = site(*span);
            let Some(name) = specifier::name(&item.declarator) else {
                continue;
            };
            let declared = self.declared(
                specified.ty.clone(),
                specified.is_const,
                Some(&item.declarator),
            );
            let initializer = item.initializer.as_ref();
            let is_static = matches!(specified.storage, Some(Storage::Static | Storage::Extern));
            if specified.storage == Some(Storage::Typedef) {
                self.typedef(name, declared);
            } else if matches!(declared.ty, Type::Function(_)) {
                self.declare_function(name, declared.ty);
            } else if is_static || self.scopes.len() == 1 {
                self.static_variable(name, &specified, declared, initializer);
            } else if let Err(Unsupported(what)) = self.variable(name, declared, initializer) {
                if initializer.is_some() {
                    self.recover(super::unsupported::<()>(&*what));
                }
                self.bind(name, Symbol::Unsupported(what));
            }
        }
    }

    fn typedef(
        &mut self,
        name: &str,
        Declared {
            mut ty, is_const, ..
        }: Declared,
    ) {
        match ty {
            Type::Record(index) if self.program.records.0[index].spelling.is_empty() => {
                self.program.records.0[index].spelling = name.to_owned();
            }
            Type::Number(_) if self.source.changes_layout(self.site) => {
                ty = Type::Unsupported("a type with a layout attribute");
            }
            _ => {}
        }
        self.bind(name, Symbol::Type(ty, is_const));
    }

    pub(super) fn declare_function(&mut self, name: &str, mut ty: Type) -> usize {
        let index = if let Some(Symbol::Function(index, earlier)) = self.linked.get(name) {
            // A declaration without a prototype does not undo one with it.
            if matches!(&ty, Type::Function(signature) if signature.parameters.is_empty())
                && matches!(earlier, Type::Function(signature) if !signature.parameters.is_empty())
            {
                ty = earlier.clone();
            }
            *index
        } else {
            self.program.functions.push(Function {
                name: name.to_owned(),
                ..Function::default()
            });
            self.program.functions.len() - 1
        };
        self.program.functions[index].is_system |= self.source.is_system(self.site);
        self.linked
            .insert(name.to_owned(), Symbol::Function(index, ty.clone()));
        self.bind(name, Symbol::Function(index, ty));
        index
    }

    pub(super) fn new_static(&mut self, name: &str, ty: Type, usage: Usage) -> usize {
        let (name, content) = (name.to_owned(), Content::Fixed);
        self.program.statics.push(Static {
            name,
            ty,
            content,
            image: Vec::new(),
            linkage: Linkage::Defined,
        });
        self.usage.push(usage);
        self.usage.len() - 1
    }

    fn static_variable(
        &mut self,
        name: &str,
        specified: &Specified,
        declared: Declared,
        initializer: Option<&Node<Initializer>>,
    ) {
        let is_private = specified.storage == Some(Storage::Static);
        let is_local = is_private && self.scopes.len() > 1;
        let index = match self.linked.get(name) {
            Some(Symbol::Static(index)) if !is_local => *index,
            _ => self.new_static(
                name,
                declared.ty.clone(),
                Usage {
                    is_local,
                    ..Usage::default()
                },
            ),
        };
        if !is_local {
            self.linked.insert(name.to_owned(), Symbol::Static(index));
        }
        self.bind(name, Symbol::Static(index));
        if !matches!(declared.ty, Type::Array(_, None)) {
            self.program.statics[index].ty = declared.ty;
        }
        let usage = &mut self.usage[index];
        usage.is_const |= declared.is_const;
        usage.is_volatile |= specified.is_volatile;
        usage.is_private |= is_private;
        usage.is_system |= self.source.is_system(self.site);
        usage.is_defined |= specified.storage != Some(Storage::Extern) || initializer.is_some();
        usage.is_initialized |= initializer.is_some();
        if let Some(Err(Unsupported(what))) = initializer.map(|i| self.initialize_static(index, i))
        {
            self.program.statics[index].content = Content::Unsupported(what);
        }
    }

    /// A global is an input unless it is constant in fact: `const`, or initialised and never
    /// changed by the file while being `static` or a table.
    pub(super) fn classify_statics(&mut self) {
        for (object, usage) in self.program.statics.iter_mut().zip(&self.usage) {
            let is_table = matches!(object.ty, Type::Array(..));
            let is_kept =
                !usage.is_changed && (usage.is_initialized || usage.is_local && !is_table);
            let is_sealed = usage.is_private && !usage.is_volatile || is_table || usage.is_local;
            let is_opaque =
                usage.is_system || usage.is_const || matches!(object.ty, Type::Array(_, None));
            object.linkage = match self.scopes[0].names.contains_key(&object.name) {
                _ if usage.is_defined || usage.is_system || !usage.is_used => Linkage::Defined,
                _ if is_opaque => Linkage::Opaque,
                true => Linkage::Declared,
                false => Linkage::DeclaredInBlock,
            };
            if !usage.is_defined && is_opaque {
                let what = format!("`{}`, which another file defines", object.name);
                object.content = Content::Unsupported(what);
            } else if !(usage.is_const || is_kept && is_sealed) && object.content == Content::Fixed
            {
                object.content = if usage.is_local {
                    Content::Remembered
                } else {
                    Content::Input
                };
            }
        }
    }

    fn variable(
        &mut self,
        name: &str,
        Declared {
            ty,
            variable_length,
            ..
        }: Declared,
        initializer: Option<&Node<Initializer>>,
    ) -> Translated<()> {
        if let (Some(length), Type::Array(element, _)) = (variable_length, &ty) {
            let length = self
                .value(length)
                .and_then(|length| self.number(length, Scalar::U64));
            let length = self.recover(length).unwrap_or(Operand::Constant(0));
            let stride = Operand::Constant(self.size(element)?);
            let size = self.apply(Op::Mul, Scalar::U64, &[length, stride]);
            let address = self.produce(|to| Instruction::Allocate {
                to,
                size,
                zeroed: false,
            });
            self.bind(
                name,
                Symbol::Item(Item {
                    ty,
                    place: Place::Memory(address),
                }),
            );
            return Ok(());
        }
        let ty = self.completed(ty, initializer)?;
        let item = self.allocate(name, ty)?;
        initializer.map_or(Ok(()), |initializer| self.initialize(&item, initializer))
    }

    /// Gives a variable a register if it can do without an address, and else memory.
    pub(super) fn allocate(&mut self, name: &str, ty: Type) -> Translated<Item> {
        let place = if ty.scalar().is_some() && !self.builder.addressed.contains(name) {
            Place::Register(self.register())
        } else {
            Place::Memory(self.local(&ty)?)
        };
        let item = Item { ty, place };
        self.bind(name, Symbol::Item(item.clone()));
        Ok(item)
    }
}
