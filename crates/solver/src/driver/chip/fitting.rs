//! Settles whether a chip fits at a level: negotiation tries to show that it does, and the prices
//! that it reaches on the way point to a proof that it does not.

use steinerpack_model::Method;

use super::farkas::{FarkasAttempts, try_farkas_proof};
use crate::cuts::counting::refute::bound_by_counting;
use crate::global::chip::Chip;
use crate::global::schedule::NegotiationSchedule;

/// The work for each net in one round of negotiation.
const ROUND_WORK: u64 = 4000;
/// The same where the quick method has an easier instance to go on with.
const BRIEF_ROUND_WORK: u64 = 500;
/// Added to the number of nets, so that a chip with few nets still gets a useful round.
const EXTRA_NETS: u64 = 100;
/// A round stalls unless overflow falls by more than itself divided by this.
const STALL_DIVISOR: u64 = 10;
/// The stalled rounds after which the `heuristic` method gives a level up.
const HEURISTIC_STALLS: u32 = 3;
/// The first stride below the incumbent is its gap to the bound divided by this.
const FIRST_STRIDE_DIVISOR: i64 = 3;

/// When negotiation leaves a level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GiveUp {
    /// After the first round that does not halve the overflow.
    WhenSlow,
    /// After `HEURISTIC_STALLS` stalled rounds, and only under the `heuristic` method.
    WhenStalled,
    /// After so many stalled rounds, under any method.
    AfterStalls(u32),
}

/// What a round of negotiation has done to the overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Headway {
    Removed,
    Halved,
    Lowered,
    Stalled,
}

pub fn minimise_chip_congestion(chip: &mut Chip<'_, '_>) {
    bound_by_counting(chip.solve);
    let mut divisor = FIRST_STRIDE_DIVISOR;
    while !chip.solve.state.congestion_settled() && chip.solve.may_go_on() {
        let bound = chip.solve.state.congestion().bound.unwrap_or(0);
        let next = chip.solve.congestion() - 1;
        // Each failure doubles `divisor`, which halves the stride.
        let stride = (next - bound) / divisor;
        chip.map.set_level(next - stride);
        let give_up = if stride == 0 { GiveUp::WhenStalled } else { GiveUp::WhenSlow };
        let fits = fit(chip, NegotiationSchedule::bold(), give_up);
        chip.offer();
        if !fits && stride == 0 && chip.solve.method == Method::Heuristic {
            return;
        }
        divisor = divisor.saturating_mul(if fits { 1 } else { 2 });
    }
}

/// Returns whether the nets fit at the congestion map's level.
pub fn fit(chip: &mut Chip<'_, '_>, mut negotiation: NegotiationSchedule, give_up: GiveUp) -> bool {
    let _span = tracing::debug_span!("negotiation", level = chip.map.level).entered();
    let (exact, mut stalls) = (chip.solve.method == Method::Exact, 0);
    let mut attempts = FarkasAttempts::new(chip.solve.budget.work);
    while chip.solve.may_go_on() {
        let headway = negotiate(chip, &mut negotiation);
        if headway == Headway::Removed || !chip.solve.may_go_on() {
            break;
        }
        chip.offer();

        // While overflow halves, the nets are likely to fit and no proof is tried.
        let refuted = exact && headway != Headway::Halved && try_farkas_proof(chip, &mut attempts);
        stalls += u32::from(headway == Headway::Stalled);
        let gives_up = match give_up {
            GiveUp::WhenSlow => headway != Headway::Halved,
            GiveUp::WhenStalled => !exact && stalls >= HEURISTIC_STALLS,
            GiveUp::AfterStalls(most) => stalls >= most,
        };
        if headway == Headway::Stalled {
            negotiation.harden();
        }
        if refuted || gives_up {
            break;
        }
    }
    chip.map.overflow() == 0
}

/// One round, which lasts at least until the pressure is full.
pub fn negotiate(chip: &mut Chip<'_, '_>, negotiation: &mut NegotiationSchedule) -> Headway {
    let before = negotiation.least_overflow.min(chip.map.overflow());
    let is_brief = chip.is_spread && chip.solve.leaves_when_stalled;
    let work_per_net = if is_brief { BRIEF_ROUND_WORK } else { ROUND_WORK };
    let mut left = work_per_net * (chip.map.order.len() as u64 + EXTRA_NETS);
    while chip.map.overflow() > 0 && left > 0 && chip.solve.may_go_on() {
        let (start, focus) = (chip.solve.budget.work, negotiation.begin_pass(&mut chip.map));
        chip.reroute(focus);
        let work = chip.solve.budget.work - start;
        negotiation.end_pass(focus, work, chip.map.overflow());
        if negotiation.at_full_pressure() {
            left = left.saturating_sub(work);
        }
    }

    match negotiation.least_overflow.min(chip.map.overflow()) {
        0 => Headway::Removed,
        least if least <= before / 2 => Headway::Halved,
        least if least < before - before / STALL_DIVISOR => Headway::Lowered,
        _ => Headway::Stalled,
    }
}
