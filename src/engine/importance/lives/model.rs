//! Compiles a question so that its lives can be drawn from a proposal.

use rustc_hash::FxHashMap;

use super::chain::ChainLaw;
use crate::engine::posterior::ln_weight;
use crate::engine::space::{GammaPath, Space, chain_passage, marginals, paths_of, value_by_time};
use crate::engine::{Observation, Question, Test};
use crate::graph::{Graph, NodeId, Operation, Renewal, Stream, Term, Varies};
use crate::kernel::{Layout, Loads, Program};

/// The places of the pinned program's outputs. The last four are there only with storms.
pub const OUTPUT: usize = 0;
pub const FORBIDDEN: usize = 1;
pub const RANK: usize = 2;
pub const RATE: usize = 3;
pub const CALM_OUTPUT: usize = 4;
pub const CALM_FORBIDDEN: usize = 5;

/// A time in seconds that is later than any evidence, by which every process has grown.
const A_LONG_TIME: f64 = 1e11;

/// What a question's outputs are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// The first is an event. Any others are events within it, which guide the search.
    Probability,
    /// The first is a damage. The second ranks a year's storms, of which only the worst counts. The
    /// others are events that hold wherever there is any damage.
    Damage,
}

/// What stands in the place of a stream's normal draws.
#[derive(Clone, Copy)]
pub enum Supply {
    /// The grade of the chain at this place.
    Grade(usize),
    /// The factor on the steps of the gamma process at this place.
    Factor(usize),
    /// The extra jump of that process, in units of its scale.
    Jump(usize),
}

/// Two versions of one process share their draws, so neither can be tilted.
pub struct Entangled;

pub struct LifeModel {
    /// The draws that a proposal can shift: those of the life, and those of one year or storm.
    pub space: Space,
    pub timeline: Vec<f64>,
    /// For each step of the programs, its place among the times asked about.
    pub places: Vec<Option<usize>>,
    pub times: usize,
    /// Whether first occurrences are followed.
    pub is_life: bool,
    pub is_damage: bool,
    pub has_storms: bool,
    pub has_evidence: bool,
    /// Whether a year that is asked about is the very one that evidence about that year saw.
    pub shares_years_with_evidence: bool,
    /// For each time asked about, whether evidence about that very year may rule the event out.
    pub is_observed: Vec<bool>,
    pub chains: Vec<ChainLaw>,
    pub gammas: Vec<GammaPath>,
    pub supplies: FxHashMap<u64, Supply>,
    /// The output under the same loads, the proposal's, at every time.
    pub pinned: Program,
    /// The rank, which for an event is the event itself, under plain loads.
    pub history: Option<Program>,
    /// The event that evidence rules out in a year, the logarithm of the other evidence's weight,
    /// and then the sum and the shape of each gamma process in units of its scale.
    pub weighing: Option<Program>,
}

impl LifeModel {
    /// The question's processes must not vary with its grid.
    pub fn new(
        graph: &Graph,
        question: &Question,
        measure: Measure,
    ) -> Result<LifeModel, Entangled> {
        let mut question = question.clone();
        let is_damage = measure == Measure::Damage;
        let is_life = question.is_life() && !is_damage;
        question.outputs.truncate(if is_damage { 2 } else { 1 });
        let timeline = question.timeline.clone();
        if timeline.len() == 1 {
            question.map_nodes(|nodes| marginals(graph, nodes, &timeline));
        }
        let paths = Paths::supply(graph, &mut question)?;

        let output = question.outputs[0];
        let rank = question.outputs[question.outputs.len() - 1];
        let is_yearly = |own: &&Observation| {
            let varies = graph.varies(own.test.node());
            matches!(own.test, Test::Avoided(_)) && varies.with(Varies::YEAR | Varies::LOAD)
        };
        let (yearly, others): (Vec<&Observation>, Vec<&Observation>) =
            question.evidence.iter().partition(is_yearly);
        let at_its_times =
            |own: &Observation, value: Term| due(graph, &timeline, own).select(value, 0.0).node;
        let forbidden = yearly
            .iter()
            .map(|own| at_its_times(own, graph.term(own.test.node())));
        let forbidden = forbidden.fold(graph.constant(0.0), Term::or).node;
        let ln_weights = others
            .iter()
            .map(|own| at_its_times(own, ln_weight(graph, &[own.test])));
        let ln_weight = ln_weights
            .fold(graph.constant(0.0), |sum, term| sum + term)
            .node;

        let shares_years_with_evidence =
            question.layout.loads == Loads::Fresh && !yearly.is_empty();
        let storms = question
            .layout
            .storms
            .filter(|_| graph.varies(output).with(Varies::LOAD));
        let in_the_pinned_storm =
            shares_years_with_evidence && (storms.is_some() || question.evidence_storms.is_none());
        let mut pinned = vec![
            output,
            if in_the_pinned_storm {
                forbidden
            } else {
                graph.constant(0.0).node
            },
        ];
        if let Some(rate) = storms.and(question.storm_rate) {
            let calm = graph.without_storm(&pinned);
            pinned.extend([rank, rate]);
            pinned.extend(calm);
        }

        let mut streams = graph.streams_of(&pinned);
        let lasting = graph.streams_of(&[forbidden, ln_weight]);
        streams.extend(
            lasting
                .into_iter()
                .filter(|&stream| graph.stream(stream).renewal == Renewal::Life),
        );
        streams
            .retain(|&stream| timeline.len() == 1 || graph.stream(stream).renewal != Renewal::Step);

        let is_observed = |time: &f64| {
            shares_years_with_evidence && yearly.iter().any(|own| own.times.contains(time))
        };
        let history = Layout {
            storms,
            ..question.layout.clone()
        };
        let shared = Layout {
            loads: Loads::Shared,
            storms: None,
            ..question.layout.clone()
        };
        let evidence_layout = Layout {
            storms: question.evidence_storms,
            ..Layout::at_times(timeline.clone())
        };
        let weighed = [&[forbidden, ln_weight][..], &paths.gamma_outputs].concat();
        let has_evidence = !question.evidence.is_empty();
        Ok(LifeModel {
            space: Space::of_streams(graph, streams),
            places: question.places(),
            times: question.times.len(),
            is_life,
            is_damage,
            has_storms: storms.is_some(),
            has_evidence,
            shares_years_with_evidence,
            is_observed: question.times.iter().map(is_observed).collect(),
            pinned: Program::compile(graph, &pinned, shared),
            history: (is_life || storms.is_some())
                .then(|| Program::compile(graph, &[rank], history)),
            weighing: (has_evidence || !paths.gammas.is_empty())
                .then(|| Program::compile(graph, &weighed, evidence_layout)),
            chains: paths.chains,
            gammas: paths.gammas,
            supplies: paths.supplies,
            timeline,
        })
    }

    /// Gives the operations for one life at some of the grid's points.
    pub fn work(&self, points: usize) -> u64 {
        let over_grid = self.pinned.work() + self.history.as_ref().map_or(0, Program::work);
        let paths = 20 * self.chains.len() * self.timeline.len();
        let tallies = 8 * points * self.times;
        (over_grid * points as u64).div_ceil(self.pinned.layout.points() as u64)
            + self.weighing.as_ref().map_or(0, Program::work)
            + (paths + tallies + 4 * self.space.dimensions()) as u64
    }

    /// Says whether any pinned draw is shared by all the storms of its year.
    pub fn has_yearly_draws(&self) -> bool {
        self.space
            .streams
            .iter()
            .any(|stream| stream.renewal == Renewal::Year)
    }

    pub fn evidence_has_storms(&self) -> bool {
        self.weighing
            .as_ref()
            .is_some_and(|program| program.layout.storms.is_some())
    }

    /// Finds the step of the timeline at which a cell lies.
    pub fn step_of(&self, cell: usize) -> usize {
        self.places
            .iter()
            .position(|&place| place == Some(cell % self.times))
            .unwrap_or(0)
    }
}

/// Gives the event that an observation is made at the present time.
fn due<'g>(graph: &'g Graph, timeline: &[f64], observation: &Observation) -> Term<'g> {
    let flags = timeline
        .iter()
        .map(|time| f64::from(observation.times.contains(time)))
        .collect();
    value_by_time(graph, timeline, flags)
}

#[derive(Default)]
struct Paths {
    chains: Vec<ChainLaw>,
    gammas: Vec<GammaPath>,
    gamma_outputs: Vec<NodeId>,
    supplies: FxHashMap<u64, Supply>,
}

impl Paths {
    /// Makes each chain's grade, and a factor and a jump on each gamma step, inputs of the
    /// question.
    fn supply(graph: &Graph, question: &mut Question) -> Result<Paths, Entangled> {
        let mut paths = Paths::default();
        let mut replacements: FxHashMap<NodeId, NodeId> = FxHashMap::default();
        for state in paths_of(graph, &question.roots()) {
            if let Some(gamma) = GammaPath::at(graph, state) {
                let factor = paths.input(
                    graph,
                    &gamma.stream,
                    "factor",
                    Supply::Factor(paths.gammas.len()),
                )?;
                let jump = paths.input(
                    graph,
                    &gamma.stream,
                    "jump",
                    Supply::Jump(paths.gammas.len()),
                )?;
                let [start, ever] = [0.0, A_LONG_TIME].map(|time| graph.constant(time));
                let scale = gamma.mean_between(start, ever) / gamma.shape_between(start, ever);
                let step = jump.multiply_add(scale, factor * gamma.step);
                replacements.insert(state, graph.add(Operation::Accumulate, &[step.node]).node);

                let step = graph.term(gamma.ln_ratio).exp() * gamma.shape * factor + jump;
                let shape = gamma.shape_between(graph.constant(0.0), graph.input(Operation::Time));
                paths.gamma_outputs.extend([
                    graph.add(Operation::Accumulate, &[step.node]).node,
                    shape.node,
                ]);
                paths.gammas.push(gamma);
            } else {
                let passage = chain_passage(graph, state, &question.timeline).ok_or(Entangled)?;
                let stream = Space::of(graph, &graph.operands(state))
                    .streams
                    .pop()
                    .ok_or(Entangled)?;
                replacements.insert(
                    state,
                    paths
                        .input(graph, &stream, "grade", Supply::Grade(paths.chains.len()))?
                        .node,
                );
                paths.chains.push(ChainLaw::new(stream.key, &passage));
            }
        }
        question
            .map_nodes(|nodes| graph.rewrite(nodes, |node, _| replacements.get(&node).copied()));
        Ok(paths)
    }

    fn input<'g>(
        &mut self,
        graph: &'g Graph,
        stream: &Stream,
        role: &str,
        supply: Supply,
    ) -> Result<Term<'g>, Entangled> {
        let input = graph.draw(&Stream::part(&stream.name, role), Renewal::Step);
        let key = Space::of(graph, &[input.node]).streams[0].key;
        if self.supplies.insert(key, supply).is_some() {
            Err(Entangled)
        } else {
            Ok(input)
        }
    }
}
