//! What holds for all readers: any encoding, no extension, any depth, and no panic.

use std::io::Write;

use fastrand::Rng;
use flate2::{Compression, write::GzEncoder};

use super::restated;
use crate::budget::{Budget, Stop};
use crate::formats::{Format, Problem, Source, write};

/// A file of each format, with a comment that is not ASCII.
const SAMPLES: [(Format, &str); 7] = [
    (
        Format::Boxwood,
        "// é\nreal v[2] in [0, 1]; bool b;\nfor i in 1..2 { b -> sum(j in 1..i, v[j]^2) < 0.5; }\n",
    ),
    (
        Format::SmtLib,
        "; é\n(declare-const x Real)\n(define-fun f ((a Real)) Real (* a 2))\n(push 1)\n(assert (let ((y (f x))) (! (> y 1) :named |n|)))\n",
    ),
    (
        Format::Minibex,
        "// é\nConstants\n c[2] = (1; 2);\nVariables\n x[2] in [0, oo];\nConstraints\n for i = 1:2; x(i) = c(i); end\nend\n",
    ),
    (
        Format::Lp,
        "\\ é\nMinimize\n obj: x + [ y^2 ] / 2\nSubject To\n c: x + y >= 1\nBounds\n x <= 4\nGeneral\n x\nSOS\n S1:: x:1 y:2\nEnd\n",
    ),
    (
        Format::Mps,
        "* é\nNAME t\nROWS\n N o\n G c\nCOLUMNS\n x o 1 c 2\nRHS\n r c 1\nRANGES\n r c 2\nBOUNDS\n UP b x 4\nENDATA\n",
    ),
    (Format::Opb, "* é\nmin: +1 x1 ;\n+2 x1 ~x2 -1 x2 >= 1 ;\n"),
    (Format::Dimacs, "c é\np cnf 2 2\n1 -2 0\n2 0\n"),
];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn variants(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|c| c as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace(' ', "\t").into(),
        text.trim_end().into(),
        gzip(marked.as_bytes()),
        marked.into(),
    ]
}

#[test]
fn ordinary_files_without_an_extension_read_as_clean_ones() {
    for (format, text) in SAMPLES {
        for bytes in variants(text) {
            let source = Source::from_bytes("input", bytes, &Budget::unlimited()).unwrap();
            assert_eq!(source.format(), format, "{}", source.text);
            assert_eq!(restated(&source.text, format), restated(text, format));
        }
    }
    assert_eq!(Format::from_path("plans/A.MPS.GZ"), Some(Format::Mps));
}

#[test]
fn what_is_not_text_is_refused() {
    let packed = gzip(b"real x;");
    for (bytes, words) in [
        (&b"PK\x03\x04"[..], "zip"),
        (b"real\0\0", "NUL"),
        (b"\x1b[1mreal x;", "colour"),
        (b" \n", "empty"),
        (&packed[..packed.len() - 6], "input: "),
    ] {
        let error = Source::from_bytes("input", bytes.to_vec(), &Budget::unlimited())
            .err()
            .unwrap();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn damaged_files_never_panic() {
    let mut rng = Rng::with_seed(1);
    let strays: Vec<char> = "()[]{}|\";:,.-+*/^<=\\0 9e\né²≤\u{a0}".chars().collect();
    for (format, text) in SAMPLES {
        let mut refused = 0;
        for _ in 0..600 {
            let mut characters: Vec<char> = text.chars().collect();
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..=characters.len());
                match rng.u8(..4) {
                    0 => characters.truncate(at),
                    1 => drop(characters.drain(at..(at + rng.usize(1..6)).min(characters.len()))),
                    _ => characters.insert(at, strays[rng.usize(..strays.len())]),
                }
            }
            let damaged: String = characters.into_iter().collect();
            if !damaged.trim().is_empty()
                && let Err(error) = Problem::parse(&damaged, format, &Budget::unlimited())
            {
                assert!(
                    error
                        .line()
                        .is_some_and(|line| line <= damaged.lines().count().max(1)),
                    "{error:#}"
                );
                refused += 1;
            }
        }
        assert!(refused > 50, "{format}: only {refused} were refused");
    }
}

#[test]
fn deep_terms_are_read_written_and_dropped_on_a_small_stack() {
    const DEPTH: usize = 10_000;
    let nest = |start: &str, open: &str, core: &str, end: &str| {
        format!(
            "{start}{}{core}{}{end}",
            open.repeat(DEPTH),
            ")".repeat(DEPTH * (open.matches('(').count() - open.matches(')').count()))
        )
    };
    let cases = [
        (Format::Boxwood, nest("real x; 0 < ", "x - sin(", "x", ";")),
        (
            Format::SmtLib,
            nest(
                "(declare-const x Real) (assert (< 0 ",
                "(let ((x (exp x))) ",
                "x",
                "))",
            ),
        ),
    ];
    let run = move || {
        for (format, text) in cases {
            let problem = Problem::parse(&text, format, &Budget::unlimited()).unwrap();
            assert!(problem.terms.postorder(&problem.formulas()).len() > DEPTH);
            assert!(write(&problem, format, &Budget::unlimited()).unwrap().len() > DEPTH);
        }
    };
    std::thread::Builder::new()
        .stack_size(256 << 10)
        .spawn(run)
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn every_reader_watches_its_budget() {
    for (format, text) in SAMPLES {
        let error = Problem::parse(text, format, &Budget::unlimited().slice(10))
            .err()
            .unwrap();
        assert_eq!(error.stop(), Some(Stop::Work), "{format}");
    }
}
