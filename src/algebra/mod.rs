//! Deciding polynomial problems by algebra.

mod approximate;
mod atom;
mod clausal;
mod covering;
mod guess;
mod line;
mod mcsat;
mod order;
mod project;
mod search;
mod substitution;
#[cfg(test)]
mod tests;
mod translate;

pub use covering::Coverings;
pub use search::PolynomialSearch;

macro_rules! tune {
    ($name:literal, $default:expr) => {{
        static VALUE: std::sync::OnceLock<i64> = std::sync::OnceLock::new();
        *VALUE.get_or_init(|| {
            std::env::var(concat!("T_", $name)).map_or($default, |v| v.parse().unwrap())
        })
    }};
}
use tune;
