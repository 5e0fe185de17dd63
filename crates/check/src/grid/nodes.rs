//! The directed graph on a net's grid in which its cuts lie.
//!
//! For wirelength the nodes are the points. For the score, what a stack pays depends on whether the net has
//! a wire where it passes, so the wires are nodes too, numbered after the points. A tree that is directed
//! away from its root enters a point only by a via, and goes on from a wire at either end. It pays for
//! passing only if it goes from one point straight on to the next.

use super::PricedGrid;
use super::lines::NetGrid;

/// The most arcs that enter a node.
pub const DEGREE: usize = 6;

pub struct Nodes<'n> {
    pub chip: &'n PricedGrid<'n>,
    pub grid: &'n NetGrid,
}

impl Nodes<'_> {
    pub fn count(&self) -> usize {
        self.grid.wires.len() * if self.chip.has_stacks { 2 } else { 1 }
    }

    #[inline]
    fn area(&self) -> usize {
        self.grid.extents()[0] * self.grid.extents()[1]
    }

    /// How much higher the far end of a layer's wire is numbered.
    #[inline]
    fn stride(&self, layer: usize) -> usize {
        if self.chip.axes[layer] == Some(1) { self.grid.extents()[0] } else { 1 }
    }

    /// The wires that end at a point, by their lower ends, with their weights. The last point of a row has
    /// no wire, so none is found before the first of the next.
    #[inline]
    fn wires_at(&self, point: usize, layer: usize) -> [Option<(usize, u32)>; 2] {
        let before =
            point.checked_sub(self.stride(layer)).filter(|&before| before >= layer * self.area());
        [before, Some(point)].map(|start| Some((start?, self.grid.wires[start?]?)))
    }

    /// The nodes that a tree holds one of if it holds a point.
    pub fn reaching(&self, point: usize) -> impl Iterator<Item = usize> {
        let wires = self.wires_at(point, point / self.area()).into_iter().flatten();
        wires
            .filter(|_| self.chip.has_stacks)
            .map(|(start, _)| self.grid.wires.len() + start)
            .chain([point])
    }

    /// The tail and the weight of each arc that enters a node, always in the same places.
    #[inline]
    pub fn entering(&self, node: usize) -> [Option<(usize, u32)>; DEGREE] {
        let (points, area, mut arcs) = (self.grid.wires.len(), self.area(), [None; DEGREE]);
        if let Some(start) = node.checked_sub(points) {
            let (layer, weight) = (start / area, self.grid.wires[start]);
            let end = start + self.stride(layer);
            let wire = |(start, _): (usize, u32)| points + start;
            let tails = [
                Some(start),
                Some(end),
                self.wires_at(start, layer)[0].map(wire),
                self.wires_at(end, layer)[1].map(wire),
            ];
            arcs.iter_mut().zip(tails).for_each(|(arc, tail)| *arc = tail.zip(weight));
            return arcs;
        }

        let layer = node / area;
        let below = layer
            .checked_sub(1)
            .and_then(|below| Some((node - area, below, self.grid.vias[below]?)));
        let above = self.grid.vias[layer].map(|via| (node + area, layer + 1, via));
        for (side, (point, layer, via)) in
            [below, above].into_iter().enumerate().filter_map(|(side, it)| Some((3 * side, it?)))
        {
            arcs[side] = Some((point, via + self.grid.passing[point]));
            if self.chip.has_stacks {
                [arcs[side + 1], arcs[side + 2]] =
                    self.wires_at(point, layer).map(|wire| Some((points + wire?.0, via)));
            }
        }
        if !self.chip.has_stacks {
            let [before, onward] = self.wires_at(node, layer);
            [arcs[1], arcs[2]] =
                [before, onward.map(|(_, weight)| (node + self.stride(layer), weight))];
        }
        arcs
    }
}
