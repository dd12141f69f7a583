//! The solvers that are compared, and their command lines. No shell is involved.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

/// The solvers that need only their name.
const KNOWN: [(&str, &str); 4] = [
    ("z3", "z3 {}"),
    ("cvc5", "cvc5 {}"),
    ("yices", "yices-smt2 {}"),
    ("dreal", "dreal {}"),
];
/// What stands for the file in a command.
const FILE: &str = "{}";

#[derive(Clone, Debug)]
pub struct Contestant {
    pub name: String,
    /// The command as it is recorded.
    pub description: String,
    program: OsString,
    arguments: Vec<String>,
}

impl Contestant {
    /// This program itself, with flags of `solve`.
    pub fn own(program: OsString, flags: &[String]) -> Contestant {
        let arguments = [&["solve".to_owned()], flags, &[FILE.to_owned()]].concat();
        Contestant {
            name: "boxwood".to_owned(),
            description: format!("boxwood {}", arguments.join(" ")),
            program,
            arguments,
        }
    }

    /// Reads `NAME` or `NAME=COMMAND`. The command is cut into words as a shell would, and the file
    /// comes last if no word has a place for it.
    pub fn parse(text: &str) -> Result<Contestant, String> {
        let known = || KNOWN.into_iter().find(|(name, _)| *name == text);
        let (name, command) = text
            .split_once('=')
            .or_else(known)
            .ok_or("expected NAME=COMMAND, or one of z3, cvc5, yices and dreal")?;
        let mut words = shlex::split(command).ok_or("a quotation in the command is not closed")?;
        if name.trim().is_empty() || words.is_empty() {
            return Err("expected a name before the = and a command after it".to_owned());
        }
        let program = words.remove(0).into();
        if !words.iter().any(|word| word.contains(FILE)) {
            words.push(FILE.to_owned());
        }
        Ok(Contestant {
            name: name.trim().to_owned(),
            description: command.to_owned(),
            program,
            arguments: words,
        })
    }

    pub fn command(&self, file: &Path) -> Command {
        // A file whose name starts with a dash must not be read as a flag.
        let dashed = file.as_os_str().as_encoded_bytes().starts_with(b"-");
        let file = Path::new(if dashed { "." } else { "" }).join(file);
        let mut command = Command::new(&self.program);
        for word in &self.arguments {
            let pieces: Vec<OsString> = word.split(FILE).map(OsString::from).collect();
            command.arg(pieces.join(file.as_os_str()));
        }
        command
    }
}
