//! Other chips in the contest's terms. Its costs are used: 5 for a step, 4 for a via, and an overflow
//! weight of 5.

use std::borrow::Cow;

use steinerpack_model::{CapacityTable, Design, Instance, SoftCapacities, SoftLayer, VertexId};

use super::{check_extent, check_name};
use crate::{FormatError, Limits};

const STEP_COST: f64 = 5.0;
const VIA_COST: f64 = 4.0;
const OVERFLOW_WEIGHT: f64 = 5.0;

/// Says why an instance cannot be written as `.cap` and `.net`, if it cannot.
pub fn check_contest_form(instance: &Instance) -> Result<(), FormatError> {
    let message = "only a design in LEF and DEF, or an instance with soft capacities, can be written as .cap and .net";
    let grid = instance
        .design()
        .map(|design| design.gcells.grid)
        .or(instance.soft().map(|soft| soft.grid));
    check_extent(grid.ok_or_else(|| FormatError::new(message))?, &Limits::default())?;
    if instance.nets().is_empty() {
        return Err(FormatError::new("no net is left to route, and a .net file needs one"));
    }
    instance.nets().iter().try_for_each(|net| check_name(&net.name))
}

/// Those of an instance that [`check_contest_form`] accepts.
pub fn contest_capacities(instance: &Instance) -> Option<Cow<'_, SoftCapacities>> {
    instance.soft().map(Cow::Borrowed).or_else(|| instance.design().map(of_design).map(Cow::Owned))
}

/// Capacities keep the fractions that the adjustment leaves. The first layer loses its wires, and any
/// other without wires has a capacity of 0.
fn of_design(design: &Design) -> SoftCapacities {
    let (gcells, grid) = (design.gcells, design.gcells.grid);
    let (area, slots) = ((grid.width * grid.height) as usize, grid.layers as usize - 1);
    let mut capacities = CapacityTable::default();
    capacities.classes = vec![0; area * slots];
    for z in 1..=slots {
        let mut tracks = vec![0.0; area];
        for from @ VertexId(vertex) in design.edges_of(z) {
            let for_pins = design.pin_tracks.get(&from).copied().unwrap_or(0);
            let left = f64::from(design.tracks[from.index()]) * (1.0 - design.adjustment_of(z));
            tracks[vertex as usize % area] = (left * 100.0).round() / 100.0 + f64::from(for_pins);
        }
        capacities.set_layer((z - 1, slots), &tracks);
    }

    let distances = [0, 1].map(|axis| {
        let centre = |index: u32| gcells.centre([index; 3])[axis];
        (1..gcells.count(axis))
            .map(|index| (centre(index) - centre(index - 1)).clamp(0, i32::MAX.into()) as u32)
            .collect()
    });
    let layers = design.layers.iter().map(|layer| SoftLayer {
        name: layer.name.clone(),
        axis: layer.axis,
        min_length: 0.0,
        overflow_weight: OVERFLOW_WEIGHT,
    });
    let wire_cost = format!("{:.5e}", STEP_COST / gcells.size as f64).parse().unwrap_or(0.0);
    SoftCapacities {
        grid,
        wire_cost,
        via_cost: VIA_COST,
        distances,
        layers: layers.collect(),
        capacities,
    }
}
