//! Cylindrical algebraic coverings (Ábrahám, Davenport, England and Kremer, 2021): a complete
//! decision procedure for conjunctions of polynomial constraints.
//!
//! Variables get values in a fixed order. When nothing is left of one variable's line, the cover
//! is projected to a cell around the previous value, and that cell is excluded in turn. An
//! integer variable skips the gaps between integers, so bounded integer problems end too. Since
//! the order matters more than anything else, several take turns.

use super::atom::Condition;
use super::line::{self, Domain, Span};
use super::order;
use super::project::{Extent, Projector, Requirements, Source};
use super::translate::Translation;
use crate::budget::{Budget, Stop};
use crate::number::Rational;
use crate::poly::{Algebraic, Var};
use crate::term::{Conjunction, Constraint, Relation, TermId, Terms, Verdict};

/// The work that each order gets in the first round. It doubles with every round.
const FIRST_TURN: u64 = 20_000;

/// The search for a solution of one conjunction.
pub struct Coverings {
    conjunction: Conjunction,
    /// It is built by the first run.
    system: Option<System>,
    projector: Projector,
    liftings: Vec<Lifting>,
    turns: usize,
}

/// The polynomial form of a conjunction.
struct System {
    translation: Translation,
    /// The constraints in their order, then the definitions of the unknowns introduced.
    conditions: Vec<Condition>,
}

enum Answer {
    Solution(Vec<Algebraic>),
    /// Indices of conditions.
    Conflict(Vec<usize>),
}

impl Coverings {
    pub fn new(conjunction: &Conjunction) -> Coverings {
        Coverings {
            conjunction: conjunction.clone(),
            system: None,
            projector: Projector::default(),
            liftings: Vec::new(),
            turns: 0,
        }
    }

    /// Continues the search. It is only undecided when a transcendental term was left free.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Verdict, Stop> {
        let system = match &mut self.system {
            Some(system) => system,
            empty => {
                let system =
                    empty.insert(System::new(terms, &self.conjunction, &budget.uncapped())?);
                let orders = order::candidates(&system.conditions, &system.translation.integer);
                self.liftings = orders
                    .into_iter()
                    .map(|order| Lifting::new(system, order))
                    .collect();
                system
            }
        };
        let answer = loop {
            let (round, which) = (
                self.turns / self.liftings.len(),
                self.turns % self.liftings.len(),
            );
            let turn = FIRST_TURN << round.min(40);
            self.turns += 1;
            // A turn may overdraw, as a step that is longer than the budget would never end.
            let result = self.liftings[which].run(
                system,
                &mut self.projector,
                &budget.uncapped().slice(turn),
            );
            match result {
                Ok(answer) => break answer,
                Err(Stop::Work) => budget.poll()?,
                Err(stop) => return Err(stop),
            }
        };
        Ok(match answer {
            Answer::Solution(_) if system.translation.relaxed => Verdict::Undecided,
            Answer::Solution(values) => Verdict::Model(system.translation.point(terms, &values)),
            Answer::Conflict(indices) => Verdict::Conflict(self.with_guards(terms, indices)),
        })
    }

    /// Turns indices of conditions into indices of constraints. A definition holds only where
    /// its application is defined, so a conflict that used one includes the constraints that say
    /// so: the literal guards if they are present, and otherwise everything.
    fn with_guards(&self, terms: &mut Terms, mut indices: Vec<usize>) -> Vec<usize> {
        let constraints = &self.conjunction.constraints;
        if indices.iter().all(|&index| index < constraints.len()) {
            return indices;
        }
        indices.retain(|&index| index < constraints.len());
        let literals: Vec<TermId> = constraints.iter().map(|c| terms.literal(c)).collect();
        let open = |term| self.conjunction.unknowns.binary_search(&term).is_err();
        for term in terms
            .postorder_within(&literals, open)
            .into_iter()
            .filter(|&term| open(term))
        {
            let domain = terms.domain(term);
            for guard in terms.conjuncts(&[domain]) {
                match literals.iter().position(|&literal| literal == guard) {
                    Some(index) => indices.push(index),
                    None => return (0..constraints.len()).collect(),
                }
            }
        }
        indices.sort_unstable();
        indices.dedup();
        indices
    }
}

impl System {
    fn new(terms: &mut Terms, conjunction: &Conjunction, budget: &Budget) -> Result<System, Stop> {
        let mut system = System {
            translation: Translation::default(),
            conditions: Vec::new(),
        };
        conjunction
            .unknowns
            .iter()
            .for_each(|&term| system.translation.declare(terms, term));
        for constraint in &conjunction.constraints {
            system.add(terms, constraint, budget)?;
        }
        while let Some(application) = system.translation.undefined.pop() {
            let domain = terms.domain(application);
            let undefined = terms.not(domain);
            for axiom in system.translation.definition(terms, application) {
                let negation = terms.not(axiom);
                let mut denied = terms.conjuncts(&[negation]);
                denied.retain(|&part| terms.not(part) != undefined);
                let fact = terms.and(denied);
                let fact = terms.not(fact);
                match terms.as_constraint(fact) {
                    Some(constraint) => system.add(terms, &constraint, budget)?,
                    None => system.translation.relaxed |= fact != TermId::TRUE,
                }
            }
        }
        let namings = system.translation.namings.drain(..);
        system.conditions.extend(namings.map(|poly| Condition {
            poly,
            relation: Relation::Eq,
        }));
        Ok(system)
    }

    fn add(&mut self, terms: &Terms, constraint: &Constraint, budget: &Budget) -> Result<(), Stop> {
        let poly =
            self.translation
                .difference(terms, constraint.term, &constraint.bound, budget)?;
        self.conditions.push(
            Condition {
                poly,
                relation: constraint.relation,
            }
            .tightened(&self.translation.integer),
        );
        Ok(())
    }
}

/// Why a span is excluded.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Condition(usize),
    /// An index into the cells of the frame.
    Cell(usize),
}

/// A cell over which no values of the later variables satisfy some conditions.
struct Cell {
    extent: Extent,
    /// What delimits it in the earlier variables, apart from the projection of the extent.
    needs: Requirements,
    conditions: Vec<usize>,
}

/// What is known of one variable, given the values of the earlier ones.
struct Frame {
    domain: Domain,
    excluded: Vec<(Span, Origin)>,
    cells: Vec<Cell>,
    /// An equation that restricts the variable to its roots.
    equation: Option<Origin>,
}

impl Frame {
    fn exclude(&mut self, span: Span, origin: Origin) {
        self.domain.remove(&span);
        self.excluded.push((span, origin));
    }
}

/// The search in one order. A step changes it only once nothing can fail, so it can resume.
struct Lifting {
    order: Vec<Var>,
    /// By place in the order: the conditions whose last variable is there, simplest first.
    stages: Vec<Vec<usize>>,
    /// A condition without variables that is false.
    absurd: Option<usize>,
    point: Vec<Algebraic>,
    frames: Vec<Frame>,
}

impl Lifting {
    fn new(system: &System, order: Vec<Var>) -> Lifting {
        let mut places = vec![0; system.translation.integer.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(place, var)| places[var.index()] = place);
        let (mut stages, mut absurd) = (vec![Vec::new(); order.len()], None);
        for (index, Condition { poly, relation }) in system.conditions.iter().enumerate() {
            match poly.variables().iter().map(|var| places[var.index()]).max() {
                Some(place) => stages[place].push(index),
                None if relation.admits(poly.leading_sign()) => {}
                None => absurd = Some(index),
            }
        }
        for (stage, &var) in stages.iter_mut().zip(&order) {
            stage.sort_by_cached_key(|&index| {
                let poly = &system.conditions[index].poly;
                (poly.degree(var), poly.total_degree(), poly.terms().len())
            });
        }
        Lifting {
            order,
            stages,
            absurd,
            point: vec![Algebraic::ZERO; places.len()],
            frames: Vec::new(),
        }
    }

    fn run(
        &mut self,
        system: &System,
        projector: &mut Projector,
        budget: &Budget,
    ) -> Result<Answer, Stop> {
        if let Some(index) = self.absurd {
            return Ok(Answer::Conflict(vec![index]));
        }
        loop {
            budget.spend(100)?;
            let depth = self.frames.len();
            if let Some(frame) = self.frames.last() {
                let Some(value) = frame.domain.pick(&Rational::ZERO) else {
                    match self.retreat(system, projector, budget)? {
                        Some(conflict) => return Ok(Answer::Conflict(conflict)),
                        None => continue,
                    }
                };
                self.point[self.order[depth - 1].index()] = value;
            }
            if depth == self.order.len() {
                return Ok(Answer::Solution(self.point.clone()));
            }
            self.frames.push(self.open_frame(system, budget)?);
        }
    }

    fn open_frame(&self, system: &System, budget: &Budget) -> Result<Frame, Stop> {
        let var = self.order[self.frames.len()];
        let domain = Domain::new(system.translation.integer[var.index()]);
        let mut frame = Frame {
            domain,
            excluded: Vec::new(),
            cells: Vec::new(),
            equation: None,
        };
        for &index in &self.stages[self.frames.len()] {
            let Condition { poly, relation } = &system.conditions[index];
            let spans = line::excluded(poly, *relation, var, &self.point, budget)?;
            if *relation == Relation::Eq && !spans.is_empty() {
                frame.equation.get_or_insert(Origin::Condition(index));
            }
            spans
                .into_iter()
                .for_each(|span| frame.exclude(span, Origin::Condition(index)));
            if frame.domain.is_empty() {
                break;
            }
        }
        Ok(frame)
    }

    /// Leaves a frame whose line is covered. It returns the conflict if that was the first.
    fn retreat(
        &mut self,
        system: &System,
        projector: &mut Projector,
        budget: &Budget,
    ) -> Result<Option<Vec<usize>>, Stop> {
        let depth = self.frames.len() - 1;
        let frame = &self.frames[depth];
        let links = line::cover(&frame.excluded, frame.equation);
        budget.spend(5 * (links.len() * frame.excluded.len()) as u64)?;
        let (mut needs, mut conditions, mut chain) =
            (Requirements::default(), Vec::new(), Vec::new());
        for link in &links {
            let source = match link.reason {
                Some(Origin::Condition(index)) => {
                    conditions.push(index);
                    Source::Poly(&system.conditions[index].poly)
                }
                Some(Origin::Cell(index)) => {
                    let cell = &frame.cells[index];
                    conditions.extend(&cell.conditions);
                    needs.merge(&cell.needs);
                    Source::Cell(&cell.extent)
                }
                None => Source::Gap,
            };
            chain.push((&link.span, source));
        }
        conditions.sort_unstable();
        conditions.dedup();
        if depth == 0 {
            return Ok(Some(conditions));
        }
        projector.project_cover(&chain, self.order[depth], &self.point, &mut needs, budget)?;
        let extent = projector.extent(self.order[depth - 1], &self.point, &mut needs, budget)?;
        self.frames.pop();
        let frame = &mut self.frames[depth - 1];
        frame.exclude(extent.span(), Origin::Cell(frame.cells.len()));
        frame.cells.push(Cell {
            extent,
            needs,
            conditions,
        });
        Ok(None)
    }
}
