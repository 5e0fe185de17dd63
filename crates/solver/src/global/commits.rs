//! Commits the changes that a batch of jobs has proposed, on all threads and with the same result on
//! any number.
//!
//! The chip is cut into bands of rows, and each thread takes the changes that lie within a band, in
//! their order. Those across a border wait for bands that are shifted, then for wider ones, and the
//! few that are left go last.

use std::ops::Range;

use super::edge_states::{BLOCK, Band, EdgeStates, LoadMove};
use super::load_costs::LoadCosts;

/// The rows of a band in each round, and by how many halves of that the bands are shifted.
const ROUNDS: [(usize, usize); 4] = [(16, 0), (16, 1), (64, 0), (64, 1)];
/// With fewer moves than this, handing them out takes longer than making them.
const FEW_MOVES: usize = 600;

/// The moves of one job's load.
#[derive(Clone, Debug)]
pub struct Change {
    moves: Range<u32>,
    /// The lowest and the highest id among them.
    span: [u32; 2],
    /// What it adds to the routing's weight besides. It is made only if it lowers the weight in all.
    /// `None`: it is made in any case.
    other_weight: Option<f64>,
}

/// The changes that one thread has proposed in a row.
#[derive(Debug, Default)]
pub struct Changes {
    /// New ones go at the end, until [`Changes::close`] makes a change of them.
    pub moves: Vec<LoadMove>,
    changes: Vec<Change>,
}

impl Changes {
    pub fn close(&mut self, other_weight: Option<f64>) {
        let start = self.changes.last().map_or(0, |last| last.moves.end);
        let ids = self.moves[start as usize..].iter().map(|load_move| load_move.edge.0);
        let span = ids.fold([u32::MAX, 0], |[low, high], id| [low.min(id), high.max(id)]);
        let (span, moves) = ([span[0].min(span[1]), span[1]], start..self.moves.len() as u32);
        self.changes.push(Change { moves, span, other_weight });
    }

    /// Whether there are moves that are in no change yet.
    pub fn is_open(&self) -> bool {
        self.changes.last().map_or(0, |last| last.moves.end as usize) < self.moves.len()
    }

    pub fn moves_of(&self, change: usize) -> &[LoadMove] {
        let Range { start, end } = self.changes[change].moves;
        &self.moves[start as usize..end as usize]
    }

    /// Turns a change down.
    pub fn veto(&mut self, change: usize) {
        self.changes[change].other_weight = Some(f64::INFINITY);
    }

    /// Whether the change has been made.
    fn try_in(&self, band: &mut Band<'_>, change: usize) -> bool {
        let moves = self.moves_of(change);
        let is_made = self.changes[change]
            .other_weight
            .is_none_or(|other| other + band.weight_of(moves) < 0.0);
        if is_made {
            band.apply(moves);
        }
        is_made
    }
}

/// The position of a list of changes, and that of a change in it.
pub type ChangeId = (u32, u32);

/// Returns the changes that have not been made, in rising order.
pub fn commit_changes(
    (states, costs): (&mut EdgeStates<'_>, &LoadCosts<'_>),
    ids_per_row: usize,
    lists: &[&Changes],
) -> Vec<ChangeId> {
    let all = lists
        .iter()
        .zip(0..)
        .flat_map(|(list, at)| (0..list.changes.len() as u32).map(move |own| (at, own)));
    let (mut waiting, mut refused): (Vec<ChangeId>, _) = (all.collect(), Vec::new());
    let change = |(list, own): ChangeId| &lists[list as usize].changes[own as usize];
    let try_all = |band: &mut Band<'_>, mut ids: Vec<ChangeId>| {
        ids.retain(|&(list, own)| !lists[list as usize].try_in(band, own as usize));
        ids
    };

    for (rows, shift) in ROUNDS {
        if waiting.iter().map(|&id| change(id).moves.len()).sum::<usize>() < FEW_MOVES {
            break;
        }
        let half = (rows / 2 * ids_per_row).next_multiple_of(BLOCK).max(BLOCK);
        let band_of = |id: u32| (id as usize + shift * half) / (2 * half);
        let mut bands = vec![Vec::new(); band_of(states.prices.len() as u32) + 1];
        waiting.retain(|&id| {
            let [low, high] = change(id).span.map(band_of);
            if low == high {
                bands[low].push(id);
            }
            low != high
        });
        let bands =
            bands.into_iter().enumerate().filter(|(_, ids)| !ids.is_empty()).map(|(band, ids)| {
                let end = (2 * band + 2 - shift) * half;
                (end.saturating_sub(2 * half)..end, ids)
            });
        refused.extend(states.in_bands(costs, bands.collect(), try_all).into_iter().flatten());
    }
    refused.extend(states.in_whole(costs, |band| try_all(band, waiting)));
    refused.sort_unstable();
    refused
}
