//! Writes certificates. A term is defined once, under its id, before the first step that has it.

use std::fmt::Display;
use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::proof::Position;
use super::step::{COMPARISONS, OPERATORS, SORTS, keyword};
use super::{Branch, Claim, MAGIC, NO_DIGEST, Obligation, Proof, Reason, Step, VERSION, Witness};
use crate::term::{Node, TermId, TermMap, TermSet, Terms};

pub struct Writer<W> {
    out: W,
    defined: TermSet,
    /// The log whose clauses are in force, and how much of it is written.
    current: Option<(Proof, Position)>,
    /// For each variable among the first `scanned` terms, how many earlier ones share its name.
    namesakes: TermMap<usize>,
    names: FxHashMap<String, usize>,
    scanned: usize,
}

/// One line, and the terms that it mentions.
struct Line<'a> {
    terms: &'a Terms,
    text: String,
    mentioned: Vec<TermId>,
}

impl Line<'_> {
    fn word(&mut self, word: impl Display) -> &mut Self {
        use std::fmt::Write;
        let separator = if self.text.is_empty() { "" } else { " " };
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{separator}{word}");
        self
    }

    fn words(&mut self, words: impl IntoIterator<Item: Display>) -> &mut Self {
        words.into_iter().fold(self, Line::word)
    }

    fn term(&mut self, term: TermId) -> &mut Self {
        let (term, truth) = self.terms.split_negation(term);
        self.mentioned.push(term);
        self.word(format_args!(
            "{}{}",
            if truth { "" } else { "-" },
            term.index()
        ))
    }

    fn terms(&mut self, terms: &[TermId]) -> &mut Self {
        terms.iter().copied().fold(self, Line::term)
    }

    fn step(&mut self, step: &Step) -> &mut Self {
        match step {
            Step::Restart => self.word("restart"),
            Step::Assume { formula, guard } => {
                self.word("assume").term(*formula).terms(guard.as_slice())
            }
            Step::Derive(clause) => self.word("derive").terms(clause),
            Step::Delete(clause) => self.word("delete").terms(clause),
            Step::Lemma(clause, reason) => {
                self.word("lemma").terms(clause).word(";").reason(reason)
            }
            Step::Instance(pairs) => pairs
                .iter()
                .fold(self.word("instance"), |line, &(a, b)| line.terms(&[a, b])),
            Step::Schema(name, terms) => self.word("schema").word(name).terms(terms),
            Step::Value(term, witness) => self.word("value").term(*term).witness(witness),
            Step::Zero(term) => self.word("zero").term(*term),
            Step::Trust => self.word("trust"),
            Step::Claim(Claim::Optimal {
                reached,
                bound,
                open,
            }) => {
                let end = if *open { "open" } else { "closed" };
                self.word("claim optimal")
                    .word(reached)
                    .word(bound)
                    .word(end)
            }
            Step::Claim(claim) => self.word("claim").word(claim.status()),
        }
    }

    fn reason(&mut self, reason: &Reason) -> &mut Self {
        match reason {
            Reason::Farkas(multipliers) => self.word("farkas").words(multipliers),
            Reason::Products(summands) => summands.iter().fold(self.word("products"), |line, s| {
                line.word(";")
                    .word(&s.multiplier)
                    .term(s.square)
                    .words(&s.hypotheses)
            }),
            Reason::Boxes { bits, tree } => tree
                .iter()
                .fold(self.word("boxes").word(bits), Line::branch),
            Reason::Signs(product) => self.word("signs").term(*product),
            Reason::Trusted => self.word("trusted"),
        }
    }

    fn branch(&mut self, branch: &Branch) -> &mut Self {
        match branch {
            Branch::Split(term, at) => self.word("; split").term(*term).word(at),
            Branch::Empty => self.word("; empty"),
            Branch::Combine(parts) => parts
                .iter()
                .fold(self.word("; combine"), |line, (k, m)| line.word(k).word(m)),
        }
    }

    fn witness(&mut self, witness: &Witness) -> &mut Self {
        match witness {
            Witness::Bool(truth) => self.word(truth),
            Witness::Rational(value) => self.word("number").word(value),
            Witness::Root {
                lower,
                upper,
                coefficients,
            } => self.word("root").words([lower, upper]).words(coefficients),
            Witness::Between { lower, upper } => self.word("between").words([lower, upper]),
            Witness::Equal(term) => self.word("equal").term(*term),
        }
    }

    fn definition(&mut self, term: TermId, namesakes: &TermMap<usize>) -> &mut Self {
        let terms = self.terms;
        self.word("term").word(term.index());
        match &terms[term] {
            Node::Bool(truth) => self.word(truth),
            Node::Number(value) => self.word("number").word(value),
            Node::Variable(name) => {
                let sort = keyword(&SORTS, terms.sort(term));
                self.word("variable")
                    .word(sort)
                    .word(quoted(name))
                    .word(namesakes[&term])
            }
            Node::Pi => self.word("pi"),
            Node::Not(a) => self.word("not").term(*a),
            Node::And(parts) => self.word("and").terms(parts),
            Node::Or(parts) => self.word("or").terms(parts),
            Node::Iff(a, b) => self.word("iff").terms(&[*a, *b]),
            Node::Ite(c, a, b) => self.word("ite").terms(&[*c, *a, *b]),
            Node::Compare(comparison, a, bound) => self
                .word(keyword(&COMPARISONS, *comparison))
                .term(*a)
                .word(bound),
            Node::Sum(form) => {
                let line = self.word("sum").word(&form.constant);
                form.terms
                    .iter()
                    .fold(line, |line, (a, c)| line.term(*a).word(c))
            }
            Node::Product(factors) => factors
                .iter()
                .fold(self.word("product"), |line, (a, n)| line.term(*a).word(n)),
            Node::Apply(function, a) => self.word(function.name()).term(*a),
            Node::Abs(a) => self.word("abs").term(*a),
            Node::Floor(a) => self.word("floor").term(*a),
            Node::Binary(operator, a, b) => {
                self.word(keyword(&OPERATORS, *operator)).terms(&[*a, *b])
            }
        }
    }
}

/// A name as one word of ASCII.
pub(super) fn quoted(name: &str) -> String {
    let mut word = String::from("|");
    for byte in name.bytes() {
        if byte.is_ascii_graphic() && !b"%;|".contains(&byte) {
            word.push(byte.into());
        } else {
            word.push_str(&format!("%{byte:02X}"));
        }
    }
    word + "|"
}

fn line(terms: &Terms) -> Line<'_> {
    Line {
        terms,
        text: String::new(),
        mentioned: Vec::new(),
    }
}

impl<W: Write> Writer<W> {
    /// Starts a certificate for the file with this [digest](super::digest), if there is a file.
    pub fn new(mut out: W, digest: Option<&str>) -> io::Result<Writer<W>> {
        writeln!(
            out,
            "{MAGIC} {VERSION}\nproblem {}",
            digest.unwrap_or(NO_DIGEST)
        )?;
        Ok(Writer {
            out,
            defined: TermSet::default(),
            current: None,
            namesakes: TermMap::default(),
            names: FxHashMap::default(),
            scanned: 0,
        })
    }

    pub fn step(&mut self, terms: &Terms, step: &Step) -> io::Result<()> {
        let mut line = line(terms);
        line.step(step);
        self.define(terms, &line.mentioned)?;
        writeln!(self.out, "{}", line.text)
    }

    /// Writes what is new in a log. `justify` writes the steps for the lemmas that have no reason.
    pub fn refutation(
        &mut self,
        terms: &mut Terms,
        proof: &Proof,
        justify: impl FnOnce(&mut Self, &mut Terms, Vec<Obligation>) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut position = match self.current.take() {
            Some((last, position)) if last.is(proof) => position,
            Some(_) => self
                .step(terms, &Step::Restart)
                .map(|()| Position::default())?,
            None => Position::default(),
        };
        let (lemmas, mentioned) = proof.take_news(terms, &mut position);
        self.define(terms, &mentioned)?;
        justify(self, terms, lemmas)?;
        proof.copy_steps(&mut position, &mut self.out)?;
        self.current = Some((proof.clone(), position));
        Ok(())
    }

    /// Ends the certificate.
    pub fn finish(mut self) -> io::Result<W> {
        writeln!(self.out, "end")?;
        Ok(self.out)
    }

    fn define(&mut self, terms: &Terms, roots: &[TermId]) -> io::Result<()> {
        for term in (self.scanned..terms.count()).map(TermId::from_index) {
            if let Some(name) = terms.name(term) {
                let count = self.names.entry(name.into()).or_default();
                self.namesakes.insert(term, *count);
                *count += 1;
            }
        }
        self.scanned = terms.count();
        let mut line = line(terms);
        for term in terms.postorder_within(roots, |term| !self.defined.contains(&term)) {
            // A negation within a term is written as a sign.
            let needed = !matches!(terms[term], Node::Not(_));
            if needed && self.defined.insert(term) {
                line.text.clear();
                writeln!(self.out, "{}", line.definition(term, &self.namesakes).text)?;
            }
        }
        let negations = roots
            .iter()
            .filter(|&&root| matches!(terms[root], Node::Not(_)));
        for &term in negations.filter(|&&term| self.defined.insert(term)) {
            line.text.clear();
            writeln!(self.out, "{}", line.definition(term, &self.namesakes).text)?;
        }
        Ok(())
    }
}
