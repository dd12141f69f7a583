use super::samples::{Sampler, holds, solve};
use super::{components, preprocess};
use crate::budget::Budget;
use crate::number::Rational;
use crate::term::{Node, Relation, Sort, TermId, TermMap, Terms};

/// Checks that preprocessing keeps the answer, and that its repair gives a model. Returns the
/// answer, and the number of definitions.
fn check(terms: &mut Terms, assertions: &[TermId], frozen: &[TermId], seed: u64) -> (bool, usize) {
    let (rewritten, repair) = preprocess(terms, assertions, frozen, &Budget::unlimited()).unwrap();
    let model = solve(terms, &rewritten);
    assert_eq!(
        model.is_some(),
        solve(terms, assertions).is_some(),
        "seed {seed}"
    );
    let definitions: TermMap<TermId> = repair.definitions.into_iter().collect();
    for (&variable, &value) in &definitions {
        assert!(!frozen.contains(&variable), "seed {seed}");
        assert!(
            terms.sort(variable) != Sort::Int || terms.sort(value) == Sort::Int,
            "seed {seed}"
        );
    }
    if let Some(values) = &model {
        let mut expanded = assertions.to_vec();
        (0..definitions.len()).for_each(|_| expanded = terms.substitute(&expanded, &definitions));
        assert!(holds(terms, &expanded, values), "seed {seed}");
    }
    (model.is_some(), definitions.len())
}

#[test]
fn answers_are_kept_and_models_repaired() {
    let (mut satisfiable, mut eliminated) = (0, 0);
    for seed in 0..1500 {
        let mut sampler = Sampler::new(seed, 3, 3, 2);
        let assertions: Vec<TermId> = (0..2 + seed % 7)
            .map(|index| sampler.formula((index + seed) as u32 % 3))
            .collect();
        let frozen = &sampler.numbers[..seed as usize % 2];
        let (answer, definitions) = check(&mut sampler.terms, &assertions, frozen, seed);
        satisfiable += usize::from(answer);
        eliminated += definitions;
    }
    assert!(
        (300..1400).contains(&satisfiable) && eliminated > 1500,
        "{satisfiable} {eliminated}"
    );
}

#[test]
fn state_machines_reach_the_same_states() {
    let mut reached = 0;
    for seed in 0..300 {
        let mut sampler = Sampler::new(seed, 2, 0, 3);
        let mut states = vec![sampler.terms.number(1)];
        for step in 0..4 {
            states.push(sampler.next_state(states[step]));
        }
        let terms = &mut sampler.terms;
        let relation = [Relation::Eq, Relation::Ge][seed as usize % 2];
        let goal = terms.bound(states[4], relation, (seed as i64 % 5).into());
        let returns = terms.equal(states[2], states[3]);
        let assertions = [goal, terms.signed(returns, seed % 3 == 0)];
        reached += usize::from(check(terms, &assertions, &[], seed).0);
    }
    assert!((20..280).contains(&reached), "{reached}");
}

#[test]
fn differences_keep_their_answer_when_an_origin_is_chosen() {
    let mut satisfiable = 0;
    for seed in 0..400 {
        let Sampler {
            mut terms,
            mut random,
            numbers,
            ..
        } = Sampler::new(seed, seed as usize % 4, 2, 0);
        let mut atom = |terms: &mut Terms| {
            let [a, b] = [(); 2].map(|()| numbers[random.usize(..numbers.len())]);
            let relation = [Relation::Le, Relation::Gt, Relation::Eq][random.usize(..3)];
            let difference = terms.sub(a, b);
            terms.bound(difference, relation, Rational::new(random.i64(-3..=3), 2))
        };
        let clause = |_| {
            let atoms = [atom(&mut terms), atom(&mut terms)];
            terms.or(atoms)
        };
        let mut assertions: Vec<TermId> = (0..6).map(clause).collect();
        // One bound takes the symmetry away.
        if seed % 3 == 0 {
            assertions.push(terms.bound(numbers[0], Relation::Ge, 5.into()));
        }
        satisfiable += usize::from(check(&mut terms, &assertions, &[], seed).0);
    }
    assert!((40..360).contains(&satisfiable), "{satisfiable}");
}

#[test]
fn a_choice_among_numbers_leaves_no_arithmetic() {
    let mut terms = Terms::new();
    let [c, d] = ["c", "d"].map(|name| terms.variable(name, Sort::Bool));
    let [one, two, three] = [1, 2, 3].map(|value| terms.number(value));
    let inner = terms.ite(d, two, three);
    let outer = terms.ite(c, one, inner);
    let atom = terms.equal(outer, two);
    let (rewritten, _) = preprocess(&mut terms, &[atom], &[c, d], &Budget::unlimited()).unwrap();
    assert_eq!(rewritten, [d, terms.not(c)]);
}

#[test]
fn a_long_chain_of_definitions_stays_sparse() {
    let mut terms = Terms::new();
    let mut total = terms.variable("start", Sort::Real);
    let mut assertions = Vec::new();
    for _ in 0..2000 {
        let [next, step] = ["total", "step"].map(|name| terms.variable(name, Sort::Real));
        let sum = terms.add([total, step]);
        let size = terms.abs(step);
        assertions.extend([
            terms.equal(next, sum),
            terms.compare(next, Relation::Le, size),
        ]);
        total = next;
    }
    let (rewritten, _) = preprocess(&mut terms, &assertions, &[], &Budget::unlimited()).unwrap();
    let length = |&term: &TermId| {
        if let Node::Sum(form) = &terms[term] {
            form.terms.len()
        } else {
            0
        }
    };
    assert!(
        terms
            .postorder(&rewritten)
            .iter()
            .map(length)
            .sum::<usize>()
            < 60 * 2000
    );
}

#[test]
fn components_are_joined_by_variables_and_by_partial_terms() {
    let mut terms = Terms::new();
    let [x, y, z, u, v] = ["x", "y", "z", "u", "v"].map(|name| terms.variable(name, Sort::Real));
    let one = terms.number(1);
    let [sum, first, second] = [
        terms.add([x, y]),
        terms.divide(one, u),
        terms.divide(one, v),
    ];
    let [a, b, c, d, e] =
        [sum, z, y, first, second].map(|term| terms.bound(term, Relation::Le, Rational::ONE));
    assert_eq!(
        components(&terms, &[a, b, c, d, e]),
        [vec![a, c], vec![b], vec![d, e]]
    );
}
