//! The grid points at which a pin can be reached.

use steinerpack_model::{Gcells, VertexId};

use crate::lefdef::shapes::{Rect, Shape};

/// A gcell is an access point if it has at least this part as much of the pin's metal as the best one.
const LEAST_SHARE: f64 = 0.15;
/// A long pin gets so many access points, evenly spread. More would only slow the search.
const MOST_ACCESS_POINTS: usize = 12;

/// All sorted.
#[derive(Default)]
pub struct Access {
    /// The points that the pin's shapes reach into or touch.
    pub cover: Vec<VertexId>,
    /// Those of them where a detailed router is likely to find its way in.
    pub points: Vec<VertexId>,
}

impl Access {
    /// `None` if the shapes touch more points than are `left`.
    pub fn of(
        gcells: &Gcells,
        shapes: impl Iterator<Item = Shape>,
        left: &mut usize,
    ) -> Option<Self> {
        let mut areas: Vec<(VertexId, f64)> = Vec::new();
        for Shape { layer, rect } in shapes {
            let [columns, rows] = [0, 1].map(|axis| {
                gcells.index(axis, rect.low[axis])..=gcells.index(axis, rect.high[axis])
            });
            for point in rows.flat_map(|y| columns.clone().map(move |x| [x, y, layer as u32])) {
                let [low, high] = gcells.corners(point, point);
                let area = rect
                    .overlap(Rect { low, high })
                    .map_or(0.0, |part| part.extent(0) as f64 * part.extent(1) as f64);
                *left = left.checked_sub(1)?;
                areas.extend(gcells.grid.vertex(point).map(|vertex| (vertex, area)));
            }
        }
        areas.sort_by_key(|&(vertex, _)| vertex);
        areas.dedup_by(|(vertex, area), (earlier, sum)| {
            *sum += if vertex == earlier { *area } else { 0.0 };
            vertex == earlier
        });

        let least = LEAST_SHARE * areas.iter().map(|&(_, area)| area).fold(0.0, f64::max);
        let mut points: Vec<_> =
            areas.iter().filter(|&&(_, area)| area >= least).map(|&(vertex, _)| vertex).collect();
        if points.len() > MOST_ACCESS_POINTS {
            let spread = |n: usize| points[n * (points.len() - 1) / (MOST_ACCESS_POINTS - 1)];
            points = (0..MOST_ACCESS_POINTS).map(spread).collect();
        }
        Some(Self { cover: areas.into_iter().map(|(vertex, _)| vertex).collect(), points })
    }
}
