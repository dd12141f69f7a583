//! The report as text: a row for each path, then the findings and the coverage.

use std::fmt::{self, Formatter};

use super::{Coverage, Path, Report, Verdict, reachability};
use crate::paths::machine::{Decision, End, Run};

/// The route of a path is cut at its start to this many characters.
const WIDEST_ROUTE: usize = 36;

/// A longer list of inputs leaves out those that are zero, and one of outputs is cut.
const LONGEST_LIST: usize = 10;

fn list(pairs: impl IntoIterator<Item = (String, String)>) -> String {
    pairs
        .into_iter()
        .map(|(name, value)| format!("{name} = {value}"))
        .collect::<Vec<_>>()
        .join(", ")
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.write_paths(f)?;
        if let Some((line, verdict)) = self.line {
            writeln!(f, "Line {line}: {}", reachability(verdict))?;
            return if verdict == Verdict::Unknown {
                self.write_limits(f)
            } else {
                Ok(())
            };
        }
        self.write_findings(f)?;
        self.write_coverage(f)?;
        self.write_limits(f)
    }
}

impl Report<'_> {
    fn write_paths(&self, f: &mut Formatter) -> fmt::Result {
        if self.paths.is_empty() {
            return Ok(());
        }
        let header = ["#", "verdict", "route", "input and result, or reason"].map(str::to_owned);
        let rows = self
            .paths
            .iter()
            .zip(1..)
            .map(|(path, number): (_, usize)| {
                [
                    number.to_string(),
                    path.verdict.name().to_owned(),
                    self.route(path),
                    self.detail(path),
                ]
            });
        let rows: Vec<_> = std::iter::once(header).chain(rows).collect();
        let [a, b, c] = [0, 1, 2].map(|column| {
            rows.iter()
                .map(|row| row[column].chars().count())
                .max()
                .unwrap_or(0)
        });
        for [number, verdict, route, detail] in &rows {
            writeln!(f, "{number:>a$}  {verdict:b$}  {route:c$}  {detail}")?;
        }
        writeln!(f)
    }

    /// The outcomes of the conditions on each line, as in `12:FT 15:T`.
    fn route(&self, path: &Path) -> String {
        let (mut text, mut current) = (String::new(), 0);
        for choice in self.choices(path) {
            let line = self.locate(choice.site).1;
            if std::mem::replace(&mut current, line) != line {
                text += &format!(" {line}:");
            }
            text.push(if choice.condition.holds { 'T' } else { 'F' });
        }
        if text.len() <= WIDEST_ROUTE {
            return text.trim_start().to_owned();
        }
        let tail = &text[text.len() + 1 - WIDEST_ROUTE..];
        format!("…{}", &tail[tail.find(' ').unwrap_or(0)..])
    }

    fn detail(&self, path: &Path) -> String {
        let reason = path
            .reason
            .as_ref()
            .map(|(reason, site)| format!("{}: {reason}", self.locate(*site)));
        let Some(run) = path.run.map(|index| self.run(index)) else {
            let clash: Vec<_> = path
                .clash
                .iter()
                .map(|id| self.decision_text(self.decision(*id)))
                .collect();
            return reason.unwrap_or(clash.join("; "));
        };
        let bound = run
            .bound
            .map(|bound| format!(" (past the bound at {})", self.locate(bound.site)));
        let result = reason.unwrap_or_else(|| self.result(run));
        format!(
            "{} -> {result}{}",
            self.input_list(run),
            bound.unwrap_or_default()
        )
    }

    fn decision_text(&self, decision: Decision) -> String {
        let (location, text) = (self.locate(decision.site), self.condition_text(decision));
        if decision.condition.holds {
            format!("{location}: {text}")
        } else {
            format!("{location}: not ({text})")
        }
    }

    fn input_list(&self, run: &Run) -> String {
        let mut inputs = self.inputs(run);
        let count = inputs.len();
        inputs.retain(|(_, value)| count <= LONGEST_LIST || value != "0");
        match inputs.len() {
            0 if count == 0 => "any input".to_owned(),
            0 => "all 0".to_owned(),
            shown if shown < count => list(inputs) + ", others 0",
            _ => list(inputs),
        }
    }

    fn result(&self, run: &Run) -> String {
        match run.end {
            End::Exited(Some(status)) => format!("exit({status})"),
            End::Exited(None) => "abort()".to_owned(),
            End::Fault(fault, site) => format!("{} at {}", fault.name(), self.locate(site)),
            _ if run.outputs.is_empty() => "returns".to_owned(),
            _ => {
                let text = list(
                    run.outputs
                        .iter()
                        .take(LONGEST_LIST)
                        .map(|output| self.output(output)),
                );
                let more = if run.outputs.len() > LONGEST_LIST {
                    ", …"
                } else {
                    ""
                };
                text.strip_prefix("return = ").unwrap_or(&text).to_owned() + more
            }
        }
    }

    fn write_findings(&self, f: &mut Formatter) -> fmt::Result {
        let found = self.explorer.findings.iter();
        let found =
            found.map(|(fault, run)| (*fault, format!("with {}", self.input_list(self.run(*run)))));
        let undecided = self.undecided_faults().into_iter();
        let undecided =
            undecided.map(|fault| (fault, "was neither triggered nor ruled out".to_owned()));
        let findings: Vec<_> = found.chain(undecided).collect();
        if findings.is_empty() {
            return Ok(());
        }
        writeln!(f, "Findings:")?;
        for ((site, fault), how) in findings {
            writeln!(
                f,
                "  {}: {} in `{}` {how}",
                self.locate(site),
                fault.name(),
                self.quote(site)
            )?;
        }
        writeln!(f)
    }

    fn write_coverage(&self, f: &mut Formatter) -> fmt::Result {
        let counts = Verdict::ALL.into_iter().filter_map(|verdict| {
            let count = self
                .paths
                .iter()
                .filter(|path| path.verdict == verdict)
                .count();
            (count > 0).then(|| format!("{count} {}", verdict.name()))
        });
        let counts = counts.reduce(|all, next| format!("{all}, {next}"));
        writeln!(f, "Paths: {}", counts.as_deref().unwrap_or("none"))?;
        writeln!(
            f,
            "Branches: {} of {} covered",
            self.count_branches(Coverage::Covered),
            self.branches.len()
        )?;
        for (side, coverage) in self
            .branches
            .iter()
            .filter(|(_, own)| *own != Coverage::Covered)
        {
            let site = self.branch_site(*side);
            let status = if *coverage == Coverage::Reached {
                "reached, but by no test"
            } else {
                coverage.name()
            };
            writeln!(
                f,
                "  {}: `{}` {}: {status}",
                self.locate(site),
                self.quote(site),
                side.holds
            )?;
        }
        Ok(())
    }

    fn write_limits(&self, f: &mut Formatter) -> fmt::Result {
        let settings = &self.analysis.settings;
        let unroll = format!("of --unroll {}", settings.unroll);
        for (kind, name) in [(true, &*unroll), (false, "on the size of a path")] {
            let sites = self
                .bounds_hit()
                .into_iter()
                .filter(|(_, is_unroll)| *is_unroll == kind);
            let mut lines: Vec<_> = sites
                .map(|(site, _)| self.locate(site).to_string())
                .collect();
            lines.dedup();
            if !lines.is_empty() {
                writeln!(f, "The bound {name} was hit at {}.", lines.join(", "))?;
            }
        }
        let limit = match self.stopped {
            None => return Ok(()),
            Some("work") => "the default limit on work (set --timeout)".to_owned(),
            Some("max-paths") => format!("--max-paths {}", settings.most_paths),
            Some("interrupt") => "an interrupt".to_owned(),
            Some(flag) => format!("--{flag}"),
        };
        writeln!(
            f,
            "Stopped by {limit}, with {} prefixes not tried.",
            self.unexplored
        )
    }
}
