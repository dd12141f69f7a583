//! Engines that give up at once, in the place of those that are not yet merged.
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::term::*;
#[derive(Clone)]
pub struct Settings { pub delta: Option<Rational>, pub threads: usize, pub seed: u64 }
pub struct Prune;
impl Prune { pub fn new(_: &mut Terms, _: &Conjunction, _: &Settings) -> Self { Self } pub fn run(&mut self, _: &mut Terms, _: &Budget) -> Result<Verdict, Stop> { Ok(Verdict::Undecided) } }
pub struct Coverings;
impl Coverings { pub fn new(_: &Conjunction) -> Self { Self } pub fn run(&mut self, _: &mut Terms, _: &Budget) -> Result<Verdict, Stop> { Ok(Verdict::Undecided) } }
pub struct PolynomialSearch;
impl PolynomialSearch { pub fn new(_: &Terms, _: &[TermId], _: u64) -> Option<Self> { None } pub fn run(&mut self, _: &mut Terms, _: &Budget) -> Result<Outcome, Stop> { Ok(Outcome::GaveUp) } }
pub struct Roots;
impl Roots { pub fn new(_: &mut Terms, _: &Conjunction, _: &Settings) -> Self { Self } pub fn run(&mut self, _: &mut Terms, _: &Budget) -> Result<(), Stop> { Ok(()) } pub fn solutions(&self) -> Vec<Point> { vec![] } pub fn undecided(&self) -> Vec<Point> { vec![Point::default()] } }
pub struct Minimizer;
impl Minimizer { pub fn new(_: &mut Terms, _: &Conjunction, _: TermId, _: f64, _: &Settings) -> Self { Self } pub fn run(&mut self, _: &mut Terms, _: &Budget) -> Result<(), Stop> { Ok(()) } pub fn set_cutoff(&mut self, _: &Rational) {} pub fn incumbent(&self) -> Option<(&Point, Rational)> { None } pub fn lower_bound(&self) -> f64 { f64::NEG_INFINITY } }
