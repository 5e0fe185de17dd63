//! The `nets` of a JSON instance.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use serde::Deserialize;
use serde_json::value::RawValue;
use steinerpack_model::{Cost, NetOptions, NetSpec, VertexId, limits};

use super::document::{for_each, parse_part};
use super::grid::Points;
use super::values::{Name, Object, Within};
use crate::FormatError;
use crate::input::notes::Notes;
use crate::vertex_ref::{NameIndex, VertexRef};

type Demand = Within<1, { limits::DEMAND }>;
type LayerNumber = Within<0, { limits::LAYERS as u32 - 1 }>;

/// What names vertices is left as text until the graph is known, which may come later.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct JsonNet<'a> {
    #[serde(borrow)]
    name: Option<Name<'a>>,
    #[serde(borrow)]
    terminals: &'a RawValue,
    /// A number or a list.
    #[serde(borrow)]
    demand: Option<&'a RawValue>,
    layers: Option<[LayerNumber; 2]>,
    weight: Option<Within<1, { limits::WEIGHT }>>,
    #[serde(borrow)]
    avoid: Option<&'a RawValue>,
    #[serde(borrow)]
    fixed: Option<&'a RawValue>,
    #[serde(borrow)]
    max_stretch: Option<&'a RawValue>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AnyOf<'a> {
    #[serde(borrow)]
    any: Vec<VertexRef<'a>>,
}

/// How the instance names its vertices.
pub enum Vertices {
    Points(Points),
    Names(NameIndex),
}

impl Vertices {
    /// One that is not blocked.
    fn free(&self, vertex: &VertexRef<'_>) -> Result<VertexId, FormatError> {
        match self {
            Self::Points(points) => points.free(vertex),
            Self::Names(_) => self.any(vertex),
        }
    }

    fn any(&self, vertex: &VertexRef<'_>) -> Result<VertexId, FormatError> {
        match self {
            Self::Points(points) => points.vertex(vertex),
            Self::Names(names) => names
                .get(vertex)
                .ok_or_else(|| FormatError::new(format!("no edge of the graph ends at {vertex}"))),
        }
    }

    /// Those of a pin's access points that are not blocked. At least one has to be.
    fn access_points(&self, listed: &[VertexRef<'_>]) -> Result<Vec<VertexId>, FormatError> {
        listed.iter().try_for_each(|point| self.any(point).map(drop))?;
        match (listed.iter().filter_map(|point| self.free(point).ok()).collect::<Vec<_>>(), listed)
        {
            (free, [_, ..]) if free.is_empty() => {
                Err(FormatError::new("every access point is blocked"))
            }
            (free, _) => Ok(free),
        }
    }
}

pub fn read_nets(
    nets: Vec<Object<JsonNet<'_>>>,
    vertices: &Vertices,
    notes: &mut Notes,
) -> Result<Vec<NetSpec>, FormatError> {
    const NETS_PER_SHARE: usize = 4096;
    let is_rounded = |Object(net): &Object<JsonNet<'_>>| {
        net.max_stretch
            .is_some_and(|number| matches!(Cost::parse_rounded(number.get()), Ok((_, true))))
    };
    if let Some(position) = nets.iter().position(is_rounded) {
        notes.say(format_args!(
            "max_stretch is rounded to six decimal places, first at nets[{position}]"
        ));
    }

    let read =
        |(position, Object(net)): (usize, &Object<JsonNet<'_>>)| net.read(position, vertices);
    if nets.len() <= NETS_PER_SHARE {
        return nets.iter().enumerate().map(read).collect();
    }
    // Threads meet errors in any order, so the first is looked for again.
    let (failed, blank) =
        (AtomicUsize::new(usize::MAX), || NetSpec::new(String::new(), Vec::new(), 1));
    let all = nets.par_iter().enumerate().with_min_len(NETS_PER_SHARE).map(|(position, net)| {
        let spec = (position < failed.load(Ordering::Relaxed)).then(|| read((position, net)).ok());
        spec.flatten().unwrap_or_else(|| {
            failed.fetch_min(position, Ordering::Relaxed);
            blank()
        })
    });
    let (all, failed) = (all.collect(), failed.into_inner());
    nets.get(failed).map_or(Ok(()), |net| read((failed, net)).map(drop)).map(|()| all)
}

impl JsonNet<'_> {
    fn read(&self, position: usize, vertices: &Vertices) -> Result<NetSpec, FormatError> {
        let mut options = NetOptions {
            layers: self.layers.map(|layers| layers.map(|layer| layer.0)),
            weight: self.weight.map(|weight| weight.0),
            ..NetOptions::default()
        };

        let (mut terminals, path) = (Vec::new(), format_args!("nets[{position}].terminals"));
        if self.terminals.get().contains('{') {
            options.pins = read_pins(self.terminals, path, vertices)?;
        }
        if options.pins.is_none() {
            for_each(self.terminals, path, |_, vertex| {
                vertices.free(&vertex).map(|v| terminals.push(v))
            })?;
        }

        let (mut demand, path) = (1, format_args!("nets[{position}].demand"));
        match self.demand {
            Some(list) if list.get().starts_with('[') => {
                let demands = options.demands.insert(Vec::new());
                for_each(list, path, |_, demand: Demand| {
                    demands.push(demand.0);
                    Ok(())
                })?;
            }
            Some(number) => demand = parse_part::<Demand>(number).map_err(|e| e.in_field(path))?.0,
            None => {}
        }

        if let Some(list) = self.avoid {
            for_each(list, format_args!("nets[{position}].avoid"), |_, vertex| {
                vertices.any(&vertex).map(|vertex| options.avoid.push(vertex))
            })?;
        }
        if let Some(list) = self.fixed {
            for_each(
                list,
                format_args!("nets[{position}].fixed"),
                |_, [a, b]: [VertexRef<'_>; 2]| {
                    options.fixed.push([vertices.free(&a)?, vertices.free(&b)?]);
                    Ok(())
                },
            )?;
        }
        if let Some(number) = self.max_stretch {
            let (stretch, _) = Cost::parse_rounded(number.get()).map_err(|_| {
                FormatError::new("expected a number from 1")
                    .in_field(format_args!("nets[{position}].max_stretch"))
            })?;
            options.max_stretch = Some(stretch);
        }

        let name = self
            .name
            .as_ref()
            .map_or_else(|| (position + 1).to_string(), |name| name.0.to_string());
        let options = (options != NetOptions::default()).then(|| Box::new(options));
        Ok(NetSpec { options, ..NetSpec::new(name, terminals, demand) })
    }
}

/// The access points of each terminal; `None` if none is written with `any`.
fn read_pins(
    list: &RawValue,
    path: std::fmt::Arguments<'_>,
    vertices: &Vertices,
) -> Result<Option<Vec<Vec<VertexId>>>, FormatError> {
    let (mut pins, mut has_any) = (Vec::new(), false);
    for_each(list, path, |_, terminal: &RawValue| {
        pins.push(if terminal.get().starts_with('{') {
            has_any = true;
            vertices.access_points(&parse_part::<AnyOf<'_>>(terminal)?.any)?
        } else {
            vec![vertices.free(&parse_part(terminal)?)?]
        });
        Ok(())
    })?;
    Ok(has_any.then_some(pins))
}
