//! The rows judged against each other and against the stated answers, and each solver's totals.

use std::collections::BTreeMap;
use std::fmt;

use serde_json::{Value as Json, json};

use super::Row;

/// The multiple of the limit that a file without a solution counts for.
const PENALTY: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Solved,
    /// Only `delta-sat`.
    Delta,
    Open,
    Failed,
    /// Against the answer that the file states.
    Wrong,
    /// Against another solver's answer, where the file states none.
    Disputed,
}

/// The rows of one file, by solver.
pub struct Heat<'a> {
    pub file: &'a str,
    pub runs: Vec<Option<(&'a Row, Verdict)>>,
}

pub struct Total {
    pub name: String,
    /// The times of the files that it solved, in increasing order.
    pub times: Vec<f64>,
    pub unique: usize,
    pub delta: usize,
    pub failed: usize,
    pub flagged: usize,
    /// The mean time, where a file that is not solved counts for twice the limit.
    pub par2: f64,
    pub median_bytes: u64,
}

pub struct Standings<'a> {
    pub solvers: Vec<&'a str>,
    pub heats: Vec<Heat<'a>>,
    /// One for each solver, and last the virtual best: the quickest of them on each file.
    pub totals: Vec<Total>,
    pub limit: f64,
}

/// Whether two lists of answers have `unsat` against a solution at some check.
fn contradicts(a: &str, b: &str) -> bool {
    let clash = |a: &str, b: &str| {
        a == "unsat" && matches!(b, "sat" | "optimal" | "unbounded")
            || (a, b) == ("optimal", "unbounded")
    };
    a.split(',')
        .zip(b.split(','))
        .any(|(a, b)| clash(a, b) || clash(b, a))
}

fn judge(row: &Row, rivals: &[&Row]) -> Verdict {
    let is_wrong = |row: &Row| contradicts(&row.answer, &row.expected);
    let says = |word: &str| row.answer.split(',').any(|answer| answer == word);
    let unfinished = row.answer == "sat" && matches!(&*row.expected, "optimal" | "unbounded");
    if says("error") {
        Verdict::Failed
    } else if is_wrong(row) {
        Verdict::Wrong
    } else if rivals
        .iter()
        .any(|rival| !is_wrong(rival) && contradicts(&row.answer, &rival.answer))
    {
        Verdict::Disputed
    } else if says("unknown") || says("timeout") || says("memory") || unfinished {
        Verdict::Open
    } else if says("delta-sat") {
        Verdict::Delta
    } else {
        Verdict::Solved
    }
}

impl Heat<'_> {
    pub fn solved(&self, solver: usize) -> Option<&Row> {
        self.runs[solver]
            .filter(|(_, verdict)| *verdict == Verdict::Solved)
            .map(|(row, _)| row)
    }

    fn solutions(&self) -> impl Iterator<Item = &Row> {
        (0..self.runs.len()).filter_map(|solver| self.solved(solver))
    }

    pub fn is_flagged(&self) -> bool {
        self.runs
            .iter()
            .flatten()
            .any(|(_, verdict)| matches!(verdict, Verdict::Wrong | Verdict::Disputed))
    }

    /// Who said what, for a file that is flagged.
    pub fn dispute(&self) -> String {
        let rows = self.runs.iter().flatten().map(|(row, _)| *row);
        let stated = rows
            .clone()
            .find(|row| !row.expected.is_empty())
            .map(|row| format!("the file states {}", row.expected));
        let said = rows.map(|row| format!("{} says {}", row.solver, row.answer));
        stated
            .into_iter()
            .chain(said)
            .collect::<Vec<_>>()
            .join("; ")
    }
}

impl<'a> Standings<'a> {
    pub fn new(rows: &'a [Row]) -> Standings<'a> {
        let mut solvers: Vec<&str> = rows.iter().map(|row| &*row.solver).collect();
        solvers.sort_unstable_by_key(|&name| (name != "boxwood", name));
        solvers.dedup();
        let mut files = BTreeMap::<&str, Vec<&Row>>::new();
        rows.iter()
            .for_each(|row| files.entry(&row.file).or_default().push(row));
        let heat = |(file, rows): (&'a str, Vec<&'a Row>)| {
            let run = |solver: &&str| {
                rows.iter()
                    .find(|row| row.solver == *solver)
                    .map(|&row| (row, judge(row, &rows)))
            };
            Heat {
                file,
                runs: solvers.iter().map(run).collect(),
            }
        };
        let heats = files.into_iter().map(heat).collect();
        let limit = rows.iter().map(|row| row.limit_seconds).fold(0.0, f64::max);
        let mut standings = Standings {
            solvers,
            heats,
            totals: Vec::new(),
            limit,
        };
        standings.totals = (0..standings.solvers.len())
            .map(|solver| standings.total(solver))
            .collect();
        let quickest = standings.heats.iter().filter_map(|heat| {
            heat.solutions()
                .min_by(|a, b| a.wall_seconds.total_cmp(&b.wall_seconds))
        });
        let best = standings.tally("virtual best", quickest.collect());
        standings.totals.push(best);
        standings
    }

    fn total(&self, solver: usize) -> Total {
        let count = |wanted: &[Verdict]| {
            let runs = self.heats.iter().filter_map(|heat| heat.runs[solver]);
            runs.filter(|(_, verdict)| wanted.contains(verdict)).count()
        };
        let alone = |heat: &&Heat| heat.solved(solver).is_some() && heat.solutions().count() == 1;
        Total {
            unique: self.heats.iter().filter(alone).count(),
            delta: count(&[Verdict::Delta]),
            failed: count(&[Verdict::Failed]),
            flagged: count(&[Verdict::Wrong, Verdict::Disputed]),
            ..self.tally(
                self.solvers[solver],
                self.heats
                    .iter()
                    .filter_map(|heat| heat.solved(solver))
                    .collect(),
            )
        }
    }

    fn tally(&self, name: &str, solved: Vec<&Row>) -> Total {
        let mut times: Vec<f64> = solved.iter().map(|row| row.wall_seconds).collect();
        let mut peaks: Vec<u64> = solved.iter().map(|row| row.peak_bytes).collect();
        times.sort_by(f64::total_cmp);
        peaks.sort_unstable();
        let penalties = (self.heats.len() - times.len()) as f64 * PENALTY * self.limit;
        Total {
            name: name.to_owned(),
            par2: (times.iter().sum::<f64>() + penalties) / self.heats.len().max(1) as f64,
            median_bytes: peaks.get(peaks.len() / 2).copied().unwrap_or(0),
            times,
            unique: 0,
            delta: 0,
            failed: 0,
            flagged: 0,
        }
    }

    /// The table of totals, with its headings.
    pub fn table(&self) -> Vec<[String; 8]> {
        let headings = [
            "solver",
            "solved",
            "unique",
            "delta-sat",
            "failed",
            "flagged",
            "PAR-2 (s)",
            "median MB",
        ];
        let line = |total: &Total| {
            let [solved, unique, delta, failed, flagged] = [
                total.times.len(),
                total.unique,
                total.delta,
                total.failed,
                total.flagged,
            ]
            .map(|count| count.to_string());
            let megabytes = total.median_bytes as f64 / 1e6;
            [
                total.name.clone(),
                solved,
                unique,
                delta,
                failed,
                flagged,
                format!("{:.3}", total.par2),
                format!("{megabytes:.1}"),
            ]
        };
        [headings.map(String::from)]
            .into_iter()
            .chain(self.totals.iter().map(line))
            .collect()
    }

    pub fn json(&self) -> Json {
        let total = |total: &Total| {
            json!({
                "name": total.name,
                "solved": total.times.len().to_string(),
                "unique": total.unique.to_string(),
                "delta_sat": total.delta.to_string(),
                "failed": total.failed.to_string(),
                "flagged": total.flagged.to_string(),
                "par2": format!("{:.4}", total.par2),
            })
        };
        let (solvers, best) = self.totals.split_at(self.solvers.len());
        json!({
            "files": self.heats.len().to_string(),
            "solvers": solvers.iter().map(total).collect::<Json>(),
            "virtual_best": best.first().map(total),
            "disagreements": self.heats.iter().filter(|heat| heat.is_flagged()).map(|heat| heat.file).collect::<Json>(),
        })
    }
}

/// The summary for a terminal, on which names cannot be control sequences.
impl fmt::Display for Standings<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plain = |text: &str| text.replace(char::is_control, "\u{fffd}");
        write!(f, "{} files, {} s each", self.heats.len(), self.limit)?;
        let table = self.table();
        let width = table
            .iter()
            .map(|line| line[0].chars().count())
            .max()
            .unwrap_or(0);
        for [name, figures @ ..] in &table {
            write!(f, "\n{:width$}", plain(name))?;
            figures
                .iter()
                .try_for_each(|figure| write!(f, "{figure:>11}"))?;
        }
        let mut flagged = self.heats.iter().filter(|heat| heat.is_flagged());
        flagged.try_for_each(|heat| {
            write!(
                f,
                "\ndisagreement on {}: {}",
                plain(heat.file),
                plain(&heat.dispute())
            )
        })
    }
}
