//! The operators of the infix languages, and their precedence.

use super::lexer::{Kind, Token};
use crate::formats::operands::Builtin;
use crate::term::{Function, Relation};

/// How tightly operators bind, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Iff,
    Implies,
    Or,
    Xor,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
}

pub(super) fn infix(token: Token) -> Option<(Builtin, Level)> {
    let comparison = |relation| (Builtin::Compare(relation), Level::Comparison);
    Some(match token.text {
        _ if token.kind == Kind::Quoted => return None,
        "+" => (Builtin::Add, Level::Sum),
        "-" => (Builtin::Subtract, Level::Sum),
        "*" => (Builtin::Multiply, Level::Product),
        "/" => (Builtin::Divide, Level::Product),
        "^" => (Builtin::Power, Level::Power),
        "<" => comparison(Relation::Lt),
        "<=" => comparison(Relation::Le),
        "==" | "=" => comparison(Relation::Eq),
        "!=" => comparison(Relation::Ne),
        ">=" => comparison(Relation::Ge),
        ">" => comparison(Relation::Gt),
        "and" | "&&" => (Builtin::And, Level::And),
        "xor" => (Builtin::Xor, Level::Xor),
        "or" | "||" => (Builtin::Or, Level::Or),
        "imp" | "->" => (Builtin::Implies, Level::Implies),
        "iff" | "<->" => (Builtin::Iff, Level::Iff),
        _ => return None,
    })
}

pub(super) fn prefix(token: Token) -> Option<(Builtin, Level)> {
    Some(match token.text {
        _ if token.kind == Kind::Quoted => return None,
        "-" => (Builtin::Subtract, Level::Sign),
        "+" => (Builtin::Add, Level::Sign),
        "√" => (Builtin::Apply(Function::Sqrt), Level::Sign),
        "not" | "!" => (Builtin::Not, Level::Not),
        _ => return None,
    })
}
