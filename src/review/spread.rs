//! The range in which a random input mostly lies.

use crate::graph::{NodeId, Varies};
use crate::kernel::{LANES, Layout, Machine, Mask, Program, Seed, Seeded};
use crate::model::distributions::Level;
use crate::model::{Entry, Model};
use crate::stats::normal;
use crate::syntax::Role;
use crate::units::{Unit, YEAR, significant};

const BLOCKS: u64 = 64;
/// A process has no spread at the start, so what changes with time is shown at this age.
const YEARS: f64 = 50.0;

#[derive(Clone, Debug)]
pub struct Spread {
    /// The 5% and 95% points, in SI.
    pub ends: [f64; 2],
    pub unit: Unit,
    pub is_sampled: bool,
    pub is_later: bool,
}

fn sampled(model: &Model, node: NodeId, time: f64) -> Option<[f64; 2]> {
    let program = Program::compile(&model.graph, &[node], Layout::at_times(vec![time]));
    let (mut machine, mut values) = (Machine::new(&program), Vec::new());
    for block in 0..BLOCKS {
        let draws = Seeded {
            seed: Seed(1),
            block,
        };
        machine
            .walk(&draws, |machine, _| {
                machine
                    .defined(0, Mask::ALL, &draws)
                    .map(|found| values.extend(found.0))
            })
            .ok()?;
    }
    values.sort_by(f64::total_cmp);
    Some([1, 19].map(|twentieths| values[twentieths * BLOCKS as usize * LANES / 20]))
}

impl Spread {
    /// Before any evidence that sampling must weigh. `None` where it rests on a result that has not been run.
    pub fn of(model: &Model, entry: &std::rc::Rc<Entry>) -> Option<Spread> {
        let (frame, graph) = (model.frame(), &model.graph);
        let crate::model::Value::Number(value) = frame.peek(entry, entry.span()).ok()? else {
            return None;
        };
        let varies = Some(graph.varies(value.node))
            .filter(|varies| varies.with(Varies::CHANCE) && !varies.with(Varies::PENDING))?;
        let exact = || {
            let family = frame.distribution_of(entry).ok()?.family.clone();
            let at = |share: f64| {
                family
                    .value(
                        graph,
                        Level::Score(graph.constant(normal::quantile(share)).node),
                    )
                    .value()
            };
            Some([at(0.05)?, at(0.95)?])
        };
        let (exact, is_later) = (
            (entry.role() != Some(Role::Process)).then(exact).flatten(),
            varies.with(Varies::TIME),
        );
        let ends = exact.or_else(|| sampled(model, value.node, YEARS * YEAR))?;
        Some(Spread {
            ends,
            unit: value.unit(),
            is_sampled: exact.is_none(),
            is_later,
        })
    }

    pub fn describe(&self) -> String {
        let [low, high] = self
            .ends
            .map(|end| significant(self.unit.express(end), if self.is_sampled { 2 } else { 4 }));
        let (about, when) = (
            if self.is_sampled { "about " } else { "" },
            if self.is_later {
                format!(" at {YEARS} yr")
            } else {
                String::new()
            },
        );
        format!("{about}{low} to {}{when}", self.unit.after(&high))
    }
}
