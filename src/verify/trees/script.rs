//! Replays the evidence for a net with too many terminals to be solved unaided.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::hanan::hanan_grid;
use super::sketch::Sketch;
use super::{BLOCKED, Chart, Map, Shrunk, Tools};
use crate::model::VertexId;
use crate::model::certificate::{MAX_SPLITS, Step};
use crate::verify::{Checked, Refusal, require, require_room, spend};

/// The most weights that the cases waiting for their turn may hold.
const MAX_WAITING: usize = 1 << 25;

/// A case that is still open.
#[derive(Clone)]
struct Case<'m> {
    map: Cow<'m, Map>,
    terminals: Vec<VertexId>,
    /// Less than the claim.
    offset: u64,
    /// Whether the dual of the tools is about this very graph.
    has_dual: bool,
}

fn is_reduction(step: &Step) -> bool {
    matches!(step, Step::Delete(..) | Step::Bypass(_) | Step::Contract { .. })
}

impl Tools<'_> {
    /// Replays what follows a first step to the Hanan grid, for a pricing's scale and reward.
    pub fn replay_on_hanan_grid(
        &mut self,
        chart: Option<&Chart>,
        (scale, reward): (u64, u64),
        terminals: &[VertexId],
        steps: &[Step],
        claim: u64,
    ) -> Checked {
        let chart = chart.ok_or_else(|| Refusal::new("only a grid has a Hanan grid"))?;
        let (map, terminals) =
            hanan_grid(chart.grid, &chart.layer_weights(scale, reward), terminals)?;
        spend(&mut self.meter, 10 * map.weights.len())?;
        self.replay(&map, &terminals, steps, claim)
            .map_err(|refusal| refusal.within("on the Hanan grid"))
    }

    pub fn replay(
        &mut self,
        map: &Map,
        terminals: &[VertexId],
        steps: &[Step],
        claim: u64,
    ) -> Checked {
        let (map, terminals) = (Cow::Borrowed(map), terminals.to_vec());
        // `None` is a closed case. The steps that remain of it have nothing left to prove.
        let mut case = Some(Case { map, terminals, offset: 0, has_dual: false });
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
                        return require(position == steps.len(), "steps follow the script's end");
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
                (Step::Hanan, _) => {
                    return Err(at(first)(Refusal::new("it is not the first step")));
                }
                (_, None) => None,
                (Step::Shrink, Some(case)) => {
                    spend(&mut self.meter, 4 * case.map.weights.len())?;
                    let shrunk = Shrunk::new(&case.map);
                    let terminals = shrunk.regions(&case.terminals);
                    Some(Case { map: Cow::Owned(shrunk.map), terminals, has_dual: false, ..case })
                }
                (step, Some(case)) if is_reduction(step) => {
                    spend(&mut self.meter, 10 * case.map.weights.len())?;
                    let mut sketch = Sketch::new(&case.map, &case.terminals);
                    for (index, step) in run.iter().enumerate() {
                        let applied = sketch.apply(step, &mut self.distances, &mut self.meter);
                        applied.map_err(at(first + index))?;
                    }
                    let (offset, (map, terminals)) = (case.offset + sketch.offset, sketch.finish());
                    Some(Case { map: Cow::Owned(map), terminals, offset, has_dual: false })
                }
                (step, Some(case)) => self.bound(case, step, claim).map_err(at(first))?,
            };
            case = case.filter(|case| case.offset < claim);
        }
        Err(Refusal::new("the script breaks off"))
    }

    /// The cases with and without a vertex.
    fn split<'m>(
        &mut self,
        mut case: Case<'m>,
        name: VertexId,
        depth: usize,
    ) -> Checked<(Case<'m>, Case<'m>)> {
        let (vertex, size) = (case.map.find(name)?, case.map.weights.len());
        require(!case.terminals.contains(&vertex), "it splits on a terminal")?;
        require_room(size * (depth / 2 + 1), MAX_WAITING)?;
        spend(&mut self.meter, size)?;
        case.has_dual = false;
        let (mut without, place) = (case.clone(), case.map.place(vertex));
        without.map.to_mut().weights[place] = BLOCKED;
        case.offset += std::mem::take(&mut case.map.to_mut().weights[place]);
        case.terminals.push(vertex);
        Ok((case, without))
    }

    /// The steps that make or use a dual.
    fn bound<'m>(&mut self, case: Case<'m>, step: &Step, claim: u64) -> Checked<Option<Case<'m>>> {
        let (map, left) = (&*case.map, claim - case.offset);
        match *step {
            Step::Ascend { root, ref turns } => {
                self.follow_turns(&case, root, turns, left)?;
                Ok((self.dual.bound < left).then_some(Case { has_dual: true, ..case }))
            }
            Step::Eliminate { cutoff } => {
                require(case.has_dual, "there is no dual")?;
                require(cutoff >= claim, "its cutoff is below the claim")?;
                let rest = self.eliminate(map, cutoff - case.offset)?;
                let terminals =
                    case.terminals.iter().map(|&terminal| rest.find(map.name(terminal)));
                let terminals = terminals.collect::<Checked<_>>()?;
                Ok(Some(Case { map: Cow::Owned(rest), terminals, has_dual: false, ..case }))
            }
            Step::Search { bound } if bound >= claim => match case.has_dual {
                true => self.search_by_dual(map, left).map(|()| None),
                false => self.search(map, &case.terminals, None, left).map(|()| None),
            },
            Step::Flows { bound, fineness, ref shares } if bound >= claim => {
                require(case.has_dual, "there is no dual")?;
                self.check_flows(map, fineness, shares, left).map(|()| None)
            }
            _ => Ok(Some(case)),
        }
    }

    fn follow_turns(
        &mut self,
        Case { map, terminals, .. }: &Case<'_>,
        root: VertexId,
        turns: &[(VertexId, u32)],
        enough: u64,
    ) -> Checked {
        spend(&mut self.meter, 10 * terminals.len() + turns.len())?;
        let root = map.find(root)?;
        let mut order: Vec<_> = terminals.iter().copied().filter(|&t| t != root).collect();
        require(order.len() < terminals.len(), "its root is no terminal")?;
        let positions: FxHashMap<_, _> = order.iter().map(|&t| map.name(t)).zip(0..).collect();
        order.push(root);
        self.dual.reset(&order);
        for (terminal, raises) in turns {
            let position = positions.get(terminal);
            let &position =
                position.ok_or_else(|| Refusal::new("a turn is of no other terminal"))?;
            if *raises > 0 && self.dual.bound < enough {
                let go_on = |done, _, bound| done < *raises && bound < enough;
                let clear =
                    self.dual.raise(map, position, |v| v == root, go_on, &mut self.meter)?;
                require(clear, "a cut holds the root")?;
            }
        }
        Ok(())
    }
}
