//! Deciding polynomial problems by algebra.

mod atom;
mod clausal;
mod covering;
mod line;
mod order;
mod project;
mod translate;

pub use covering::Coverings;
