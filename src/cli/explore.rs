//! `boxwood explore`: serves the page on which a system is narrowed by hand.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use serde_json::json;

use super::{Failure, Shared, output};
use crate::budget::{Budget, Limits};
use crate::explore::{MAX_TEXT_BYTES, Server, Settings};
use crate::formats::{self, Format};

const EXAMPLES: &str = "\
Examples:
  boxwood explore
  boxwood explore --no-open --port 8080 prescription.bw

--timeout limits each request of the page, and is 10 seconds unless given.";

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The problem to open with, or - for standard input [default: an example]
    file: Option<PathBuf>,
    /// Listen on this port of 127.0.0.1 [default: any free one]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Only print the address, and open no browser
    #[arg(long)]
    no_open: bool,
}

pub(super) fn run(args: Args, shared: &Shared) -> Result<ExitCode, Failure> {
    let mut limits = Limits::new().timeout(shared.timeout.unwrap_or(DEFAULT_TIMEOUT));
    if let Some(bytes) = shared.memory {
        limits = limits.memory(bytes);
    }
    let file = args
        .file
        .map(|path| read(&path, shared, &Budget::new(&limits)))
        .transpose()?;
    let (port, undefined) = (args.port.unwrap_or(0), shared.undefined);
    let server = Server::bind(
        port,
        Settings {
            file,
            limits,
            undefined,
        },
    )
    .map_err(|error| Failure::Input(format!("cannot listen on port {port}: {error}")))?;
    let url = server.url();
    output::print(&if shared.json {
        json!({"url": url}).to_string()
    } else {
        url.clone()
    })?;
    output::note("Press Ctrl-C to stop.");
    if !args.no_open
        && let Err(error) = open::that_detached(&url)
    {
        output::note(format_args!(
            "No browser could be started ({error}): open the address yourself."
        ));
    }
    server.run();
    Ok(ExitCode::SUCCESS)
}

/// The file's name, and its text in the constraint language. Faults in a `.bw` file are left for
/// the editor to show.
fn read(path: &Path, shared: &Shared, budget: &Budget) -> Result<(String, String), Failure> {
    let (source, format) = shared.open(path, budget)?;
    let text = match format {
        Format::Boxwood => source.text.clone(),
        _ => {
            let problem = shared.read(&source, format, budget)?;
            let target = format!("{}: the editor's language", source.name);
            formats::write(&problem, Format::Boxwood, budget)
                .map_err(|error| Failure::inexpressible(target, error))?
        }
    };
    if text.len() > MAX_TEXT_BYTES {
        let limit = MAX_TEXT_BYTES >> 20;
        return Err(Failure::Input(format!(
            "{}: the editor holds {limit} MiB at most; try `boxwood narrow`",
            source.name
        )));
    }
    let name = Path::new(&source.name).file_name().unwrap_or_default();
    Ok((name.to_string_lossy().into_owned(), text))
}
