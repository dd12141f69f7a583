//! Systems of linear equations and bounds, solved exactly, with explanations that can be verified.
//!
//! A [`System`] is solved over the rationals, or with some variables restricted to the integers.
//! The answer is a solution, or else an [`Explanation`] or a [`Tree`] of them.
//!
//! ```
//! use boxwood::simplex::{Outcome, System};
//! use boxwood::{BigRational, Limits};
//!
//! let number = |n: i32| BigRational::from_integer(n.into());
//! let mut system = System::new();
//! system.add_equation("sum", [(number(3), "x"), (number(3), "y")]);
//! system.add_bounds("sum", Some(number(1)), Some(number(2)));
//! assert!(matches!(system.solve(), Outcome::Solution(_)));
//!
//! let integers = ["x", "y"];
//! let Some(Outcome::Unsatisfiable(tree)) = system.decide_integers(&integers, &Limits::new()) else {
//!     panic!("no multiple of 3 lies between 1 and 2");
//! };
//! assert!(tree.verify(&system, &integers));
//! ```

pub(crate) mod exact;
pub(crate) mod float;
mod system;

pub use system::{Explanation, Node, Outcome, Simplification, System, Tableau, Tree};
