//! How the command line words figures and statuses.

use std::fmt::Display;
use std::io::{self, Write};

use steinerpack_model::{DesignUse, Figure, Score, ScoreParts, Status};

/// Writes a line to standard error. Unlike `eprintln!` it survives a closed pipe.
pub fn say(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

pub fn status_name(status: Status) -> &'static str {
    match status {
        Status::Optimal => "optimal",
        Status::Feasible => "feasible",
        Status::Infeasible => "infeasible",
        Status::Unknown => "unknown",
    }
}

pub fn figure<T: Display + Copy>(figure: &Figure<T>, remark: &str) -> String {
    let bound = figure.bound.map(|bound| format!(" (bound {bound}{remark})"));
    or_dash(figure.value) + &bound.unwrap_or_default()
}

/// The score with its bound and gaps.
pub fn score_figure(score: Score) -> String {
    let gaps = score.gaps().filter(|gaps| gaps[0] > 0.0).map(|[with, without]| {
        format!(", gap {:.2}%, or {:.2}% without the constant", 100.0 * with, 100.0 * without)
    });
    format!("score {}", figure(&score.figure(), &gaps.unwrap_or_default()))
}

/// What the score is made of.
pub fn score_parts(score: Score) -> Option<String> {
    let (ScoreParts { wires, vias, overflow }, constant) = (score.parts?, score.constant);
    Some(format!(
        "wires cost {wires}, vias {vias} and overflow {overflow}, of which {constant} is the constant of unused edges"
    ))
}

pub fn score_lines(score: Score) -> impl Iterator<Item = String> {
    score.value.map(|_| score_figure(score)).into_iter().chain(score_parts(score))
}

pub fn or_dash(value: Option<impl Display>) -> String {
    value.map_or_else(|| "-".into(), |value| value.to_string())
}

/// The lines of a table of what a routing takes of each layer of a design.
pub fn layer_table(design: &DesignUse) -> Vec<String> {
    let names: Vec<_> =
        design.layers.iter().map(|layer| layer.name.escape_debug().to_string()).collect();
    let width = names.iter().map(|name| name.chars().count()).fold("layer".len(), usize::max);
    let row = |name: &str,
               adjustment: String,
               [supply, demand, overflow]: [u64; 3],
               microns: f64,
               vias: u64| {
        let used =
            or_dash((supply > 0).then(|| format!("{:.1}%", 100.0 * demand as f64 / supply as f64)));
        format!(
            "{name:width$} {adjustment:>10} {supply:>10} {demand:>10} {used:>7} {overflow:>8} {microns:>12.1} {vias:>9}"
        )
    };

    let mut lines = vec![format!(
        "{:width$} adjustment     supply     demand    used overflow    wire (um)   vias up",
        "layer"
    )];
    let mut sums = [0; 3];
    for (name, layer) in names.iter().zip(&design.layers) {
        let tracks = [layer.supply, layer.demand, layer.overflow];
        sums = [0, 1, 2].map(|column| sums[column] + tracks[column]);
        lines.push(row(name, or_dash(layer.adjustment), tracks, layer.microns, layer.vias));
    }
    lines.push(row("all", String::new(), sums, design.microns, design.vias));
    lines
}
