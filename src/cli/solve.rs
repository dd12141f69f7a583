//! `boxwood solve`: decides a problem or optimises over it, or runs an SMT-LIB script.

use std::io::{self, BufRead};
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::process::ExitCode;

use super::certificate::CertificateFile;
use super::core::Core;
use super::report::{Report, has_model};
use super::supervisor::Supervisor;
use super::{Failure, Shared, competition, script, start};
use crate::formats::{Format, Source};
use crate::number::Rational;
use crate::solver::{Answer, Context, Options, Reason};
use crate::term::{Undefined, Value};

const EXAMPLES: &str = "\
Examples:
  boxwood solve arm.bw
  boxwood solve --json --timeout 2.5 bench.smt2
  boxwood solve --delta 0.001 touching.bw
  boxwood solve --gap 0.01 design.bw
  boxwood solve --core schedule.bw
  gunzip -c plan.lp.gz | boxwood solve";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The problem; without it, or with -, standard input
    #[arg(default_value = "-", hide_default_value = true)]
    file: PathBuf,
    /// Accept a model that meets every comparison to within D, as `delta-sat`
    #[arg(long, value_name = "D", value_parser = positive)]
    delta: Option<Rational>,
    /// Call a nonlinear optimum found when its bounds are this close, relatively or absolutely
    /// [default: 1e-6]
    #[arg(long, value_name = "G", value_parser = non_negative)]
    gap: Option<Rational>,
    #[command(flatten)]
    start: start::Args,
    /// After `unsat`, name the lines that conflict
    #[arg(long)]
    pub core: bool,
    /// Write the evidence for the answer, for `boxwood check`
    #[arg(long, value_name = "CERT")]
    certificate: Option<PathBuf>,
}

impl Args {
    /// The solver's options, for a format whose own meaning of undefined terms is `default`.
    pub fn options(&self, shared: &Shared, default: Undefined) -> Options {
        let mut options = shared.options(default);
        options.delta = self.delta.clone();
        options.gap = self.gap.clone().unwrap_or(options.gap);
        options.certify = self.certificate.is_some();
        options
    }

    /// Starts the certificate, if one is asked for. A dialogue has no `text`.
    pub fn start_certificate(
        &self,
        text: Option<&str>,
    ) -> Result<Option<CertificateFile>, Failure> {
        let Some(path) = &self.certificate else {
            return Ok(None);
        };
        if path
            .canonicalize()
            .is_ok_and(|path| self.file.canonicalize().is_ok_and(|file| file == path))
        {
            return Err(Failure::Usage(
                "the certificate would replace the problem".into(),
            ));
        }
        CertificateFile::create(path, text).map(Some)
    }
}

fn non_negative(text: &str) -> Result<Rational, &'static str> {
    let value = Rational::parse_decimal(text)
        .ok()
        .filter(|value| !value.is_negative());
    value.ok_or("expected a number such as 0.001 or 1e-6")
}

fn positive(text: &str) -> Result<Rational, &'static str> {
    Some(non_negative(text)?)
        .filter(Rational::is_positive)
        .ok_or("expected a number above 0")
}

/// The form that results take.
#[derive(Clone, Copy)]
pub(super) enum Style {
    Json,
    Text,
    SmtLib,
    Competition(Format),
}

impl Style {
    pub fn new(shared: &Shared, format: Option<Format>) -> Style {
        match format {
            _ if shared.json => Style::Json,
            Some(Format::SmtLib) => Style::SmtLib,
            Some(format @ (Format::Dimacs | Format::Opb)) => Style::Competition(format),
            _ => Style::Text,
        }
    }

    /// `cost` is the value of the objective in the model.
    fn show(self, report: &Report, cost: Option<&Value>) -> String {
        match self {
            Style::Json => report.json(),
            Style::Text => report.text(),
            Style::SmtLib => report.answer.to_string(),
            Style::Competition(format) => competition::text(report, format, cost),
        }
    }

    /// Makes `unknown` the answer, should the run have to be ended.
    pub fn fall_back(self, supervisor: &Supervisor) {
        supervisor.fall_back_on(move |reason: Reason| self.show(&Report::unknown(reason), None));
    }
}

pub(super) fn run(args: Args, shared: &Shared) -> Result<ExitCode, Failure> {
    let mut supervisor = Supervisor::start(shared);
    let status = solve(&args, shared, &mut supervisor);
    status.or_else(|failure| supervisor.excuse(failure).map(|()| ExitCode::SUCCESS))
}

fn solve(args: &Args, shared: &Shared, supervisor: &mut Supervisor) -> Result<ExitCode, Failure> {
    // A core quotes its lines, so it needs the whole text.
    if args.file == *"-" && !args.core && shared.format.is_none_or(|f| f == Format::SmtLib) {
        supervisor.wait();
        if is_dialogue() {
            args.start.refuse_for_script()?;
            return script::converse(args, shared, supervisor);
        }
        supervisor.restart();
    }
    Style::new(shared, shared.format.or(Format::from_path(&args.file))).fall_back(supervisor);
    let (source, format) = shared.open(&args.file, supervisor.budget())?;
    Style::new(shared, Some(format)).fall_back(supervisor);
    if format == Format::SmtLib {
        args.start.refuse_for_script()?;
        script::run(&source, args, shared, supervisor)
    } else {
        decide(source, format, args, shared, supervisor)
    }
}

/// Whether standard input is a terminal or a pipe on which SMT-LIB has begun to arrive.
fn is_dialogue() -> bool {
    let is_file = std::fs::metadata("/dev/stdin").is_ok_and(|metadata| metadata.is_file());
    let mut stdin = io::stdin().lock();
    // What cannot be read here fails again, with a message, when it is read in earnest.
    let arrived = stdin.fill_buf().unwrap_or_default();
    let start = arrived
        .strip_prefix("\u{feff}".as_bytes())
        .unwrap_or(arrived)
        .trim_ascii_start();
    !is_file && matches!(start, [] | [b'(' | b';'] | [b'(' | b';', 1..=0xff, ..])
}

fn decide(
    source: Source,
    format: Format,
    args: &Args,
    shared: &Shared,
    supervisor: &Supervisor,
) -> Result<ExitCode, Failure> {
    let budget = supervisor.budget();
    // The process is about to end, which frees everything at once.
    let mut problem = ManuallyDrop::new(shared.read(&source, format, budget)?);
    let certificate = args.start_certificate(Some(&source.text))?;
    let strategy = args.start.strategy(&mut problem, budget)?;
    let text = args.core.then_some(source.text);
    let options = args.options(shared, problem.undefined);
    let mut context = ManuallyDrop::new(Context::new(std::mem::take(&mut problem.terms), options));
    problem
        .statements
        .iter()
        .for_each(|statement| context.assert(statement.formula));
    let answer = match problem.objective {
        Some(objective) => context.optimize_by(strategy, objective, &[], budget),
        None => context.check(&[], budget),
    };
    let saved = certificate.map_or(Ok(()), |mut certificate| {
        certificate.record(&mut context, &[], problem.objective, answer, budget);
        certificate.finish()
    });
    let style = Style::new(shared, Some(format));
    let core = text.filter(|_| answer == Answer::Unsat).map(|text| {
        supervisor.fall_back_on(move |reason| {
            style.show(
                &Report {
                    answer,
                    ..Report::unknown(reason)
                },
                None,
            )
        });
        context.reset();
        Core::find(&mut context, &problem.statements, &text, budget)
    });
    let is_competition = matches!(style, Style::Competition(_));
    let objective = problem
        .objective
        .filter(|_| is_competition && has_model(answer));
    let cost = objective.and_then(|objective| context.value(objective.term));
    let variables = problem.variables.iter().map(|variable| variable.term);
    let report = Report::new(&mut context, answer, problem.objective.is_some(), variables);
    supervisor.answer(&style.show(&Report { core, ..report }, cost.as_ref()))?;
    saved?;
    Ok(if is_competition {
        competition::status(answer).1.into()
    } else {
        ExitCode::SUCCESS
    })
}
