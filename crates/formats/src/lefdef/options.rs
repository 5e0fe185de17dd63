//! How a design becomes an instance.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// The share of tracks that is held back unless the options say otherwise.
pub const DEFAULT_ADJUSTMENT: f64 = 0.25;
/// The gap at which a design's solve stops unless the options say otherwise.
pub const DEFAULT_GAP: f64 = 0.01;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
pub struct DesignOptions {
    /// The lowest layer with wires [default: the second routing layer]
    #[cfg_attr(feature = "clap", arg(long, value_name = "LAYER"))]
    pub min_layer: Option<String>,
    /// The highest layer with wires [default: the top one]
    #[cfg_attr(feature = "clap", arg(long, value_name = "LAYER"))]
    pub max_layer: Option<String>,
    /// The lowest layer for nets with USE CLOCK [default: --min-layer]
    #[cfg_attr(feature = "clap", arg(long, value_name = "LAYER"))]
    pub clock_min_layer: Option<String>,
    /// The highest layer for nets with USE CLOCK [default: --max-layer]
    #[cfg_attr(feature = "clap", arg(long, value_name = "LAYER"))]
    pub clock_max_layer: Option<String>,
    /// The share of tracks held back: 0.3 for all layers, met1=0.5 for one; may be repeated [default: 0.25]
    #[cfg_attr(
        feature = "clap",
        arg(long, value_name = "[LAYER=]SHARE", allow_negative_numbers = true)
    )]
    pub adjustment: Vec<Adjustment>,
    /// The side of a gcell [default: 15 track pitches, as in OpenROAD]
    #[cfg_attr(feature = "clap", arg(long, value_name = "MICRONS", allow_negative_numbers = true))]
    pub gcell_size: Option<f64>,
    /// What a via costs, in steps from gcell to gcell [default: 1]
    #[cfg_attr(feature = "clap", arg(long, value_name = "STEPS", allow_negative_numbers = true))]
    pub via_cost: Option<f64>,
    /// No path from a driver to a sink costs more than this times the cheapest; `none` for no limit
    /// [default: 3 or more, unless the design does not route with it]
    #[cfg_attr(feature = "clap", arg(long, value_name = "FACTOR", allow_negative_numbers = true))]
    pub max_stretch: Option<Stretch>,
}

/// `SHARE` or `LAYER=SHARE`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Adjustment {
    /// A name, or two with a dash between them. `None` for all.
    pub layers: Option<String>,
    pub share: f64,
}

impl FromStr for Adjustment {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (layers, share) = text.rsplit_once('=').unwrap_or(("*", text));
        let share = share.trim().parse().ok().filter(|share| (0.0..=1.0).contains(share));
        let layers = Some(layers.trim().to_owned()).filter(|layers| layers != "*");
        Ok(Self { layers, share: share.ok_or("a share from 0 to 1, as in 0.25 or met1=0.4")? })
    }
}

impl fmt::Display for Adjustment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.layers.iter().try_for_each(|layers| write!(f, "{layers}="))?;
        self.share.fmt(f)
    }
}

/// A factor from 1, or `none`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Stretch(pub Option<f64>);

impl FromStr for Stretch {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.eq_ignore_ascii_case("none") {
            return Ok(Self(None));
        }
        let factor = text.parse().ok().filter(|factor| (1.0..=1000.0).contains(factor));
        factor.map(|factor| Self(Some(factor))).ok_or("a factor from 1 to 1000, or none")
    }
}

impl fmt::Display for Stretch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(factor) => factor.fmt(f),
            None => f.write_str("none"),
        }
    }
}

/// Jobs store these as they are written on a command line.
macro_rules! stored_as_text {
    ($($type:ty),*) => {$(
        impl TryFrom<String> for $type {
            type Error = &'static str;

            fn try_from(text: String) -> Result<Self, Self::Error> {
                text.parse()
            }
        }

        impl From<$type> for String {
            fn from(value: $type) -> Self {
                value.to_string()
            }
        }
    )*};
}

stored_as_text!(Adjustment, Stretch);

impl DesignOptions {
    /// Those that are given, by their names with underscores.
    pub fn given(&self) -> Vec<(&'static str, String)> {
        let single = [
            ("min_layer", self.min_layer.clone()),
            ("max_layer", self.max_layer.clone()),
            ("clock_min_layer", self.clock_min_layer.clone()),
            ("clock_max_layer", self.clock_max_layer.clone()),
            ("gcell_size", self.gcell_size.map(|size| size.to_string())),
            ("via_cost", self.via_cost.map(|cost| cost.to_string())),
            ("max_stretch", self.max_stretch.map(String::from)),
        ];
        let adjustments = self.adjustment.iter().map(|given| ("adjustment", given.to_string()));
        single
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?)))
            .chain(adjustments)
            .collect()
    }
}
