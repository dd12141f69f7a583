//! From a file to a syntax tree: runs the preprocessor, and remembers where each line came from.
//!
//! The text is first rid of what the parser trips over and the analysis does not need. Every
//! such change keeps the lines where they are.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use lang_c::ast::TranslationUnit;
use lang_c::driver::{Config, SyntaxError, parse_preprocessed};

use super::scan::{self, Cleaned};
use crate::paths::program::Site;
use crate::paths::{Error, Settings};

/// The function that wraps the preconditions, so that they are parsed with the file's macros.
pub const PRECONDITIONS: &str = "__boxwood_preconditions";

/// Types that compilers predefine. None of them is supported beyond being named.
const PRELUDE: &str = "typedef _Float128 __int128_t, __uint128_t, __float128, __float80, __bf16;\n";

/// A quoted piece of source is cut after this many characters.
const LONGEST_QUOTE: usize = 72;

#[derive(Clone, Copy)]
struct Line {
    start: usize,
    file: usize,
    number: usize,
    is_system: bool,
}

/// Preprocessed text without its directives.
pub struct Source {
    text: String,
    files: Vec<String>,
    lines: Vec<Line>,
    /// The file that the user named.
    main: usize,
    /// Where an attribute or pragma changes how types are laid out.
    layout_changes: Vec<usize>,
}

impl Source {
    pub fn read(path: &Path, settings: &Settings) -> Result<Self, Error> {
        let name = path.display().to_string();
        let bytes = std::fs::read(path).map_err(|error| Error(format!("{name}: {error}")))?;
        let mut trailer = String::new();
        if !settings.assumptions.is_empty() {
            trailer = format!("\nvoid {PRECONDITIONS}(void) {{\n#line 1 \"--assume\"\n");
            for assumption in &settings.assumptions {
                trailer += &format!("{};\n", assumption.replace(['\n', '\r'], " "));
            }
            trailer += "}\n";
        }
        let text = if path.extension().is_some_and(|extension| extension == "i") {
            String::from_utf8_lossy(&bytes)
                .trim_start_matches('\u{feff}')
                .to_owned()
                + &trailer
        } else {
            preprocess(path, &trailer, settings)?
        };
        Self::new(name, &text)
    }

    fn new(name: String, preprocessed: &str) -> Result<Self, Error> {
        let mut next = Line {
            start: 0,
            file: 0,
            number: 1,
            is_system: false,
        };
        let mut source = Self {
            text: PRELUDE.to_owned(),
            files: vec![name],
            lines: vec![Line {
                is_system: true,
                ..next
            }],
            main: 0,
            layout_changes: Vec::new(),
        };
        let mut packed = false;
        for line in preprocessed.lines() {
            let directive = line.trim_start().strip_prefix('#').map(str::trim);
            if let Some((number, file, flags)) = directive.and_then(line_marker) {
                next.file = source.file_index(file);
                next.number = number;
                next.is_system = flags.contains('3');
                continue;
            }
            if let Some(pack) = directive.and_then(|text| text.strip_prefix("pragma pack")) {
                packed = pack.contains(|c: char| c.is_ascii_digit());
            }
            if packed {
                source.layout_changes.push(source.text.len());
            }
            source.lines.push(Line {
                start: source.text.len(),
                ..next
            });
            source.text += if directive.is_some() { "" } else { line };
            source.text.push('\n');
            next.number += 1;
        }
        // The file's own text is the last, whatever name the preprocessor gives it.
        let is_own = |line: &&Line| !source.files[line.file].starts_with(['<', '-']);
        source.main = source
            .lines
            .iter()
            .rfind(is_own)
            .map_or(0, |line| line.file);
        match scan::clean(&source.text) {
            Ok(Cleaned {
                text,
                layout_changes,
            }) => {
                source.text = text;
                source.layout_changes.extend(layout_changes);
                Ok(source)
            }
            Err(offset) => Err(source.error(offset, "the code is nested too deeply")),
        }
    }

    fn file_index(&mut self, name: String) -> usize {
        self.files
            .iter()
            .position(|file| *file == name)
            .unwrap_or_else(|| {
                self.files.push(name);
                self.files.len() - 1
            })
    }

    /// Parses the text. A declaration that fails is dropped if it is in a system header, and is
    /// given the `int` that old code leaves out if that mends it.
    pub fn parse(&mut self) -> Result<TranslationUnit, Error> {
        let mut mended = None;
        loop {
            let failure = match parse_preprocessed(&Config::with_gcc(), self.text.clone()) {
                Ok(parse) => return Ok(parse.unit),
                Err(failure) => failure,
            };
            let around = scan::declaration_around(&self.text, failure.offset);
            let error = self.syntax_error(&failure);
            match mended.take() {
                Some((start, first_error)) if start == around.start => return Err(first_error),
                _ => mended = Some((around.start, error)),
            }
            if self.line(around.start).is_system && self.line(around.end - 1).is_system {
                self.text
                    .replace_range(around.clone(), &scan::blank(&self.text[around]));
            } else {
                self.insert(around.start, "int ");
            }
        }
    }

    fn insert(&mut self, offset: usize, text: &str) {
        self.text.insert_str(offset, text);
        let starts = self.lines.iter_mut().map(|line| &mut line.start);
        for start in starts
            .chain(&mut self.layout_changes)
            .filter(|start| **start > offset)
        {
            *start += text.len();
        }
    }

    fn syntax_error(&self, failure: &SyntaxError) -> Error {
        let rest = self.text.get(failure.offset..).unwrap_or_default();
        let found = match scan::first_token(rest) {
            Some(token) => format!("`{}`", token.escape_debug()),
            None => "the end of the file".to_owned(),
        };
        let wanted = [";", ")", "]", "}"]
            .into_iter()
            .find(|text| failure.expected.contains(text));
        let hint = wanted
            .map(|text| format!("; is a `{text}` missing?"))
            .unwrap_or_default();
        self.error(failure.offset, &format!("syntax error at {found}{hint}"))
    }

    pub fn error(&self, offset: usize, message: &str) -> Error {
        let line = self.line(offset);
        let column = offset - line.start + 1;
        Error(format!(
            "{}:{}:{column}: {message}",
            self.files[line.file], line.number
        ))
    }

    fn line(&self, offset: usize) -> Line {
        self.lines[self.lines.partition_point(|line| line.start <= offset) - 1]
    }

    /// The line of `site`, and its file unless that is the one the user named.
    pub fn locate(&self, site: Site) -> (Option<&str>, usize) {
        let line = self.line(site.start as usize);
        (
            (line.file != self.main).then(|| self.files[line.file].as_str()),
            line.number,
        )
    }

    /// Whether `site` is in a system header, and not just in the expansion of one's macro.
    pub fn is_system(&self, site: Site) -> bool {
        let line = self.line(site.start as usize);
        line.start == 0 || line.is_system && line.file != self.main
    }

    /// Whether a declaration at `site`, up to its `;`, asks for a layout of its own.
    pub fn changes_layout(&self, site: Site) -> bool {
        let (start, end) = (site.start as usize, site.end as usize);
        let end = end
            + self
                .text
                .get(end..)
                .and_then(|rest| rest.find([';', ')']))
                .unwrap_or(0);
        let within = self.line(start).start..=end;
        self.layout_changes
            .iter()
            .any(|offset| within.contains(offset))
    }

    fn text(&self, site: Site) -> &str {
        self.text
            .get(site.start as usize..site.end as usize)
            .unwrap_or_default()
    }

    /// The tokens at `site`.
    pub fn words(&self, site: Site) -> impl Iterator<Item = &str> {
        scan::tokens(self.text(site)).map(|(_, token)| token)
    }

    /// The text at `site` on one line, with macros expanded.
    pub fn quote(&self, site: Site) -> String {
        let text = scan::balance(
            &self
                .text(site)
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" "),
        );
        let mut characters = text.chars().filter(|c| !c.is_control());
        let quote: String = characters.by_ref().take(LONGEST_QUOTE).collect();
        if characters.next().is_some() {
            quote + "…"
        } else {
            quote
        }
    }
}

/// Reads `12 "file.c" 3` or `line 12 "file.c"`.
fn line_marker(directive: &str) -> Option<(usize, String, &str)> {
    let (number, rest) = directive.trim_start_matches("line").split_once('"')?;
    let (file, flags) = rest.rsplit_once('"')?;
    let file = file
        .strip_prefix("./")
        .unwrap_or(file)
        .replace("\\\\", "\\")
        .replace("\\\"", "\"");
    Some((number.trim().parse::<u32>().ok()? as usize, file, flags))
}

/// Runs `$CC -E` on the file followed by `trailer`.
fn preprocess(path: &Path, trailer: &str, settings: &Settings) -> Result<String, Error> {
    let compiler = std::env::var("CC")
        .ok()
        .filter(|name| !name.trim().is_empty());
    let compiler = compiler.unwrap_or_else(|| "cc".to_owned());
    let mut words = compiler.split_whitespace();
    let mut command = Command::new(words.next().unwrap_or_default());
    command.args(words).args(["-E", "-w", "-x", "c"]);
    for directory in &settings.include_directories {
        command.arg("-I").arg(directory);
    }
    command.args(
        settings
            .macros
            .iter()
            .map(|definition| format!("-D{definition}")),
    );
    // A leading `./` keeps a name from being read as an option.
    let file = Path::new(".").join(path);
    if trailer.is_empty() {
        command.arg(file);
    } else {
        command.arg("-include").arg(file).arg("-");
    }
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let output = command.spawn().and_then(|mut child| {
        // A preprocessor that stops reading has failed, and its own message says why.
        let _ = child
            .stdin
            .take()
            .map(|mut input| input.write_all(trailer.as_bytes()));
        child.wait_with_output()
    });
    let output = output.map_err(|error| {
        Error(format!(
            "cannot run the C preprocessor `{compiler}`: {error}\n\
             Install a C compiler, name one in CC, or give a preprocessed .i file."
        ))
    })?;
    if !output.status.success() {
        let message = String::from_utf8_lossy(&output.stderr);
        return Err(Error(format!(
            "`{compiler} -E` failed:\n{}",
            message.trim_end()
        )));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
