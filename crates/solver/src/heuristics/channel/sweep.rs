//! A beam search over the moves of the greedy channel router (Rivest and Fiduccia, 1982).
//!
//! In each column every pin gets a segment to a track, and then a few *jogs* may move a net to a free track or
//! join the tracks of a net that is split. The fronts that use the fewest tracks, and have the nets in the
//! order that the next pins need, are kept.

use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::FxHashSet;
use steinerpack_model::{Meter, NetId, Routing};

use super::layout::{Channel, ChannelColumn, MAX_ROWS, Rows, Segment, members, span};

/// The most jogs in a column.
const JOGS: usize = 3;
/// So many columns ahead count, each by a factor less than the one before. A sweep draws it from this range.
const HORIZON: usize = 40;
const FADING: [f32; 2] = [0.94, 0.99];

// What a front weighs beside 1 for each track, and 1 for each pair of pins ahead that would have to cross.
/// For each row between the tracks of a net, and for each between a net and a pin ahead.
const SPLIT_WEIGHT: f32 = 0.03;
const PULL_WEIGHT: f32 = 0.015;
/// For each edge.
const LENGTH_WEIGHT: f32 = 0.006;
/// At most, and at random.
const NOISE: f32 = 0.05;

/// The most fronts in the beam, and in the beams of all columns together.
const MAX_WIDTH: usize = 4096;
const MAX_FRONTS: usize = 1 << 19;
/// The work for each front that is weighed.
const FRONT_WORK: u64 = 30;

/// A routing up to some segments of a column.
#[derive(Clone)]
struct Front {
    /// The nets on the tracks, each with its rows. No two tracks are connected yet.
    nets: Vec<(NetId, Rows)>,
    occupied: Rows,
    /// By the segments of this column.
    covered: Rows,
    /// The position of its last segment in the history.
    last: Option<u32>,
    length: u32,
    /// The sum of a hash of each track with its net.
    hash: u64,
}

/// A front with one more segment, or as it is.
#[derive(Clone, Copy)]
struct Candidate {
    weight: f32,
    front: u32,
    segment: Option<Segment>,
}

pub struct Sweep<'c> {
    channel: Arc<Channel<'c>>,
    width: usize,
    column: usize,
    beam: Vec<Front>,
    /// Each segment that a front in the beam has had: the one before, its column, and itself.
    history: Vec<(Option<u32>, u32, Segment)>,
    /// By net, the rows of the front at hand.
    rows: Vec<Rows>,
    /// Pins that lie ahead: a lower and a higher net in one column, and how much they count.
    ahead: Vec<([NetId; 2], f32)>,
    /// By net, towards which row its next pins pull, and how hard.
    pulls: Vec<(f32, f32)>,
    fading: f32,
}

impl<'c> Sweep<'c> {
    pub fn new(channel: Arc<Channel<'c>>, width: usize, rng: &mut Rng) -> Self {
        let width = width.min(MAX_WIDTH).min(MAX_FRONTS / channel.columns.len()).max(1);
        let fading = FADING[0] + (FADING[1] - FADING[0]) * rng.f32();
        let start =
            Front { nets: Vec::new(), occupied: 0, covered: 0, last: None, length: 0, hash: 0 };
        let nets = channel.last_columns.len();
        Self {
            channel,
            width,
            column: 0,
            beam: vec![start],
            history: Vec::new(),
            rows: vec![0; nets],
            ahead: Vec::new(),
            pulls: vec![(0.0, 0.0); nets],
            fading,
        }
    }

    /// The next attempt, with a wider beam.
    pub fn restart(&mut self, rng: &mut Rng) {
        *self = Self::new(self.channel.clone(), 2 * self.width, rng);
    }

    pub fn is_over(&self) -> bool {
        self.beam.is_empty() || self.column == self.channel.columns.len()
    }

    /// The shortest routing of a sweep that is over, if it has got through.
    pub fn routing(&self) -> Option<Routing> {
        let front = self.beam.iter().min_by_key(|front| front.length)?;
        let entry = |at: Option<u32>| Some(self.history[at? as usize]);
        let entries = std::iter::successors(entry(front.last), |&(before, ..)| entry(before));
        let mut segments: Vec<_> =
            entries.map(|(_, column, segment)| (column as usize, segment)).collect();
        segments.reverse();
        self.channel.routing(&segments)
    }

    /// Takes one column.
    pub fn advance(&mut self, rng: &mut Rng, meter: &mut Meter<'_>) {
        let channel = self.channel.clone();
        let column = &channel.columns[self.column];
        meter.spend((self.pulls.len() / 4 + 10 * HORIZON) as u64);
        self.look_ahead();
        for &pin in &column.pins {
            self.extend(Some(pin), rng, meter);
        }
        (0..JOGS).for_each(|_| self.extend(None, rng, meter));

        let mut seen = FxHashSet::default();
        self.beam.retain(|front| front.occupied & !column.tracks == 0 && seen.insert(front.hash));
        for front in &mut self.beam {
            (front.covered, front.length) = (0, front.length + front.occupied.count_ones());
        }
        self.column += 1;
    }

    fn look_ahead(&mut self) {
        self.ahead.clear();
        self.pulls.fill((0.0, 0.0));
        let mut weight = 1.0;
        for ChannelColumn { pins, .. } in
            self.channel.columns.iter().skip(self.column + 1).take(HORIZON)
        {
            let pairs = pins.windows(2).map(|pair| [pair[0].1, pair[1].1]);
            self.ahead.extend(pairs.filter(|[a, b]| a != b).map(|nets| (nets, weight)));
            for &(row, net) in pins {
                let (towards, pull) = &mut self.pulls[net.index()];
                *pull += weight;
                *towards += (row as f32 - *towards) * weight / *pull;
            }
            weight *= self.fading;
        }
    }

    /// Gives each front every segment for a pin, or else every jog, and keeps the best.
    fn extend(&mut self, pin: Option<(usize, NetId)>, rng: &mut Rng, meter: &mut Meter<'_>) {
        let (beam, mut candidates, mut segments) =
            (std::mem::take(&mut self.beam), Vec::new(), Vec::new());
        for (position, front) in beam.iter().enumerate() {
            if meter.interrupted() {
                return;
            }
            front.nets.iter().for_each(|&(net, rows)| self.rows[net.index()] = rows);
            match pin {
                Some((row, net)) if front.covered >> row & 1 == 0 => {
                    self.list_segments(front, net, Some(row), &mut segments)
                }
                Some(_) => {}
                None => front
                    .nets
                    .iter()
                    .for_each(|&(net, _)| self.list_segments(front, net, None, &mut segments)),
            }
            let may_stay = pin.is_none_or(|(row, _)| front.covered >> row & 1 == 1);
            meter.spend(FRONT_WORK * (segments.len() as u64 + 4));

            let own: f32 = front.nets.iter().map(|&(net, rows)| self.weigh_net(net, rows)).sum();
            for segment in segments.drain(..).map(Some).chain(may_stay.then_some(None)) {
                let weight = own
                    + LENGTH_WEIGHT * front.length as f32
                    + self.weigh_change(segment)
                    + NOISE * rng.f32();
                if let Some(more) = self.tracks_for_later_pins(front, segment, pin) {
                    candidates.push(Candidate {
                        weight: weight + more,
                        front: position as u32,
                        segment,
                    });
                }
            }
            front.nets.iter().for_each(|&(net, _)| self.rows[net.index()] = 0);
        }

        // Many are the same front, reached in another order.
        let (order, most) =
            (|a: &Candidate, b: &Candidate| a.weight.total_cmp(&b.weight), 4 * self.width);
        if candidates.len() > most {
            candidates.select_nth_unstable_by(most, order);
            candidates.truncate(most);
        }
        candidates.sort_unstable_by(order);
        let mut seen = FxHashSet::default();
        for Candidate { front, segment, .. } in candidates {
            let mut front = beam[front as usize].clone();
            segment.into_iter().for_each(|segment| front.add(segment));
            if seen.insert((front.hash, front.covered)) {
                if let Some(segment) = segment {
                    self.history.push((
                        front.last.replace(self.history.len() as u32),
                        self.column as u32,
                        segment,
                    ));
                }
                self.beam.push(front);
            }
            if self.beam.len() == self.width {
                break;
            }
        }
    }

    /// Appends a net's segments through a pin's row, or else those that move or join its tracks.
    fn list_segments(
        &self,
        front: &Front,
        net: NetId,
        through: Option<usize>,
        segments: &mut Vec<Segment>,
    ) {
        let (column, own) = (&self.channel.columns[self.column], self.rows[net.index()]);
        let pins_of = |is_own: bool| {
            column
                .pins
                .iter()
                .filter(|pin| (pin.1 == net) == is_own)
                .fold(0, |rows: Rows, pin| rows | 1 << pin.0)
        };
        let (pins, closed) = (pins_of(true) & !front.covered, pins_of(false) | front.covered);
        let (ends, onward) =
            ((own & column.vias | pins) & !closed, column.tracks & column.vias & !closed);
        let free = onward & !front.occupied;
        let is_past_pins = self.channel.last_columns[net.index()] <= self.column;

        let lows = (ends | free) & through.map_or(Rows::MAX, |row| span(0, row));
        for low in members(lows) {
            let highs = if ends >> low & 1 == 1 { ends | free } else { ends };
            let Some(first) = through.or(Some(low + 1).filter(|&row| row < MAX_ROWS)) else {
                break;
            };
            for high in members(highs & Rows::MAX << first) {
                let rows = span(low, high);
                if rows & closed != 0 || rows >> 1 & rows & !column.wires != 0 {
                    break;
                }
                let (joined, loose) = (rows & own & column.vias, (1 << low | 1 << high) & !ends);
                let segment = Segment { net, rows, joined, leaves: 0 };
                if is_past_pins && (own & !joined | pins & !rows) == 0 {
                    segments.extend((loose == 0).then_some(segment));
                    continue;
                }
                // An end that meets nothing is where the net leaves.
                let leaving = if loose != 0 { loose } else { joined & onward | rows & free };
                segments
                    .extend(members(leaving).map(|row| Segment { leaves: 1 << row, ..segment }));
            }
        }
    }

    /// How many more tracks the column's pins above one will take after a segment. `None` if one is shut in.
    fn tracks_for_later_pins(
        &self,
        front: &Front,
        segment: Option<Segment>,
        pin: Option<(usize, NetId)>,
    ) -> Option<f32> {
        let Some(pin) = pin else { return Some(0.0) };
        let column = &self.channel.columns[self.column];
        let (covered, mut more) = (front.covered | segment.map_or(0, |segment| segment.rows), 0.0);
        for &(row, net) in
            column.pins.iter().filter(|later| later.0 > pin.0 && covered >> later.0 & 1 == 0)
        {
            // The segments so far lie below it.
            let open =
                Rows::MAX << covered.checked_ilog2().map_or(0, |top| row.min(top as usize + 1));
            let (own, is_last) =
                (self.rows[net.index()], self.channel.last_columns[net.index()] == self.column);
            let met = own & open & column.vias;
            (met != 0 || column.tracks & open & !front.occupied != 0 || is_last && own == 0)
                .then_some(())?;
            more += f32::from(!is_last || met != own) - met.count_ones() as f32;
        }
        Some(more)
    }

    fn weigh_net(&self, net: NetId, rows: Rows) -> f32 {
        let Some(high) = rows.checked_ilog2() else { return 0.0 };
        let (low, high, (towards, pull)) =
            (rows.trailing_zeros() as f32, high as f32, self.pulls[net.index()]);
        let away = (low - towards).max(towards - high).max(0.0);
        rows.count_ones() as f32 + SPLIT_WEIGHT * (high - low) + PULL_WEIGHT * pull * away
    }

    /// What a segment adds to its net's weight, and what the pins ahead then weigh that would have to cross.
    fn weigh_change(&mut self, segment: Option<Segment>) -> f32 {
        let Some(Segment { net, rows, joined, leaves }) = segment else {
            return self.weigh_order();
        };
        let before = self.rows[net.index()];
        let after = before & !joined | leaves;
        self.rows[net.index()] = after;
        let order = self.weigh_order();
        self.rows[net.index()] = before;
        let length = rows.count_ones() - 1 + (joined | leaves).count_ones();
        order + self.weigh_net(net, after) - self.weigh_net(net, before)
            + LENGTH_WEIGHT * length as f32
    }

    fn weigh_order(&self) -> f32 {
        let crossing = self.ahead.iter().filter(|(nets, _)| {
            let [lower, higher] = nets.map(|net| self.rows[net.index()]);
            lower != 0 && higher != 0 && higher >> lower.trailing_zeros() == 0
        });
        crossing.map(|(_, weight)| weight).sum()
    }
}

impl Front {
    fn add(&mut self, Segment { net, rows, joined, leaves }: Segment) {
        let position = self.nets.iter().position(|entry| entry.0 == net);
        let own =
            position.map_or(0, |position| self.nets.swap_remove(position).1) & !joined | leaves;
        self.nets.extend((own != 0).then_some((net, own)));
        (self.occupied, self.covered) = (self.occupied & !joined | leaves, self.covered | rows);
        self.length += rows.count_ones() - 1 + (joined | leaves).count_ones();
        for row in members(joined ^ leaves) {
            self.hash ^= Rng::with_seed(u64::from(net.0) << 8 | row as u64).u64(..);
        }
    }
}
