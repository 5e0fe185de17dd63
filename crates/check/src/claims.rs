//! Holds the figures and the status of a result against its routing.

use std::fmt::Display;

use steinerpack_model::{Figure, Instance, Measures, Objective, Outcome, Room, Status, Summary};

use super::{Fault, measure};

/// Checks the trees, the values, and that the status and bounds agree with them. That a bound is
/// true cannot be seen from a routing. Returns the routing's figures, if there is one.
pub fn check_outcome(instance: &Instance, outcome: &Outcome) -> Result<Option<Measures>, Fault> {
    let measures =
        outcome.routing.as_ref().map(|routing| measure(instance, routing)).transpose()?;
    check_summary(&outcome.summary, measures).map(|()| measures)
}

/// The same for a routing that has been measured.
pub fn check_summary(summary: &Summary, measures: Option<Measures>) -> Result<(), Fault> {
    let claims_legal = matches!(summary.status, Status::Optimal | Status::Feasible);
    let Some(measures) = measures else {
        let has_values = summary.congestion.value.is_some() || summary.wirelength.value.is_some();
        let has_score = summary.score.is_some_and(|score| score.value.is_some());
        if claims_legal || has_values || has_score || summary.overflow.is_some() {
            return Err(Fault("the result describes a routing but has no trees".into()));
        }
        return Ok(());
    };
    check_value("congestion", summary.congestion.value, measures.congestion)?;
    check_value("wirelength", summary.wirelength.value, measures.wirelength)?;
    check_value("overflow", summary.overflow, measures.overflow)?;
    let claimed = summary.score.unwrap_or_default();
    match measures.score {
        Some(parts) => {
            check_value("the score", claimed.value, parts.total())?;
            if claimed.parts.is_some_and(|claimed| claimed != parts) {
                return Err(Fault("the parts of the score are not those of the routing".into()));
            }
        }
        None if summary.score.is_some() || summary.objective == Objective::Score => {
            return Err(Fault("only an instance with soft capacities has a score".into()));
        }
        None => {}
    }
    let legal = summary.objective != Objective::Wirelength || measures.overflow == 0;
    match (legal, claims_legal) {
        (true, true) => check_bounds(summary)?,
        (false, false) => {}
        (true, false) => {
            return Err(Fault("the routing is legal, but the status denies it".into()));
        }
        (false, true) => {
            let overflow = measures.overflow;
            return Err(Fault(format!(
                "the status calls a routing with overflow {overflow} legal"
            )));
        }
    }
    Ok(())
}

/// Checks what a search for room claims, as far as its routing shows it.
pub fn check_room(instance: &Instance, summary: &Summary) -> Result<(), Fault> {
    let Some(Room { routes_at, fails_at }) = summary.room else { return Ok(()) };
    let has_bound = summary.congestion.bound.is_some() || summary.wirelength.bound.is_some();
    let why = match summary.status {
        _ if instance.design().is_none() => "only a design has room",
        _ if !routes_at.iter().chain(&fails_at).all(|share| (0.0..=1.0).contains(share)) => {
            "an adjustment lies between 0 and 1"
        }
        _ if summary.objective != Objective::Wirelength => {
            "a search for room has the objective wirelength"
        }
        _ if routes_at.is_some() != (summary.overflow == Some(0)) => {
            "the routing must be legal just if there is a routes_at"
        }
        _ if fails_at.is_some() && fails_at <= routes_at => "fails_at is not above routes_at",
        // They would be taken for those of the design at its own adjustment.
        _ if has_bound => "a search for room claims no bounds",
        Status::Infeasible if fails_at != Some(0.0) => {
            "the status is infeasible, but fails_at is not 0"
        }
        _ => return Ok(()),
    };
    Err(Fault(why.into()))
}

fn check_value<T: PartialEq + Display>(
    name: &str,
    claimed: Option<T>,
    actual: T,
) -> Result<(), Fault> {
    match claimed {
        Some(claimed) if claimed == actual => Ok(()),
        Some(claimed) => Err(Fault(format!("{name} is {actual}, not {claimed}"))),
        None => Err(Fault(format!("{name} is {actual}, but the result gives none"))),
    }
}

fn check_bounds(summary: &Summary) -> Result<(), Fault> {
    let optimal = summary.status == Status::Optimal;
    let must_meet = |objectives: &[Objective]| optimal && objectives.contains(&summary.objective);
    let both = Objective::CongestionWirelength;
    check_bound("congestion", summary.congestion, must_meet(&[Objective::Congestion, both]))?;
    check_bound("wirelength", summary.wirelength, must_meet(&[Objective::Wirelength, both]))?;
    check_bound("score", summary.score.unwrap_or_default().figure(), must_meet(&[Objective::Score]))
}

fn check_bound<T: Ord>(name: &str, figure: Figure<T>, must_meet: bool) -> Result<(), Fault> {
    if figure.bound > figure.value {
        return Err(Fault(format!("the {name} bound is above the routing's own {name}")));
    }
    if must_meet && figure.bound != figure.value {
        return Err(Fault(format!(
            "the status is optimal, but the {name} bound is below the value"
        )));
    }
    Ok(())
}
