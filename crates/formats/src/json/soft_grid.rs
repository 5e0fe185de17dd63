//! The `soft_grid` of a JSON instance: what a `.cap` file of ISPD 2024 says.

use std::io::{self, Write};

use serde::Deserialize;
use serde_json::value::RawValue;
use steinerpack_model::{CapacityTable, Grid, SoftCapacities, SoftLayer};

use super::document::for_each;
use super::values::{Object, Within};
use crate::ispd24::check_extent;
use crate::{FormatError, Limits};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SoftGridSpec<'a> {
    wire_cost: f64,
    via_cost: f64,
    distances: [Vec<Within<0, { u32::MAX }>>; 2],
    #[serde(borrow)]
    layers: Vec<Object<LayerSpec<'a>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LayerSpec<'a> {
    name: Option<String>,
    direction: Direction,
    #[serde(default)]
    min_length: f64,
    #[serde(default)]
    overflow_weight: f64,
    /// Row by row. Layer 0 needs none.
    #[serde(borrow)]
    capacities: Option<&'a RawValue>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Direction {
    Horizontal,
    Vertical,
}

impl SoftGridSpec<'_> {
    pub fn build(self, most: &Limits) -> Result<SoftCapacities, FormatError> {
        let distances =
            self.distances.map(|along| along.into_iter().map(|it| it.0).collect::<Vec<_>>());
        let count = |count: usize| u32::try_from(count).unwrap_or(u32::MAX);
        let [width, height] = [0, 1].map(|axis| count(distances[axis].len() + 1));
        let grid = Grid { width, height, layers: count(self.layers.len()) };
        check_extent(grid, most).map_err(|error| error.in_field("soft_grid"))?;
        let check_cost = |cost: f64, field: std::fmt::Arguments<'_>| match (0.0
            ..=SoftCapacities::MAX_COST)
            .contains(&cost)
        {
            true => Ok(cost),
            false => Err(FormatError::new("must be between 0 and 1e9")
                .in_field(format_args!("soft_grid.{field}"))),
        };

        let (mut capacities, mut layers, slots) =
            (CapacityTable::default(), Vec::new(), self.layers.len() - 1);
        for (z, Object(layer)) in self.layers.into_iter().enumerate() {
            let overflow_weight =
                check_cost(layer.overflow_weight, format_args!("layers[{z}].overflow_weight"))?;
            let name = layer.name.unwrap_or_else(|| format!("metal{}", z + 1));
            layers.push(SoftLayer {
                name,
                axis: layer.direction as usize,
                min_length: layer.min_length,
                overflow_weight,
            });
            if z == 0 {
                continue;
            }

            let (path, mut tracks) = (format_args!("soft_grid.layers[{z}].capacities"), Vec::new());
            let wrong_size =
                || FormatError::new(format!("expected {height} rows of {width} capacities"));
            if let Some(rows) = layer.capacities {
                for_each(rows, path, |y, row: Vec<f64>| {
                    (row.len() == width as usize && y < height as usize)
                        .then(|| tracks.extend(row))
                        .ok_or_else(wrong_size)
                })?;
            }
            (tracks.len() == (width * height) as usize)
                .then_some(())
                .ok_or_else(|| wrong_size().in_field(path))?;
            capacities.classes.resize(tracks.len() * slots, 0);
            capacities.set_layer((z - 1, slots), &tracks);
        }
        let wire_cost = check_cost(self.wire_cost, format_args!("wire_cost"))?;
        let via_cost = check_cost(self.via_cost, format_args!("via_cost"))?;
        Ok(SoftCapacities { grid, wire_cost, via_cost, distances, layers, capacities })
    }
}

/// The field, without its closing brace. One row a line.
pub fn write(soft: &SoftCapacities, sink: &mut dyn Write) -> io::Result<()> {
    let SoftCapacities { grid, wire_cost, via_cost, distances, .. } = soft;
    let distances = serde_json::to_string(distances)?;
    let mut out = format!("\"soft_grid\":{{\"wire_cost\":{wire_cost},\"via_cost\":{via_cost},\n\"distances\":{distances},\n\"layers\":[").into_bytes();
    let words: Vec<_> = soft.capacities.tracks.iter().map(f64::to_string).collect();
    for (z, SoftLayer { name, axis, min_length, overflow_weight }) in soft.layers.iter().enumerate()
    {
        let (name, direction) = (serde_json::to_string(name)?, ["horizontal", "vertical"][*axis]);
        write!(
            out,
            "{}\n{{\"name\":{name},\"direction\":\"{direction}\",",
            if z == 0 { "" } else { "," }
        )?;
        write!(out, "\"min_length\":{min_length},\"overflow_weight\":{overflow_weight}")?;
        for y in (0..grid.height as usize).filter(|_| z > 0) {
            let row = (y * grid.width as usize..).take(grid.width as usize);
            let row: Vec<_> =
                row.filter_map(|gcell| Some(&*words[soft.class_at(gcell, z)?])).collect();
            write!(out, "{}\n[{}]", if y == 0 { ",\"capacities\":[" } else { "," }, row.join(","))?;
            sink.write_all(&std::mem::take(&mut out))?;
        }
        out.extend_from_slice(if z == 0 { b"}" } else { b"]}" });
    }
    out.push(b']');
    sink.write_all(&out)
}
