//! Substitution of literals that the binary clauses make equivalent.
//!
//! They are the strongly connected components of the implication graph. Frozen variables stay, and
//! are preferred as representatives.

use crate::sat::{Lit, Solver, Var};

const UNVISITED: u32 = 0;
const FINISHED: u32 = u32::MAX;

impl Solver {
    /// Returns the number of variables taken out, and leaves the new clauses unwatched.
    pub(super) fn substitute_equivalents(&mut self) -> u64 {
        let mut image: Vec<Lit> = (0..self.watches.len()).map(Lit::from_index).collect();
        for component in self.components() {
            let rank = |l: &&Lit| (self.eliminated.may_eliminate(l.var()), l.var());
            let Some(&chosen) = component.iter().min_by_key(rank) else {
                continue;
            };
            if component.contains(&!chosen) {
                self.log.derive(&[chosen]);
                self.refute();
                return 0;
            }
            for literal in component {
                if self.eliminated.may_eliminate(literal.var()) {
                    image[literal.index()] = chosen;
                }
            }
        }
        let moves = |literal: &Lit| image[literal.index()] != *literal;
        let affected: Vec<_> = self
            .arena
            .clauses()
            .filter(|&c| self.arena[c].iter().any(moves))
            .collect();
        self.work += self.arena.size() as u64 / 4;

        // The old clauses justify the new ones, so they go only afterwards.
        for &clause in &affected {
            let mut literals = self.arena[clause]
                .iter()
                .map(|l| image[l.index()])
                .collect();
            let glue = self
                .arena
                .is_learned(clause)
                .then(|| self.arena.glue(clause));
            self.add_derived(&mut literals, glue);
        }
        let mut count = 0;
        for old in (0..self.var_count())
            .map(|i| Var::from_index(i).positive())
            .filter(moves)
        {
            let new = image[old.index()];
            let definition = [[old, !new], [!old, new]];
            definition.iter().for_each(|clause| self.log.derive(clause));
            self.eliminated
                .push(old.var(), definition.iter().map(|clause| &clause[..]));
            count += 1;
        }
        affected.into_iter().for_each(|clause| self.delete(clause));
        count
    }

    /// The components with several literals, by Tarjan's algorithm without recursion.
    fn components(&self) -> Vec<Vec<Lit>> {
        let mut components = Vec::new();
        let mut lowest = vec![UNVISITED; self.watches.len()];
        let mut open = Vec::new();
        // Each frame: a literal, its place in `open`, and its next edge.
        let mut path: Vec<(Lit, usize, usize)> = Vec::new();
        for root in (0..self.watches.len()).map(Lit::from_index) {
            if lowest[root.index()] == UNVISITED && !self.trail.is_assigned(root.var()) {
                path.push((root, open.len(), 0));
            }
            while let Some(&mut (literal, place, ref mut edge)) = path.last_mut() {
                if lowest[literal.index()] == UNVISITED {
                    open.push(literal);
                    lowest[literal.index()] = open.len() as u32;
                }
                if let Some(watch) = self.watches[(!literal).index()].get(*edge) {
                    let next = watch.blocker;
                    if watch.is_binary() && !self.trail.is_assigned(next.var()) {
                        if lowest[next.index()] == UNVISITED {
                            path.push((next, open.len(), 0));
                            continue;
                        }
                        lowest[literal.index()] = lowest[literal.index()].min(lowest[next.index()]);
                    }
                    *edge += 1;
                    continue;
                }
                path.pop();
                if lowest[literal.index()] as usize == place + 1 {
                    open[place..]
                        .iter()
                        .for_each(|l| lowest[l.index()] = FINISHED);
                    if open.len() > place + 1 {
                        components.push(open[place..].to_vec());
                    }
                    open.truncate(place);
                }
            }
        }
        components
    }
}
