//! What the caller provides: arguments, globals, and the memory that their pointers lead to.
//!
//! A scalar becomes an input when a run first reads it, so large arrays and linked structures
//! cost only what is used. Ids never change once given. Distinct pointers never alias.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::arithmetic::Scalar;
use super::program::Subject;
use super::types::{Records, Type};

/// The bytes behind a pointer whose type gives no length.
const GUESSED_SIZE: u64 = 1 << 13;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct InputId(pub usize);

/// Where a region comes from. The order is that in which regions are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Origin {
    Parameter(usize),
    Global(usize),
    /// The array that an input points to.
    Pointee(InputId),
}

/// An object that the caller fills.
pub struct Region {
    /// The C expression that names it.
    pub name: String,
    pub ty: Type,
    pub origin: Origin,
    /// Whether the length of the array is only a guess, so that no index is at fault.
    pub is_guessed: bool,
}

/// A scalar of a region.
pub struct Input {
    pub region: usize,
    pub offset: u64,
    /// The subscripts and members that lead to it from its region.
    pub path: String,
    /// For a pointer this is `Bool`: the input is whether it is null.
    pub scalar: Scalar,
    /// The region that it points to unless it is null.
    pub pointee: Option<usize>,
}

/// A value for every input. Those that it does not list are zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Assignment(Vec<u64>);

impl Assignment {
    pub fn get(&self, input: InputId) -> u64 {
        self.0.get(input.0).copied().unwrap_or(0)
    }

    pub fn set(&mut self, input: InputId, bits: u64) {
        self.0.resize(self.0.len().max(input.0 + 1), 0);
        self.0[input.0] = bits;
    }
}

pub struct Inputs {
    /// The first are those of the parameters, in order.
    pub regions: Vec<Region>,
    inputs: Vec<Input>,
    by_byte: FxHashMap<(usize, u64), InputId>,
    globals: FxHashMap<usize, usize>,
}

impl std::ops::Index<InputId> for Inputs {
    type Output = Input;

    fn index(&self, id: InputId) -> &Input {
        &self.inputs[id.0]
    }
}

impl Inputs {
    pub fn new(subject: &Subject) -> Self {
        let regions = subject
            .body()
            .parameters
            .iter()
            .enumerate()
            .map(|(index, parameter)| Region {
                name: parameter.name.clone(),
                ty: parameter.ty.clone().decayed(),
                origin: Origin::Parameter(index),
                is_guessed: false,
            });
        let (by_byte, globals) = Default::default();
        Self {
            regions: regions.collect(),
            inputs: Vec::new(),
            by_byte,
            globals,
        }
    }

    /// The C expression that names an input.
    pub fn name(&self, id: InputId) -> String {
        format!("{}{}", self.regions[self[id].region].name, self[id].path)
    }

    /// A name for an input that the constraint language accepts.
    pub fn identifier(&self, id: InputId) -> String {
        let name = self.name(id).replace(['[', '.'], "_").replace(']', "");
        if self[id].pointee.is_some() {
            name + "_is_null"
        } else {
            name
        }
    }

    /// A key that puts the contents of an array or struct where its pointer is declared.
    pub fn order(&self, mut region: usize, offset: u64) -> (Origin, Vec<u64>) {
        let mut offsets = vec![offset];
        while let Origin::Pointee(pointer) = self.regions[region].origin {
            offsets.insert(0, self[pointer].offset);
            region = self[pointer].region;
        }
        (self.regions[region].origin, offsets)
    }

    /// The region of the static object `index`.
    pub fn global(&mut self, subject: &Subject, index: usize) -> usize {
        *self.globals.entry(index).or_insert_with(|| {
            let global = &subject.program.statics[index];
            let (name, ty) = (global.name.clone(), global.ty.clone());
            self.regions.push(Region {
                name,
                ty,
                origin: Origin::Global(index),
                is_guessed: false,
            });
            self.regions.len() - 1
        })
    }

    /// The input that holds a byte of a region: none for padding, and an error that names the
    /// kind of value if it cannot be an input.
    pub fn at(
        &mut self,
        subject: &Subject,
        region: usize,
        offset: u64,
    ) -> Result<Option<InputId>, String> {
        if let Some(id) = self.by_byte.get(&(region, offset)) {
            return Ok(Some(*id));
        }
        let records = &subject.program.records;
        let Some(leaf) = records.leaf(&self.regions[region].ty, offset) else {
            return Ok(None);
        };
        let id = InputId(self.inputs.len());
        let (scalar, pointee) = match (&leaf.ty, self.regions[region].origin) {
            (Type::Number(scalar), _) => (*scalar, None),
            (Type::Pointer(target), origin) => {
                let declared = match origin {
                    Origin::Parameter(index) if leaf.path.is_empty() => {
                        &subject.body().parameters[index].ty
                    }
                    _ => &leaf.ty,
                };
                let name = format!("{}{}", self.regions[region].name, leaf.path);
                self.regions
                    .push(pointee(records, name, id, target, declared));
                (Scalar::Bool, Some(self.regions.len() - 1))
            }
            (Type::Unsupported(what), _) => return Err(format!("{what} as an input")),
            _ => return Err("an input of this type".to_owned()),
        };
        let bytes = leaf.offset..leaf.offset + records.size(&leaf.ty).unwrap_or(0);
        self.by_byte.extend(bytes.map(|byte| ((region, byte), id)));
        self.inputs.push(Input {
            region,
            offset: leaf.offset,
            path: leaf.path,
            scalar,
            pointee,
        });
        Ok(Some(id))
    }
}

fn pointee(
    records: &Records,
    name: String,
    pointer: InputId,
    target: &Type,
    declared: &Type,
) -> Region {
    let element = if *target == Type::Void {
        Type::Number(Scalar::U8)
    } else {
        target.clone()
    };
    let length = match declared {
        Type::Array(_, length) => *length,
        _ => None,
    };
    let guess = GUESSED_SIZE.div_ceil(records.size(&element).unwrap_or(1).max(1));
    let ty = Type::Array(Arc::new(element), length.or(Some(guess)));
    Region {
        name,
        ty,
        origin: Origin::Pointee(pointer),
        is_guessed: length.is_none(),
    }
}
