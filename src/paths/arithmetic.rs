//! C's scalar types and their operations, on the bit patterns that the machine holds.
//!
//! A value is a `u64`: an integer extended by its sign, or the bits of a float. Every operation
//! is total. Those that C leaves undefined are guarded by checks in the program, so what they
//! return in that case is never used.

use super::library::Math;

/// A type whose values fit in a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Bool,
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    Pointer,
    F32,
    F64,
}

impl Scalar {
    /// The integer type of `size` bytes.
    pub fn integer_of(size: u64, signed: bool) -> Self {
        let (with_sign, without) = match size {
            1 => (Self::I8, Self::U8),
            2 => (Self::I16, Self::U16),
            4 => (Self::I32, Self::U32),
            _ => (Self::I64, Self::U64),
        };
        if signed { with_sign } else { without }
    }

    pub fn size(self) -> u64 {
        match self {
            Self::Bool | Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::Pointer | Self::F64 => 8,
        }
    }

    pub fn width(self) -> u32 {
        self.size() as u32 * 8
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    pub fn is_signed(self) -> bool {
        matches!(
            self,
            Self::I8 | Self::I16 | Self::I32 | Self::I64 | Self::Pointer
        )
    }

    /// The least and greatest [rank](Self::rank): for floats, those of the infinities.
    pub fn limits(self) -> (i128, i128) {
        if self.is_float() {
            let infinity = self.rank(self.round(f64::INFINITY));
            (-infinity - 1, infinity)
        } else if self == Self::Bool {
            (0, 1)
        } else if self.is_signed() {
            (-(1 << (self.width() - 1)), (1 << (self.width() - 1)) - 1)
        } else {
            (0, (1 << self.width()) - 1)
        }
    }

    /// The value of this type that has the same low bits as `number`.
    pub fn wrap(self, number: i128) -> u64 {
        let spare = 64 - self.width();
        let top = (number as u64) << spare;
        if self.is_signed() {
            (top as i64 >> spare) as u64
        } else {
            top >> spare
        }
    }

    /// The place of a value in the order of its type. An integer is its own rank. Neighbouring
    /// floats have neighbouring ranks, -0 has rank -1, and the NaNs lie beyond the infinities.
    pub fn rank(self, bits: u64) -> i128 {
        if self.is_float() {
            let sign = 1 << (self.width() - 1);
            if bits & sign == 0 {
                bits.into()
            } else {
                -1 - i128::from(bits ^ sign)
            }
        } else if self.is_signed() {
            (bits as i64).into()
        } else {
            bits.into()
        }
    }

    /// The inverse of [`rank`](Self::rank).
    pub fn at_rank(self, rank: i128) -> u64 {
        if self.is_float() && rank < 0 {
            (-1 - rank) as u64 | 1 << (self.width() - 1)
        } else {
            rank as u64
        }
    }

    /// The number that `bits` stands for, exact unless it is an integer of over 53 bits.
    pub fn number(self, bits: u64) -> f64 {
        match self {
            Self::F64 => f64::from_bits(bits),
            Self::F32 => f32::from_bits(bits as u32).into(),
            _ => self.rank(bits) as f64,
        }
    }

    /// The value of this type for `number`: the nearest float, or the truncated integer.
    pub fn round(self, number: f64) -> u64 {
        match self {
            Self::F64 => number.to_bits(),
            Self::F32 => (number as f32).to_bits().into(),
            _ => {
                let (least, greatest) = self.limits();
                (number as i128).clamp(least, greatest) as u64
            }
        }
    }

    /// The shortest text that reads back as the same value.
    pub fn show(self, bits: u64) -> String {
        let text = match self {
            Self::F64 => format!("{:?}", f64::from_bits(bits)),
            Self::F32 => format!("{:?}", f32::from_bits(bits as u32)),
            _ => self.rank(bits).to_string(),
        };
        text.trim_end_matches(".0").to_lowercase()
    }
}

/// What an [`Operation`] computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Shl,
    Shr,
    And,
    Or,
    Xor,
    /// Flips the sign of a float.
    Negate,
    /// Flips a Boolean.
    Not,
    Less,
    LessEqual,
    Equal,
    AddOverflows,
    SubOverflows,
    MulOverflows,
    /// The same number in another type, other than `Bool`.
    Convert,
    /// The same bits as a float and as the unsigned integer of its size.
    Reinterpret,
    /// The first operand, counted from zero, chooses among the others.
    Select,
    Math(Math),
}

impl Op {
    /// The operation whose overflow this one tests for.
    pub fn overflow_of(self) -> Option<Self> {
        match self {
            Self::AddOverflows => Some(Self::Add),
            Self::SubOverflows => Some(Self::Sub),
            Self::MulOverflows => Some(Self::Mul),
            _ => None,
        }
    }

    /// Whether the C library may give other last digits than [`Operation::apply`] does.
    pub fn is_stand_in(self) -> bool {
        matches!(self, Self::Math(math) if math.entry().is_stand_in)
    }

    /// The sum, difference or product of two integers. Only a product of two huge unsigned
    /// numbers wraps, which leaves its low bits right.
    pub fn exact(self, a: i128, b: i128) -> i128 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            _ => a.wrapping_mul(b),
        }
    }
}

/// An operator with the types of its first operand and of its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Operation {
    pub op: Op,
    pub from: Scalar,
    pub to: Scalar,
}

impl Operation {
    /// `op` on operands of type `from`. A test gives a `Bool`, and all else gives `from`.
    pub fn on(op: Op, from: Scalar) -> Self {
        let test = matches!(op, Op::Less | Op::LessEqual | Op::Equal) || op.overflow_of().is_some();
        Self {
            op,
            from,
            to: if test { Scalar::Bool } else { from },
        }
    }

    /// The same number in another type.
    pub fn convert(from: Scalar, to: Scalar) -> Self {
        let op = Op::Convert;
        Self { op, from, to }
    }

    /// The choice among values of type `to` by an index of type `from`.
    pub fn select(from: Scalar, to: Scalar) -> Self {
        let op = Op::Select;
        Self { op, from, to }
    }

    /// Computes the result from the values that `operand` gives for each of `count` positions.
    #[inline]
    pub fn apply(self, count: usize, operand: impl Fn(usize) -> u64) -> u64 {
        let Self { op, from, to } = self;
        let a = operand(0);
        match op {
            Op::Not => a ^ 1,
            Op::Negate => a ^ 1 << (from.width() - 1),
            Op::Reinterpret => a,
            Op::Convert if from.is_float() => to.round(from.number(a)),
            // Going through a double would round twice.
            Op::Convert if to == Scalar::F32 => (from.rank(a) as f32).to_bits().into(),
            Op::Convert if to == Scalar::F64 => from.number(a).to_bits(),
            Op::Convert => to.wrap(from.rank(a)),
            Op::Select => operand(1 + from.rank(a).clamp(0, count as i128 - 2) as usize),
            Op::Math(math) => math.apply(from, [a, operand(1.min(count - 1)), operand(count - 1)]),
            _ if from.is_float() => self.on_floats(from.number(a), from.number(operand(1))),
            _ => self.on_integers(from.rank(a), from.rank(operand(1))),
        }
    }

    /// A double has over twice the digits of a float, so rounding twice is harmless here.
    fn on_floats(self, a: f64, b: f64) -> u64 {
        match self.op {
            Op::Add => self.to.round(a + b),
            Op::Sub => self.to.round(a - b),
            Op::Mul => self.to.round(a * b),
            Op::Div => self.to.round(a / b),
            Op::Less => (a < b).into(),
            Op::LessEqual => (a <= b).into(),
            _ => (a == b).into(),
        }
    }

    fn on_integers(self, a: i128, b: i128) -> u64 {
        if let Some(op) = self.op.overflow_of() {
            let (least, greatest) = self.from.limits();
            return (!(least..=greatest).contains(&op.exact(a, b))).into();
        }
        self.to.wrap(match self.op {
            Op::Div => a.checked_div(b).unwrap_or(0),
            Op::Rem => a.checked_rem(b).unwrap_or(0),
            Op::Shl => a << (b & 63),
            Op::Shr => a >> (b & 63),
            Op::And => a & b,
            Op::Or => a | b,
            Op::Xor => a ^ b,
            Op::Less => (a < b).into(),
            Op::LessEqual => (a <= b).into(),
            Op::Equal => (a == b).into(),
            op => op.exact(a, b),
        })
    }
}
