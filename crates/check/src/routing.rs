//! Checks that every net has a legal tree, and measures the routing.

use rayon::prelude::*;
use steinerpack_model::{Cost, Instance, Measures, Net, Routing, Stop, Tree};

use super::tree::{TreeChecker, TreeFault};
use super::{Fault, RoutedLoads};

/// From this many edges on, a routing is checked on several threads, and the check can be given up.
const LARGE_ROUTING: usize = 100_000;
const NETS_PER_SHARE: usize = 256;

/// The figures of a routing, if each of its trees is legal for its net.
pub fn measure(instance: &Instance, routing: &Routing) -> Result<Measures, Fault> {
    let measures = measure_unless(instance, routing, Stop::default(), &|| false)?;
    measures.ok_or_else(|| Fault("the check was given up".into()))
}

/// The same, or `None` once `give_up` has said so. It is asked now and then about a large routing.
/// `stop` ends the searches for the yardsticks of `max_stretch`.
pub fn measure_unless(
    instance: &Instance,
    routing: &Routing,
    stop: Stop<'_>,
    give_up: &(dyn Fn() -> bool + Sync),
) -> Result<Option<Measures>, Fault> {
    let (nets, trees) = (instance.nets(), &routing.trees[..]);
    if trees.len() != nets.len() {
        return Err(Fault(format!("{} trees for {} nets", trees.len(), nets.len())));
    }

    let checker = || TreeChecker::new(instance, stop);
    let check = |checker: &mut TreeChecker<'_>, (nets, trees): (&[Net], &[Tree])| {
        nets.iter().zip(trees).try_for_each(|(net, tree)| checker.check(net, tree)).err()
    };
    let (fault, loads) = if routing.size() < LARGE_ROUTING {
        (check(&mut checker(), (nets, trees)), Some(RoutedLoads::of(instance, trees)))
    } else {
        let shares = nets.par_chunks(NETS_PER_SHARE).zip(trees.par_chunks(NETS_PER_SHARE));
        let faults = shares.map_init(checker, |checker, share| {
            if give_up() { Some(TreeFault::Stopped) } else { check(checker, share) }
        });
        rayon::join(
            || faults.find_map_first(|fault| fault),
            || RoutedLoads::unless(instance, trees, give_up),
        )
    };
    match fault {
        Some(TreeFault::Illegal(why)) => Err(Fault(why)),
        Some(TreeFault::Stopped) => Ok(None),
        None => Ok(loads.map(|loads| figures(instance, &loads))),
    }
}

/// Whether one tree keeps to all rules of its net. False also if the check was stopped.
pub fn is_legal_tree(instance: &Instance, net: &Net, tree: &Tree, stop: Stop<'_>) -> bool {
    TreeChecker::new(instance, stop).check(net, tree).is_ok()
}

fn figures(instance: &Instance, loads: &RoutedLoads) -> Measures {
    let (mut congestion, mut overflow) = (instance.idle_congestion(), 0);
    for (resource, load) in loads.used() {
        let excess = instance.congestion_base(resource).map(|base| load as i64 - i64::from(base));
        congestion = congestion.max(excess);
        overflow += excess.unwrap_or(0).max(0).unsigned_abs();
    }
    Measures {
        congestion: congestion.unwrap_or(0),
        wirelength: Cost::from_millionths(loads.steps * instance.cost_step().millionths()),
        overflow: if instance.capacitated() { overflow } else { 0 },
    }
}
