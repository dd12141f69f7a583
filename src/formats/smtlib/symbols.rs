//! The names that a script has declared, by scope.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lexer::{Kind, Lexer, Token};
use crate::formats::error::{Fault, Parsed, quote};
use crate::formats::operands::Macro;
use crate::term::{Sort, TermId};

#[derive(Clone)]
pub(super) enum Symbol {
    Variable(TermId),
    /// A constant that `define-fun` gives a value.
    Defined(TermId, Sort),
    /// A term with the attribute `:named`.
    Named(TermId, Sort),
    Function(Arc<Macro>),
}

/// What `define-sort` makes a name stand for.
#[derive(Clone, Copy)]
pub(super) enum Alias {
    Sort(Sort),
    /// The one of its parameters that has this position.
    Parameter(usize),
}

/// A table whose newest entries can be taken back.
pub(super) struct Scoped<V> {
    entries: FxHashMap<Arc<str>, V>,
    order: Vec<Arc<str>>,
}

impl<V> Default for Scoped<V> {
    fn default() -> Self {
        Scoped {
            entries: FxHashMap::default(),
            order: Vec::new(),
        }
    }
}

impl<V> Scoped<V> {
    #[inline]
    pub fn get(&self, name: &str) -> Option<&V> {
        self.entries.get(name)
    }

    pub fn define(&mut self, name: Token, value: V) -> Parsed<()> {
        let key: Arc<str> = name.text.into();
        if self.entries.contains_key(&key) || matches!(name.text, "true" | "false") {
            return Err(Fault::at(
                name.offset,
                format!("{} is already declared", quote(name.text)),
            ));
        }
        self.order.push(Arc::clone(&key));
        self.entries.insert(key, value);
        Ok(())
    }

    /// The entries, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &V)> {
        self.order.iter().map(|name| (&**name, &self.entries[name]))
    }

    fn truncate(&mut self, length: usize) {
        for name in self.order.drain(length.min(self.order.len())..) {
            self.entries.remove(&name);
        }
    }
}

/// A state of the tables to which they can be taken back.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    terms: usize,
    sorts: usize,
}

/// What a script has declared and defined. It outlives any one piece of the script's text.
#[derive(Default)]
pub(crate) struct Symbols {
    pub(super) terms: Scoped<Symbol>,
    /// Each alias, with the number of its parameters.
    pub(super) sorts: Scoped<(Alias, usize)>,
    pub(super) scopes: Vec<Mark>,
    /// Whether declarations outlive their scope.
    pub(super) global: bool,
}

impl Symbols {
    /// The declared constants that are in scope, oldest first.
    pub fn variables(&self) -> impl Iterator<Item = TermId> {
        self.terms.iter().filter_map(|(_, symbol)| match symbol {
            Symbol::Variable(variable) => Some(*variable),
            _ => None,
        })
    }

    /// The formulas with the attribute `:named` that are in scope, oldest first.
    #[cfg(feature = "cli")]
    pub fn named_formulas(&self) -> impl Iterator<Item = (&str, TermId)> {
        self.terms.iter().filter_map(|(name, symbol)| match symbol {
            Symbol::Named(formula, Sort::Bool) => Some((name, *formula)),
            _ => None,
        })
    }

    /// The greatest term that a name in scope needs.
    #[cfg(feature = "cli")]
    pub fn newest_term(&self) -> TermId {
        let terms = self.terms.entries.values().map(|symbol| match symbol {
            Symbol::Variable(term) | Symbol::Defined(term, _) | Symbol::Named(term, _) => *term,
            Symbol::Function(function) => function
                .parameters
                .iter()
                .copied()
                .fold(function.body, TermId::max),
        });
        terms.fold(TermId::TRUE, TermId::max)
    }

    /// The number of open scopes.
    pub fn depth(&self) -> usize {
        self.scopes.len()
    }

    /// Whether declarations outlive their scope.
    #[cfg(feature = "cli")]
    pub fn are_global(&self) -> bool {
        self.global
    }

    pub(super) fn mark(&self) -> Mark {
        Mark {
            terms: self.terms.order.len(),
            sorts: self.sorts.order.len(),
        }
    }

    pub(super) fn restore(&mut self, mark: Mark) {
        self.terms.truncate(mark.terms);
        self.sorts.truncate(mark.sorts);
    }

    /// Closes all but `depth` scopes, and forgets what was declared after `mark`.
    pub(super) fn leave(&mut self, depth: usize, mark: Mark) {
        self.scopes.truncate(depth);
        if !self.global {
            self.restore(mark);
        }
    }

    /// Reads a sort, in which `parameters` may occur.
    pub(super) fn sort(&self, lexer: &mut Lexer, parameters: &[&str]) -> Parsed<Alias> {
        // An alias is a plain sort or one of its arguments, so only that argument is entered.
        let mut open = 0;
        let alias = loop {
            let applied = lexer.accept(b'(');
            open += usize::from(applied);
            let mut name = lexer.symbol()?;
            if name.text == "_" {
                name = lexer.symbol()?;
            }
            let parameter = parameters
                .iter()
                .position(|&parameter| parameter == name.text);
            match (name.text, parameter, self.sorts.get(name.text)) {
                (_, Some(position), _) if !applied => break Alias::Parameter(position),
                ("Bool", ..) if !applied => break Alias::Sort(Sort::Bool),
                ("Int", ..) if !applied => break Alias::Sort(Sort::Int),
                ("Real", ..) if !applied => break Alias::Sort(Sort::Real),
                (.., Some(&(alias, arity))) if applied == (arity > 0) => match alias {
                    Alias::Sort(_) => break alias,
                    Alias::Parameter(position) => {
                        (0..position).try_for_each(|_| lexer.skip_expression().map(drop))?;
                    }
                },
                _ => return Err(unknown_sort(name)),
            }
        };
        (0..open).try_for_each(|_| lexer.skip_rest())?;
        Ok(alias)
    }

    /// Reads a sort outside `define-sort`.
    pub(super) fn plain_sort(&self, lexer: &mut Lexer) -> Parsed<Sort> {
        match self.sort(lexer, &[])? {
            Alias::Sort(sort) => Ok(sort),
            Alias::Parameter(_) => unreachable!("there are no parameters"),
        }
    }
}

/// The theory, other than ours, that a sort or a function called `name` belongs to.
pub(super) fn foreign_theory(name: &str) -> Option<&'static str> {
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    Some(match name {
        "forall" | "exists" => "quantifiers",
        "lambda" => "lambda terms",
        "match" => "datatypes",
        "Array" | "select" | "store" => "arrays",
        "BitVec" | "concat" | "extract" | "int2bv" => "bit-vectors",
        "String" | "RegLan" | "Seq" => "strings and sequences",
        "RoundingMode" | "fp" | "to_fp" => "floating-point numbers",
        _ if starts(&["bv", "#x", "#b"]) => "bit-vectors",
        _ if starts(&["str.", "re.", "seq.", "\""]) => "strings and sequences",
        _ if starts(&["Float", "fp."]) => "floating-point numbers",
        _ => return None,
    })
}

/// The refusal of `token`, which belongs to `theory`.
pub(super) fn refuse(token: Token, theory: &str) -> Fault {
    Fault::at(
        token.offset,
        format!("{theory} are not supported: found {}", quote(token.text)),
    )
    .help("Boxwood reads quantifier-free formulas over Bool, Int and Real")
}

fn unknown_sort(name: Token) -> Fault {
    match foreign_theory(name.text).filter(|_| name.kind == Kind::Word) {
        Some(theory) => refuse(name, theory),
        None => name
            .unexpected("a sort: `Bool`, `Int` or `Real`")
            .suggest(name.text, ["Bool", "Int", "Real"].into_iter()),
    }
}
