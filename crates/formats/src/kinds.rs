//! The formats by name.

use serde::{Deserialize, Serialize};

/// A way to write down an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub enum InputFormat {
    /// A grid or a graph with its nets, in JSON
    Json,
    /// The ISPD98 global routing benchmarks
    Labyrinth,
    /// The ISPD 2007 and 2008 contests
    Ispd,
    /// arcs.dat and terms.dat, in a folder or an archive
    Qoblib,
    /// SteinLib's STP and PACE's .gr
    Steinlib,
    /// A placed design in DEF, with its LEF
    Def,
    /// The ISPD 2024 contest: a .cap file, with its .net file
    Ispd24,
}

/// A way to write down a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub enum OutputFormat {
    /// Status, figures, bounds and trees
    Json,
    /// Segments in physical coordinates, with layers
    Ispd,
    /// Segments in grid coordinates, on one layer
    Labyrinth,
    /// One `tail head net` line for each edge
    Qoblib,
    /// A picture: the trees, or a heat map for a chip
    Svg,
    /// Geometry, loads and trees in JSON, for viewers
    Drawing,
    /// Route guides for a detailed router
    Guide,
    /// The overfull places, for OpenROAD's DRC viewer
    Markers,
    /// Segments in gcells, for the evaluator of ISPD 2024
    Ispd24,
}

impl OutputFormat {
    /// The `Content-Type` of a result in this format.
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/json",
            Self::Ispd
            | Self::Labyrinth
            | Self::Qoblib
            | Self::Guide
            | Self::Markers
            | Self::Ispd24 => "text/plain; charset=utf-8",
            Self::Svg => "image/svg+xml",
            Self::Drawing => "application/vnd.steinerpack.drawing+json",
        }
    }

    /// Whether a result that has no routing leaves nothing to write in this format.
    pub fn needs_routing(self) -> bool {
        matches!(self, Self::Ispd | Self::Labyrinth | Self::Qoblib | Self::Guide | Self::Ispd24)
    }
}
