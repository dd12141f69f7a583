//! The engines that take a whole formula, and how much of the work each gets.

use super::Options;
use super::rota::{FULL_SHARE, Rota};
use super::small_range::SmallRange;
use crate::algebra::PolynomialSearch;
use crate::budget::{Budget, Stop};
use crate::milp::Milp;
use crate::milp::pb::ZeroOne;
use crate::term::{Outcome, Sort, TermId, Terms};
use crate::theory::{Finding, Search};

/// A search that goes on where it stopped. After a model, it goes on to another or gives up.
type Engine = Box<dyn FnMut(&mut Terms, &Budget) -> Result<Finding, Stop>>;

#[derive(Clone, Copy)]
enum Method {
    Search,
    ZeroOne,
    Program,
    Polynomial,
    SmallRange,
}

/// A method, with its share of the work and the work of others before it starts. The delays keep
/// easy problems from paying for the start of engines that they do not need.
type Plan = &'static [(Method, u64, u64)];

const TRANSCENDENTAL: Plan = &[(Method::Search, FULL_SHARE, 0)];
const PROPOSITIONAL: Plan = &[
    (Method::Search, FULL_SHARE, 0),
    (Method::ZeroOne, FULL_SHARE, 2_000_000),
];
const REAL_LINEAR: Plan = &[
    (Method::Search, FULL_SHARE, 0),
    (Method::Program, FULL_SHARE, 300_000),
];
const INTEGER_LINEAR: Plan = &[
    (Method::Search, FULL_SHARE, 0),
    (Method::ZeroOne, FULL_SHARE, 100_000),
    (Method::Program, 8, 500_000),
    (Method::Polynomial, 8, 3_000_000),
    (Method::SmallRange, 8, 10_000_000),
];
const REAL_POLYNOMIAL: Plan = &[
    (Method::Search, FULL_SHARE, 0),
    (Method::Polynomial, 24, 20_000),
    (Method::SmallRange, 8, 500_000),
];
const INTEGER_POLYNOMIAL: Plan = &[
    (Method::Search, FULL_SHARE, 0),
    (Method::Polynomial, FULL_SHARE, 100_000),
    (Method::SmallRange, FULL_SHARE, 100_000),
];

impl Method {
    fn name(self) -> &'static str {
        match self {
            Method::Search => "work.search",
            Method::ZeroOne => "work.zero_one",
            Method::Program => "work.program",
            Method::Polynomial => "work.polynomial",
            Method::SmallRange => "work.small_range",
        }
    }

    /// `None` if the formulas are not of the method's kind.
    fn start(self, terms: &mut Terms, formulas: &[TermId], options: &Options) -> Option<Engine> {
        Some(match self {
            Method::Search => {
                let mut search = Search::new(options.settings());
                formulas
                    .iter()
                    .for_each(|&formula| search.assert(formula, None));
                search.begin(terms, &[], &[]);
                Box::new(move |terms, budget| search.run(terms, budget))
            }
            Method::ZeroOne => once(ZeroOne::new(terms, formulas, None)?, ZeroOne::run),
            Method::Program => once(Milp::new(terms, formulas, None, options.seed)?, Milp::run),
            Method::Polynomial => once(
                PolynomialSearch::new(terms, formulas, options.seed)?,
                PolynomialSearch::run,
            ),
            Method::SmallRange => once(
                SmallRange::new(terms, formulas, options.seed)?,
                SmallRange::run,
            ),
        })
    }
}

fn plan(terms: &Terms, formulas: &[TermId]) -> Plan {
    let holds =
        |test: fn(&Terms, TermId) -> bool| formulas.iter().any(|&formula| test(terms, formula));
    if holds(Terms::is_transcendental) {
        return TRANSCENDENTAL;
    }
    let integers = holds(|terms, formula| terms.has_variable_of(formula, Sort::Int));
    let reals = holds(|terms, formula| terms.has_variable_of(formula, Sort::Real));
    match (holds(Terms::is_nonlinear), integers, reals) {
        (true, _, true) => REAL_POLYNOMIAL,
        (true, _, false) => INTEGER_POLYNOMIAL,
        (false, true, _) => INTEGER_LINEAR,
        (false, false, true) => REAL_LINEAR,
        (false, false, false) => PROPOSITIONAL,
    }
}

/// An engine that has only one outcome to give.
fn once<E: 'static>(
    engine: E,
    run: fn(&mut E, &mut Terms, &Budget) -> Result<Outcome, Stop>,
) -> Engine {
    let mut engine = Some(engine);
    Box::new(move |terms, budget| {
        let outcome = engine
            .as_mut()
            .map_or(Ok(Outcome::GaveUp), |engine| run(engine, terms, budget))?;
        engine = None;
        Ok(match outcome {
            Outcome::Sat(point) | Outcome::Optimal(point) | Outcome::Unbounded(point) => {
                Finding::Model(point)
            }
            Outcome::Unsat => Finding::Unsat,
            Outcome::GaveUp => Finding::GaveUp,
        })
    })
}

pub struct Portfolio {
    formulas: Vec<TermId>,
    options: Options,
    lanes: Rota<(Method, Option<Engine>)>,
}

impl Portfolio {
    /// Each `variant` but the first favours another engine, for a thread of its own.
    pub fn new(
        terms: &Terms,
        formulas: Vec<TermId>,
        options: &Options,
        variant: usize,
    ) -> Portfolio {
        let plan = plan(terms, &formulas);
        let mut lanes = Rota::default();
        for (index, &(method, share, delay)) in plan.iter().enumerate() {
            let favoured = variant > 0 && index == variant % plan.len();
            lanes.join(
                method.name(),
                (method, None),
                if favoured { share * 4 } else { share },
                delay,
            );
        }
        Portfolio {
            formulas,
            options: options.clone(),
            lanes,
        }
    }

    pub fn run(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Finding, Stop> {
        loop {
            let finding = self.lanes.run(budget, |(method, engine), turn| {
                if engine.is_none() {
                    *engine = method.start(terms, &self.formulas, &self.options);
                }
                let finding = engine
                    .as_mut()
                    .map_or(Ok(Finding::GaveUp), |engine| engine(terms, turn))?;
                log::debug!("{} has a finding", method.name());
                Ok(finding)
            })?;
            match finding {
                Some(Finding::GaveUp) => self.lanes.dismiss(),
                finding => return Ok(finding.unwrap_or(Finding::GaveUp)),
            }
        }
    }
}
