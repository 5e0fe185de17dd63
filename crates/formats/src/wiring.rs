//! Collects the edges that a result file gives each net.

use rustc_hash::FxHashMap;
use steinerpack_model::{EdgeId, Instance, NetId, Routing, Summary, Tree, VertexId};

use super::FormatError;
use super::error::quote;

/// A short segment line can stand for millions of edges, so a file's size does not bound them.
const EDGE_LIMIT: usize = 250_000_000;

/// A result file, held against an instance.
#[derive(Debug)]
pub struct Reading {
    /// The status and figures that it claims, which only JSON does.
    pub summary: Option<Summary>,
    /// The edges of each net as written, so not always trees.
    pub routing: Option<Routing>,
    /// The first net or edge that does not match the instance. All such are left out.
    pub mismatch: Option<FormatError>,
}

pub struct Wiring<'a> {
    instance: &'a Instance,
    by_name: FxHashMap<&'a str, NetId>,
    opened: Vec<bool>,
    /// By net, its edges and its pins.
    trees: Vec<(Vec<EdgeId>, Vec<VertexId>)>,
    edges: usize,
    mismatch: Option<FormatError>,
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
        }
    }

    pub fn net(&self, name: &str) -> Option<NetId> {
        self.by_name.get(name).copied()
    }

    pub fn unknown_net(name: &str) -> FormatError {
        FormatError::new(format!("the instance has no net {}", quote(name)))
    }

    /// Starts the one tree of a net. `place` adds where in the file this is, to a mismatch.
    pub fn open(
        &mut self,
        name: &str,
        place: impl FnOnce(FormatError) -> FormatError,
    ) -> Option<NetId> {
        let Some(net) = self.net(name) else {
            self.note(|| place(Self::unknown_net(name)));
            return None;
        };
        if std::mem::replace(&mut self.opened[net.index()], true) {
            self.note(|| place(FormatError::new(format!("net {} is routed twice", quote(name)))));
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
        let edge = a.zip(b).and_then(|(a, b)| self.instance.graph().edge_between(a, b));
        self.trees[net.index()].0.extend(edge);
        Ok(edge.is_some())
    }

    /// Pins say nothing new of a net that has no choice of access points, and are left out there.
    pub fn set_pins(&mut self, net: NetId, pins: Vec<VertexId>) {
        if self.instance.nets()[net.index()].names_pins() {
            self.trees[net.index()].1 = pins;
        }
    }

    /// Remembers a mismatch if it is the first.
    pub fn note(&mut self, mismatch: impl FnOnce() -> FormatError) {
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
        }
    }
}
