//! The intermediate form: blocks of typed instructions over registers and byte-addressed objects.
//!
//! All of C's conversions and checks are explicit here, and each `&&`, `||`, `?:` and `case` is
//! a branch of its own. What the front end cannot translate is an instruction too, so that it
//! stops only the runs that reach it.

use smallvec::SmallVec;

use super::arithmetic::{Operation, Scalar};
use super::types::{Records, Type};

/// Objects beyond this many bytes are not simulated.
pub const LARGEST_OBJECT: u64 = 1 << 22;

/// A stretch of the preprocessed source, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site {
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register(pub u32);

/// An index into [`Program::blocks`].
pub type BlockId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Constant(u64),
    Register(Register),
}

/// What a pointer points into. The upper half of an address names the object and the lower half
/// holds the offset, so no arithmetic leads from one object into another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ObjectId {
    Null,
    Static(usize),
    Function(usize),
    /// Memory that the caller provides.
    Region(usize),
    /// A local variable, or memory from `malloc`.
    Dynamic(usize),
}

impl ObjectId {
    /// The lower half of the address of an object's first byte; offsets may be negative.
    const ORIGIN: i64 = 1 << 31;

    pub fn address(self) -> u64 {
        let (index, kind) = match self {
            Self::Null => return 0,
            Self::Static(index) => (index, 1),
            Self::Function(index) => (index, 2),
            Self::Region(index) => (index, 3),
            Self::Dynamic(index) => (index, 4),
        };
        ((index as u64) << 3 | kind) << 32 | Self::ORIGIN as u64
    }

    /// The object and the offset that `address` stands for.
    pub fn locate(address: u64) -> (Self, i64) {
        let index = (address >> 35) as usize;
        let object = match address >> 32 & 7 {
            1 => Self::Static(index),
            2 => Self::Function(index),
            3 => Self::Region(index),
            4 => Self::Dynamic(index),
            _ => Self::Null,
        };
        (object, i64::from(address as u32) - Self::ORIGIN)
    }

    /// `address` moved by `index` elements, stopping short of the next object.
    pub fn advance(address: u64, index: u64, stride: i64) -> u64 {
        let moved = i128::from(address as u32) + i128::from(index as i64) * i128::from(stride);
        address >> 32 << 32 | moved.clamp(0, u32::MAX.into()) as u64
    }
}

/// A way for a run to go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Fault {
    Overflow,
    DivisionByZero,
    Shift,
    Conversion,
    Index,
    Pointer,
    Assertion,
    FloatDivisionByZero,
    Domain,
}

impl Fault {
    /// Whether the run ends here. IEEE arithmetic carries on with an infinity or a NaN.
    pub fn is_fatal(self) -> bool {
        !matches!(self, Self::FloatDivisionByZero | Self::Domain)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Overflow => "signed overflow",
            Self::DivisionByZero => "division by zero",
            Self::Shift => "bad shift count",
            Self::Conversion => "conversion out of range",
            Self::Index => "bad index",
            Self::Pointer => "bad pointer",
            Self::Assertion => "failed assertion",
            Self::FloatDivisionByZero => "floating-point division by zero",
            Self::Domain => "domain error",
        }
    }
}

#[derive(Debug)]
pub enum Instruction {
    Compute {
        to: Register,
        operation: Operation,
        operands: SmallVec<[Operand; 3]>,
    },
    /// Stops the run if `from` has never been set.
    Copy {
        to: Register,
        from: Operand,
    },
    Offset {
        to: Register,
        base: Operand,
        index: Operand,
        stride: i64,
    },
    Load {
        to: Register,
        address: Operand,
        scalar: Scalar,
    },
    Store {
        address: Operand,
        value: Operand,
        scalar: Scalar,
    },
    CopyBytes {
        to: Operand,
        from: Operand,
        size: Operand,
    },
    Fill {
        address: Operand,
        byte: Operand,
        size: Operand,
    },
    /// Zeroes those of the bytes that were never set, so that a bit-field can be merged in.
    Settle {
        address: Operand,
        size: u64,
    },
    /// An object that lives until it is freed.
    Allocate {
        to: Register,
        size: Operand,
        zeroed: bool,
    },
    Free(Operand),
    Call {
        to: Register,
        callee: Operand,
        arguments: Vec<(Operand, Scalar)>,
    },
    Check {
        fails: Operand,
        fault: Fault,
    },
    Assume(Operand),
    /// Marks the line that was asked about.
    Reach,
    /// A call of `exit` with its status, or of `abort`.
    Exit(Option<Operand>),
    Unsupported(String),
}

#[derive(Clone, Copy, Debug)]
pub enum Terminator {
    Jump(BlockId),
    /// Goes to `targets[1]` if the condition holds, and to `targets[0]` if not.
    Branch {
        condition: Operand,
        targets: [BlockId; 2],
        site: Site,
    },
    Return(Option<Operand>),
}

#[derive(Debug)]
pub struct Block {
    pub instructions: Vec<(Instruction, Site)>,
    pub terminator: Terminator,
    pub function: usize,
    /// The order in the source. A jump to a loop's head goes round if it does not go forward.
    pub position: usize,
    /// The loop that starts here: its number within the function, and its statement.
    pub head: Option<(usize, Site)>,
    /// The loops that this block's branch can leave, as bits by their number modulo 64.
    pub leaves: u64,
}

impl Block {
    pub fn successors(&self) -> &[BlockId] {
        match &self.terminator {
            Terminator::Jump(target) => std::slice::from_ref(target),
            Terminator::Branch { targets, .. } => targets,
            Terminator::Return(_) => &[],
        }
    }
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    /// As declared: an array keeps its length.
    pub ty: Type,
}

#[derive(Debug)]
pub struct Body {
    pub site: Site,
    pub entry: BlockId,
    /// They arrive in the first registers, a struct as its address.
    pub parameters: Vec<Parameter>,
    pub result: Type,
    pub registers: usize,
    pub loops: usize,
    /// The variables that live in memory: the register for the address of each, and its size.
    pub locals: Vec<(Register, u64)>,
}

#[derive(Debug, Default)]
pub struct Function {
    pub name: String,
    pub body: Option<Body>,
    /// Declared by a system header.
    pub is_system: bool,
    /// Defined `inline` alone, which gives the linker no definition.
    pub is_inline: bool,
    pub is_used: bool,
    pub has_address_taken: bool,
}

/// What an object of static storage holds when the function under test is called.
#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    /// Its initial value.
    Fixed,
    /// Anything: it is an input.
    Input,
    /// What earlier calls have left. Runs take the initial value, as on the first call.
    Remembered,
    Unsupported(String),
}

/// Whether a program made of this file alone lacks the definition of a variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Linkage {
    Defined,
    /// An input that is declared `extern` at file scope.
    Declared,
    /// An input that is declared `extern` only within functions.
    DeclaredInBlock,
    /// Another file's constant or array, which no run can use.
    Opaque,
}

#[derive(Debug)]
pub struct Static {
    pub name: String,
    pub ty: Type,
    pub content: Content,
    /// The first bytes of the initial value; the rest are zero.
    pub image: Vec<u8>,
    pub linkage: Linkage,
}

#[derive(Default)]
pub struct Program {
    pub records: Records,
    pub blocks: Vec<Block>,
    pub functions: Vec<Function>,
    pub statics: Vec<Static>,
}

/// The function under test within its program.
pub struct Subject {
    pub program: Program,
    pub name: String,
    pub body: usize,
    /// A function of the same parameters that assumes the preconditions.
    pub preconditions: usize,
}

impl Subject {
    pub fn body(&self) -> &Body {
        let body = self.program.functions[self.body].body.as_ref();
        body.expect("the front end accepts only a function that is defined")
    }
}
