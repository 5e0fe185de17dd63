//! What a person reads on standard error: the instance, the figures and the summary.

use std::fmt::{self, Display};

use serde::Deserialize;
pub use steinerpack_verify::words::{
    figure, layer_table, or_dash, say, score_figure, score_parts, status_name,
};

use super::flags::spelling;
use crate::format::WarmStart;
use crate::model::{
    BottleneckKind, Cost, Explanation, Figure, Grid, Instance, Options, Room, Score, Status,
    StopReason, Summary,
};

/// The figures of a solve at one moment, as a job's events carry them.
#[derive(Clone, Copy, PartialEq, Deserialize)]
pub struct Standing {
    pub seconds: f64,
    pub status: Option<Status>,
    pub congestion: Figure<i64>,
    pub wirelength: Figure<Cost>,
    pub overflow: Option<u64>,
    #[serde(default)]
    pub room: Option<Room>,
    #[serde(default)]
    pub score: Option<Score>,
}

impl From<&Summary> for Standing {
    fn from(
        &Summary { status, congestion, wirelength, overflow, room, score, stats, .. }: &Summary,
    ) -> Self {
        Self {
            seconds: stats.seconds,
            status: Some(status),
            congestion,
            wirelength,
            overflow,
            room,
            score,
        }
    }
}

impl Standing {
    pub fn is_infeasible(&self) -> bool {
        self.status == Some(Status::Infeasible)
    }

    fn gap(&self) -> Option<f64> {
        if let Some([gap, _]) = self.score.and_then(Score::gaps) {
            return Some(gap);
        }
        let Figure { value, bound } = self.wirelength;
        let [value, bound] = [value?, bound?].map(|cost: Cost| cost.millionths() as f64);
        let legal = matches!(self.status?, Status::Optimal | Status::Feasible);
        legal.then(|| (value - bound) / value.max(1.0))
    }
}

impl Display for Standing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Room { routes_at, fails_at }) = self.room.filter(|_| self.overflow.is_none()) {
            return write!(f, "routes at {}, fails at {}", or_dash(routes_at), or_dash(fails_at));
        }
        // Bounds on the other figures show that the score is not the objective.
        let is_other = self.wirelength.bound.is_some()
            || self.congestion.bound.is_some()
            || self.is_infeasible();
        if let Some(score) = self.score.filter(|_| !is_other) {
            return write!(f, "{}, overflow {}", score_figure(score), or_dash(self.overflow));
        }
        let gap =
            self.gap().filter(|&gap| gap > 0.0).map(|gap| format!(", gap {:.2}%", 100.0 * gap));
        let verdict = if self.is_infeasible() { "; proven not to fit" } else { "" };
        write!(
            f,
            "congestion {}, wirelength {}, overflow {}{verdict}",
            figure(&self.congestion, ""),
            figure(&self.wirelength, &gap.unwrap_or_default()),
            or_dash(self.overflow)
        )
    }
}

pub fn describe(instance: &Instance) -> String {
    let graph = instance.graph();
    let place = match graph.grid() {
        Some(Grid { width, height, layers: 1 }) => format!("a grid of {width} x {height} points"),
        Some(Grid { width, height, layers }) => {
            format!("{layers} layers of {width} x {height} points")
        }
        None => format!("a graph of {} vertices", graph.vertex_count()),
    };
    let name = instance.name.as_ref().map(|name| format!("{name:?}: ")).unwrap_or_default();
    let nets = count(instance.nets().len(), "net");
    if let Some(design) = instance.design() {
        let (Grid { width, height, .. }, size) =
            (design.gcells.grid, design.gcells.microns(design.gcells.size));
        let layers = || {
            design
                .layers
                .iter()
                .filter(|layer| layer.has_wires)
                .map(|layer| layer.name.escape_debug())
        };
        let [lowest, highest] = [layers().next(), layers().next_back()].map(or_dash);
        let wired = match design.wired_nets.len() {
            0 => String::new(),
            wired => format!(", beside {wired} with wires already,"),
        };
        return format!(
            "{name}{nets}{wired} on {width} x {height} gcells of {size} um, from {lowest} to {highest}"
        );
    }
    format!("{name}{nets} on {place} with {}", count(graph.edge_count(), "edge"))
}

pub fn warm_start(start: &WarmStart, options: &Options) -> String {
    let trees = &start.routing.trees;
    let wired = trees.iter().filter(|tree| !tree.edges.is_empty()).count();
    let line = format!("the warm start has wires for {wired} of {}", count(trees.len(), "net"));
    match start.changed_nets {
        changed if start.has_changed && options.incremental => {
            format!("{line}; rerouting the {changed} that changed (--gap improves and bounds all)")
        }
        _ => line,
    }
}

fn room(Room { routes_at, fails_at }: Room) -> String {
    let routes = routes_at
        .map_or("no adjustment was found at which the design routes".into(), |share| {
            format!("the design routes at an adjustment of {share}")
        });
    let fails = fails_at.map_or("none is proven to fail".into(), |share| {
        format!("it is proven not to route at {share}")
    });
    format!("room: {routes}, and {fails}")
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The closing lines of a solve.
pub fn conclusion(summary: &Summary, explanation: &Explanation) -> String {
    let objective = spelling(&summary.objective);
    let verdict = match summary.status {
        Status::Optimal => format!("no routing has less {objective}"),
        Status::Feasible => format!("a routing was found, but less {objective} is not ruled out"),
        Status::Infeasible => "no legal routing exists".into(),
        Status::Unknown => "no legal routing was found, and none is ruled out".into(),
    };
    let reason = match summary.stop_reason {
        Some(StopReason::Proved) => "proved",
        Some(StopReason::Gap) => "reached the gap",
        Some(StopReason::TimeLimit) => "reached the time limit",
        Some(StopReason::WorkLimit) => "reached the work limit",
        Some(StopReason::MemoryLimit) => "reached the memory limit",
        Some(StopReason::Cancelled) => "interrupted",
        Some(StopReason::Method) | None => "finished",
    };
    let mut lines = vec![
        summary.room.map_or_else(|| format!("{}: {verdict}", status_name(summary.status)), room),
    ];
    let bottleneck = explanation.bottleneck.as_ref();
    let said = bottleneck.is_some_and(|found| found.kind == BottleneckKind::Disconnected);
    lines.extend(summary.message.clone().filter(|_| !said));
    lines.extend(bottleneck.map(|bottleneck| bottleneck.sentence.clone()));
    lines.extend(explanation.certified.as_ref().map(|certified| certified.sentence.clone()));
    let lifted = summary.stretch_lifted && summary.room.is_none();
    lines.extend(lifted.then(|| "the default max_stretch was lifted".into()));
    lines.push(Standing::from(summary).to_string());
    lines.extend(summary.score.and_then(score_parts));
    lines.extend(summary.stats.root_relaxation.map(|value| format!("root relaxation {value:.6}")));
    lines.extend(explanation.design.iter().flat_map(layer_table));
    lines.push(format!("{reason} after {:.3} s", summary.stats.seconds));
    lines.join("\n  ")
}

/// The share of a legal routing's wirelength that is not proven necessary.
pub fn gap(summary: &Summary) -> Option<f64> {
    Standing::from(summary).gap()
}

/// Says what the reader has guessed, rounded or left out. `--quiet` does not hide that.
pub fn notes(instance: &Instance) {
    instance.notes.sentences.iter().for_each(|note| say(format_args!("note: {note}")));
}
