//! Checks that every net has a legal tree, and measures the routing.

use std::ops::Range;

use rayon::prelude::*;
use steinerpack_model::{Cost, Instance, Measures, Net, ResourceId, Routing, Stop, Tree};

use super::loads::is_large;
use super::tree::{TreeChecker, TreeFault};
use super::{Fault, RoutedLoads, score};

const NETS_PER_SHARE: usize = 256;

/// The figures of a routing, if each of its trees is legal for its net.
pub fn measure(instance: &Instance, routing: &Routing) -> Result<Measures, Fault> {
    let measures = measure_unless(instance, (routing, None), Stop::default(), &|| false)?;
    measures.ok_or_else(|| Fault("the check was given up".into()))
}

/// The same, or `None` once `give_up` has said so. It is asked now and then about a large routing.
/// `stop` ends the searches for the yardsticks of `max_stretch`. The trees that it shares with a routing
/// that has been `checked` are not checked again.
pub fn measure_unless(
    instance: &Instance,
    (routing, checked): (&Routing, Option<&Routing>),
    stop: Stop<'_>,
    give_up: &(dyn Fn() -> bool + Sync),
) -> Result<Option<Measures>, Fault> {
    let (nets, trees) = (instance.nets(), &routing.trees[..]);
    if trees.len() != nets.len() {
        return Err(Fault(format!("{} trees for {} nets", trees.len(), nets.len())));
    }

    let checker = || TreeChecker::new(instance, stop);
    let check = |checker: &mut TreeChecker<'_>, share: Range<usize>| {
        let mut new =
            share.filter(|&net| checked.is_none_or(|checked| checked.trees[net] != trees[net]));
        new.try_for_each(|net| checker.check(&nets[net], &trees[net])).err()
    };
    let fault = if nets.len() <= NETS_PER_SHARE || !is_large(trees) {
        check(&mut checker(), 0..nets.len())
    } else {
        let starts = (0..nets.len()).into_par_iter().step_by(NETS_PER_SHARE);
        let faults = starts.map_init(checker, |checker, start| match give_up() {
            true => Some(TreeFault::Stopped),
            false => check(checker, start..nets.len().min(start + NETS_PER_SHARE)),
        });
        faults.find_map_first(|fault| fault)
    };
    match fault {
        Some(TreeFault::Illegal(why)) => Err(Fault(why)),
        Some(TreeFault::Stopped) => Ok(None),
        None => Ok(RoutedLoads::unless(instance, trees, give_up)
            .map(|loads| Measures { score: score(instance, trees), ..figures(instance, &loads) })),
    }
}

/// Whether one tree keeps to all rules of its net. False also if the check was stopped.
pub fn is_legal_tree(instance: &Instance, net: &Net, tree: &Tree, stop: Stop<'_>) -> bool {
    TreeChecker::new(instance, stop).check(net, tree).is_ok()
}

pub(crate) fn figures(instance: &Instance, loads: &RoutedLoads) -> Measures {
    let excess = |(resource, load): (ResourceId, u64)| {
        let excess = instance.congestion_base(resource).map(|base| load as i64 - i64::from(base));
        (excess, excess.unwrap_or(0).max(0).unsigned_abs())
    };
    let join = |a: (Option<i64>, u64), b: (Option<i64>, u64)| (a.0.max(b.0), a.1 + b.1);
    let (congestion, overflow) =
        loads.fold((instance.idle_congestion(), 0), |sum, used| join(sum, excess(used)), join);
    Measures {
        congestion: congestion.unwrap_or(0),
        wirelength: Cost::from_millionths(loads.steps * instance.cost_step().millionths()),
        overflow: if instance.capacitated() { overflow } else { 0 },
        score: None,
    }
}
