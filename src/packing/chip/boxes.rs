//! A chip's first bound on wirelength, which takes one look at each pin: every tree spans the box
//! around its terminals.

use std::sync::Arc;

use super::phases::Chip;
use crate::model::Method;
use crate::model::certificate::{
    Argument, Evidence, Pricing, Proof, SMALL_NET, SearchProof, TreeNode,
};

impl Chip<'_, '_> {
    pub fn bound_by_boxes(&mut self) {
        let (solve, problem) = (&mut *self.solve, self.board.problem);
        if solve.method != Method::Exact || solve.ledger.wirelength_settled() || !solve.may_go_on()
        {
            return;
        }
        let geometry = self.board.geometry.reweighed(&problem.network, |edge| problem.cost(edge));
        let (mut pricing, mut total) = (Pricing { scale: 1, ..Pricing::default() }, 0);
        for net in problem.nets() {
            let terminals = &problem.net(net).terminals;
            let (bound, extremes) = geometry.box_bound(terminals);
            total += u128::from(bound.weight());
            pricing.claims.push(Some(bound.weight()));
            if terminals.len() > SMALL_NET {
                pricing.evidence.push((net, Evidence::Subset(extremes)));
            }
        }
        let tree = vec![TreeNode::Leaf(Arc::new(pricing))];
        let argument = Argument::Search(Box::new(SearchProof { tree, ..SearchProof::default() }));
        solve.bound_wirelength(total);
        solve.ledger.back_wirelength(Some(Proof { level: None, target: Some(total), argument }));
    }
}
