//! Which pairs of terminals on the border of a layer can be joined within that layer.
//!
//! Two such terminals in one piece of a tree make a *chord* that cuts the layer in two. In a
//! vertex-disjoint routing no other net has a chord across it.

use petgraph::unionfind::UnionFind;
use steinerpack_model::{EdgeId, Grid, NetId, VertexId};

use crate::core::column::Shares;
use crate::core::future_costs::FutureCosts;
use crate::core::problem::Problem;
use crate::steiner::exact::pieces::{PAIRED_TERMINALS, Pairs};
use crate::steiner::network::EdgeEnds;

/// A net and two of its terminals, by their positions in the net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chord {
    pub net: NetId,
    pub ends: [u8; 2],
}

/// The border terminals of the nets that can be priced with their pairs parted.
pub struct Chords {
    /// By vertex.
    pub layers: Vec<u8>,
    /// By net.
    ends: Vec<Vec<End>>,
}

#[derive(Clone, Copy)]
struct End {
    /// Its position in the net.
    terminal: u8,
    layer: usize,
    /// Its position round the border.
    along: usize,
}

impl Chords {
    /// `rings` holds, by layer, the border's terminals in order.
    pub fn new(
        problem: &Problem<'_>,
        grid: Grid,
        rings: &[Vec<(NetId, VertexId)>],
        future_costs: &FutureCosts,
    ) -> Self {
        let mut ends = vec![Vec::new(); problem.nets().len()];
        for (layer, ring) in rings.iter().enumerate() {
            for (along, &(net, vertex)) in ring.iter().enumerate() {
                let terminals = &problem.net(net).terminals;
                if terminals.len() <= PAIRED_TERMINALS && future_costs.of(net).is_some() {
                    let position = terminals.iter().position(|&terminal| terminal == vertex);
                    let end = position.map(|at| End { terminal: at as u8, layer, along });
                    ends[net.index()].extend(end);
                }
            }
        }

        let layers = problem.network().vertices().map(|vertex| grid.point(vertex)[2] as u8);
        Self { layers: layers.collect(), ends }
    }

    /// The chords that a tree makes.
    pub fn joined(&self, problem: &Problem<'_>, net: NetId, edges: &[EdgeId]) -> Pairs {
        let ends = &self.ends[net.index()];
        if ends.len() < 2 {
            return Pairs::default();
        }

        // The pieces are the components of the tree without its vias.
        let wires = edges.iter().map(|&edge| problem.network().ends(edge));
        let wires: Vec<_> =
            wires.filter(|[a, b]| self.layers[a.index()] == self.layers[b.index()]).collect();
        let terminals = &problem.net(net).terminals;
        let mut vertices = [wires.as_flattened(), terminals].concat();
        vertices.sort_unstable();
        vertices.dedup();
        let number = |vertex: VertexId| vertices.partition_point(|&other| other < vertex);
        let mut pieces = UnionFind::new(vertices.len());
        for &[a, b] in &wires {
            pieces.union(number(a), number(b));
        }

        let piece = |end: u8| pieces.find(number(terminals[usize::from(end)]));
        let pairs = ends.iter().flat_map(|a| ends.iter().map(|b| [a.terminal, b.terminal]));
        let joined = pairs.filter(|&[a, b]| a < b && piece(a) == piece(b));
        joined.map(Pairs::one).fold(Pairs::default(), Pairs::with)
    }

    /// The pairs of a net's terminals that lie on opposite sides of another net's chord.
    pub fn parted_by(&self, chord: Chord, net: NetId) -> Pairs {
        let own =
            self.ends[chord.net.index()].iter().filter(|end| chord.ends.contains(&end.terminal));
        let mut sides = [0; 2];
        let beside = |end: &&End| net != chord.net && own.clone().all(|own| own.layer == end.layer);
        for end in self.ends[net.index()].iter().filter(beside) {
            sides[own.clone().filter(|own| own.along < end.along).count() % 2] |= 1 << end.terminal;
        }
        Pairs::between(sides[0], sides[1])
    }

    /// The chord of a fractional routing that most other chords cross, and how much they do.
    pub fn most_crossed(&self, shares: &[Shares]) -> Option<(Chord, f64)> {
        let nets = || (0..shares.len()).map(NetId::new);
        let amount = |net: NetId, pairs: Pairs| -> f64 {
            let columns = shares[net.index()].iter();
            columns.map(|(column, share)| share * f64::from(column.joined.shared(pairs))).sum()
        };
        let chords = nets().flat_map(|net| {
            let joined = shares[net.index()].iter().map(|(column, _)| column.joined);
            joined.fold(Pairs::default(), Pairs::with).iter().map(move |ends| Chord { net, ends })
        });

        let scored = chords.map(|chord| {
            let across: f64 = nets().map(|net| amount(net, self.parted_by(chord, net))).sum();
            (chord, amount(chord.net, Pairs::one(chord.ends)) * across)
        });
        scored.filter(|&(_, score)| score > 0.0).max_by(|a, b| a.1.total_cmp(&b.1))
    }
}
