//! What the sampled analyses of the model share: `given:`, storms, the budget, and their warnings.

use std::rc::Rc;

use crate::engine::{Budget, Question};

use crate::diagnostic::{Diagnostic, Span};

use crate::engine::{Monitor, Observation};
use crate::graph::{Curve, NodeId, Operation, Renewal, Table, Varies};
use crate::kernel::{Layout, Seed};
use crate::model::{Call, Event, Frame, Located, NamedEvent, Outcome, Record, Value};
use crate::stats::gamma::poisson_threshold;
use crate::syntax::Role;
use crate::units::{YEAR, significant};

/// Beyond this many, the events beneath are not reported one by one.
const MOST_PARTS: usize = 1000;

const USE_UNCERTAINTY: &str = "to see how a probability or a mean varies with an uncertain \
    quantity, use `uncertainty(…, of:)`";

/// What one probability is the probability in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Per {
    Year,
    Storm,
}

impl Per {
    pub fn name(self) -> &'static str {
        if self == Per::Year { "year" } else { "storm" }
    }
}

pub struct Study<'a> {
    pub call: &'a Call<'a>,
    /// The model under `given:`.
    pub frame: Frame<'a>,
    pub per: Per,
    pub budget: Budget,
    pub seed: Seed,
}

/// An event, with the named events beneath it.
pub struct Tree {
    pub top: Event,
    pub parts: Vec<Rc<NamedEvent>>,
}

impl Tree {
    /// The top, and then the parts.
    pub fn nodes(&self) -> Vec<NodeId> {
        std::iter::once(self.top.node)
            .chain(self.parts.iter().map(|part| part.event.node))
            .collect()
    }

    /// The top's record, with one for each part. `describe` is given a place in [`Tree::nodes`].
    pub fn with_parts(&self, top: Record, describe: impl Fn(usize) -> Record) -> Record {
        top.with(
            "parts",
            self.parts
                .iter()
                .enumerate()
                .map(|(index, part)| (&part.entry.path, describe(index + 1)))
                .collect::<Record>(),
        )
    }
}

impl<'a> Study<'a> {
    /// Reads the arguments that all sampled analyses share. `axes` are more fields for `given:`.
    pub fn open(call: &'a Call<'a>, axes: &[Located<'a>]) -> Outcome<Study<'a>> {
        let budget = super::precision::read(call);
        let seed = call.read("seed", |seed| seed.whole(0, 1 << 53));
        let given = call.read("given", Located::fields)?.unwrap_or_default();
        for field in &given {
            review_given(call, field)?;
        }
        let fields = [&given, axes].concat();
        let frame = call.frame.given(&fields)?;

        let has_storms = frame.model.storms().is_some();
        let per = match call.read("per", |per| {
            per.choice(&[("year", Per::Year), ("storm", Per::Storm)])
        })? {
            Some(Per::Storm) if !has_storms => {
                return Err(call.get("per")?.reject(
                    "this scenario has no storms",
                    "declare them, as in `storms 3 per yr`",
                ));
            }
            Some(per) => per,
            None if has_storms && fields.iter().any(|field| call.frame.fixes_a_load(field)) => {
                Per::Storm
            }
            None => Per::Year,
        };
        Ok(Study {
            call,
            per,
            budget: budget?,
            seed: Seed(seed?.unwrap_or(frame.model.seed())),
            frame,
        })
    }

    /// Refuses to sample what is only another analysis's result, which is one number whatever that
    /// analysis was given.
    pub fn refuse_a_lone_result(&self, node: NodeId) -> Outcome<()> {
        if self.frame.graph().varies(node) != Varies::PENDING {
            return Ok(());
        }
        let message = "nothing here is random: an analysis gives one number, averaged over all \
            that is random in it";
        Err(self.call.fail(message, USE_UNCERTAINTY))
    }

    pub fn tree(&self, argument: &str) -> Outcome<Tree> {
        let top = self.call.evaluate(argument, &self.frame)?.event()?;
        let mut parts = if self.call.wants("parts") || self.call.wants("modes") {
            self.frame.model.events_beneath(&top)
        } else {
            Vec::new()
        };
        if top.parts.len() == 1
            && parts
                .first()
                .is_some_and(|first| first.event.node == top.node)
        {
            parts.remove(0);
        }
        if parts.len() > MOST_PARTS {
            self.call.warn(
                format!(
                    "the {} events beneath this one are too many to report; the limit is \
                     {MOST_PARTS}",
                    parts.len()
                ),
                "analyse the parts of interest on their own",
            );
            parts.clear();
        }
        Ok(Tree { top, parts })
    }

    pub fn monitor(&self) -> Monitor {
        self.frame.model.monitor()
    }

    /// Finds where an observation was written.
    pub fn span_of(&self, observation: &Observation) -> Span {
        let observed = self.frame.observations().unwrap_or_default();
        observed
            .iter()
            .find(|observed| observed.observation == *observation)
            .map_or(self.call.span, |observed| observed.span)
    }

    /// The question about some events, which are per year unless the study is per storm.
    pub fn about_events(&self, events: Vec<NodeId>, layout: Layout) -> Outcome<Question> {
        let involves_loads = self
            .frame
            .graph()
            .varies_together(&events)
            .with(Varies::LOAD);
        let storms = if self.per == Per::Year && involves_loads {
            self.storm_count()?
        } else {
            None
        };
        self.question(events, Layout { storms, ..layout })
    }

    pub fn question(&self, outputs: Vec<NodeId>, layout: Layout) -> Outcome<Question> {
        let graph = self.frame.graph();
        let observed = self.frame.observations()?;
        let all: Vec<Observation> = observed
            .into_iter()
            .map(|observed| observed.observation)
            .collect();
        let involves_loads = |evidence: &[Observation]| {
            evidence
                .iter()
                .any(|observation| graph.varies(observation.test.node()).with(Varies::LOAD))
        };
        let storms = if involves_loads(&all) {
            self.storm_count()?
        } else {
            None
        };
        let evidence = crate::engine::evidence::relevant(graph, all, &outputs, &layout, storms);
        if let Some(observation) = evidence
            .iter()
            .find(|observation| graph.varies(observation.test.node()).with(Varies::GRID))
        {
            let error = Diagnostic::error(
                "this evidence is about a `var` on an axis, and about others besides",
            )
            .at(self.span_of(observation));
            return Err(self.frame.fail(
                error
                    .label(self.call.span, "in this analysis")
                    .hint("take one value at a time, with `given:`"),
            ));
        }

        let evidence_storms = storms.filter(|_| involves_loads(&evidence));
        let storm_rate = if layout.storms.is_some() {
            self.storm_rate()?
        } else {
            None
        };
        let mut question = Question {
            evidence_storms,
            storm_rate,
            ..Question::new(outputs, layout, evidence, self.budget, self.seed)
        };
        if !graph
            .varies_together(&question.roots())
            .with(Varies::CHANCE)
        {
            question.budget = Budget::Samples(1);
        }
        if graph
            .varies_together(&question.outputs)
            .with(Varies::LOAD | Varies::YEAR)
        {
            self.frame.model.note_loads();
        }
        super::curve_use::review(self.call, &question);
        self.review_inputs(&question)?;
        Ok(question)
    }

    /// Looks through a question's graph for what would make its answer wrong, or surer than it is.
    fn review_inputs(&self, question: &Question) -> Outcome<()> {
        let graph = self.frame.graph();
        let layout = &question.layout;
        for node in graph.cone(&question.roots()) {
            let is_sampled = match graph.operation(node) {
                Operation::Axis(axis) if layout.grid.iter().all(|own| own.axis != axis) => {
                    let message = format!(
                        "this analysis depends on `{}`, which another analysis varies over a grid",
                        graph.axis_name(axis)
                    );
                    return Err(self.call.fail(
                        message,
                        "fix that quantity here with `given:`, or make it an axis here too",
                    ));
                }
                Operation::Chain(chain) if !graph.varies(node).with(Varies::PENDING) => {
                    let chain = graph.chain(chain);
                    let until = question.timeline[question.timeline.len() - 1];
                    let points = if graph.varies_together(&chain.entries).with(Varies::GRID) {
                        layout.points()
                    } else {
                        1
                    };
                    let fault = (0..points).find_map(|point| {
                        chain.fault(graph, &|axis| layout.coordinate(point, axis), until)
                    });
                    if let Some(fault) = fault {
                        return Err(self.frame.reject(fault));
                    }
                    false
                }
                Operation::Constant(constant) => !constant.estimate().is_exact(),
                Operation::Lookup(table) => graph.table(table).is_sampled,
                _ => false,
            };
            if is_sampled {
                self.call.warn(
                    "this analysis rests on a sampled result, whose own error is not in its \
                     intervals",
                    "give that result enough samples for its error not to matter",
                );
            }
        }
        Ok(())
    }

    /// The storms expected in a year.
    pub fn storm_rate(&self) -> Outcome<Option<NodeId>> {
        let Some(storms) = self.frame.model.storms() else {
            return Ok(None);
        };
        Ok(Some(
            self.frame
                .locate(self.frame.value_of(&storms, self.call.span)?, storms.span())
                .plain()?
                .node,
        ))
    }

    fn storm_count(&self) -> Outcome<Option<NodeId>> {
        let graph = self.frame.graph();
        // No declaration can have a space in its name, so the stream is the count's own.
        let score = || graph.draw("storm count", Renewal::Year);
        Ok(self
            .storm_rate()?
            .map(|rate| match graph.term(rate).value() {
                Some(mean) => {
                    let thresholds: Vec<f64> = (0..)
                        .map(|count| poisson_threshold(mean, f64::from(count)))
                        .take_while(|score| *score < 40.0)
                        .collect();
                    let counts = (0..=thresholds.len()).map(|count| count as f64).collect();
                    graph
                        .lookup(Table::steps(thresholds, counts).into(), &[score().node])
                        .node
                }
                None => score().curve(Curve::ToPoisson, &[rate]).node,
            }))
    }

    /// Adds some evaluations of these nodes to the work of the run. There are none while checking.
    pub fn count_work(&self, nodes: &[NodeId], evaluations: Option<u64>) {
        /// One evaluation of a year runs through its storms, which are often about so many.
        const STORMS: u64 = 10;

        let Some(evaluations) = evaluations.filter(|_| self.frame.runs_engines()) else {
            return;
        };
        let model = self.frame.model;
        let has_storms = self.per == Per::Year && model.storms().is_some();
        let each = model.graph.random_work(nodes) + Budget::OVERHEAD;
        let work = evaluations.saturating_mul(each);
        model.count_work(work.saturating_mul(if has_storms { STORMS } else { 1 }));
    }

    /// The fields that say how a result was found.
    pub fn provenance(&self, method: Option<&str>, evaluations: Option<u64>) -> Record {
        Record::new()
            .with("method", self.call.text(method))
            .with("per", self.per.name())
            .with(
                "evaluations",
                self.call.figure(evaluations.map(|count| count as f64)),
            )
    }
}

/// An analysis averages over a random value in `given:`, though it reads as if the result would
/// follow that value.
fn review_given(call: &Call, field: &Located) -> Outcome<()> {
    let Value::Number(new) = &field.value else {
        return Ok(());
    };
    if !call.graph().varies(new.node).with(Varies::CHANCE) {
        return Ok(());
    }
    let target = call.frame.target_of(field)?;
    if !matches!(target.role(), Some(Role::Var | Role::Load | Role::Process)) {
        return Ok(());
    }

    let old = match call.frame.peek(&target, field.span) {
        Ok(Value::Number(old)) => Some(old.node),
        _ => None,
    };
    if old == Some(new.node) {
        let message = format!(
            "`{}` is given as itself, so the result would only be the average over it",
            target.path
        );
        return Err(field.reject(message, USE_UNCERTAINTY));
    }
    if target.role() == Some(Role::Load)
        && old.is_some_and(|old| is_on_its_curve(call, new.node, old))
    {
        return Ok(());
    }
    let message = format!(
        "`{}` is given a random value, and the result is the average over that",
        target.path
    );
    call.frame
        .warn(Diagnostic::warning(message).at(field.span).hint(format!(
            "that is right for the assurance in one uncertain flood; {USE_UNCERTAINTY}"
        )));
    Ok(())
}

/// Whether a value is random only through the uncertainty of a load's own frequency curve, as the
/// 1% flood is.
fn is_on_its_curve(call: &Call, value: NodeId, load: NodeId) -> bool {
    let graph = call.graph();
    let of_load = graph.streams_of(&[load]);
    let is_of_curve = |own| graph.stream(own).renewal == Renewal::Life && of_load.contains(&own);
    graph.streams_of(&[value]).into_iter().all(is_of_curve)
}

/// Reads `at:`, which defaults to the start.
pub fn read_time(call: &Call) -> Outcome<f64> {
    Ok(call.read("at", Located::time_in_life)?.unwrap_or(0.0))
}

/// Lists 0 yr, 1 yr, … up to `until`.
pub fn read_years(until: &Located) -> Outcome<Vec<f64>> {
    let years = until.time_in_life()? / YEAR;
    if years.round() < 1.0 || (years - years.round()).abs() > 1e-9 {
        return Err(until.reject(
            "`until` must be a whole number of years, at least 1",
            format!(
                "it is {} yr, and a life is evaluated at the end of each year",
                significant(years, 6)
            ),
        ));
    }
    Ok((0..=years.round() as u32)
        .map(|year| f64::from(year) * YEAR)
        .collect())
}
