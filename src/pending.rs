//! Engines that give up at once, in the place of those that are not yet merged.
use crate::budget::{Budget, Stop};
use crate::term::*;
pub struct Coverings;
impl Coverings { pub fn new(_: &Conjunction) -> Self { Self } pub fn run(&mut self, _: &mut Terms, _: &Budget) -> Result<Verdict, Stop> { Ok(Verdict::Undecided) } }
pub struct PolynomialSearch;
impl PolynomialSearch { pub fn new(_: &Terms, _: &[TermId], _: u64) -> Option<Self> { None } pub fn run(&mut self, _: &mut Terms, _: &Budget) -> Result<Outcome, Stop> { Ok(Outcome::GaveUp) } }
