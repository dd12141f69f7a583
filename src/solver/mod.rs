//! The solver: scopes, assumptions, optimisation, and the scheduling of the engines.

mod answer;
#[cfg(feature = "cli")]
mod certify;
mod context;
mod decide;
mod incremental;
pub mod interface;
#[cfg(feature = "cli")]
mod justify;
mod optimize;
mod options;
mod portfolio;
mod question;
mod roots;
mod rota;
mod small_range;
#[cfg(feature = "cli")]
mod split;

pub use answer::{Answer, Bounds, Reason, Roots};
#[cfg(feature = "cli")]
pub use certify::Certifier;
pub use context::Context;
#[cfg(feature = "cli")]
pub use optimize::Strategy;
pub use options::Options;
#[cfg(feature = "cli")]
pub use split::cubes;
