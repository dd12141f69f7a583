//! The elementary functions of one argument.

/// An elementary function of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Function {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Ln,
    Sqrt,
}

/// The arguments on which a function is defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Everywhere,
    Positive,
    NonNegative,
    /// From -1 to 1, both included.
    Unit,
    NonzeroCosine,
}

impl Function {
    pub const ALL: [Function; 12] = {
        use Function::*;
        [
            Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Exp, Ln, Sqrt,
        ]
    };

    pub fn name(self) -> &'static str {
        [
            "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "ln",
            "sqrt",
        ][self as usize]
    }

    pub fn from_name(name: &str) -> Option<Function> {
        Self::ALL.into_iter().find(|f| f.name() == name)
    }

    pub fn domain(self) -> Domain {
        match self {
            Function::Ln => Domain::Positive,
            Function::Sqrt => Domain::NonNegative,
            Function::Asin | Function::Acos => Domain::Unit,
            Function::Tan => Domain::NonzeroCosine,
            _ => Domain::Everywhere,
        }
    }

    /// The only rational argument with a rational value, and that value; `sqrt` has many.
    pub fn rational_point(self) -> Option<(i64, i64)> {
        match self {
            Function::Sqrt => None,
            Function::Cos | Function::Cosh | Function::Exp => Some((0, 1)),
            Function::Acos | Function::Ln => Some((1, 0)),
            _ => Some((0, 0)),
        }
    }
}
