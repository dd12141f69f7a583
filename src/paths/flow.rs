//! The flow graph: which branches leave a loop, and which blocks can follow which.
//!
//! Across functions the graph holds more routes than any run can take, never fewer. So a block
//! that it does not connect to another cannot lead there.

use std::collections::VecDeque;

use super::program::{Block, BlockId, Instruction, ObjectId, Operand, Program, Terminator};

/// Sets [`Block::leaves`] in the function whose blocks run from `entry` to the end.
pub fn mark_loop_exits(blocks: &mut [Block], entry: BlockId) {
    let mut predecessors = vec![Vec::new(); blocks.len() - entry];
    for (id, block) in blocks.iter().enumerate().skip(entry) {
        block
            .successors()
            .iter()
            .for_each(|next| predecessors[next - entry].push(id));
    }
    for head in entry..blocks.len() {
        let Some((number, _)) = blocks[head].head else {
            continue;
        };
        // The loop is all that comes back to its head without going before it.
        let mut inside = rustc_hash::FxHashSet::from_iter([head]);
        let mut pending = predecessors[head - entry].clone();
        while let Some(id) = pending.pop() {
            if blocks[id].position > blocks[head].position && inside.insert(id) {
                pending.extend(&predecessors[id - entry]);
            }
        }
        for &id in &inside {
            if blocks[id]
                .successors()
                .iter()
                .any(|next| !inside.contains(next))
            {
                blocks[id].leaves |= 1 << (number % 64);
            }
        }
    }
}

/// The blocks that the function under test can run, with edges for jumps, calls and returns.
pub struct Flow {
    successors: Vec<Vec<BlockId>>,
    predecessors: Vec<Vec<BlockId>>,
    pub is_live: Vec<bool>,
}

impl Flow {
    pub fn new(program: &Program, entry: BlockId) -> Self {
        let blocks = &program.blocks;
        let mut successors: Vec<_> = blocks
            .iter()
            .map(|block| block.successors().to_vec())
            .collect();
        let mut callers = vec![Vec::new(); program.functions.len()];
        for (id, block) in blocks.iter().enumerate() {
            for function in callees(program, block) {
                successors[id].extend(
                    program.functions[function]
                        .body
                        .as_ref()
                        .map(|body| body.entry),
                );
                callers[function].push(id);
            }
        }
        let is_live: Vec<_> = distances(&successors, [entry])
            .iter()
            .map(Option::is_some)
            .collect();
        let mut predecessors = vec![Vec::new(); blocks.len()];
        for (id, block) in blocks.iter().enumerate().filter(|(id, _)| is_live[*id]) {
            if let Terminator::Return(_) = block.terminator {
                successors[id].extend(callers[block.function].iter().filter(|id| is_live[**id]));
            }
            successors[id]
                .iter()
                .for_each(|next| predecessors[*next].push(id));
        }
        Self {
            successors,
            predecessors,
            is_live,
        }
    }

    /// For each block, the fewest edges that lead from it to one of `goals`.
    pub fn distances_to(&self, goals: impl IntoIterator<Item = BlockId>) -> Vec<Option<u32>> {
        distances(&self.predecessors, goals)
    }

    /// For each block, whether one of `starts` can lead to it.
    pub fn reachable_from(&self, starts: impl IntoIterator<Item = BlockId>) -> Vec<bool> {
        distances(&self.successors, starts)
            .iter()
            .map(Option::is_some)
            .collect()
    }
}

fn callees(program: &Program, block: &Block) -> Vec<usize> {
    let mut found = Vec::new();
    for (instruction, _) in &block.instructions {
        match instruction {
            Instruction::Call {
                callee: Operand::Constant(address),
                ..
            } => {
                if let (ObjectId::Function(index), _) = ObjectId::locate(*address) {
                    found.push(index);
                }
            }
            Instruction::Call { .. } => {
                let functions = program.functions.iter().enumerate();
                found.extend(
                    functions
                        .filter(|(_, f)| f.has_address_taken)
                        .map(|(index, _)| index),
                );
            }
            _ => {}
        }
    }
    found
}

fn distances(
    edges: &[Vec<BlockId>],
    starts: impl IntoIterator<Item = BlockId>,
) -> Vec<Option<u32>> {
    let mut distances = vec![None; edges.len()];
    let mut queue: VecDeque<_> = starts.into_iter().map(|start| (start, 0)).collect();
    while let Some((block, distance)) = queue.pop_front() {
        if distances[block].is_none() {
            distances[block] = Some(distance);
            queue.extend(edges[block].iter().map(|next| (*next, distance + 1)));
        }
    }
    distances
}
