//! Contractors: operations that shrink a box without losing a solution.
//!
//! A [`System`] is a conjunction compiled into a tape of operations. A [`Store`] holds one box, with a range
//! for every node of the tape. A [`Contractor`] narrows a store, and notes in it which conditions
//! it relied on, so that a refutation can name its causes. Each reuses its buffers.
//!
//! Points at which a subterm is undefined are not solutions.

mod adaptive;
mod affine;
mod compile;
mod condition;
mod curve;
mod elimination;
mod jacobian;
mod matrix;
mod monotonicity;
mod newton;
#[cfg(feature = "_probe")]
pub mod probe;
mod propagation;
mod queue;
mod shaving;
mod store;
mod surface;
mod system;
mod tape;
#[cfg(test)]
pub mod tests;

pub use adaptive::Adaptive;
pub use affine::{AffineForms, Row};
pub use condition::Limit;
pub use elimination::Elimination;
pub use jacobian::Jacobian;
pub use matrix::Matrix;
pub use monotonicity::Monotonicity;
pub use newton::Newton;
pub use propagation::Propagation;
pub use queue::WorkQueue;
pub use shaving::{Shaving, mean_loss};
pub use store::Store;
pub use system::System;

/// The box holds no solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Infeasible;

pub type Contraction = Result<(), Infeasible>;

pub trait Contractor {
    /// Narrows the store. After a failure its ranges mean nothing.
    fn contract(&mut self, system: &System, store: &mut Store) -> Contraction;
}

/// A contractor that suits only some systems.
impl<C: Contractor> Contractor for Option<C> {
    fn contract(&mut self, system: &System, store: &mut Store) -> Contraction {
        self.as_mut()
            .map_or(Ok(()), |inner| inner.contract(system, store))
    }
}
