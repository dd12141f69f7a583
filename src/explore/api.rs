//! What the page may ask, in JSON. Each open page has its own exploration, and all work on it runs
//! under a time limit and an interrupt. The messages are private to the page.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde_json::{Value as Json, json};

use super::exploration::{Exploration, Mode, Note, Side};
use super::moves::Move;
use super::paving::{Axis, Paving};
use super::{numerals, view};
use crate::budget::{Budget, Interrupt, Limits, Stop};
use crate::formats::{Format, Problem};
use crate::narrow::{End, Span};
use crate::number::Rational;
use crate::term::{Sort, Undefined};

/// Beyond this many pages, the one unused for longest loses its exploration.
const MAX_PAGES: usize = 16;
/// A plot is refined for this long at most.
const PLOT_TIME: Duration = Duration::from_secs(2);

const EXAMPLES: [(&str, &str); 4] = [
    (
        "Circle and parabola",
        include_str!("../../instances/circle-parabola.bw"),
    ),
    (
        "Prescription",
        include_str!("../../instances/prescription.bw"),
    ),
    ("Robot arm", include_str!("../../instances/reach.bw")),
    ("Circuit", include_str!("../../instances/divider.bw")),
];

pub struct Settings {
    /// The name and the text of the problem that the page opens with.
    pub file: Option<(String, String)>,
    /// The limits of each request.
    pub limits: Limits,
    pub undefined: Option<Undefined>,
}

pub struct Api {
    settings: Settings,
    /// By the name that each page chose for itself; the last used comes last.
    pages: Mutex<Vec<(String, Arc<Page>)>>,
}

#[derive(Default)]
struct Page {
    exploration: Mutex<Option<Exploration>>,
    work: Interrupt,
    /// A plot works on a copy, beside other requests, until a newer plot or a cancel raises this.
    plot: Mutex<Interrupt>,
}

/// A reply, or what is wrong with the request.
type Reply<T = Json> = Result<T, &'static str>;

const NO_SESSION: &str = "this session has ended: start a new one";

impl Api {
    pub fn new(settings: Settings) -> Api {
        Api {
            settings,
            pages: Mutex::default(),
        }
    }

    pub fn answer(&self, action: &str, request: &Json) -> Reply {
        let page = self.page(request["page"].as_str().ok_or("expected the page's name")?);
        match action {
            "start" => Ok(self.start()),
            "cancel" => {
                page.work.raise();
                lock(&page.plot).raise();
                Ok(json!({}))
            }
            "plot" => self.plot(&page, request),
            _ => {
                let mut exploration = lock(&page.exploration);
                page.work.clear();
                let budget = Budget::new(&self.settings.limits.clone().interrupt(&page.work));
                match action {
                    "load" => self.load(&mut exploration, request, &budget),
                    _ => act(
                        exploration.as_mut().ok_or(NO_SESSION)?,
                        action,
                        request,
                        &budget,
                    ),
                }
            }
        }
    }

    fn page(&self, name: &str) -> Arc<Page> {
        let mut pages = lock(&self.pages);
        let page = match pages.iter().position(|(own, _)| own == name) {
            Some(index) => pages.remove(index).1,
            None => Arc::default(),
        };
        if pages.len() == MAX_PAGES {
            pages.remove(0);
        }
        pages.push((name.to_owned(), Arc::clone(&page)));
        page
    }

    fn start(&self) -> Json {
        let file = self
            .settings
            .file
            .iter()
            .map(|(name, text)| (name.as_str(), text.as_str()));
        let document = |(name, text)| json!({"name": name, "text": text});
        json!({"documents": file.chain(EXAMPLES).map(document).collect::<Json>()})
    }

    /// Text that cannot be read leaves the exploration as it was.
    fn load(&self, slot: &mut Option<Exploration>, request: &Json, budget: &Budget) -> Reply {
        let text = request["text"]
            .as_str()
            .ok_or("expected the problem's text")?;
        let mut problem = match Problem::parse(text, Format::Boxwood, budget) {
            Ok(problem) => problem,
            Err(error) => return Ok(json!({"fault": view::fault(&error)})),
        };
        problem.undefined = self.settings.undefined.unwrap_or(problem.undefined);
        Ok(match Exploration::new(text, problem, budget) {
            Ok(exploration) => {
                let exploration = slot.insert(exploration);
                let note = exploration.opening_note(budget);
                view::whole(exploration, &note, Some(budget))
            }
            Err(stop) => json!({"fault": {"message": Note::from(stop).text}}),
        })
    }

    fn plot(&self, page: &Page, request: &Json) -> Reply {
        let interrupt = Interrupt::new();
        std::mem::replace(&mut *lock(&page.plot), interrupt.clone()).raise();
        let limits = self
            .settings
            .limits
            .clone()
            .timeout(PLOT_TIME)
            .interrupt(&interrupt);
        let (state, axes) = {
            let guard = lock(&page.exploration);
            let exploration = guard.as_ref().ok_or(NO_SESSION)?;
            let axes = [
                axis(exploration, &request["x"])?,
                axis(exploration, &request["y"])?,
            ];
            (exploration.state.clone(), axes)
        };
        Ok(view::paving(&Paving::new(
            state,
            &axes,
            &Budget::new(&limits),
        )))
    }
}

fn act(exploration: &mut Exploration, action: &str, request: &Json, budget: &Budget) -> Reply {
    let is_settled = request["dragging"] != true;
    let outcome: Result<Note, Stop> = match action {
        "move" => {
            let motion = Move {
                variable: numeric_variable(exploration, request)?,
                side: if request["side"] == "upper" {
                    Side::Upper
                } else {
                    Side::Lower
                },
                mode: if request["mode"] == "probe" {
                    Mode::Probe
                } else {
                    Mode::Eliminate
                },
                target: number(request)?,
                gesture: request["gesture"].as_u64(),
                is_settled,
            };
            exploration.move_bound(&motion, budget)
        }
        "pick" => exploration.pick(variable(exploration, request)?, number(request)?, budget),
        "release" => exploration.release(variable(exploration, request)?, budget),
        "undo" => exploration.undo(budget),
        "solve" => exploration.find_solution(budget),
        "save" => {
            let text = exploration
                .to_text(budget)
                .ok_or("the session could not be written")?;
            return Ok(json!({"text": text}));
        }
        _ => return Err("there is no such action"),
    };
    let note = outcome.unwrap_or_else(Note::from);
    Ok(view::whole(
        exploration,
        &note,
        is_settled.then_some(budget),
    ))
}

fn variable(exploration: &Exploration, request: &Json) -> Reply<usize> {
    let index = request["variable"]
        .as_u64()
        .and_then(|index| index.try_into().ok());
    index
        .filter(|&index| index < exploration.variables.len())
        .ok_or("there is no such variable")
}

fn numeric_variable(exploration: &Exploration, request: &Json) -> Reply<usize> {
    let index = variable(exploration, request)?;
    let sort = exploration.state.terms.sort(exploration.variables[index]);
    (sort != Sort::Bool)
        .then_some(index)
        .ok_or("a Boolean has no bounds")
}

fn number(request: &Json) -> Reply<Rational> {
    let value = request["value"].as_str().and_then(numerals::parse);
    value.ok_or("expected a number, such as 2.5, -1e3 or 1/3")
}

fn axis(exploration: &Exploration, request: &Json) -> Reply<Axis> {
    let end = |name: &str| request[name].as_f64().and_then(Rational::from_f64);
    let ends = end("from").zip(end("to")).filter(|(from, to)| from < to);
    let (from, to) = ends.ok_or("expected the range of an axis")?;
    Ok(Axis {
        variable: exploration.variables[numeric_variable(exploration, request)?],
        window: Span::between(End::at(from, false), End::at(to, false)),
    })
}

/// A failed request must not lock a page out: it can always start a new session.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
