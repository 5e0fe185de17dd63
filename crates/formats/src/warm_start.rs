//! An earlier result as the start of a solve.

use steinerpack_check::tidy;
use steinerpack_model::{Instance, Routing, Stop, Tree, VertexId};

use crate::{FormatError, Limits, Reading, read_result_within};

pub struct WarmStart {
    /// Nets are matched by name. Unknown nets and edges, cycles and dangling branches are left out.
    pub routing: Routing,
    /// Whether the result has any routing.
    pub has_routing: bool,
    /// For a design: how many nets have changed, so that their old wires no longer join their pins.
    pub changed_nets: usize,
    /// Whether any have, or it has lost a net or a layer.
    pub has_changed: bool,
}

/// Reads a result in any output format, maybe of a changed instance.
pub fn read_warm_start(
    instance: &Instance,
    bytes: &[u8],
    limits: &Limits,
) -> Result<WarmStart, FormatError> {
    let Reading { routing, mismatch, .. } = read_result_within(instance, bytes, limits)?;
    let has_routing = routing.is_some();
    let mut routing = routing.unwrap_or_else(|| Routing::blank(instance.nets().len()));
    let changed = |&(net, tree): &_| misses_a_pin(instance, net, tree);
    let changed_nets = routing.trees.iter().enumerate().filter(changed).count();
    let has_changed = instance.design().is_some() && (changed_nets > 0 || mismatch.is_some());

    // Pins that the changed instance no longer has are chosen again.
    for (net, tree) in instance.nets().iter().zip(&mut routing.trees) {
        let pins = net
            .rules
            .as_ref()
            .filter(|rules| rules.names_pins)
            .map_or(&[][..], |rules| &rules.pins);
        let known = pins.iter().zip(&tree.pins).all(|(points, pin)| points.contains(pin));
        if !known || pins.len() != tree.pins.len() {
            tree.pins = Box::default();
        }
    }
    tidy(instance, &mut routing, Stop::default());
    Ok(WarmStart { routing, has_routing, changed_nets, has_changed })
}

/// Any point of a pin's metal will do, since another router may have chosen any.
fn misses_a_pin(instance: &Instance, net: usize, tree: &Tree) -> bool {
    let Some(mut pins) = instance.design().map(|design| design.covers.of_net(net)) else {
        return false;
    };
    let mut reached: Vec<_> =
        tree.edges.iter().flat_map(|&edge| instance.graph().ends(edge)).collect();
    if reached.is_empty() {
        let first = pins.next().unwrap_or_default();
        return !first.iter().any(|point| pins.clone().all(|points| points.contains(point)));
    }
    reached.sort_unstable();
    let is_reached = |point: &VertexId| reached.binary_search(point).is_ok();
    !pins.all(|points| points.iter().any(is_reached))
}
