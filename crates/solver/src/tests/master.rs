//! The first-order master on columns that are given to it, without pricing.

use std::sync::Arc;

use serde_json::json;
use steinerpack_model::{EdgeId, Instance, Meter, ResourceId};

use super::samples::from_json;
use crate::colgen::fractional::FractionalSolution;
use crate::colgen::master::{Goal, MasterProblem};
use crate::colgen::proximal::ProximalMaster;
use crate::colgen::restrictions::Restrictions;
use crate::core::future_costs::FutureCosts;
use crate::core::problem::Problem;

/// Five nets from 1 to 2: straight at a cost of 1, or over 3 at a cost of 4.
fn two_ways(capacity: u32, demand: u32) -> Instance {
    let edges = json!([{"from": 1, "to": 2, "capacity": capacity}, {"from": 1, "to": 3, "cost": 2}, {"from": 3, "to": 2, "cost": 2}]);
    from_json(
        json!({"graph": {"edges": edges}, "nets": vec![json!({"terminals": [1, 2], "demand": demand}); 5]}),
    )
}

/// The master's objective, the price of the straight edge in cost steps, and the shares on it.
fn converge(instance: &Instance, ways: &[&[u32]]) -> [f64; 3] {
    let (problem, meter) = (Problem::new(instance), &mut Meter::unlimited());
    let future_costs = FutureCosts::default();
    let master = MasterProblem::linear(&problem, &future_costs, Goal::Shortest, Some(0));
    let restrictions = Restrictions::new(&master, &[]);
    let start = FractionalSolution { shares: vec![Vec::new(); 5], ..FractionalSolution::default() };
    let mut proximal = ProximalMaster::new(&master, &restrictions, &start);
    for (net, way) in problem.nets().flat_map(|net| ways.iter().map(move |way| (net, way))) {
        let column = master.column(net, way.iter().copied().map(EdgeId).collect());
        proximal.add(&master, &restrictions, net, Arc::new(column));
    }

    for _ in 0..300 {
        proximal.balance(&master, &restrictions.free, meter);
        for shares in &proximal.shares {
            assert!(shares.iter().all(|(_, share)| *share >= 0.0));
            assert!((shares.iter().map(|(_, share)| share).sum::<f64>() - 1.0).abs() < 1e-9);
        }
    }
    let straight =
        proximal.shares.iter().flatten().filter(|(column, _)| column.takes(ResourceId(0)));
    [
        proximal.read(&master).objective,
        proximal.price(ResourceId(0)) * problem.typical_cost,
        straight.map(|(_, share)| share).sum(),
    ]
}

#[test]
fn it_reaches_the_optimum_and_the_duals_of_the_linear_programme() {
    // With too little room, a track is worth the detour that it saves.
    for (capacity, demand, expected) in
        [(2, 1, [14.0, 3.0, 2.0]), (7, 2, [9.5, 1.5, 3.5]), (9, 1, [5.0, 0.0, 5.0])]
    {
        for ways in [[&[0][..], &[1, 2]], [&[1, 2], &[0]]] {
            let found = converge(&two_ways(capacity, demand), &ways);
            assert!(
                found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.02),
                "{found:?} is not {expected:?}"
            );
        }
    }
}

#[test]
fn an_overload_that_no_column_relieves_raises_its_price_without_end() {
    let [objective, price, straight] = converge(&two_ways(2, 1), &[&[0]]);
    assert!(straight == 5.0 && price > 100.0 && objective > 100.0, "{objective}, {price}");
}
