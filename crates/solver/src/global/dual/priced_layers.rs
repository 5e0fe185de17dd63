//! A chip whose layers each run one way, with a whole-number price on every wire.

use steinerpack_model::certificate::MAX_GRID_WEIGHT;
use steinerpack_model::{ClassId, Instance, Lattice, VIA};

use crate::core::problem::Problem;

/// A typical edge weighs between this and twice as much, or exactly this if it costs one step.
const TYPICAL_WEIGHT: f64 = 1024.0;

pub struct PricedLayers<'p> {
    pub instance: &'p Instance,
    pub lattice: &'p Lattice,
    /// So many cost steps weigh `steps * scale >> shift`.
    pub scale: u64,
    pub shift: u32,
    /// By layer, the axis and the slot of its wires.
    pub wires: Vec<Option<(usize, usize)>>,
    /// By layer and position along its axis, the least cost of a step there.
    steps: Vec<Vec<u64>>,
    /// By wire id, for each unit of demand, or each half track under soft capacities.
    pub prices: Vec<u32>,
    /// Whether the score is bounded, in which via stacks pay prices too.
    pub is_soft: bool,
}

/// What a class of nets pays on one layer.
pub struct LayerWeights {
    /// By position along the layer's axis, the weight of the step from there. Empty if the class has no
    /// wires on the layer.
    pub steps: Vec<u32>,
    pub usage: u64,
    pub via: Option<u32>,
}

impl<'p> PricedLayers<'p> {
    /// Without prices. `None` if a layer runs both ways, vias have capacities, or a net has fixed wires.
    pub fn new(problem: &Problem<'p>, is_soft: bool) -> Option<Self> {
        let (instance, graph) = (problem.instance, problem.graph);
        let (lattice, mut wires) = (graph.lattice()?, vec![None; graph.layers()]);
        for (slot, (layer, axis)) in
            lattice.slots().enumerate().filter(|(_, (_, axis))| *axis != VIA)
        {
            wires[layer].replace((axis, slot)).is_none().then_some(())?;
        }
        let has_fixed_wires = instance.nets().iter().any(|net| !net.fixed().is_empty());
        let has_other_limits =
            instance.resources().limits_vias() || instance.vertex_capacity().is_some();
        (instance.capacitated() && !has_other_limits && !has_fixed_wires).then_some(())?;

        let along = |layer: usize, axis: usize| {
            let positions = 0..[lattice.grid.width, lattice.grid.height][axis] - 1;
            let steps = positions.map(|position| {
                let mut point = [0, 0, layer as u32];
                point[axis] = position;
                match instance.soft() {
                    Some(_) => graph.steps(lattice.id_at(point, axis)),
                    None => graph.least_steps()[layer][axis].unwrap_or(0),
                }
            });
            steps.collect()
        };
        let steps = wires
            .iter()
            .enumerate()
            .map(|(z, wire)| wire.map_or_else(Vec::new, |(axis, _)| along(z, axis)));
        let (scale, shift) = match (TYPICAL_WEIGHT / problem.typical_cost).log2().ceil() as i32 {
            up @ 0.. => (1 << up, 0),
            down => (1, down.unsigned_abs()),
        };
        let prices = vec![0; lattice.wire_ids()];
        Some(Self {
            instance,
            lattice,
            scale,
            shift,
            steps: steps.collect(),
            wires,
            prices,
            is_soft,
        })
    }

    /// The weight of one step of cost.
    pub fn step_weight(&self) -> f64 {
        self.scale as f64 / 2f64.powi(self.shift as i32)
    }

    /// By layer.
    pub fn weights(&self, id: ClassId) -> Vec<LayerWeights> {
        let class = self.instance.class(id);
        let weigh = |steps: u64| {
            let weight = (u128::from(steps) * u128::from(class.weight) * u128::from(self.scale))
                >> self.shift;
            weight.min(MAX_GRID_WEIGHT.into()) as u32
        };
        let of_layer = |(layer, steps): (usize, &Vec<u64>)| LayerWeights {
            steps: steps
                .iter()
                .filter(|_| class.has_wires_on(layer))
                .map(|&steps| weigh(steps))
                .collect(),
            usage: if self.is_soft { 2 } else { self.instance.layer_usage(id, layer).into() },
            via: self.instance.graph().least_steps()[layer][VIA].map(weigh),
        };
        self.steps.iter().enumerate().map(of_layer).collect()
    }
}
