//! Guides the label search on a grid by the box around the terminals that are still to be joined.

use steinerpack_model::VertexId;

use super::labels::Guide;
use crate::steiner::geometry::{BoundingBox, Geometry};
use crate::steiner::task::Weight;

/// A guide for a few terminals, under weights of at least `scale` times the least.
pub fn box_guide(geometry: &Geometry, terminals: &[VertexId], scale: Weight) -> impl Guide {
    let rest =
        |set: usize| (0..terminals.len()).filter(move |i| set >> i & 1 == 0).map(|i| terminals[i]);
    let boxes: Vec<_> =
        (0..1 << (terminals.len() - 1)).map(|set| geometry.bounds(rest(set))).collect();
    BoxGuide { to_root: geometry.towards(boxes[boxes.len() - 1], scale), geometry, boxes, scale }
}

struct BoxGuide<'a, F> {
    geometry: &'a Geometry,
    /// By the set already joined, the box around the other terminals.
    boxes: Vec<BoundingBox>,
    to_root: F,
    scale: Weight,
}

impl<F: Fn([i32; 3]) -> Weight> Guide for BoxGuide<'_, F> {
    #[inline]
    fn subset(&mut self, set: u64) -> u32 {
        set as u32
    }

    #[inline]
    fn future(&self, subset: u32, vertex: VertexId) -> Weight {
        let point = self.geometry.point(vertex);
        match self.boxes.get(subset as usize + 1) {
            Some(_) => self.geometry.span(self.boxes[subset as usize], point, self.scale),
            None => (self.to_root)(point),
        }
    }
}
