//! The responses to a script's queries.

use super::interpreter::{Checked, Interpreter};
use super::options::PRODUCE_CORES;
use crate::budget::Budget;
use crate::cli::report::{self, has_model};
use crate::cli::{core, values};
use crate::formats::smtlib::{Query, Written, spelling};
use crate::solver::{Answer, Reason};
use crate::term::{Sense, TermId, TermSet, Value};

/// A response, or why there is none.
type Reply = Result<String, String>;

const UNSUPPORTED: &str = "unsupported";

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("({})", items.into_iter().collect::<Vec<_>>().join(" "))
}

impl Interpreter {
    pub fn query(&mut self, query: Query, budget: &Budget) -> Reply {
        match query {
            Query::Model => self.model(),
            Query::Values(terms) => self.values(&terms),
            Query::Assignment => self.assignment(),
            Query::Assertions => Ok(format!("({}\n)", self.stack.text)),
            Query::UnsatCore => self.named_core(budget),
            Query::UnsatAssumptions => {
                let mut core = self.core(budget)?;
                let assumed = self.checked.iter().flat_map(|checked| &checked.assumptions);
                Ok(list(
                    assumed
                        .filter(|a| core.remove(&a.term))
                        .map(|a| a.label.clone()),
                ))
            }
            Query::Objectives => self.objectives(),
            Query::Info(keyword) => self.info(keyword, budget),
            Query::Option(":global-declarations") => Ok(self.symbols.are_global().to_string()),
            Query::Option(keyword) => {
                Ok(self.options.get(keyword).unwrap_or(UNSUPPORTED).to_owned())
            }
            Query::Echo(literal) => Ok(literal.to_owned()),
            Query::Unsupported => Ok(UNSUPPORTED.to_owned()),
        }
    }

    /// The last answer, if it is one that has the `thing` that is asked for.
    fn answer_with(&self, thing: &str, has_it: fn(Answer) -> bool) -> Result<Answer, String> {
        match self.checked {
            Some(Checked { answer, .. }) if has_it(answer) => Ok(answer),
            Some(Checked { answer, .. }) => {
                Err(format!("there is no {thing}: the last answer was {answer}"))
            }
            None => Err(format!(
                "there is no {thing}: the assertions have not been checked"
            )),
        }
    }

    fn value(&mut self, term: TermId, text: &str) -> Result<Value, String> {
        self.context
            .value(term)
            .ok_or_else(|| format!("the model gives no value for {text}"))
    }

    fn model(&mut self) -> Reply {
        self.answer_with("model", has_model)?;
        let mut model = String::from("(");
        for variable in self.symbols.variables().collect::<Vec<_>>() {
            let terms = &self.context.terms;
            let name = spelling::symbol(terms.name(variable).unwrap_or_default()).into_owned();
            let sort = terms.sort(variable);
            let value = values::smtlib(&self.value(variable, &name)?, sort);
            model += &format!("\n  (define-fun {name} () {sort:?} {value})");
        }
        Ok(model + "\n)")
    }

    fn values(&mut self, terms: &[Written]) -> Reply {
        self.answer_with("model", has_model)?;
        let pairs = terms.iter().map(|&Written { term, sort, text }| {
            Ok(format!(
                "({text} {})",
                values::smtlib(&self.value(term, text)?, sort)
            ))
        });
        pairs.collect::<Result<Vec<_>, String>>().map(list)
    }

    fn assignment(&mut self) -> Reply {
        self.answer_with("model", has_model)?;
        let pairs = self.symbols.named_formulas().filter_map(|(name, formula)| {
            match self.context.value(formula)? {
                Value::Bool(truth) => Some(format!("({} {truth})", spelling::symbol(name))),
                _ => None,
            }
        });
        Ok(list(pairs))
    }

    fn core(&mut self, budget: &Budget) -> Result<TermSet, String> {
        self.answer_with("core", |answer| answer == Answer::Unsat)?;
        core::minimize(&mut self.context, budget);
        Ok(self.context.core().iter().copied().collect())
    }

    fn named_core(&mut self, budget: &Budget) -> Reply {
        if !self.options.is_on(PRODUCE_CORES) {
            return Err(format!(
                "there is no core: set {PRODUCE_CORES} to true before the assertions"
            ));
        }
        let mut core = self.core(budget)?;
        let named = self
            .stack
            .named
            .iter()
            .filter(|assertion| core.remove(&assertion.term));
        Ok(list(named.map(|assertion| {
            spelling::symbol(&assertion.label).into_owned()
        })))
    }

    /// The optimum in z3's notation, or an interval that holds it.
    fn objectives(&mut self) -> Reply {
        let answer = self.answer_with("optimum", has_model)?;
        let Some((objective, written)) = self.stack.objectives.first() else {
            return Ok("(objectives\n)".to_owned());
        };
        let (bounds, minimizes) = (self.context.bounds(), objective.sense == Sense::Minimize);
        let value = match report::exact(bounds).map(|value| spelling::number(value, written.sort)) {
            _ if answer == Answer::Unbounded => if minimizes { "(- oo)" } else { "oo" }.to_owned(),
            Some(value) if bounds.unattained => {
                format!("({} {value} epsilon)", if minimizes { '+' } else { '-' })
            }
            Some(value) => value,
            None => {
                let (lower, upper) = report::ends(bounds);
                values::smtlib_interval(&lower, &upper)
            }
        };
        Ok(format!("(objectives\n  ({} {value})\n)", written.label))
    }

    fn info(&self, keyword: &str, budget: &Budget) -> Reply {
        let value = match keyword {
            ":name" => spelling::string("Boxwood"),
            ":version" => spelling::string(env!("CARGO_PKG_VERSION")),
            ":authors" => spelling::string("the Boxwood project"),
            ":error-behavior" if self.mode.is_dialogue => "continued-execution".to_owned(),
            ":error-behavior" => "immediate-exit".to_owned(),
            ":assertion-stack-levels" => self.symbols.depth().to_string(),
            ":reason-unknown" => {
                match self.answer_with("reason", |a| matches!(a, Answer::Unknown(_)))? {
                    Answer::Unknown(Reason::Memory) => "memout",
                    Answer::Unknown(Reason::Timeout) => "timeout",
                    Answer::Unknown(Reason::Interrupt) => "interrupted",
                    _ => "incomplete",
                }
                .to_owned()
            }
            ":all-statistics" => {
                let counts = budget
                    .statistics()
                    .into_iter()
                    .chain([("work", budget.spent())]);
                return Ok(list(counts.map(|(name, count)| format!(":{name} {count}"))));
            }
            _ => return Ok(UNSUPPORTED.to_owned()),
        };
        Ok(format!("({keyword} {value})"))
    }
}
