//! The report as one JSON object. Values of C variables are strings; lines and counts are numbers.

use serde_json::{Map, Value, json};

use super::{Coverage, Location, Path, Report, Verdict, reachability};
use crate::paths::machine::{Decision, End};
use crate::paths::program::{Fault, Site};

fn object(pairs: impl IntoIterator<Item = (String, String)>) -> Value {
    pairs
        .into_iter()
        .map(|(name, value)| (name, Value::String(value)))
        .collect::<Map<_, _>>()
        .into()
}

impl Report<'_> {
    pub fn json(&self) -> Value {
        let findings = self.explorer.findings.iter().map(|(fault, run)| {
            let mut finding = self.fault_json(*fault);
            finding["inputs"] = object(self.inputs(self.run(*run)));
            finding
        });
        let mut report = json!({
            "function": self.analysis.subject.name,
            "paths": self.paths.iter().map(|path| self.path_json(path)).collect::<Value>(),
            "findings": findings.collect::<Value>(),
            "undecided": self.undecided_faults().into_iter().map(|fault| self.fault_json(fault)).collect::<Value>(),
            "coverage": self.coverage_json(),
            "bounds_hit": self.bounds_hit().into_iter().map(|(site, is_unroll)| self.bound_json(site, is_unroll)).collect::<Value>(),
            "unexplored": self.unexplored,
        });
        if let Some(limit) = self.stopped {
            report["stopped"] = limit.into();
        }
        if let Some((line, verdict)) = self.line {
            report["line"] = json!({"line": line, "status": reachability(verdict)});
        }
        report
    }

    fn site_json(&self, site: Site) -> Value {
        match self.locate(site) {
            Location(Some(file), line) => json!({"file": file, "line": line}),
            Location(None, line) => json!({"line": line}),
        }
    }

    fn bound_json(&self, site: Site, is_unroll: bool) -> Value {
        let mut bound = self.site_json(site);
        bound["kind"] = if is_unroll { "unroll" } else { "size" }.into();
        bound
    }

    fn fault_json(&self, (site, fault): (Site, Fault)) -> Value {
        let mut finding = self.site_json(site);
        finding["kind"] = fault.name().replace(' ', "-").into();
        finding["text"] = self.quote(site).into();
        finding
    }

    fn decision_json(&self, decision: Decision) -> Value {
        let mut condition = self.site_json(decision.site);
        condition["text"] = self.condition_text(decision).into();
        condition["holds"] = decision.condition.holds.into();
        condition
    }

    fn path_json(&self, path: &Path) -> Value {
        let run = path.run.map(|index| self.run(index));
        let mut entry = json!({
            "verdict": path.verdict.name(),
            "inputs": object(run.map(|run| self.inputs(run)).unwrap_or_default()),
            "conditions": self.choices(path).map(|choice| self.decision_json(choice)).collect::<Value>(),
        });
        if !path.clash.is_empty() {
            entry["clash"] = path
                .clash
                .iter()
                .map(|id| self.decision_json(self.decision(*id)))
                .collect();
        }
        if let Some((reason, site)) = &path.reason {
            entry["reason"] = format!("{}: {reason}", self.locate(*site)).into();
            entry["stopped_at"] = self.site_json(*site);
        }
        let Some(run) = run else { return entry };
        match run.end {
            End::Returned => entry["outputs"] = object(run.outputs.iter().map(|o| self.output(o))),
            End::Exited(status) => {
                entry["exit"] = status.map_or("abort".to_owned(), |s| s.to_string()).into()
            }
            End::Fault(fault, site) => entry["fault"] = self.fault_json((site, fault)),
            End::Excluded | End::Unknown(..) => {}
        }
        if let Some(bound) = run.bound {
            entry["bound_hit"] = self.bound_json(bound.site, bound.is_unroll);
        }
        entry
    }

    fn coverage_json(&self) -> Value {
        let sides = self.branches.iter().map(|(side, coverage)| {
            let site = self.branch_site(*side);
            let mut branch = self.site_json(site);
            branch["text"] = self.quote(site).into();
            branch["holds"] = side.holds.into();
            branch["status"] = coverage.name().into();
            branch
        });
        json!({
            "total": self.branches.len(),
            "covered": self.count_branches(Coverage::Covered),
            "infeasible": self.count_branches(Coverage::Missed(Verdict::Infeasible)),
            "branches": sides.collect::<Value>(),
        })
    }
}
