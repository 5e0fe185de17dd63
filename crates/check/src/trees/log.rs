//! Replays the evidence for a net with too many terminals to be solved unaided.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use steinerpack_model::certificate::{MAX_SPLITS, Step};
use steinerpack_model::{Net, NetClass, VIA, VertexId};

use super::hanan::hanan_grid;
use super::pins::PinSearch;
use super::reduced::ReducedGraph;
use super::{BLOCKED, ClaimChecker, GridCosts, Shrunk, WeightedGraph};
use crate::{Checked, Refusal, require, require_room, spend};

/// The most weights that the cases waiting for their turn may hold.
const MAX_WAITING: usize = 1 << 25;

/// A case that is still open.
#[derive(Clone)]
struct Case<'m> {
    graph: Cow<'m, WeightedGraph>,
    terminals: Vec<VertexId>,
    /// Less than the claim.
    offset: u64,
    /// Whether the dual of the tools is about this very graph.
    has_dual: bool,
}

fn is_reduction(step: &Step) -> bool {
    matches!(step, Step::Delete(..) | Step::Bypass(_) | Step::Contract { .. })
}

impl ClaimChecker<'_> {
    /// Replays what follows a first step to the Hanan grid, for a pricing's scale and reward.
    pub fn replay_on_hanan_grid(
        &mut self,
        grid_costs: Option<&GridCosts<'_>>,
        (scale, reward): (u64, u64),
        (net, class): (&Net, &NetClass),
        steps: &[Step],
        claim: u64,
    ) -> Checked {
        let grid_costs = grid_costs.ok_or_else(|| Refusal::new("only a grid has a Hanan grid"))?;
        require(net.fixed().is_empty(), "a net with fixed wires has no Hanan grid")?;
        let mut least = grid_costs.layer_weights(scale, reward);
        for (_, steps) in
            least.iter_mut().enumerate().filter(|(layer, _)| !class.has_wires_on(*layer))
        {
            steps[..VIA].fill(None);
        }
        let points: Vec<_> = net.groups().flatten().copied().collect();
        let graph = hanan_grid(grid_costs.lattice.grid, &least, &points)?;
        spend(&mut self.meter, 10 * graph.weights.len())?;

        let checked = match steps {
            [Step::SearchPins, Step::Done] => {
                let search = PinSearch::of_groups(net, Some(grid_costs.box_bound(scale, reward)));
                search.confirm(&graph, claim, &mut self.meter)
            }
            [Step::AscendPins { root, turns }, Step::Done] => {
                self.ascend_pins(&graph, net, *root, turns, claim)
            }
            _ => self.replay(&graph, &graph.find_all(&net.terminals)?, steps, claim),
        };
        checked.map_err(|refusal| refusal.within("on the Hanan grid"))
    }

    /// Dual ascent on a net's groups, which has to reach the claim.
    pub fn ascend_pins(
        &mut self,
        graph: &WeightedGraph,
        net: &Net,
        root: u32,
        turns: &[(u32, u32)],
        claim: u64,
    ) -> Checked {
        // An access point that is blocked lies on no tree.
        let usable =
            |group: &[VertexId]| group.iter().filter_map(|&point| graph.find(point).ok()).collect();
        let groups: Vec<Vec<_>> = net.groups().map(usable).collect();
        let group = |position: u32| {
            groups.get(position as usize).ok_or_else(|| Refusal::new("the net has no such pin"))
        };
        let is_root = |vertex| groups[root as usize].binary_search(&vertex).is_ok();
        group(root)?;
        if groups.iter().any(Vec::is_empty) {
            return Ok(());
        }

        self.dual.reset(&groups.iter().map(|group| group[0]).collect::<Vec<_>>());
        for &(position, raises) in turns {
            let seeds = group(position)?;
            spend(&mut self.meter, seeds.len())?;
            if raises > 0 && self.dual.bound < claim {
                require(!seeds.iter().any(|&seed| is_root(seed)), "a cut holds the root")?;
                let go_on = |done, _, bound| done < raises && bound < claim;
                let clear = self.dual.raise(
                    graph,
                    (position as usize, seeds),
                    is_root,
                    go_on,
                    &mut self.meter,
                )?;
                require(clear, "a cut holds the root")?;
            }
        }
        require(self.dual.bound >= claim, "its cuts are worth less than the claim")
    }

    pub fn replay(
        &mut self,
        graph: &WeightedGraph,
        terminals: &[VertexId],
        steps: &[Step],
        claim: u64,
    ) -> Checked {
        require(!terminals.is_empty(), "the net has no terminal")?;
        let (graph, terminals) = (Cow::Borrowed(graph), terminals.to_vec());
        // `None` is a closed case. The steps that remain of it have nothing left to prove.
        let mut case = Some(Case { graph, terminals, offset: 0, has_dual: false });
        let (mut waiting, mut position) = (Vec::new(), 0);
        for run in steps.chunk_by(|a, b| is_reduction(a) && is_reduction(b)) {
            let first = position;
            let at =
                |step: usize| move |refusal: Refusal| refusal.within(format_args!("step {step}"));
            position += run.len();
            spend(&mut self.meter, run.len())?;
            case = match (&run[0], case) {
                (Step::Done, Some(_)) => return Err(at(first)(Refusal::new("the case is open"))),
                (Step::Done, None) => match waiting.pop() {
                    Some(next) => next,
                    None => {
                        return require(position == steps.len(), "steps follow the log's end");
                    }
                },
                (&Step::Split(name), case) => {
                    require(waiting.len() < 2 * MAX_SPLITS, "splits nest too deep")
                        .map_err(at(first))?;
                    let cases = case.map(|case| self.split(case, name, waiting.len()));
                    let (with, without) = cases.transpose().map_err(at(first))?.unzip();
                    waiting.extend([None, without]);
                    with
                }
                (Step::Hanan | Step::AscendPins { .. } | Step::SearchPins, _) => {
                    return Err(at(first)(Refusal::new("it is not the first step")));
                }
                (_, None) => None,
                (Step::Shrink, Some(case)) => {
                    spend(&mut self.meter, 4 * case.graph.weights.len())?;
                    let shrunk = Shrunk::new(&case.graph);
                    let terminals = shrunk.regions(&case.terminals);
                    Some(Case {
                        graph: Cow::Owned(shrunk.graph),
                        terminals,
                        has_dual: false,
                        ..case
                    })
                }
                (step, Some(case)) if is_reduction(step) => {
                    spend(&mut self.meter, 10 * case.graph.weights.len())?;
                    let mut reduced = ReducedGraph::new(&case.graph, &case.terminals);
                    for (index, step) in run.iter().enumerate() {
                        let applied = reduced.apply(step, &mut self.distances, &mut self.meter);
                        applied.map_err(at(first + index))?;
                    }
                    let (offset, (graph, terminals)) =
                        (case.offset + reduced.offset, reduced.finish());
                    Some(Case { graph: Cow::Owned(graph), terminals, offset, has_dual: false })
                }
                (step, Some(case)) => self.bound(case, step, claim).map_err(at(first))?,
            };
            case = case.filter(|case| case.offset < claim);
        }
        Err(Refusal::new("the reduction log breaks off"))
    }

    /// The cases with and without a vertex.
    fn split<'m>(
        &mut self,
        mut case: Case<'m>,
        name: VertexId,
        depth: usize,
    ) -> Checked<(Case<'m>, Case<'m>)> {
        let (vertex, size) = (case.graph.find(name)?, case.graph.weights.len());
        require(!case.terminals.contains(&vertex), "it splits on a terminal")?;
        require_room(size * (depth / 2 + 1), MAX_WAITING)?;
        spend(&mut self.meter, size)?;
        case.has_dual = false;
        let (mut without, resource) = (case.clone(), case.graph.resource(vertex));
        without.graph.to_mut().weights[resource] = BLOCKED;
        case.offset += std::mem::take(&mut case.graph.to_mut().weights[resource]);
        case.terminals.push(vertex);
        Ok((case, without))
    }

    /// The steps that make or use a dual.
    fn bound<'m>(&mut self, case: Case<'m>, step: &Step, claim: u64) -> Checked<Option<Case<'m>>> {
        let (graph, left) = (&*case.graph, claim - case.offset);
        match *step {
            Step::Ascend { root, ref turns } => {
                self.follow_turns(&case, root, turns, left)?;
                Ok((self.dual.bound < left).then_some(Case { has_dual: true, ..case }))
            }
            Step::Eliminate { cutoff } => {
                require(case.has_dual, "there is no dual")?;
                require(cutoff >= claim, "its cutoff is below the claim")?;
                let rest = self.eliminate(graph, cutoff - case.offset)?;
                let terminals =
                    case.terminals.iter().map(|&terminal| rest.find(graph.name(terminal)));
                let terminals = terminals.collect::<Checked<_>>()?;
                Ok(Some(Case { graph: Cow::Owned(rest), terminals, has_dual: false, ..case }))
            }
            Step::Search { bound } if bound >= claim => match case.has_dual {
                true => self.search_by_dual(graph, left).map(|()| None),
                false => self.search(graph, &case.terminals, None, left).map(|()| None),
            },
            Step::Flows { bound, fineness, ref shares } if bound >= claim => {
                require(case.has_dual, "there is no dual")?;
                self.check_flows(graph, fineness, shares, left).map(|()| None)
            }
            _ => Ok(Some(case)),
        }
    }

    fn follow_turns(
        &mut self,
        Case { graph, terminals, .. }: &Case<'_>,
        root: VertexId,
        turns: &[(VertexId, u32)],
        enough: u64,
    ) -> Checked {
        spend(&mut self.meter, 10 * terminals.len() + turns.len())?;
        let root = graph.find(root)?;
        let mut order: Vec<_> = terminals.iter().copied().filter(|&t| t != root).collect();
        require(order.len() < terminals.len(), "its root is no terminal")?;
        let positions: FxHashMap<_, _> = order.iter().map(|&t| graph.name(t)).zip(0..).collect();
        order.push(root);
        self.dual.reset(&order);
        for (terminal, raises) in turns {
            let position = positions.get(terminal);
            let &position =
                position.ok_or_else(|| Refusal::new("a turn is of no other terminal"))?;
            if *raises > 0 && self.dual.bound < enough {
                let go_on = |done, _, bound| done < *raises && bound < enough;
                let clear = self.dual.raise(
                    graph,
                    (position, &order[position..=position]),
                    |v| v == root,
                    go_on,
                    &mut self.meter,
                )?;
                require(clear, "a cut holds the root")?;
            }
        }
        Ok(())
    }
}
