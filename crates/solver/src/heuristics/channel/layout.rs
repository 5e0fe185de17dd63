//! An instance as a channel, and the wires of a sweep as its routing.

use steinerpack_model::{EdgeId, Graph, Instance, Lattice, NetId, Routing, Tree, VIA};

/// A set of rows.
pub type Rows = u64;
pub const MAX_ROWS: usize = Rows::BITS as usize;

/// The rows from one to another, both included.
#[inline]
pub fn span(low: usize, high: usize) -> Rows {
    (Rows::MAX << low) & (Rows::MAX >> (MAX_ROWS - 1 - high))
}

/// In rising order.
#[inline]
pub fn members(mut rows: Rows) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let row = Some(rows.trailing_zeros() as usize).filter(|_| rows != 0)?;
        rows &= rows - 1;
        Some(row)
    })
}

#[derive(Clone, Debug, Default)]
pub struct ChannelColumn {
    /// By rising row.
    pub pins: Vec<(usize, NetId)>,
    /// The rows with a track to the next column, with a wire to the next row, and with a via.
    pub tracks: Rows,
    pub wires: Rows,
    pub vias: Rows,
}

/// A net's wire within one column. It joins the tracks and pins of that net which it passes.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    pub net: NetId,
    pub rows: Rows,
    /// The tracks that it joins. They end here, unless the net leaves on one of them.
    pub joined: Rows,
    /// One track, or none if the net is complete.
    pub leaves: Rows,
}

pub struct Channel<'i> {
    graph: &'i Graph,
    lattice: &'i Lattice,
    /// Of the tracks.
    axis: usize,
    layer: u32,
    pub columns: Vec<ChannelColumn>,
    /// By net, the column of its last pin.
    pub last_columns: Vec<usize>,
}

impl<'i> Channel<'i> {
    /// `None` unless the grid is a channel of at most [`MAX_ROWS`] rows, and its nets have no rules.
    pub fn of(instance: &'i Instance) -> Option<Self> {
        let (graph, nets) = (instance.graph(), instance.nets());
        let lattice = graph.lattice().filter(|lattice| lattice.grid.layers == 2)?;
        nets.iter()
            .all(|net| net.rules.is_none() && !instance.is_confined(net.class))
            .then_some(())?;
        let pin_layer = lattice.point(*nets.first()?.terminals.first()?)[VIA];
        let mut slots: Vec<_> = lattice.slots().filter(|slot| slot.1 != VIA).collect();
        slots.sort_by_key(|slot| slot.0 == pin_layer as usize);
        let &[(layer, axis), (other_layer, across)] = &slots[..] else { return None };
        let extents = [lattice.grid.width, lattice.grid.height].map(|extent| extent as usize);
        (layer != other_layer && axis != across && extents[across] <= MAX_ROWS).then_some(())?;

        let mut channel = Self {
            graph,
            lattice,
            axis,
            layer: layer as u32,
            columns: vec![ChannelColumn::default(); extents[axis]],
            last_columns: vec![0; nets.len()],
        };
        for (column, row) in
            (0..extents[axis]).flat_map(|column| (0..extents[across]).map(move |row| (column, row)))
        {
            let [track, wire, via] = [axis, across, VIA]
                .map(|along| Rows::from(channel.edge([column, row], along).is_some()) << row);
            let own = &mut channel.columns[column];
            (own.tracks, own.wires, own.vias) =
                (own.tracks | track, own.wires | wire, own.vias | via);
        }
        for (id, net) in nets.iter().enumerate() {
            for point in net.terminals.iter().map(|&terminal| lattice.point(terminal)) {
                (point[VIA] == pin_layer).then_some(())?;
                channel.columns[point[axis] as usize]
                    .pins
                    .push((point[across] as usize, NetId::new(id)));
                channel.last_columns[id] = channel.last_columns[id].max(point[axis] as usize);
            }
        }
        channel.columns.iter_mut().for_each(|column| column.pins.sort_unstable());
        Some(channel)
    }

    /// The edge that leads on from a column and row along an axis, if there is one.
    fn edge(&self, [column, row]: [usize; 2], along: usize) -> Option<EdgeId> {
        let layer = if along == VIA { 0 } else { self.layer ^ u32::from(along != self.axis) };
        let mut from = [row as u32, row as u32, layer];
        from[self.axis] = column as u32;
        let mut to = from;
        to[along] += 1;
        self.graph.edge_between(self.lattice.grid.vertex(from)?, self.lattice.grid.vertex(to)?)
    }

    /// From all segments, by rising column. `None` if they need an edge that is missing.
    pub fn routing(&self, segments: &[(usize, Segment)]) -> Option<Routing> {
        let (mut edges, mut starts) = (vec![Vec::new(); self.last_columns.len()], [0; MAX_ROWS]);
        for &(column, Segment { net, rows, joined, leaves }) in segments {
            let tracks = members(joined)
                .flat_map(|row| (starts[row]..column).map(move |at| ([at, row], self.axis)));
            let wires = members(rows & rows >> 1).map(|row| ([column, row], 1 - self.axis));
            let vias = members(joined | leaves).map(|row| ([column, row], VIA));
            for (point, along) in tracks.chain(wires).chain(vias) {
                edges[net.index()].push(self.edge(point, along)?);
            }
            members(leaves).for_each(|row| starts[row] = column);
        }
        Some(Routing { trees: edges.into_iter().map(|edges| Tree::from(edges).sorted()).collect() })
    }
}
