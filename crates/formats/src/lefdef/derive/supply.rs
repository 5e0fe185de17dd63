//! The free tracks of each gcell edge: those of its layer, less the ones under obstacles.

use steinerpack_model::{Gcells, Point};

use super::Placed;
use super::obstacles::{self, Origin};
use super::stack::Stack;
use crate::FormatError;
use crate::lefdef::def::TrackPattern;
use crate::lefdef::shapes::Shape;

/// A via whose pad is longer than this part of its layer's pitch takes a neighbouring track too.
const WIDE_VIA: f64 = 0.8;
/// How many edges all obstacles together may touch: this many, and so many for each grid point and
/// each cell.
const LEAST_TOUCHES: u64 = 100_000_000;
const TOUCHES_PER_POINT: u64 = 16;
const TOUCHES_PER_CELL: u64 = 200;
/// So many blocked stretches are gathered before those that overlap are first joined.
const FIRST_MERGE: usize = 1 << 20;

struct Supply<'s> {
    stack: &'s Stack,
    /// By layer, the axis of its wires.
    axes: Vec<usize>,
    /// By the lower end of an edge.
    tracks: Vec<u16>,
    /// An edge, and from where to where it is blocked, measured across its gcell.
    blocked: Vec<(u32, [u32; 2])>,
    next_merge: usize,
    /// By layer, whether its vias are wide.
    has_wide_vias: Vec<bool>,
    /// The edges of such layers that lie just above a block's obstructions.
    above_blocks: Vec<bool>,
    touches_left: u64,
}

/// By vertex, for the edge that leads on from it in its layer's direction.
pub fn free_tracks(placed: Placed<'_>, stack: &Stack) -> Result<Vec<u16>, FormatError> {
    let (grid, layers) = (stack.gcells.grid, &placed.library.layers.items);
    let mut supply = Supply {
        stack,
        axes: layers.iter().map(|layer| layer.axis).collect(),
        tracks: vec![0; grid.points()],
        blocked: Vec::new(),
        next_merge: FIRST_MERGE,
        has_wide_vias: (0..layers.len()).map(|layer| has_wide_vias(placed, stack, layer)).collect(),
        above_blocks: vec![false; grid.points()],
        touches_left: LEAST_TOUCHES
            + TOUCHES_PER_POINT * grid.points() as u64
            + TOUCHES_PER_CELL * placed.def.cells.items.len() as u64,
    };
    (stack.wired[0]..=stack.wired[1]).for_each(|layer| supply.count_tracks(layer));

    let too_many = || {
        FormatError::new("too large: the obstacles lie too thickly upon each other")
            .in_field(placed.file)
    };
    obstacles::for_each(placed, stack, |shape, origin| {
        supply.block(shape, origin).ok_or_else(too_many)
    })?;
    Ok(supply.finish())
}

/// Goes by the via that leads up from the layer: one marked as preferred, or else the first in LEF.
fn has_wide_vias(placed: Placed<'_>, stack: &Stack, layer: usize) -> bool {
    let vias = &placed.library.vias.items[..placed.library.vias_in_lef];
    let mut upward =
        vias.iter().filter(|via| via.layers().is_some_and(|[bottom, _]| bottom == layer));
    let via = match vias.iter().any(|via| via.is_preferred) {
        true => upward.rfind(|via| via.is_preferred),
        false => upward.next(),
    };
    let pad = via.and_then(|via| via.shapes.iter().find(|shape| shape.layer == layer));
    let length = pad.map_or(0, |pad| pad.rect.extent(placed.library.layers.items[layer].axis));
    stack.has_wires(layer)
        && length as f64 / stack.tracks[layer].step as f64 > f64::from(WIDE_VIA as f32)
}

impl Supply<'_> {
    /// The position in `tracks` of the gcell so far along a layer and so far across it.
    #[inline]
    fn edge(&self, layer: usize, along: u32, across: u32) -> usize {
        let [x, y] = if self.axes[layer] == 0 { [along, across] } else { [across, along] };
        self.index([x, y, layer as u32])
    }

    #[inline]
    fn index(&self, [x, y, z]: Point) -> usize {
        let grid = self.stack.gcells.grid;
        ((z * grid.height + y) * grid.width + x) as usize
    }

    fn count_tracks(&mut self, layer: usize) {
        let (gcells, axis) = (self.stack.gcells, self.axes[layer]);
        let TrackPattern { first, count, step } = self.stack.tracks[layer];
        let below = |at: i64| (at - first + step - 1).div_euclid(step).clamp(0, count);
        for across in 0..gcells.count(1 - axis) {
            let [low, high] = gcells.span(1 - axis, across);
            let tracks = u16::try_from(below(high) - below(low)).unwrap_or(u16::MAX);
            for along in 0..gcells.count(axis) - 1 {
                let edge = self.edge(layer, along, across);
                self.tracks[edge] = tracks;
            }
        }
    }

    /// An obstacle blocks the edges that it crosses or, if it lies within one gcell, the next edge.
    /// `None` once obstacles have touched too many edges.
    fn block(&mut self, Shape { layer, rect }: Shape, origin: Origin) -> Option<()> {
        self.touches_left = self.touches_left.checked_sub(1)?;
        let Some(rect) = rect.overlap(self.stack.die) else { return Some(()) };
        let (gcells, axis): (Gcells, _) = (self.stack.gcells, self.axes[layer]);
        let [first, last] =
            [rect.low, rect.high].map(|corner| [0, 1].map(|axis| gcells.index(axis, corner[axis])));
        let touched = u64::from(last[0] - first[0] + 1) * u64::from(last[1] - first[1] + 1);
        self.touches_left = self.touches_left.checked_sub(touched)?;
        if origin == Origin::Block && self.has_wide_vias.get(layer + 1) == Some(&true) {
            for (x, y) in (first[1]..last[1]).flat_map(|y| (first[0]..last[0]).map(move |x| (x, y)))
            {
                let edge = self.index([x, y, layer as u32 + 1]);
                self.above_blocks[edge] = true;
            }
        }

        let (side, pitch) = (1 - axis, self.stack.tracks[layer].step);
        let edges = first[axis]..last[axis].max(first[axis] + 1).min(gcells.count(axis) - 1);
        for across in first[side]..=last[side] {
            if first[side] < across && across < last[side] {
                edges.clone().for_each(|along| {
                    let edge = self.edge(layer, along, across);
                    self.tracks[edge] = 0;
                });
                continue;
            }
            let [start, end] = gcells.span(side, across);
            let (low, mut high) =
                (rect.low[side].max(start) - start, rect.high[side].min(end) - start);
            // A single track left beside a block is of no use.
            let corner = if across == first[side] { first[axis] } else { last[axis] };
            let tracks = i64::from(self.tracks[self.edge(layer, corner, across)]);
            if origin == Origin::Block && tracks - (high - low + pitch - 1) / pitch == 1 {
                high += pitch;
            }
            let stretch = [low, high].map(|at| u32::try_from(at).unwrap_or(u32::MAX));
            for along in edges.clone().filter(|_| low < high) {
                let edge = self.edge(layer, along, across);
                self.blocked.extend((self.tracks[edge] > 0).then_some((edge as u32, stretch)));
            }
        }
        if self.blocked.len() >= self.next_merge {
            self.merge();
        }
        Some(())
    }

    /// Sorts the blocked stretches and joins those that overlap.
    fn merge(&mut self) {
        self.blocked.sort_unstable();
        self.blocked.dedup_by(|(edge, [low, high]), (earlier_edge, [_, earlier_high])| {
            let overlaps = edge == earlier_edge && low <= earlier_high;
            if overlaps {
                *earlier_high = (*high).max(*earlier_high);
            }
            overlaps
        });
        self.next_merge = FIRST_MERGE.max(2 * self.blocked.len());
    }

    fn finish(mut self) -> Vec<u16> {
        // Wide vias down to a block need room, which half the tracks give them.
        for (tracks, _) in
            self.tracks.iter_mut().zip(&self.above_blocks).filter(|(_, above)| **above)
        {
            *tracks = (*tracks / 2).max((*tracks).min(1));
        }

        self.merge();
        let grid = self.stack.gcells.grid;
        for stretches in self.blocked.chunk_by(|a, b| a.0 == b.0) {
            let edge = stretches[0].0;
            let pitch = self.stack.tracks[(edge / (grid.width * grid.height)) as usize].step as u64;
            let length: u64 = stretches.iter().map(|&(_, [low, high])| u64::from(high - low)).sum();
            let taken = u16::try_from(length.div_ceil(pitch)).unwrap_or(u16::MAX);
            self.tracks[edge as usize] = self.tracks[edge as usize].saturating_sub(taken);
        }
        self.tracks
    }
}
