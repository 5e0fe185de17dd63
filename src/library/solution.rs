//! What a solve has found, while it runs and when it has ended.

use super::choices::{OutputFormat, Status, StopReason};
use super::error::Error;
use super::instance::{Instance, Vertex};
use crate::model::{self, Cost, Figure, Summary};
use crate::{check, format};

/// The figures of a solve at one moment. The routing never gets worse, and bounds never fall.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What is known so far.
    pub status: Status,
    /// The largest load above capacity.
    pub congestion: Figure<i64>,
    /// The total cost of the trees.
    pub wirelength: Figure<Cost>,
    /// The sum of all loads above capacity; `None` without a routing.
    pub overflow: Option<u64>,
    /// The score of ISPD 2024; `None` for any other instance.
    pub score: Option<Figure<Cost>>,
    /// Since the solve began.
    pub seconds: f64,
}

impl Progress {
    pub(crate) fn of(
        &Summary { status, congestion, wirelength, overflow, score, stats, .. }: &Summary,
    ) -> Self {
        Self {
            status: Status::of(status),
            congestion,
            wirelength,
            overflow,
            score: score.map(|score| score.figure()),
            seconds: stats.seconds,
        }
    }
}

/// The best routing found for an instance, and what is proven about it.
#[derive(Clone, Debug)]
pub struct Solution<'a> {
    pub(crate) instance: &'a Instance,
    pub(crate) outcome: model::Outcome,
}

impl Solution<'_> {
    /// What is known about the instance.
    pub fn status(&self) -> Status {
        Status::of(self.outcome.status())
    }

    /// Why the solver stopped.
    pub fn stop_reason(&self) -> StopReason {
        StopReason::of(self.outcome.summary.stop_reason.unwrap_or(model::StopReason::Method))
    }

    /// The routing's largest load above capacity, and a lower bound on it.
    pub fn congestion(&self) -> Figure<i64> {
        self.outcome.summary.congestion
    }

    /// The routing's total cost, and a lower bound on that of any legal routing.
    pub fn wirelength(&self) -> Figure<Cost> {
        self.outcome.summary.wirelength
    }

    /// The sum of all loads above capacity; `None` without a routing.
    pub fn overflow(&self) -> Option<u64> {
        self.outcome.summary.overflow
    }

    /// The routing's score of ISPD 2024, and a lower bound on it; `None` for any other instance.
    pub fn score(&self) -> Option<Figure<Cost>> {
        self.outcome.summary.score.map(|score| score.figure())
    }

    /// The tree of each net, in the instance's order; none without a routing.
    pub fn trees(&self) -> impl Iterator<Item = Tree<'_>> {
        let (instance, trees) =
            (&self.instance.0, self.outcome.routing.iter().flat_map(|routing| &routing.trees));
        instance.nets().iter().zip(trees).map(|(net, tree)| Tree {
            graph: instance.graph(),
            net,
            tree,
        })
    }

    /// Where the nets do not fit, in a sentence: for an infeasible instance, and for a bound on
    /// congestion.
    pub fn bottleneck(&self) -> Option<String> {
        format::explain(&self.instance.0, &self.outcome).bottleneck.map(|found| found.sentence)
    }

    /// The proof of the status and the bounds, as `steinerpack solve --certificate` writes it.
    pub fn certificate(&self) -> Vec<u8> {
        let none = Default::default();
        check::write_certificate(
            &self.instance.0.as_certified(&self.outcome.summary),
            self.outcome.evidence.certificate.as_ref().unwrap_or(&none),
        )
    }

    /// The result in any format. Only JSON and the pictures can describe one without a routing.
    pub fn write(&self, format: OutputFormat) -> Result<Vec<u8>, Error> {
        format::write_outcome(&self.instance.0, &self.outcome, format.inner())
            .map_err(Error::output)
    }

    /// The result as `steinerpack solve` writes it.
    pub fn to_json(&self) -> Result<String, Error> {
        String::from_utf8(self.write(OutputFormat::Json)?).map_err(Error::internal)
    }
}

/// The wires of one net.
#[derive(Clone, Copy)]
pub struct Tree<'s> {
    graph: &'s model::Graph,
    net: &'s model::Net,
    tree: &'s model::Tree,
}

impl<'s> Tree<'s> {
    /// The name of its net.
    pub fn net(self) -> &'s str {
        &self.net.name
    }

    /// The ends of each edge, fixed wires included.
    pub fn edges(self) -> impl ExactSizeIterator<Item = [Vertex; 2]> + 's {
        self.tree
            .edges
            .iter()
            .map(move |&edge| self.graph.ends(edge).map(|end| Vertex::of(self.graph, end)))
    }

    /// Where it reaches each pin, in the net's order. A pin that a net without a choice of access
    /// points lists twice is given once.
    pub fn pins(self) -> Vec<Vertex> {
        let pins = match &self.net.rules {
            _ if self.net.names_pins() => self.tree.pins.to_vec(),
            Some(rules) => rules.pins.concat(),
            None => self.net.terminals.clone(),
        };
        pins.into_iter().map(|pin| Vertex::of(self.graph, pin)).collect()
    }

    /// The cost of its edges, before the net's weight.
    pub fn cost(self) -> Cost {
        self.tree.edges.iter().map(|&edge| self.graph.cost(edge)).sum()
    }
}

impl std::fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Tree")
            .field("net", &self.net())
            .field("edges", &self.edges().collect::<Vec<_>>())
            .finish()
    }
}
