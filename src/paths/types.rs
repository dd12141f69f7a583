//! C's types and their layout in memory, as on a little-endian machine with 64-bit pointers.

use std::sync::Arc;

use super::arithmetic::Scalar;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Void,
    Number(Scalar),
    Pointer(Arc<Type>),
    Array(Arc<Type>, Option<u64>),
    /// A struct or union, by its index in [`Records`].
    Record(usize),
    Function(Arc<Signature>),
    /// A type that may be named but not used, with its description.
    Unsupported(&'static str),
}

#[derive(Debug, PartialEq)]
pub struct Signature {
    pub result: Type,
    /// Empty when there is no prototype.
    pub parameters: Vec<Type>,
}

impl Type {
    pub const INT: Self = Self::Number(Scalar::I32);

    pub fn pointer_to(self) -> Self {
        Self::Pointer(Arc::new(self))
    }

    /// The type after arrays and functions have become pointers.
    pub fn decayed(self) -> Self {
        match self {
            Self::Array(element, _) => Self::Pointer(element),
            Self::Function(_) => self.pointer_to(),
            _ => self,
        }
    }

    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Self::Number(scalar) => Some(*scalar),
            Self::Pointer(_) => Some(Scalar::Pointer),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Field {
    /// Empty for an anonymous struct or union.
    pub name: String,
    pub ty: Type,
    pub offset: u64,
    /// The first bit and the width of a bit-field.
    pub bits: Option<(u32, u32)>,
}

#[derive(Clone, Debug, Default)]
pub struct Record {
    /// How C source names the type.
    pub spelling: String,
    pub is_union: bool,
    pub fields: Vec<Field>,
    /// Size and alignment; none while the type is incomplete, or if its layout is not known.
    pub layout: Option<(u64, u64)>,
}

/// A scalar within an object.
pub struct Leaf {
    /// The subscripts and members that lead to it, such as `[2].x`.
    pub path: String,
    pub offset: u64,
    pub ty: Type,
}

/// The structs and unions of a program.
#[derive(Default)]
pub struct Records(pub Vec<Record>);

impl Records {
    /// Size and alignment in bytes.
    pub fn layout(&self, ty: &Type) -> Option<(u64, u64)> {
        match ty {
            Type::Array(element, length) => {
                let (size, alignment) = self.layout(element)?;
                Some((
                    size.checked_mul((*length)?)
                        .filter(|size| *size < 1 << 40)?,
                    alignment,
                ))
            }
            Type::Record(index) => self.0[*index].layout,
            _ => ty.scalar().map(|scalar| (scalar.size(), scalar.size())),
        }
    }

    pub fn size(&self, ty: &Type) -> Option<u64> {
        self.layout(ty).map(|(size, _)| size)
    }

    /// The member called `name`, which may lie within anonymous members.
    pub fn field(&self, record: usize, name: &str) -> Option<Field> {
        self.0[record]
            .fields
            .iter()
            .find_map(|field| match field.ty {
                _ if field.name == name => Some(field.clone()),
                Type::Record(inner) if field.name.is_empty() => {
                    let found = self.field(inner, name)?;
                    Some(Field {
                        offset: field.offset + found.offset,
                        ..found
                    })
                }
                _ => None,
            })
    }

    /// The scalar that holds the byte at `offset`; none for padding. A union is seen as its
    /// first member of the greatest size.
    pub fn leaf(&self, ty: &Type, offset: u64) -> Option<Leaf> {
        let mut leaf = Leaf {
            path: String::new(),
            offset: 0,
            ty: ty.clone(),
        };
        loop {
            let within = offset - leaf.offset;
            match leaf.ty.clone() {
                Type::Array(element, _) => {
                    let size = self.size(&element)?;
                    let index = within.checked_div(size)?;
                    leaf.path += &format!("[{index}]");
                    leaf.offset += index * size;
                    leaf.ty = Type::clone(&element);
                }
                Type::Record(index) => {
                    let size = |field: &Field| self.size(&field.ty).unwrap_or(0);
                    let holds = |f: &&Field| (f.offset..f.offset + size(f)).contains(&within);
                    let fields = self.0[index].fields.iter().filter(holds);
                    let field = fields.rev().max_by_key(|f| (f.bits.is_none(), size(f)))?;
                    if !field.name.is_empty() {
                        leaf.path += &format!(".{}", field.name);
                    }
                    leaf.offset += field.offset;
                    leaf.ty = match field.bits {
                        Some(_) => Type::Unsupported("a bit-field"),
                        None => field.ty.clone(),
                    };
                }
                _ => return Some(leaf),
            }
        }
    }

    /// A C declaration of `name`, in which every pointer is `void *`.
    pub fn declare(&self, ty: &Type, name: &str) -> String {
        let base = match ty {
            Type::Array(element, length) => {
                return self.declare(element, &format!("{name}[{}]", length.unwrap_or(1)));
            }
            Type::Record(index) => &self.0[*index].spelling,
            Type::Number(Scalar::Bool) => "_Bool",
            Type::Number(Scalar::I8) => "signed char",
            Type::Number(Scalar::U8) => "unsigned char",
            Type::Number(Scalar::I16) => "short",
            Type::Number(Scalar::U16) => "unsigned short",
            Type::Number(Scalar::I32) => "int",
            Type::Number(Scalar::U32) => "unsigned",
            Type::Number(Scalar::I64) => "long",
            Type::Number(Scalar::U64) => "unsigned long",
            Type::Number(Scalar::F32) => "float",
            Type::Number(Scalar::F64) => "double",
            _ => return format!("void *{name}"),
        };
        format!("{base} {name}")
    }
}
