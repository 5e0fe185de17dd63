//! A net whose trees have to do more than join its terminals.

use steinerpack_model::{Graph, Instance, Meter, Net, Rules};

/// A net with a choice of access points, fixed wires or a `max_stretch`. Layers and points to avoid
/// need nothing here: they are blocked in the task's weights.
#[derive(Clone, Copy)]
pub struct RuledNet<'a> {
    pub graph: &'a Graph,
    pub net: &'a Net,
    pub rules: &'a Rules,
    /// By pin, the most that the path to it may cost; empty without a `max_stretch`.
    pub limits: &'a [u64],
}

impl<'a> RuledNet<'a> {
    /// Whether a net is one.
    #[inline]
    pub fn applies(net: &Net) -> bool {
        let ruled = |rules: &Rules| {
            rules.names_pins || !rules.fixed.is_empty() || rules.max_stretch.is_some()
        };
        net.rules.as_deref().is_some_and(ruled)
    }

    /// `None` for a net without rules, and if the solve was interrupted.
    pub fn new(instance: &'a Instance, net: &'a Net, meter: &mut Meter<'_>) -> Option<Self> {
        let (rules, limits) = (net.rules.as_deref()?, instance.path_limits(net, meter)?);
        Some(Self { graph: instance.graph(), net, rules, limits })
    }

    pub fn limit(&self, pin: usize) -> u64 {
        self.limits.get(pin).copied().unwrap_or(u64::MAX)
    }
}
