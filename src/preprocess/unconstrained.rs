//! Variables that can always be given a value that does the most good.
//!
//! If the assertions only gain as a variable rises, it is put at its upper bound; without one, so
//! high that all its atoms come out as wished. An atom with a free variable that occurs nowhere
//! else can be made true or false at will, and becomes a Boolean variable.

use super::equalities::isolate;
use super::{Ranges, Repair, Usage};
use crate::number::Rational;
use crate::simplex::exact::Side;
use crate::term::{Comparison, Node, Operator, Sort, TermId, TermMap, Terms};

/// Finds replacements for variables and atoms. They hold together, and have no cycles.
pub(super) fn eliminate(
    terms: &mut Terms,
    ranges: &Ranges,
    usage: &Usage,
    replacements: &mut TermMap<TermId>,
    repair: &mut Repair,
) {
    let mut atoms = TermMap::<Vec<TermId>>::default();
    for &term in usage.reached() {
        let uses = usage.of(term);
        if !terms.is_variable(term) || uses.frozen {
            continue;
        }
        let range = ranges.of_variable(term);
        let favoured = Side::BOTH
            .into_iter()
            .find(|&side| !uses.gains[!side as usize]);
        match (
            favoured,
            favoured.and_then(|side| range[side as usize].as_ref()),
        ) {
            (Some(side), _) if terms.sort(term) == Sort::Bool => {
                replacements.insert(term, (side == Side::Upper).into());
            }
            (_, Some(end)) if end.delta.is_zero() => {
                replacements.insert(term, terms.number(end.real.clone()));
            }
            _ if uses.nested || uses.nonlinear || terms.sort(term) == Sort::Bool => {}
            (Some(_), None) => drop(atoms.insert(term, Vec::new())),
            (None, _) if uses.parents == 1 && *range == [None, None] => {
                drop(atoms.insert(term, Vec::new()))
            }
            _ => {}
        }
    }
    find_atoms(terms, usage, &mut atoms);
    for (variable, mut atoms) in atoms {
        if atoms.iter().any(|&atom| terms.is_nonlinear(atom)) {
            continue;
        }
        // An atom that an earlier variable took is seen to by that one, whatever this one does.
        atoms.retain(|atom| !replacements.contains_key(atom));
        let value = match (usage.of(variable).gains, &atoms[..]) {
            ([true, true], &[atom]) => free_atom(terms, variable, atom, replacements),
            ([true, true], _) => None,
            ([_, rises], _) => outrun(
                terms,
                ranges,
                usage,
                variable,
                Side::Upper.keep_if(rises),
                &atoms,
                replacements,
            ),
        };
        if let Some(value) = value {
            repair.definitions.push((variable, value));
            // What is left of it is in atoms that are gone, and in its own bound.
            for bound in ranges.sources_of(variable) {
                let (atom, truth) = terms.split_negation(bound);
                replacements.insert(atom, truth.into());
            }
        }
    }
}

/// Lists the atoms that hold each of the variables.
fn find_atoms(terms: &Terms, usage: &Usage, atoms: &mut TermMap<Vec<TermId>>) {
    for &atom in usage.reached() {
        if let Node::Compare(_, term, _) = terms[atom] {
            let mut note = |part| {
                atoms
                    .get_mut(&part)
                    .into_iter()
                    .for_each(|list| list.push(atom))
            };
            match &terms[term] {
                sum @ Node::Sum(_) => sum.for_each_child(note),
                _ => note(term),
            }
        }
    }
}

/// The value of `variable` at which the sides of `atom` are equal, and whether the left side rises
/// with the variable.
fn threshold(
    terms: &mut Terms,
    variable: TermId,
    atom: TermId,
) -> Option<(Comparison, TermId, bool)> {
    let Node::Compare(comparison, term, ref limit) = terms[atom] else {
        return None;
    };
    let mut form = terms.linear_form(term);
    form.constant -= limit;
    let position = form.terms.iter().position(|term| term.0 == variable)?;
    let rising = form.terms[position].1.is_positive();
    Some((comparison, isolate(terms, form, position).1, rising))
}

/// A value of the sort of `variable` that lies strictly on `side` of `threshold`.
fn beyond(terms: &mut Terms, variable: TermId, threshold: TermId, side: Side) -> TermId {
    let near = match (terms.sort(variable), side) {
        (Sort::Int, Side::Upper) => terms.floor(threshold),
        (Sort::Int, Side::Lower) => terms.ceil(threshold),
        _ => threshold,
    };
    terms.shift(
        near,
        if side == Side::Upper {
            Rational::ONE
        } else {
            Rational::MINUS_ONE
        },
    )
}

/// Gives every atom the truth that is wished of it, and returns a value that achieves that.
fn outrun(
    terms: &mut Terms,
    ranges: &Ranges,
    usage: &Usage,
    variable: TermId,
    side: Side,
    atoms: &[TermId],
    replacements: &mut TermMap<TermId>,
) -> Option<TermId> {
    let start = ranges.of_variable(variable)[!side as usize]
        .as_ref()
        .map(|end| end.real.clone());
    let mut farthest = terms.number(start.unwrap_or_default());
    let operator = if side == Side::Upper {
        Operator::Max
    } else {
        Operator::Min
    };
    for &atom in atoms {
        let (_, threshold, _) = threshold(terms, variable, atom)?;
        farthest = terms.binary(operator, farthest, threshold);
    }
    replacements.extend(
        atoms
            .iter()
            .map(|&atom| (atom, TermId::from(usage.of(atom).gains[1]))),
    );
    Some(beyond(terms, variable, farthest, side))
}

/// Replaces the only atom of `variable` by a new Boolean, and returns a value that follows it.
fn free_atom(
    terms: &mut Terms,
    variable: TermId,
    atom: TermId,
    replacements: &mut TermMap<TermId>,
) -> Option<TermId> {
    let (comparison, threshold, rising) = threshold(terms, variable, atom)?;
    let side = Side::Upper.keep_if(rising == (comparison == Comparison::Ge));
    let satisfying = match comparison {
        Comparison::Eq
            if terms.sort(variable) == Sort::Int && terms.sort(threshold) != Sort::Int =>
        {
            return None;
        }
        Comparison::Eq => threshold,
        _ => beyond(terms, variable, threshold, side),
    };
    let (choice, failing) = (
        terms.variable("choice", Sort::Bool),
        beyond(terms, variable, threshold, !side),
    );
    replacements.insert(atom, choice);
    Some(terms.ite(choice, satisfying, failing))
}
