//! The directed cut model of a Steiner tree, solved by cutting planes from the cuts of dual ascent on.
//!
//! It has the bound of the flow model with a fraction of its size. A cut's dual is a share of each of its
//! arcs for its terminal, so the proof is one of flows.

use std::collections::BTreeMap;
use std::rc::Rc;

use steinerpack_model::certificate::Step;
use steinerpack_model::{Link, Meter, VertexId};

use super::ascent::Dual;
use super::bracket::Origin;
use super::separation::{Cut, Digraph};
use crate::lp::programme::{Programme, Simplex};
use crate::lp::vectors::Vectors;
use crate::steiner::task::{BLOCKED, SteinerTask, Task, Weight};

/// The most nonzeros, at about 100 bytes each: on a listed graph, and on a paged grid, where every thread
/// may hold a model at once.
const MAX_NONZEROS: [usize; 2] = [1_000_000, 400_000];
/// A cut is dropped after so many rounds in a row with room to spare.
const SLACK_ROUNDS: u32 = 3;
/// The model is given up after so many rounds in a row in which its value does not rise.
const STALLED_ROUNDS: u32 = 100;
/// How far each attempt at separation goes from the inner point towards the solution.
const SEPARATION_SHARES: [f64; 5] = [0.7, 0.7, 0.8, 0.9, 1.0];
const TOLERANCE: f64 = 1e-6;

pub struct CutModel<'t> {
    task: Task<'t>,
    graph: Digraph,
    /// By arc.
    weights: Vec<Weight>,
    /// The weight that costs 1 in the programme.
    unit: f64,
    programme: Programme,
    /// By row, its cut and for how many rounds that has been slack.
    rows: Vec<(Rc<Cut>, u32)>,
    /// The cuts that the next round adds. The model is finished when there are none.
    violated: Vec<Cut>,
    /// By arc, a point that violates no cut.
    inner: Vec<f64>,
    max_nonzeros: usize,
    /// Of the last round that was solved: by arc, how much is bought; the positive duals; and the value.
    bought: Vec<f64>,
    duals: Vec<(Rc<Cut>, f64)>,
    value: f64,
    stalled: u32,
}

impl<'t> CutModel<'t> {
    /// On the sorted `promising` arcs. `dual` is of this task, with its cuts kept. `None` if they are too large.
    pub fn new<const PAGED: bool>(
        task: Task<'t>,
        promising: &[usize],
        dual: &Dual<PAGED>,
        meter: &mut Meter<'_>,
    ) -> Option<Self> {
        let max_nonzeros = MAX_NONZEROS[usize::from(PAGED)];
        let arcs = promising.iter().map(|&arc| task.network.arc_ends(arc));
        let arcs = arcs.filter(|(.., head)| Some(head) != task.terminals.last());
        let graph = Digraph::new(task.vertex_count(), arcs.collect());
        let violated = cuts_of_ascent(task, &graph, dual, max_nonzeros / 2, meter)?;

        let weights: Vec<_> =
            graph.arcs.iter().map(|&(edge, _, head)| task.step(Link { head, edge })).collect();
        let unit = weights.iter().copied().max()?.max(1) as f64 / 1e4;
        let (mut programme, mut columns) =
            (Programme::new().without_presolve().unscaled(), Vectors::default());
        for &weight in &weights {
            columns.column(weight as f64 / unit, 0.0..=f64::INFINITY, []);
        }
        programme.add_columns(&columns);
        let (rows, bought, duals) = Default::default();
        Some(Self {
            inner: vec![1.0; weights.len()],
            task,
            graph,
            weights,
            unit,
            programme,
            rows,
            violated,
            max_nonzeros,
            bought,
            duals,
            value: 0.0,
            stalled: 0,
        })
    }

    pub fn is_finished(&self) -> bool {
        self.violated.is_empty()
    }

    /// In weight, and unproven.
    pub fn value(&self) -> f64 {
        self.value * self.unit
    }

    /// Adds the violated cuts, solves the programme, and looks for more.
    pub fn add_cuts(&mut self, meter: &mut Meter<'_>) {
        let mut rows = Vectors::default();
        for cut in self.violated.drain(..).map(Rc::new).collect::<Vec<_>>() {
            // Nothing reaches its terminal.
            if cut.arcs.is_empty() {
                (self.duals, self.value) = (vec![(cut, f64::INFINITY)], f64::INFINITY);
                return;
            }
            rows.row(1.0..=f64::INFINITY, cut.arcs.iter().map(|&arc| (arc as usize, 1.0)));
            self.rows.push((cut, 0));
        }
        self.programme.add_rows(&rows);
        let Some(solution) = self.programme.solve(Simplex::Dual, meter).filter(|it| it.optimal)
        else {
            return;
        };

        let has_risen = solution.objective > self.value + TOLERANCE;
        self.stalled = if has_risen { 0 } else { self.stalled + 1 };
        let duals = self.rows.iter().zip(solution.duals).filter(|(_, dual)| *dual > 0.0);
        self.duals = duals.map(|((cut, _), dual)| (cut.clone(), dual)).collect();
        (self.bought, self.value) = (solution.values, solution.objective);

        // Dropping cuts while the value stands still could go round in circles.
        let nonzeros = self.drop_slack_cuts(has_risen, meter);
        if self.stalled < STALLED_ROUNDS && nonzeros < self.max_nonzeros {
            self.separate(meter);
        }
    }

    /// Cuts are sought at a point between the solution and one that violates none (Ben-Ameur and Neto, 2007).
    /// They then have few arcs, and last much longer than those at the solution itself.
    fn separate(&mut self, meter: &mut Meter<'_>) {
        for share in SEPARATION_SHARES {
            let between = self
                .inner
                .iter()
                .zip(&self.bought)
                .map(|(inner, bought)| inner + share * (bought - inner));
            let between: Vec<_> = between.collect();
            self.violated = self.graph.separate(self.task.terminals, &between, meter);
            if !self.violated.is_empty() || meter.interrupted() {
                return;
            }
            self.inner = between;
        }
    }

    /// Returns the nonzeros that are left.
    fn drop_slack_cuts(&mut self, may_drop: bool, meter: &mut Meter<'_>) -> usize {
        for (cut, slack_rounds) in &mut self.rows {
            meter.spend(cut.arcs.len() as u64 / 4);
            let crossing: f64 = cut.arcs.iter().map(|&arc| self.bought[arc as usize]).sum();
            *slack_rounds = if crossing > 1.0 + TOLERANCE { *slack_rounds + 1 } else { 0 };
        }
        let stays = |row: &(Rc<Cut>, u32)| !may_drop || row.1 < SLACK_ROUNDS;
        let dropped = self.rows.iter().enumerate().filter(|(_, row)| !stays(row));
        let nonzeros =
            self.rows.iter().filter(|row| stays(row)).map(|(cut, _)| cut.arcs.len()).sum();
        self.programme.delete_rows(dropped.map(|(position, _)| position), nonzeros);
        self.rows.retain(stays);
        nonzeros
    }

    /// By edge, how much of it the last round has bought.
    pub fn bought_edges(&self) -> Vec<f64> {
        let mut bought = vec![0.0; self.task.edge_id_count()];
        for ((edge, ..), value) in self.graph.arcs.iter().zip(&self.bought) {
            bought[edge.index()] += value;
        }
        bought
    }

    /// The bound of the last round's duals, rounded down to shares that the arcs can pay, and its proof.
    pub fn prove(&self, origin: Origin<'_>) -> (Weight, Step) {
        // Fine enough for rounding to lose little, and coarse enough for the sums to fit.
        let total: u128 = self.weights.iter().map(|&weight| u128::from(weight)).sum();
        let fineness = (u128::from(BLOCKED / 2) / total.max(1)).clamp(1, 1 << 24) as Weight;
        let mut left: Vec<_> = self.weights.iter().map(|weight| weight * fineness).collect();

        let (mut bound, mut sum, mut shares) =
            (0, 0, BTreeMap::<VertexId, BTreeMap<u32, Weight>>::new());
        for (cut, dual) in &self.duals {
            let own = shares.entry(cut.terminal).or_default();
            let Some(most) = cut.arcs.iter().map(|&arc| left[arc as usize]).min() else {
                bound = BLOCKED;
                break;
            };
            let share = ((dual * self.unit * fineness as f64) as Weight).min(most);
            for &arc in cut.arcs.iter().filter(|_| share > 0) {
                left[arc as usize] -= share;
                *own.entry(arc).or_default() += share;
            }
            sum += share;
            bound = sum.div_ceil(fineness);
        }

        let named = |(arc, share): (u32, Weight)| {
            let (_, tail, head) = self.graph.arcs[arc as usize];
            (origin.name(tail), origin.name(head), share)
        };
        let shares = shares
            .into_iter()
            .map(|(terminal, own)| (origin.name(terminal), own.into_iter().map(named).collect()));
        (bound, Step::Flows { bound: origin.offset + bound, fineness, shares: shares.collect() })
    }
}

/// The cuts that dual ascent has raised. `None` if they have more than so many arcs in all.
fn cuts_of_ascent<const PAGED: bool>(
    task: Task<'_>,
    graph: &Digraph,
    dual: &Dual<PAGED>,
    mut room: usize,
    meter: &mut Meter<'_>,
) -> Option<Vec<Cut>> {
    let (mut cuts, mut is_inside) = (Vec::new(), vec![usize::MAX; task.vertex_count()]);
    let (mut depths, mut entering) = (dual.depths().peekable(), Vec::new());
    while let Some((terminal, vertex, depth)) = depths.next() {
        is_inside[vertex.index()] = terminal;
        entering.extend(graph.entering(vertex));
        let next = depths.peek().filter(|next| next.0 == terminal).map(|next| next.2);
        if next != Some(depth) {
            entering.retain(|(_, tail)| is_inside[tail.index()] != terminal);
            meter.spend(entering.len() as u64);
            room = room.checked_sub(entering.len())?;
            cuts.push(Cut {
                terminal: task.terminals[terminal],
                arcs: entering.iter().map(|arc| arc.0).collect(),
            });
        }
        if next.is_none() {
            entering.clear();
        }
    }
    Some(cuts)
}
