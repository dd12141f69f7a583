//! The C front end: translates a source file into a [`Program`].
//!
//! Only a syntax error stops the translation. Any other construct that cannot be translated
//! becomes an instruction that names it, and the code around it is translated as usual.

mod builder;
mod call;
mod choice;
mod conversion;
mod declaration;
mod expression;
mod function;
mod initializer;
mod literal;
mod math;
mod operator;
mod scan;
mod source;
mod specifier;
mod statement;

use std::path::Path;

use lang_c::ast::{self, ExternalDeclaration, TranslationUnit};
use lang_c::span::{Node, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use self::builder::Builder;
use self::declaration::Usage;
pub use self::source::Source;
use super::program::{Operand, Program, Register, Site, Subject};
use super::types::Type;
use super::{Error, Settings};

/// Enough for the deepest code that [`scan::clean`] lets through. Only what is used is committed.
const STACK_SIZE: usize = 1 << 29;

/// Reads `path`, and finds in it the function that `settings` names.
pub fn translate(path: &Path, settings: &Settings) -> Result<(Subject, Source), Error> {
    let work = || {
        let mut source = Source::read(path, settings)?;
        let unit = source.parse()?;
        let subject = Translator::new(&source, &unit, settings).subject(&unit, path, settings)?;
        Ok((subject, source))
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(STACK_SIZE)
            .spawn_scoped(scope, work);
        let thread = thread.map_err(|error| Error(format!("cannot start the parser: {error}")))?;
        thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// A construct that cannot be translated, as a noun phrase.
struct Unsupported(String);

type Translated<T> = Result<T, Unsupported>;

fn unsupported<T>(construct: impl Into<String>) -> Translated<T> {
    Err(Unsupported(construct.into()))
}

/// Where the value of an expression is.
#[derive(Clone, Copy)]
enum Place {
    Value(Operand),
    Register(Register),
    Memory(Operand),
    Bits {
        address: Operand,
        first: u32,
        width: u32,
    },
}

/// An expression that has not been read yet, so it may still be assigned to.
#[derive(Clone)]
struct Item {
    ty: Type,
    place: Place,
}

/// A value that has been read. That of a struct is its address.
#[derive(Clone)]
struct Value {
    ty: Type,
    operand: Operand,
}

impl From<Value> for Item {
    fn from(Value { ty, operand }: Value) -> Self {
        let is_record = matches!(ty, Type::Record(_));
        Self {
            ty,
            place: if is_record {
                Place::Memory(operand)
            } else {
                Place::Value(operand)
            },
        }
    }
}

#[derive(Clone)]
enum Symbol {
    /// A typedef, and whether it is `const`.
    Type(Type, bool),
    /// A local variable or an enumerator.
    Item(Item),
    Static(usize),
    Function(usize, Type),
    Unsupported(String),
}

#[derive(Default)]
struct Scope {
    names: FxHashMap<String, Symbol>,
    tags: FxHashMap<String, Type>,
}

struct Translator<'a> {
    source: &'a Source,
    program: Program,
    scopes: Vec<Scope>,
    /// The functions and variables of file scope, which any block may declare again.
    linked: FxHashMap<String, Symbol>,
    /// The functions that the file defines, and which therefore hide the library's.
    defined: FxHashSet<&'a str>,
    /// One for each of the program's statics.
    usage: Vec<Usage>,
    builder: Builder,
    /// The expression or statement being translated.
    site: Site,
    /// The statement or condition that it is part of.
    visited: Site,
    /// Whether `&&`, `||` and `?:` compute all their operands instead of branching.
    eager: bool,
    /// The line to mark, and whether any code has been found on it.
    line: Option<usize>,
    line_found: bool,
}

impl<'a> Translator<'a> {
    fn new(source: &'a Source, unit: &'a TranslationUnit, settings: &Settings) -> Self {
        Self {
            source,
            program: Program::default(),
            scopes: vec![Scope::default()],
            linked: FxHashMap::default(),
            defined: definitions(unit).map(|(name, _)| name).collect(),
            usage: Vec::new(),
            builder: Builder::default(),
            site: Site::default(),
            visited: Site::default(),
            eager: false,
            line: settings.line,
            line_found: false,
        }
    }

    fn subject(
        mut self,
        unit: &TranslationUnit,
        path: &Path,
        settings: &Settings,
    ) -> Result<Subject, Error> {
        let mut assumptions = None;
        for external in &unit.0 {
            self.site = site(external.span);
            match &external.node {
                ExternalDeclaration::Declaration(declaration) => self.declaration(declaration),
                ExternalDeclaration::FunctionDefinition(definition) => {
                    if specifier::name(&definition.node.declarator) == Some(source::PRECONDITIONS) {
                        assumptions = Some(&definition.node.statement);
                    } else {
                        self.function_definition(&definition.node);
                    }
                }
                ExternalDeclaration::StaticAssert(_) => {}
            }
        }
        let name = settings.function.clone();
        let mut functions = self.program.functions.iter().enumerate();
        let found = functions.find_map(|(index, function)| {
            let body = function.body.as_ref().filter(|_| function.name == name)?;
            Some((index, body.parameters.clone()))
        });
        let Some((body, parameters)) = found else {
            return Err(self.missing_function(unit, path, &name));
        };
        if let (Some(line), false) = (self.line, self.line_found) {
            return Err(Error(format!(
                "{}:{line}: no statement starts here",
                path.display()
            )));
        }
        let preconditions = self.preconditions(parameters, assumptions)?;
        self.classify_statics();
        Ok(Subject {
            program: self.program,
            name,
            body,
            preconditions,
        })
    }

    fn missing_function(&self, unit: &TranslationUnit, path: &Path, name: &str) -> Error {
        let own = definitions(unit)
            .filter(|(name, at)| *name != source::PRECONDITIONS && !self.source.is_system(*at));
        let names: Vec<_> = own.map(|(name, _)| name).collect();
        let list = if names.is_empty() {
            "none".to_owned()
        } else {
            names.join(", ")
        };
        let missing = match name {
            "" => "choose a function with --function".to_owned(),
            _ => format!("no function `{name}` is defined"),
        };
        Error(format!(
            "{}: {missing}; the file defines {list}",
            path.display()
        ))
    }

    fn lookup(&self, name: &str) -> Option<&Symbol> {
        self.scopes
            .iter()
            .rev()
            .find_map(|scope| scope.names.get(name))
    }

    fn scope(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("file scope is never left")
    }

    fn bind(&mut self, name: &str, symbol: Symbol) {
        self.scope().names.insert(name.to_owned(), symbol);
    }

    fn scoped<T>(&mut self, translate: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(Scope::default());
        let result = translate(self);
        self.scopes.pop();
        result
    }

    fn size(&self, ty: &Type) -> Translated<u64> {
        match (self.program.records.size(ty), ty) {
            (Some(size), _) => Ok(size),
            (None, Type::Unsupported(construct)) => unsupported(*construct),
            (None, Type::Array(element, Some(_))) => {
                self.size(element).and(unsupported("a huge array"))
            }
            (None, _) => unsupported("a type of unknown size or layout"),
        }
    }
}

fn site(span: Span) -> Site {
    Site {
        start: span.start as u32,
        end: span.end as u32,
    }
}

fn definitions(unit: &TranslationUnit) -> impl Iterator<Item = (&str, Site)> {
    unit.0.iter().filter_map(|external| match &external.node {
        ExternalDeclaration::FunctionDefinition(Node { node, .. }) => Some((
            specifier::name(&node.declarator)?,
            site(node.declarator.span),
        )),
        _ => None,
    })
}

type Expression = Node<ast::Expression>;
