//! Collects the edges that a result file gives each net.

use rustc_hash::FxHashMap;
use steinerpack_check::TracklessStep;
use steinerpack_model::{EdgeId, Instance, NetId, Routing, Summary, Tree, VertexId};

use super::FormatError;
use super::error::quote;
use super::input::notes::Notes;

/// A short segment line can stand for millions of edges, so a file's size does not bound them.
const EDGE_LIMIT: usize = 250_000_000;

/// A result file, held against an instance.
#[derive(Debug, Default)]
pub struct Reading {
    /// The status and figures that it claims, which only JSON does.
    pub summary: Option<Summary>,
    /// The edges of each net as written, so not always trees.
    pub routing: Option<Routing>,
    /// The first net or edge that does not match the instance. All such are left out.
    pub mismatch: Option<FormatError>,
    /// Those of them that are steps of a grid.
    pub trackless: Vec<TracklessStep>,
    /// What the reader has guessed or passed over.
    pub notes: Vec<String>,
}

pub struct Wiring<'a> {
    instance: &'a Instance,
    by_name: FxHashMap<&'a str, NetId>,
    opened: Vec<bool>,
    /// By net, its edges and its pins.
    trees: Vec<(Vec<EdgeId>, Vec<VertexId>)>,
    edges: usize,
    mismatch: Option<FormatError>,
    trackless: Vec<TracklessStep>,
    pub notes: Notes,
}

impl<'a> Wiring<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let nets = instance.nets();
        let ids = (0..nets.len()).map(NetId::new);
        Self {
            instance,
            by_name: nets.iter().map(|net| net.name.as_str()).zip(ids).collect(),
            opened: vec![false; nets.len()],
            trees: vec![Default::default(); nets.len()],
            edges: 0,
            mismatch: None,
            trackless: Vec::new(),
            notes: Notes::default(),
        }
    }

    pub fn net(&self, name: &str) -> Option<NetId> {
        self.by_name.get(name).copied()
    }

    pub fn unknown_net(name: &str) -> FormatError {
        FormatError::new(format!("the instance has no net {}", quote(name)))
    }

    /// The mismatch of a wire whose net could not be opened. Any other cause has been named by then.
    pub fn wire_without_pins(name: &str) -> FormatError {
        FormatError::new(format!("net {} has a wire, but no pins", quote(name)))
    }

    /// Starts the one tree of a net. `place` adds where in the file this is, to a mismatch.
    pub fn open(
        &mut self,
        name: &str,
        place: impl FnOnce(FormatError) -> FormatError,
    ) -> Option<NetId> {
        let Some(net) = self.net(name) else {
            let pinless = &self.instance.notes.pinless_nets;
            if pinless.binary_search_by(|known| known.as_str().cmp(name)).is_err() {
                self.mismatch(|| place(Self::unknown_net(name)));
            }
            return None;
        };
        if std::mem::replace(&mut self.opened[net.index()], true) {
            self.mismatch(|| {
                place(FormatError::new(format!("net {} is routed twice", quote(name))))
            });
            return None;
        }
        Some(net)
    }

    /// The name of a net whose tree was never opened.
    pub fn unopened(&self) -> Option<&'a str> {
        let net = self.opened.iter().position(|opened| !opened)?;
        Some(&self.instance.nets()[net].name)
    }

    /// Gives a net the edge between two vertices, and says whether the instance has one.
    pub fn join(&mut self, net: NetId, [a, b]: [Option<VertexId>; 2]) -> Result<bool, FormatError> {
        self.edges += 1;
        if self.edges > EDGE_LIMIT {
            return Err(FormatError::new(format!(
                "too large: at most {EDGE_LIMIT} edges in a routing"
            )));
        }
        let (Some(a), Some(b), graph) = (a, b, self.instance.graph()) else { return Ok(false) };
        let edge = graph.edge_between(a, b);
        self.trees[net.index()].0.extend(edge);
        if edge.is_none() && graph.grid().is_some_and(|grid| grid.axis(a, b).is_some()) {
            self.trackless.push(TracklessStep { ends: [a.min(b), a.max(b)], net });
        }
        Ok(edge.is_some())
    }

    pub fn has_wires(&self, net: NetId) -> bool {
        !self.trees[net.index()].0.is_empty()
    }

    /// Pins say nothing new of a net that has no choice of access points, and are left out there.
    pub fn set_pins(&mut self, net: NetId, pins: Vec<VertexId>) {
        if self.instance.nets()[net.index()].names_pins() {
            self.trees[net.index()].1 = pins;
        }
    }

    /// Remembers a mismatch if it is the first.
    pub fn mismatch(&mut self, mismatch: impl FnOnce() -> FormatError) {
        self.mismatch.get_or_insert_with(mismatch);
    }

    pub fn finish(self) -> Reading {
        let trees = self
            .trees
            .into_iter()
            .map(|(edges, pins)| Tree { edges: edges.into(), pins: pins.into() });
        Reading {
            summary: None,
            routing: Some(Routing { trees: trees.collect() }),
            mismatch: self.mismatch,
            trackless: self.trackless,
            notes: self.notes.into_sentences(),
        }
    }
}
