//! Finds a pin that no wire can get to.
//!
//! Gcells are coarse: one in a narrow channel may have no free track though a wire could pass. That is
//! left to the solver, which names it as the bottleneck. It is an error in the input only if the pin
//! is also buried under an obstacle.

use petgraph::unionfind::UnionFind;
use steinerpack_model::{Design, VertexId};

use super::pins::RoutedNet;
use super::stack::Stack;
use super::{Placed, obstacles};
use crate::FormatError;
use crate::lefdef::def::Terminal;
use crate::lefdef::shapes::Shape;

/// Each shape of each pin takes one look at every obstacle.
const MOST_SUSPECTS: usize = 20;
const MOST_SHAPES: usize = 20;

pub fn check(
    placed: Placed<'_>,
    stack: &Stack,
    design: &Design,
    nets: &[RoutedNet<'_>],
) -> Result<(), FormatError> {
    // Vias have no capacity, so only the plane matters.
    let grid = design.gcells.grid;
    let gcell = |vertex: VertexId| vertex.0 % (grid.width * grid.height);
    let mut parts = UnionFind::<u32>::new((grid.width * grid.height) as usize);
    for (z, layer) in design.layers.iter().enumerate() {
        let is_open = |from: &VertexId| {
            design.tracks[from.index()] > 0 || design.pin_tracks.contains_key(from)
        };
        for from in design.edges_of(z).filter(is_open).map(gcell) {
            parts.union(from, from + [1, grid.width][layer.axis]);
        }
    }
    let parts = parts.into_labeling();

    let is_split = |&(index, _): &(usize, &RoutedNet<'_>)| {
        let part = |&point: &VertexId| parts[gcell(point) as usize];
        let mut pins = design.covers.of_net(index);
        let driver = pins.next().unwrap_or_default();
        !driver
            .iter()
            .map(part)
            .any(|own| pins.clone().all(|points| points.iter().any(|point| part(point) == own)))
    };
    let split = nets.iter().enumerate().filter(is_split);
    let suspects = split
        .flat_map(|(_, routed)| routed.terminals().map(move |terminal| (routed.net, terminal)));
    for (net, terminal) in suspects.take(MOST_SUSPECTS) {
        if is_buried(placed, stack, terminal)? {
            return Err(placed.unreachable(
                net,
                terminal,
                "obstacles cover it, and no free track leads there",
            ));
        }
    }
    Ok(())
}

/// Whether each of the pin's shapes lies wholly under one obstacle on the next layer with wires.
fn is_buried(placed: Placed<'_>, stack: &Stack, terminal: Terminal) -> Result<bool, FormatError> {
    let mut open: Vec<_> = placed.pin(terminal).shapes().collect();
    if open.len() > MOST_SHAPES {
        return Ok(false);
    }
    obstacles::for_each(placed, stack, |obstacle, _| {
        open.retain(|&Shape { layer, rect }| {
            let above = (layer + 1).clamp(stack.wired[0], stack.wired[1]);
            let covered = obstacle.rect.holds(rect.low) && obstacle.rect.holds(rect.high);
            !(obstacle.layer == above && covered && obstacle.rect != rect)
        });
        Ok(())
    })?;
    Ok(open.is_empty())
}
