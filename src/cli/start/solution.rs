//! Reads the solution that `--start` names.
//!
//! It may be anything that `solve` prints for a 0-1 program: lines of `name = value`, a line of
//! JSON, or the competitions' `v` lines. Other solvers' lines of `name value` are read too.

use rustc_hash::FxHashMap;

use crate::formats::{Fault, Problem, ReadError, Source};
use crate::number::Rational;
use crate::term::{Point, Sort, TermId, Terms, Value};

/// First words of lines that give no value, unless a variable has that name.
const REMARKS: [&str; 6] = ["c", "o", "s", "objective", "optimal", "sat"];

struct Reader<'a> {
    text: &'a str,
    terms: &'a Terms,
    variables: FxHashMap<&'a str, TermId>,
    point: Point,
}

/// The values that a file gives. A variable that it does not mention is zero or false.
pub(super) fn read(source: &Source, problem: &Problem) -> Result<Point, ReadError> {
    let terms = &problem.terms;
    let named = |term: TermId| Some((terms.name(term)?, term));
    let variables = problem
        .variables
        .iter()
        .filter_map(|variable| named(variable.term))
        .collect();
    let mut reader = Reader {
        text: &source.text,
        terms,
        variables,
        point: Point::default(),
    };
    let result = if reader.text.trim_start().starts_with('{') {
        reader.json()
    } else {
        source.text.lines().try_for_each(|line| reader.line(line))
    };
    result
        .map(|()| reader.point)
        .map_err(|fault| source.locate(fault))
}

fn truth(word: &str) -> Option<bool> {
    let number = || {
        Rational::parse_decimal(word)
            .ok()
            .filter(|value| value.is_zero() || value.is_one())
    };
    word.parse()
        .ok()
        .or_else(|| number().map(|value| value.is_one()))
}

impl Reader<'_> {
    /// The position of a part of the text.
    fn offset(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }

    fn set(&mut self, name: &str, set: bool, offset: usize) -> Result<(), Fault> {
        let Some(&variable) = self.variables.get(name) else {
            let fault = Fault::expected(offset, "a variable of the problem", name);
            return Err(fault.suggest(name, self.variables.keys().copied()));
        };
        let value = match self.terms.sort(variable) {
            Sort::Bool => Value::Bool(set),
            _ => Value::Rational(i64::from(set).into()),
        };
        self.point.values.insert(variable, value);
        Ok(())
    }

    fn json(&mut self) -> Result<(), Fault> {
        let answer: serde_json::Value = serde_json::from_str(self.text).map_err(|error| {
            let before = self
                .text
                .split_inclusive('\n')
                .take(error.line().saturating_sub(1));
            let offset = before.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            Fault::at(
                self.text.floor_char_boundary(offset),
                "this is not one JSON object",
            )
        })?;
        let model = answer["model"]
            .as_object()
            .ok_or_else(|| Fault::at(0, "there is no `model` object"))?;
        for (name, value) in model {
            let offset = self.text.find(&format!("\"{name}\"")).unwrap_or(0);
            let word = value
                .as_str()
                .map_or_else(|| value.to_string(), str::to_owned);
            let set = truth(&word).ok_or_else(|| Fault::expected(offset, "0 or 1", &word))?;
            self.set(name, set, offset)?;
        }
        Ok(())
    }

    fn line(&mut self, line: &str) -> Result<(), Fault> {
        let line = line.split_once("//").map_or(line, |(code, _)| code).trim();
        let pair = line
            .rsplit_once('=')
            .or_else(|| line.rsplit_once(char::is_whitespace));
        let (name, value) = pair.map_or((line, &line[line.len()..]), |(a, b)| (a.trim(), b.trim()));
        let mut words = line.split_whitespace();
        match (words.next(), truth(value)) {
            (_, Some(set)) if self.variables.contains_key(name) => {
                self.set(name, set, self.offset(name))
            }
            (None, _) => Ok(()),
            (Some(first), _) if first.starts_with('#') => Ok(()),
            _ if self.variables.contains_key(name) => {
                Err(Fault::expected(self.offset(value), "0 or 1", value))
            }
            (Some("v"), _) => words
                .filter(|&word| word != "0")
                .try_for_each(|word| self.literal(word)),
            (Some(first), _) if REMARKS.contains(&first) => Ok(()),
            _ => self.set(name, false, self.offset(name)),
        }
    }

    /// A name, or in DIMACS a number, perhaps after a minus sign.
    fn literal(&mut self, word: &str) -> Result<(), Fault> {
        let name = word.strip_prefix('-').unwrap_or(word);
        let prefix = if name.bytes().all(|byte| byte.is_ascii_digit()) {
            "x"
        } else {
            ""
        };
        self.set(
            &format!("{prefix}{name}"),
            name.len() == word.len(),
            self.offset(word),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The names of the variables that a text sets, or the line and column of its error.
    fn chosen(text: &str) -> Result<String, (usize, usize)> {
        let mut problem = Problem::default();
        for (name, sort) in [("x1", Sort::Bool), ("x2", Sort::Int), ("c", Sort::Int)] {
            let variable = problem.terms.variable(name, sort);
            problem.variables.push(variable.into());
        }
        let source = Source {
            name: "start".into(),
            text: text.into(),
        };
        let point = read(&source, &problem)
            .map_err(|error| (error.line().unwrap(), error.column().unwrap()))?;
        let is_set = |term: &TermId| match point.values.get(term) {
            Some(Value::Rational(value)) => value.is_one(),
            value => matches!(value, Some(Value::Bool(true))),
        };
        let set = problem
            .variables
            .iter()
            .map(|variable| variable.term)
            .filter(is_set);
        Ok(set.filter_map(|term| problem.terms.name(term)).collect())
    }

    #[test]
    fn every_notation_is_read() {
        for text in [
            "optimal\nobjective = 7  // proved\nx1 = true\nx2 = 0\nc = 1\n",
            "# Objective value = 7\nx1 1.0\nc 1",
            "c a remark\no 7\ns OPTIMUM FOUND\nv x1 -x2\nv c\n",
            "v 1 -2 c 0",
            r#"{"status":"sat","model":{"x1":true,"x2":"0","c":"1"}}"#,
        ] {
            assert_eq!(chosen(text).as_deref(), Ok("x1c"), "{text}");
        }
    }

    #[test]
    fn faults_are_located() {
        assert_eq!(chosen("x1 = 1\nx2 = 2"), Err((2, 6)));
        assert_eq!(chosen("x3 = 1"), Err((1, 1)));
        assert_eq!(chosen("v x1 -y"), Err((1, 6)));
        assert_eq!(chosen("{\n\"model\" 1}"), Err((2, 9)));
    }
}
