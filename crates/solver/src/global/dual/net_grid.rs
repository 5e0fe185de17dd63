//! The small grid on which one net is bounded: some of the chip's rows and columns around its pins, with
//! weights so low that no tree weighs less on the chip. `docs/certificate-format.md` says why.

use steinerpack_model::certificate::{GridLines, MAX_GRID_WEIGHT};
use steinerpack_model::{Net, VIA, VertexId};

use super::ascent::{ArcGraph, NO_ARC};
use super::priced_layers::{LayerWeights, PricedLayers};

/// One thread's buffers. Points are numbered by cell, row by row, and within a cell by layer.
#[derive(Clone, Debug, Default)]
pub struct NetGrid {
    /// By axis, the coordinates of its lines.
    lines: [Vec<u32>; 2],
    layers: usize,
    /// By point: the wire to the next line, and a stack that passes without a wire.
    wires: Vec<u32>,
    passing: Vec<u32>,
    /// By layer, the via to the next, and how much higher the point at the next line is numbered.
    vias: Vec<u32>,
    strides: Vec<i32>,
}

impl NetGrid {
    /// Chooses the lines, and returns how many points they make.
    pub fn lay_out(
        &mut self,
        chip: &PricedLayers<'_>,
        net: &Net,
        GridLines { margin, stride, through_pins }: GridLines,
    ) -> usize {
        let grid = chip.lattice.grid;
        for (axis, lines) in self.lines.iter_mut().enumerate() {
            let along = net.groups().flatten().map(|&point| chip.lattice.point(point)[axis]);
            let (low, high) =
                along.clone().fold((u32::MAX, 0), |(low, high), at| (low.min(at), high.max(at)));
            let (first, last) = (
                low.saturating_sub(margin.into()),
                (high + u32::from(margin)).min([grid.width, grid.height][axis] - 1),
            );
            lines.clear();
            lines.extend((first..last).step_by(stride.into()).chain([last]));
            if through_pins && stride > 1 {
                lines.extend(along);
                lines.sort_unstable();
                lines.dedup();
            }
        }
        self.layers = grid.layers as usize;
        self.lines[0].len() * self.lines[1].len() * self.layers
    }

    /// The rows or columns of the chip that may be moved onto a line. `None` for an outermost line that
    /// also stands for the rest of the chip.
    fn strip(&self, chip: &PricedLayers<'_>, axis: usize, line: usize) -> Option<[u32; 2]> {
        let (lines, last) =
            (&self.lines[axis], [chip.lattice.grid.width, chip.lattice.grid.height][axis] - 1);
        let low = if line > 0 { lines[line - 1] + 1 } else { Some(0).filter(|_| lines[0] == 0)? };
        let high = lines
            .get(line + 1)
            .map(|next| next - 1)
            .or(Some(last).filter(|_| lines[line] == last))?;
        Some([low, high])
    }

    /// Fills in the weights, and returns the work.
    pub fn weigh(&mut self, chip: &PricedLayers<'_>, weights: &[LayerWeights], net: &Net) -> u64 {
        let (columns, layers, slots) =
            (self.lines[0].len(), self.layers, chip.lattice.wire_slots());
        let (points, mut work) = (columns * self.lines[1].len() * layers, 0);
        let (mut wires, mut passing) =
            (std::mem::take(&mut self.wires), std::mem::take(&mut self.passing));
        wires.clear();
        wires.resize(points, NO_ARC);
        passing.clear();
        passing.resize(if chip.is_soft { points } else { 0 }, 0);
        self.vias.clear();
        self.vias.extend(weights.iter().map(|layer| layer.via.unwrap_or(NO_ARC)));
        self.strides.clear();
        self.strides.extend(
            chip.wires
                .iter()
                .map(|wire| wire.map_or(0, |(axis, _)| ([1, columns][axis] * layers) as i32)),
        );

        let ids = [slots, slots * chip.lattice.grid.width as usize];
        for (z, layer) in weights.iter().enumerate().filter(|(_, layer)| !layer.steps.is_empty()) {
            let Some((axis, slot)) = chip.wires[z] else { continue };
            let (lines, stride) = (&self.lines[axis], self.strides[z] as usize);
            for across in 0..self.lines[1 - axis].len() {
                let (first, strip) = (
                    across * [1, columns][1 - axis] * layers + z,
                    self.strip(chip, 1 - axis, across),
                );
                let price = |along: u32, row: u32| {
                    chip.prices[along as usize * ids[axis] + row as usize * ids[1 - axis] + slot]
                };
                for (position, ends) in lines.windows(2).enumerate() {
                    let (steps, least_price) = (ends[1] - ends[0], |row| {
                        (ends[0]..ends[1]).map(|along| price(along, row)).min()
                    });
                    let (cost, price) = match strip {
                        Some([row, last]) if row == last && steps == 1 => {
                            (layer.steps[ends[0] as usize], price(ends[0], row))
                        }
                        _ => {
                            work += strip.map_or(0, |[low, high]| {
                                u64::from(high - low) * u64::from(steps) / 4
                            });
                            let cost = layer.steps[ends[0] as usize..ends[1] as usize]
                                .iter()
                                .copied()
                                .min();
                            (
                                cost.unwrap_or(0),
                                strip
                                    .and_then(|[low, high]| {
                                        (low..=high).filter_map(least_price).min()
                                    })
                                    .unwrap_or(0),
                            )
                        }
                    };
                    let weight = (u64::from(cost) + layer.usage * u64::from(price))
                        .saturating_mul(steps.into());
                    wires[first + position * stride] = weight.min(MAX_GRID_WEIGHT.into()) as u32;
                }

                // Only a point that stands for itself alone knows whether a stack has a wire there.
                let Some([row, _]) = strip.filter(|&[low, high]| low == high && chip.is_soft)
                else {
                    continue;
                };
                for (position, &along) in lines.iter().enumerate() {
                    if self.strip(chip, axis, position).is_some_and(|[low, high]| low == high) {
                        let [before, onward] = [
                            along.checked_sub(1),
                            Some(along).filter(|_| position + 1 < lines.len()),
                        ];
                        let sides = [before.or(onward), onward.or(before)]
                            .map(|side| side.map_or(0, |side| price(side, row)));
                        passing[first + position * stride] =
                            sides[0].saturating_add(sides[1]).min(MAX_GRID_WEIGHT);
                    }
                }
            }
        }

        // A stack may end at a pin.
        for &pin in net.groups().flatten().filter(|_| chip.is_soft) {
            self.for_each_image(chip, pin, |point| passing[point] = 0);
        }
        (self.wires, self.passing) = (wires, passing);
        work + points as u64 / 2
    }

    /// Calls `visit` with each point to which a vertex of the chip may be moved.
    fn for_each_image(
        &self,
        chip: &PricedLayers<'_>,
        vertex: VertexId,
        mut visit: impl FnMut(usize),
    ) {
        let point = chip.lattice.point(vertex);
        let [columns, rows] =
            [0, 1].map(|axis| match self.lines[axis].binary_search(&point[axis]) {
                Ok(line) => line..=line,
                Err(next) => next - 1..=next,
            });
        for row in rows {
            columns.clone().for_each(|column| {
                visit((row * self.lines[0].len() + column) * self.layers + point[VIA] as usize)
            });
        }
    }

    /// With a node for each point.
    pub fn fill_plain(&self, chip: &PricedLayers<'_>, net: &Net, graph: &mut ArcGraph<4>) {
        graph.begin(self.strides.iter().map(|&stride| [-stride, stride, -1, 1]));
        for (cell, wires) in self.wires.chunks_exact(self.layers).enumerate() {
            graph.reduced.extend(wires.iter().enumerate().map(|(z, &onward)| {
                let below = if z > 0 { self.vias[z - 1] } else { NO_ARC };
                [self.wire_before(cell * self.layers + z, z), onward, below, self.vias[z]]
            }));
        }
        for group in net.groups() {
            group.iter().for_each(|&pin| {
                self.for_each_image(chip, pin, |point| graph.add_to_group(point as u32, true))
            });
            graph.close_group();
        }
    }

    /// With two nodes for each point: the even one is entered by a via, and the odd one is the wire that
    /// leads on from it. Only a stack that goes from an even node to another pays for passing.
    pub fn fill_with_stacks(&self, chip: &PricedLayers<'_>, net: &Net, graph: &mut ArcGraph<6>) {
        let stride =
            |z: Option<usize>| z.and_then(|z| self.strides.get(z)).map_or(0, |stride| 2 * stride);
        graph.begin((0..self.layers).flat_map(|z| {
            let [below, own, above] = [z.checked_sub(1), Some(z), Some(z + 1)].map(stride);
            [[-2, -1, -1 - below, 2, 3, 3 - above], [-1, own - 1, -own, own, 0, 0]]
        }));
        let if_there = |wire: u32, weight: u32| if wire == NO_ARC { NO_ARC } else { weight };
        for (cell, wires) in self.wires.chunks_exact(self.layers).enumerate() {
            let first = cell * self.layers;
            let from = |z: usize, via: u32| {
                let passing = if_there(via, via.wrapping_add(self.passing[first + z]));
                [passing, if_there(wires[z], via), if_there(self.wire_before(first + z, z), via)]
            };
            for (z, &wire) in wires.iter().enumerate() {
                let [a, b, c] = if z > 0 { from(z - 1, self.vias[z - 1]) } else { [NO_ARC; 3] };
                let [d, e, f] =
                    if z + 1 < self.layers { from(z + 1, self.vias[z]) } else { [NO_ARC; 3] };
                let after =
                    self.wires.get(first + z + self.strides[z] as usize).copied().unwrap_or(NO_ARC);
                let on_wire = [
                    wire,
                    wire,
                    if_there(self.wire_before(first + z, z), wire),
                    if_there(after, wire),
                    NO_ARC,
                    NO_ARC,
                ];
                graph.reduced.extend([[a, b, c, d, e, f], on_wire]);
            }
        }

        for group in net.groups() {
            for &pin in group {
                self.for_each_image(chip, pin, |point| {
                    let z = point % self.layers;
                    graph.add_to_group(2 * point as u32, true);
                    let wires = [
                        (self.wires[point], point),
                        (self.wire_before(point, z), point.wrapping_sub(self.strides[z] as usize)),
                    ];
                    for (_, start) in wires.into_iter().filter(|&(weight, _)| weight != NO_ARC) {
                        graph.add_to_group(2 * start as u32 + 1, false);
                    }
                });
            }
            graph.close_group();
        }
    }

    /// The wire that arrives at a point. Before the first of a row lies the last of another, which has none.
    #[inline(always)]
    fn wire_before(&self, point: usize, layer: usize) -> u32 {
        self.wires.get(point.wrapping_sub(self.strides[layer] as usize)).copied().unwrap_or(NO_ARC)
    }
}
