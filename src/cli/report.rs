//! What a person reads on standard error: progress lines and the summary.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use super::flags::spelling;
use crate::model::{
    BottleneckKind, Cost, Explanation, Figure, Grid, Instance, Status, StopReason, Summary,
};

/// Seconds between two lines when the figures have changed, and when they have not.
const PAUSE_AFTER_CHANGE: f64 = 1.0;
const PAUSE_WITHOUT_CHANGE: f64 = 10.0;

/// Writes a line to standard error. Unlike `eprintln!` it survives a closed pipe.
pub fn say(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Prints a few of the many summaries of a running solve.
#[derive(Default)]
pub struct Progress {
    last_shown: Mutex<Option<Summary>>,
}

impl Progress {
    pub fn show(&self, summary: &Summary) {
        let mut last_shown = self.last_shown.lock().unwrap_or_else(PoisonError::into_inner);
        if is_due(last_shown.as_ref(), summary) {
            say(format_args!("{:7.2} s  {}", summary.stats.seconds, figures(summary)));
            *last_shown = Some(summary.clone());
        }
    }
}

fn is_due(last: Option<&Summary>, now: &Summary) -> bool {
    let first_routing = now.overflow.is_some() && last.is_none_or(|last| last.overflow.is_none());
    let key = |summary: &Summary| (summary.congestion, summary.wirelength, summary.overflow);
    let unchanged = last.is_some_and(|last| key(last) == key(now));
    let pause = if unchanged { PAUSE_WITHOUT_CHANGE } else { PAUSE_AFTER_CHANGE };
    first_routing || now.stats.seconds - last.map_or(0.0, |last| last.stats.seconds) >= pause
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
    format!("{name}{nets} on {place} with {}", count(graph.edges().len(), "edge"))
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
    let mut lines = vec![format!("{}: {verdict}", status_name(summary.status))];
    let bottleneck = explanation.bottleneck.as_ref();
    let said = bottleneck.is_some_and(|found| found.kind == BottleneckKind::Disconnected);
    lines.extend(summary.message.clone().filter(|_| !said));
    lines.extend(bottleneck.map(|bottleneck| bottleneck.sentence.clone()));
    lines.extend(explanation.certified.as_ref().map(|certified| certified.sentence.clone()));
    lines.push(figures(summary));
    lines.extend(summary.stats.root_relaxation.map(|value| format!("root relaxation {value:.6}")));
    lines.push(format!("{reason} after {:.3} s", summary.stats.seconds));
    lines.join("\n  ")
}

pub fn status_name(status: Status) -> &'static str {
    match status {
        Status::Optimal => "optimal",
        Status::Feasible => "feasible",
        Status::Infeasible => "infeasible",
        Status::Unknown => "unknown",
    }
}

fn figures(summary: &Summary) -> String {
    let gap = gap(summary).filter(|&gap| gap > 0.0).map(|gap| format!(", gap {:.2}%", 100.0 * gap));
    format!(
        "congestion {}, wirelength {}, overflow {}",
        figure(&summary.congestion, ""),
        figure(&summary.wirelength, &gap.unwrap_or_default()),
        or_dash(summary.overflow)
    )
}

pub fn figure<T: Display + Copy>(figure: &Figure<T>, remark: &str) -> String {
    let bound = figure.bound.map(|bound| format!(" (bound {bound}{remark})"));
    or_dash(figure.value) + &bound.unwrap_or_default()
}

pub fn or_dash(value: Option<impl Display>) -> String {
    value.map_or_else(|| "-".into(), |value| value.to_string())
}

/// The share of a legal routing's wirelength that is not proven necessary.
pub fn gap(summary: &Summary) -> Option<f64> {
    let Figure { value, bound } = summary.wirelength;
    let [value, bound] = [value?, bound?].map(|cost: Cost| cost.millionths() as f64);
    let legal = matches!(summary.status, Status::Optimal | Status::Feasible);
    legal.then(|| (value - bound) / value.max(1.0))
}
