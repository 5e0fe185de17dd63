//! Where all paths between two vertices have costs of one parity, so have all routings of two-pin nets.

use steinerpack_model::Instance;

use super::{Checked, Refusal, require};

/// Whether the cost of every routing without dangling wires is odd.
pub fn is_odd(instance: &Instance) -> Checked<bool> {
    let graph = instance.graph();
    let grid = graph.grid().ok_or_else(|| Refusal::new("the graph is no grid"))?;
    require(graph.edges().all(|edge| graph.steps(edge) % 2 == 1), "an edge has an even cost")?;

    instance.nets().iter().try_fold(false, |odd, net| {
        require(
            net.ends_at_terminals() && net.terminals.len() <= 2,
            "a net is no pair of terminals",
        )?;
        let &[a, b] = &net.terminals[..] else { return Ok(odd) };
        let [a, b] = [a, b].map(|terminal| grid.point(terminal));
        let distance: u32 = (0..3).map(|axis| a[axis].abs_diff(b[axis])).sum();
        Ok(odd ^ (distance % 2 == 1 && instance.class(net.class).weight % 2 == 1))
    })
}
