//! Writes a C program that calls the function on each input and checks what comes back.
//!
//! The program includes the source file and no header, so that its names cannot clash with the
//! source's. Each test starts from the state that the machine's run started from.

use std::fmt::Write;
use std::path::Path;

use super::Report;
use crate::paths::Error;
use crate::paths::arithmetic::Scalar;
use crate::paths::inputs::{InputId, Origin};
use crate::paths::machine::{End, Output, Run};
use crate::paths::program::Linkage;
use crate::paths::types::Type;

const SUPPORT: &str = include_str!("support.c");
const ISOLATION: &str = include_str!("isolation.c");

/// A C expression for exactly this value.
fn literal(scalar: Scalar, bits: u64) -> String {
    let (number, rank) = (scalar.number(bits), scalar.rank(bits));
    let suffix = match scalar {
        Scalar::F32 => "f",
        Scalar::U32 => "U",
        Scalar::I64 => "LL",
        Scalar::U64 => "ULL",
        _ => "",
    };
    match scalar {
        Scalar::I32 | Scalar::I64 if rank == scalar.limits().0 => {
            format!("({}{suffix} - 1)", rank + 1)
        }
        _ if !scalar.is_float() => format!("{rank}{suffix}"),
        Scalar::F32 if !number.is_finite() => format!("boxwood_float({bits:#x}U) /* {number} */"),
        _ if !number.is_finite() => format!("boxwood_double({bits:#x}ULL) /* {number} */"),
        _ if number.abs() < 1e9 && (number * 64.0).fract() == 0.0 => format!("{number:?}{suffix}"),
        _ => format!(
            "{}{suffix} /* {} */",
            hexadecimal(number),
            scalar.show(bits)
        ),
    }
}

fn hexadecimal(number: f64) -> String {
    let (bits, sign) = (number.abs().to_bits(), if number < 0.0 { "-" } else { "" });
    let (exponent, fraction) = (
        (bits >> 52) as i32,
        format!("{:013x}", bits & ((1 << 52) - 1)),
    );
    let digits = format!("{}.{fraction}", exponent.min(1));
    format!(
        "{sign}0x{}p{}",
        digits.trim_end_matches('0').trim_end_matches('.'),
        exponent.max(1) - 1023
    )
}

/// How the tests in `output` name `source`: by its name if they lie together, else in full.
fn include_path(source: &Path, output: &Path) -> Result<String, Error> {
    let full = source
        .canonicalize()
        .map_err(|error| Error(format!("{}: {error}", source.display())))?;
    let directory = Path::new(".")
        .join(output)
        .parent()
        .and_then(|path| path.canonicalize().ok());
    let is_beside = full.parent() == directory.as_deref();
    let name = full
        .file_name()
        .filter(|_| is_beside)
        .unwrap_or(full.as_os_str())
        .to_str();
    let name = name.filter(|name| !name.contains(['"', '\n', '\r']));
    name.map(str::to_owned).ok_or_else(|| {
        Error(format!(
            "{}: C cannot include a file of this name",
            source.display()
        ))
    })
}

impl Report<'_> {
    /// The text of the test program, which is to be saved as `output`.
    pub fn tests(&self, output: &Path) -> Result<String, Error> {
        let numbered = self.paths.iter().zip(1usize..);
        let runs = numbered.filter_map(|(path, number)| Some((number, self.run(path.run?))));
        let runs: Vec<_> = runs.filter(|(_, run)| run.end.is_defined()).collect();
        let is_isolated = runs
            .iter()
            .any(|(_, run)| run.leaves_state || run.end != End::Returned);
        let mut text = self.prologue(&include_path(&self.analysis.file, output)?);
        text += SUPPORT;
        text += if is_isolated { ISOLATION } else { "" };
        for (number, run) in &runs {
            let _ = write!(text, "\nstatic void boxwood_path_{number}(void) {{\n");
            self.statements(run)
                .iter()
                .for_each(|statement| text += &format!("    {statement};\n"));
            text += "}\n";
        }
        text += "\nint main(void) {\n";
        for (number, run) in &runs {
            let status = match run.end {
                _ if !is_isolated => None,
                End::Returned => Some("BOXWOOD_RETURNED".to_owned()),
                End::Exited(Some(status)) => Some((status & 255).to_string()),
                _ => Some("BOXWOOD_ABORTED".to_owned()),
            };
            let _ = match status {
                Some(status) => writeln!(
                    text,
                    "    boxwood_isolate({number}, boxwood_path_{number}, {status});"
                ),
                None => writeln!(text, "    boxwood_path_{number}();"),
            };
        }
        let _ = writeln!(
            text,
            "    __builtin_printf(\"{} tests, %d failures\\n\", boxwood_failures);",
            runs.len()
        );
        Ok(text + "    return boxwood_failures != 0;\n}\n")
    }

    fn prologue(&self, include: &str) -> String {
        let (subject, settings) = (&self.analysis.subject, &self.analysis.settings);
        let mut lines = vec![
            format!("/* Tests of {}, written by `boxwood paths`.", subject.name),
            " * Build with `cc -ffp-contract=off THIS.c -lm` and the same -I options. */\n"
                .to_owned(),
        ];
        for definition in &settings.macros {
            let definition = definition.lines().next().unwrap_or_default();
            let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
            lines.push(format!("#define {name} {value}"));
        }
        lines.push(format!(
            "#define main boxwood_main\n#include \"{include}\"\n#undef main\n"
        ));
        lines.extend(self.declarations());
        let name = if subject.name == "main" {
            "boxwood_main"
        } else {
            &subject.name
        };
        lines.push(
            "/* Volatile, so that the compiler cannot put a built-in function in its place. */"
                .to_owned(),
        );
        lines.push(format!(
            "static __typeof__({name}) *volatile boxwood_subject = {name};\n"
        ));
        lines.join("\n")
    }

    /// What lets the program link without the files that define the rest, which no test gets to use.
    fn declarations(&self) -> Vec<String> {
        let (program, mut lines) = (&self.analysis.subject.program, Vec::new());
        for function in program
            .functions
            .iter()
            .filter(|function| function.is_used || function.is_inline)
        {
            let name = &function.name;
            if function.is_inline && !function.is_system {
                lines.push(format!("extern __typeof__({name}) {name};"));
            } else if function.body.is_none()
                && !function.is_system
                && !name.starts_with("__builtin")
            {
                lines.push(format!("#pragma weak {name}"));
            }
        }
        // Old code declares this macro as a function, which the C library does not have.
        if program
            .functions
            .iter()
            .any(|f| f.name == "isfinite" && f.body.is_none())
        {
            lines.push(
                "__attribute__((weak)) int (isfinite)(double x_) { return x_ - x_ == 0; }"
                    .to_owned(),
            );
        }
        for object in &program.statics {
            let name = &object.name;
            match object.linkage {
                Linkage::Defined => {}
                Linkage::Opaque => lines.push(format!("#pragma weak {name}")),
                Linkage::Declared => {
                    lines.push(format!("__attribute__((weak)) __typeof__({name}) {name};"))
                }
                Linkage::DeclaredInBlock => {
                    lines.push(format!(
                        "__attribute__((weak)) {};",
                        program.records.declare(&object.ty, name)
                    ));
                }
            }
        }
        lines
    }

    /// The C variable that stands for a region.
    fn variable(&self, region: usize) -> String {
        let own = &self.explorer.lab.inputs.regions[region];
        match own.origin {
            Origin::Global(_) => own.name.clone(),
            _ if own.name.chars().all(|c| c.is_alphanumeric() || c == '_') => {
                format!("boxwood_{}_{region}", own.name)
            }
            _ => format!("boxwood_array_{region}"),
        }
    }

    fn input_value(&self, run: &Run, id: InputId) -> String {
        let input = &self.explorer.lab.inputs[id];
        match (input.pointee, run.assignment.get(id)) {
            (Some(region), 0) => format!("(void *){}", self.variable(region)),
            (Some(_), _) => "(void *)0".to_owned(),
            (None, bits) => literal(input.scalar, bits),
        }
    }

    /// Declares the memory of a region, or clears it if it is a global.
    fn prepare(&self, run: &Run, region: usize) -> Option<String> {
        let records = &self.analysis.subject.program.records;
        let (own, name) = (
            &self.explorer.lab.inputs.regions[region],
            self.variable(region),
        );
        let used = run
            .extents
            .iter()
            .find(|(other, _)| *other == region)
            .map_or(0, |(_, bytes)| *bytes);
        let ty = match (own.origin, &own.ty) {
            (Origin::Global(_), _) => {
                return Some(format!(
                    "__builtin_memset((void *)&{name}, 0, sizeof {name})"
                ));
            }
            (Origin::Parameter(_), ty) if ty.scalar().is_some() => return None,
            (_, Type::Array(element, _)) if own.is_guessed => match records.size(element) {
                Some(size @ 1..) => Type::Array(element.clone(), Some(used.div_ceil(size).max(1))),
                _ => Type::Array(Type::INT.into(), Some(1)),
            },
            (_, ty) => ty.clone(),
        };
        Some(format!("static {}", records.declare(&ty, &name)))
    }

    fn statements(&self, run: &Run) -> Vec<String> {
        let (subject, inputs) = (&self.analysis.subject, &self.explorer.lab.inputs);
        let parameters = 0..subject.body().parameters.len();
        let pointees = run
            .read
            .iter()
            .filter(|id| run.assignment.get(**id) == 0)
            .filter_map(|id| inputs[*id].pointee);
        let used = run.extents.iter().map(|(region, _)| *region);
        let regions: std::collections::BTreeSet<_> =
            parameters.clone().chain(pointees).chain(used).collect();
        let mut statements: Vec<_> = regions
            .into_iter()
            .filter_map(|region| self.prepare(run, region))
            .collect();
        let mut arguments: Vec<_> = parameters.map(|region| self.variable(region)).collect();
        for id in &run.read {
            let (input, value) = (&inputs[*id], self.input_value(run, *id));
            match arguments
                .get_mut(input.region)
                .filter(|_| inputs.regions[input.region].ty.scalar().is_some())
            {
                Some(argument) => *argument = value,
                None if input.pointee.is_none() && run.assignment.get(*id) == 0 => {}
                None => statements.push(format!(
                    "{}{} = {value}",
                    self.variable(input.region),
                    input.path
                )),
            }
        }
        let call = format!("boxwood_subject({})", arguments.join(", "));
        statements.push(match &subject.body().result {
            _ if run.outputs.iter().all(|output| output.region.is_some()) => call,
            Type::Pointer(_) => format!("int boxwood_result = {call} != 0"),
            ty => format!(
                "{} = {call}",
                subject.program.records.declare(ty, "boxwood_result")
            ),
        });
        statements.extend(
            run.outputs
                .iter()
                .map(|output| self.expectation(run, output)),
        );
        statements
    }

    fn expectation(&self, run: &Run, output: &Output) -> String {
        let root = output
            .region
            .map_or("boxwood_result".to_owned(), |region| self.variable(region));
        let (actual, expected) = (root + &output.path, literal(output.scalar, output.bits));
        let tolerance = match output.scalar {
            Scalar::Pointer => {
                return format!("BOXWOOD_CHECK({actual} == {})", u8::from(output.bits != 0));
            }
            scalar if !scalar.is_float() => {
                return format!("BOXWOOD_CHECK({actual} == {expected})");
            }
            _ if !run.uses_library => "0",
            Scalar::F32 => "1e-5",
            _ => "1e-12",
        };
        format!("BOXWOOD_CHECK(boxwood_near({actual}, {expected}, {tolerance}))")
    }
}
