//! One tree of a diagram. It is a *walk*, since it may pass a vertex twice.

use steinerpack_model::{Meter, VertexId};

use super::{Diagram, SOURCE, ShortWeight};

#[derive(Clone, Debug)]
pub struct Walk {
    /// Each vertex with the position of the one that it hangs from, which is lower. The first has its own.
    pub steps: Vec<(VertexId, usize)>,
    pub weight: ShortWeight,
}

impl Diagram {
    /// About the tree for which `factor` times its weight and the penalties of its vertices add up to the
    /// least. Penalties may be negative.
    pub fn cheapest(
        &self,
        factor: f32,
        penalty: impl Fn(VertexId) -> f32,
        meter: &mut Meter<'_>,
    ) -> Walk {
        let penalties: Vec<_> = self.parts.iter().map(|part| penalty(part.vertex)).collect();
        let mut best = vec![(f32::INFINITY, 0); self.parts.len()];
        best[SOURCE as usize].0 = 0.0;
        for (arc, position) in self.arcs.iter().zip(0u32..) {
            let ([a, b], own) =
                (arc.tails.map(|tail| best[tail as usize].0), penalties[arc.head as usize]);
            let cost = a
                + b
                + factor * arc.weight as f32
                + if arc.tails[1] == SOURCE { own } else { -own };
            // Parts after the head have no cost yet, so no cycle is closed.
            if cost < best[arc.head as usize].0 {
                best[arc.head as usize] = (cost, position);
            }
        }
        meter.spend((self.parts.len() + self.arcs.len() / 2) as u64);

        let whole = self.parts.len() - 1;
        let (mut walk, mut open) =
            (Walk { steps: vec![(self.parts[whole].vertex, 0)], weight: 0 }, vec![(whole, 0)]);
        while let Some((part, step)) = open.pop() {
            let arc = self.arcs[best[part].1 as usize];
            walk.weight += arc.weight;
            for tail in
                arc.tails.into_iter().filter(|&tail| tail != SOURCE).map(|tail| tail as usize)
            {
                let moves = self.parts[tail].vertex != self.parts[part].vertex;
                open.push((tail, if moves { walk.steps.len() } else { step }));
                walk.steps.extend(moves.then_some((self.parts[tail].vertex, step)));
            }
        }
        walk
    }
}

impl Walk {
    /// In rising order.
    pub fn vertices(&self) -> Vec<VertexId> {
        let mut vertices: Vec<_> = self.steps.iter().map(|step| step.0).collect();
        vertices.sort_unstable();
        vertices.dedup();
        vertices
    }

    /// Whether it crosses the passage in which a vertex has these bits for its sides, or `None`.
    pub fn crosses(&self, sides: impl Fn(VertexId) -> Option<u8>) -> bool {
        let mut reached: Vec<_> = self.steps.iter().map(|step| sides(step.0)).collect();
        self.steps.iter().enumerate().rev().any(|(position, &(_, parent))| {
            let own = reached[position];
            reached[parent] = reached[parent].map(|known| known | own.unwrap_or(0));
            own == Some(3)
        })
    }
}
