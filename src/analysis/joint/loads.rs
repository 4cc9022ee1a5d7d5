//! Reads the two loads of a joint analysis, and restates them by their normal scores.

use crate::analysis::study::{Study, read_time};
use crate::engine::joint::Worse;
use crate::graph::{AxisId, Graph, NodeId, Operation, Varies};
use crate::model::copulas::{Copula, Member};
use crate::model::distributions::Level;
use crate::model::{Call, Entry, Halt, Located, Outcome, RandomInput, Record, Value};
use crate::syntax::Role;
use crate::units::{Unit, YEAR};

/// A load at the very end of its range has an infinite score, which is taken as this.
const WIDEST_SCORE: f64 = 10.0;

/// The arguments `a` and `b`, each of which rises with one load, and any `response` to them.
pub struct Loads<'a> {
    pub study: &'a Study<'a>,
    pub arguments: [Located<'a>; 2],
    pub inputs: [RandomInput; 2],
    pub units: [Unit; 2],
    pub response: Option<Response>,
    /// The axes that stand for the loads' normal scores.
    pub axes: [AxisId; 2],
    time: f64,
}

impl<'a> Loads<'a> {
    pub fn read(study: &'a Study<'a>) -> Outcome<Loads<'a>> {
        let call = study.call;
        let time = read_time(call)?;
        let arguments = [
            call.evaluate("a", &study.frame)?,
            call.evaluate("b", &study.frame)?,
        ];
        let inputs = [
            the_load(study, &arguments[0])?,
            the_load(study, &arguments[1])?,
        ];
        if inputs[0].entry.id == inputs[1].entry.id {
            let message = "`a` and `b` come from the same load";
            return Err(arguments[1].reject(message, "name two different ones"));
        }

        Ok(Loads {
            study,
            units: [arguments[0].number()?.unit(), arguments[1].number()?.unit()],
            arguments,
            inputs,
            response: Response::read(study)?,
            axes: ["first score", "second score"].map(|name| call.graph().axis(name)),
            time,
        })
    }

    pub fn call(&self) -> &'a Call<'a> {
        self.study.call
    }

    fn graph(&self) -> &'a Graph {
        self.study.frame.graph()
    }

    /// The fields that say what the result is about.
    pub fn heading(&self) -> Record {
        let sources = self.study.frame.model.files.sources.borrow();
        let text_of = |side: usize| Value::text(&sources.one_line(self.arguments[side].span));
        Record::new()
            .with("first", text_of(0))
            .with("second", text_of(1))
            .with("at", self.call().figure_in(Some(self.time), &Unit::year()))
    }

    /// Which end of the response is the bad one, if there is a response.
    pub fn worse(&self) -> Option<Worse> {
        self.response.as_ref().map(|response| response.worse)
    }

    /// The draws of the loads in a unit of time.
    pub fn rate(&self) -> Outcome<f64> {
        match self.study.storm_rate()? {
            Some(rate) => Ok(self.fixed(rate, "the rate of storms")? / YEAR),
            None => Ok(1.0 / YEAR),
        }
    }

    /// The value of a node that may vary with time, and with nothing else.
    pub fn fixed(&self, node: NodeId, subject: &str) -> Outcome<f64> {
        let term = self.graph().term(self.graph().at_time(node, self.time));
        let settled = self.study.frame.settle(term, self.call().span, subject)?;
        Ok(settled.value)
    }

    /// The normal score of each load.
    pub fn scores(&self) -> [NodeId; 2] {
        self.axes
            .map(|axis| self.graph().input(Operation::Axis(axis)).node)
    }

    /// Whether a node depends on the score of one load.
    pub fn depends_on(&self, node: NodeId, side: usize) -> bool {
        self.graph().cone(&[node]).contains(&self.scores()[side])
    }

    /// Each load at a level in its own distribution.
    pub fn stand_ins(&self, levels: [Level; 2]) -> Outcome<[NodeId; 2]> {
        let at_level = |side: usize| -> Outcome<NodeId> {
            let (frame, entry) = (&self.study.frame, &self.inputs[side].entry);
            let level = frame.shifted_level(entry, levels[side]);
            Ok(frame
                .distribution_of(entry)?
                .family
                .value(self.graph(), level)
                .node)
        };
        let own = [at_level(0)?, at_level(1)?];

        // Either load's distribution may hold the other load.
        let linked = self.replace_loads(&own, own);
        if self.graph().varies_together(&linked).with(Varies::CHANCE) {
            let message =
                "a load's distribution has uncertain parameters, so it has no one contour";
            let hint = "fix them with `given:`; for a fit, use its `distribution` or `storm`";
            return Err(self.call().fail(message, hint));
        }
        let at_time = self.substituted(&own, own)?;
        Ok([at_time[0], at_time[1]])
    }

    /// Both arguments and then any response, with stand-ins for the loads.
    pub fn nodes(&self, stand_ins: [NodeId; 2]) -> Outcome<Vec<NodeId>> {
        let mut nodes = Vec::new();
        for (side, argument) in self.arguments.iter().enumerate() {
            let node = argument.number()?.node;
            let alone = self.replace_loads(&[node], self.scores())[0];
            if self.depends_on(alone, 1 - side) {
                let message = format!("{} is made from both loads", argument.subject());
                let hint = "name the load itself, and give this as `response`";
                return Err(argument.reject(message, hint));
            }
            nodes.push(node);
        }
        if let Some(response) = &self.response {
            nodes.push(self.with_partners_following(response.node)?);
        }
        self.substituted(&nodes, stand_ins)
    }

    /// The error for an argument that does not rise with its load.
    pub fn does_not_rise(&self, side: usize) -> Halt {
        let argument = &self.arguments[side];
        let message = format!("{} must rise with its load", argument.subject());
        argument.reject(message, "name the load itself")
    }

    /// The copula of just these two loads, if a `correlate` joins them.
    pub fn copula(&self) -> Outcome<Option<Copula>> {
        let frame = &self.study.frame;
        let Some(group) = frame.model.group_of(&self.inputs[0].entry) else {
            return Ok(None);
        };
        let members = &group.members;
        let place_of = |load: &RandomInput| members.iter().position(|own| own.id == load.entry.id);
        let [Some(first), Some(second)] = self.inputs.each_ref().map(place_of) else {
            return Ok(None);
        };
        if members.iter().any(|member| frame.held(member).is_some()) {
            return Err(self.call().fail(
                "a partner of these loads is held, which changes their joint distribution",
                "remove it from `given:`",
            ));
        }
        let copula = frame.copula_of(&group.declaration)?;
        Ok(Some(copula.between([first, second])))
    }

    /// The load whose distribution depends on the other, if there is one.
    pub fn child(&self) -> Outcome<Option<usize>> {
        let stand_ins = self.stand_ins(self.scores().map(Level::Score))?;
        let Some(child) = (0..2).find(|&side| self.depends_on(stand_ins[side], 1 - side)) else {
            return Ok(None);
        };
        if self.copula()?.is_some() {
            let message = format!(
                "`{}` depends on `{}` both through its distribution and through `correlate`",
                self.inputs[child].entry.path,
                self.inputs[1 - child].entry.path
            );
            let hint = "state the dependence in one of the two ways";
            return Err(self.call().fail(message, hint));
        }
        Ok(Some(child))
    }

    /// A response in which each copula partner of the two loads is at its median given them.
    fn with_partners_following(&self, response: NodeId) -> Outcome<NodeId> {
        let mut partners = Vec::new();
        for input in self.study.frame.model.inputs_of(&[response]) {
            if let Some(median) = self.conditional_median(&input)? {
                partners.push((input.node, median));
            }
        }
        // One partner's distribution may hold another, so each gets a pass.
        let mut response = response;
        for _ in 0..partners.len() {
            response = self.graph().rewrite(&[response], |node, _| {
                let partner = partners.iter().find(|(own, _)| *own == node);
                partner.map(|&(_, median)| median)
            })[0];
        }
        Ok(response)
    }

    /// The median of a quantity given the two loads, if a copula joins it to either.
    fn conditional_median(&self, partner: &RandomInput) -> Outcome<Option<NodeId>> {
        let frame = &self.study.frame;
        let graph = self.graph();
        let load_of = |entry: &Entry| self.inputs.iter().find(|load| load.entry.id == entry.id);
        let Some(group) = frame.model.group_of(&partner.entry) else {
            return Ok(None);
        };
        let has_load = group.members.iter().any(|own| load_of(own).is_some());
        if !has_load || load_of(&partner.entry).is_some() {
            return Ok(None);
        }

        let mut members = Vec::new();
        for (place, entry) in group.members.iter().enumerate() {
            let value = match frame.held(entry) {
                Some(Value::Number(held)) => Some(held.node),
                _ => load_of(entry).map(|load| load.node),
            };
            let mut score = graph.constant(0.0);
            if let Some(value) = value {
                let level = frame
                    .distribution_of(entry)?
                    .family
                    .level(graph.term(value));
                score = level.score(graph).clamp(-WIDEST_SCORE, WIDEST_SCORE);
            }
            // An input that is moved to rank it takes no partner with it.
            if let Some(shift) = frame.shift_of(entry).filter(|_| load_of(entry).is_some()) {
                score = score - shift;
            }
            members.push(Member {
                place,
                level: Level::Score(score.node),
                is_held: value.is_some(),
            });
        }

        // The partner comes straight after the held members, so it is conditional on them alone.
        let is_partner = |member: &Member| group.members[member.place].id == partner.entry.id;
        members.sort_by_key(|member| (!member.is_held, !is_partner(member)));
        let copula = frame.copula_of(&group.declaration)?;
        let levels = copula.couple(&self.arguments[1], &members)?;
        let family = &frame.distribution_of(&partner.entry)?.family;
        let place = members.iter().position(is_partner);
        let level = |place: usize| frame.shifted_level(&partner.entry, levels[place]);
        Ok(place.map(|place| family.value(graph, level(place)).node))
    }

    fn replace_loads(&self, nodes: &[NodeId], stand_ins: [NodeId; 2]) -> Vec<NodeId> {
        self.graph().rewrite(nodes, |node, _| {
            let side = self.inputs.iter().position(|load| load.node == node)?;
            Some(stand_ins[side])
        })
    }

    /// Some nodes at the time, with stand-ins for the loads, and with all else at its median.
    fn substituted(&self, nodes: &[NodeId], stand_ins: [NodeId; 2]) -> Outcome<Vec<NodeId>> {
        let graph = self.graph();
        let nodes = self.replace_loads(nodes, stand_ins);
        let nodes = graph.unroll(&nodes, &[self.time], |_, _| graph.constant(0.0).node);
        if graph.varies_together(&nodes).with(Varies::PENDING) {
            return Err(Halt);
        }
        Ok(nodes)
    }
}

/// The one load that an argument depends on.
fn the_load(study: &Study, argument: &Located) -> Outcome<RandomInput> {
    let graph = study.frame.graph();
    let mut inputs = study.frame.model.inputs_of(&[argument.number()?.node]);
    // A load with a standard distribution is the very node from which its partners are drawn.
    let beneath: Vec<NodeId> = inputs
        .iter()
        .flat_map(|input| graph.cone(&graph.operands(input.node)))
        .collect();
    inputs.retain(|input| !beneath.contains(&input.node));

    if let [only] = &inputs[..]
        && only.entry.role() == Some(Role::Load)
    {
        return Ok(only.clone());
    }
    let message = format!(
        "{} must be one load, or rise with one, and depend on nothing else that is random",
        argument.subject()
    );
    Err(argument.reject(message, "name a `load`, and fix the rest with `given:`"))
}

/// A quantity whose worst value on each contour is wanted.
pub struct Response {
    node: NodeId,
    pub unit: Unit,
    worse: Worse,
}

impl Response {
    fn read(study: &Study) -> Outcome<Option<Response>> {
        if study.call.expression("response").is_none() {
            return Ok(None);
        }
        let given = study.call.evaluate("response", &study.frame)?;
        let (quantity, worse) = if let Value::Event(event) = &given.value
            && let Some(margin) = &event.margin
        {
            ((**margin).clone(), Worse::Lower)
        } else {
            (given.number()?, Worse::Higher)
        };
        Ok(Some(Response {
            node: quantity.node,
            unit: quantity.unit(),
            worse,
        }))
    }
}
