//! The instances that one design stands for. They all number their edges and nets alike.

use std::borrow::Cow;

use super::{Design, Instance, NetSpec, Summary};

impl Instance {
    /// With another share of the tracks held back.
    pub fn at_adjustment(&self, adjustment: f64) -> Cow<'_, Self> {
        let Some(design) = self.design().filter(|design| design.adjustment != adjustment) else {
            return Cow::Borrowed(self);
        };
        let mut other = self.clone();
        other.layout = Design { adjustment, ..design.clone() }.into_layout();
        // The cheapest paths depend on which edges are wide enough.
        let rules = other.nets.iter_mut().filter_map(|net| net.rules.as_mut());
        rules.for_each(|rules| drop(rules.path_limits.take()));
        Cow::Owned(other)
    }

    fn nets_with_default_stretch(&self) -> impl Iterator<Item = usize> {
        let given = self.design().map_or(&[][..], |design| &design.stretch_is_given);
        (0..given.len()).filter(|&net| !given[net] && self.nets[net].max_stretch().is_some())
    }

    pub fn has_default_stretch(&self) -> bool {
        self.nets_with_default_stretch().next().is_some()
    }

    /// With only the limits on paths that the user has given.
    pub fn with_stretch_lifted(&self) -> Cow<'_, Self> {
        let mut other = Cow::Borrowed(self);
        for net in self.nets_with_default_stretch() {
            let net = &mut other.to_mut().nets[net];
            net.rules.take_if(|rules| !rules.names_pins);
            if let Some(rules) = &mut net.rules {
                (rules.max_stretch, rules.path_limits) = Default::default();
            }
        }
        other
    }

    /// As any router may route it: with the stretch lifted, and each pin open wherever its metal lies.
    pub fn without_defaults(&self) -> Option<Self> {
        let design = self.design()?;
        let specs = self.nets.iter().enumerate().map(|(index, net)| {
            let mut spec = NetSpec::of_class(net.name.clone(), Vec::new(), self.class(net.class));
            let options = spec.options.get_or_insert_default();
            options.pins = Some(design.covers.of_net(index).map(Vec::from).collect());
            options.max_stretch = net.max_stretch().filter(|_| design.stretch_is_given[index]);
            spec
        });
        Self::new(self.layout.clone(), specs.collect(), None).ok()
    }

    /// The one that a result's routing is for.
    pub fn as_routed(&self, summary: &Summary) -> Cow<'_, Self> {
        self.variant(summary, summary.room.map(|room| room.routes_at.unwrap_or(0.0)))
    }

    /// The one that a result's certificate is for.
    pub fn as_certified(&self, summary: &Summary) -> Cow<'_, Self> {
        self.variant(
            summary,
            summary.room.map(|room| room.fails_at.or(room.routes_at).unwrap_or(0.0)),
        )
    }

    fn variant(&self, summary: &Summary, adjustment: Option<f64>) -> Cow<'_, Self> {
        let adjusted = adjustment.map_or(Cow::Borrowed(self), |share| self.at_adjustment(share));
        match summary.stretch_lifted && adjusted.has_default_stretch() {
            true => Cow::Owned(adjusted.with_stretch_lifted().into_owned()),
            false => adjusted,
        }
    }
}
