//! The probability of an event over a grid of given values.

use crate::analysis::answer::Answer;
use crate::analysis::declare::*;

use super::study::{Per, Study, read_time};
use super::{row, sampled};
use crate::graph::{NodeId, Operation};
use crate::kernel::{GridAxis, Layout, Loads};
use crate::model::{Axis, Call, Located, Outcome, Parameter, Record, Series, SeriesKind, Value};
use crate::stats::Estimate;
use crate::units::{Unit, significant};

const MOST_POINTS: usize = 250_000;
/// Each bound doubles the work.
const MOST_BOUNDS: usize = 6;

pub const FRAGILITY: Analysis = row(
    "fragility",
    sampled![
        Parameter::required("event").deferred(),
        Parameter::required("over"),
        Parameter::optional("at"),
        Parameter::optional("bounds"),
        Parameter::optional("method"),
        Parameter::optional("per"),
    ],
    "The probability of an event given each point of a grid: `over: {water: 4 m .. 6 m step 0.1 m, grade: 1 .. 5}`, where `t` can \
     be an axis too. Series: `pf`, and `parts.NAME.pf` for each event beneath. With `bounds: {name: a .. b, …}`, `lower` and \
     `upper` are the least and greatest `pf` over the ends of those ranges.",
    fragility,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        headline("pf", "probability at each point of the grid"),
        figure("lower", "least probability within the bounds"),
        figure("upper", "greatest probability within the bounds"),
        METHOD,
        PER,
        EVALUATIONS,
        EFFECTIVE_SAMPLES,
        NOTE,
        figure("parts", "each event beneath").holding(&[each(&[PF])]),
    ],
    plots: &[
        plot(
            "Fragility",
            "probability",
            Drawing::Family(trace("probability", "pf")),
        ),
        plot(
            "Fragility with its lower and upper bands",
            "probability",
            Drawing::Family(trace("probability", "pf").band("lower", "upper")),
        ),
        curves(
            "Fragility of each part",
            "probability",
            &[trace("", "parts.*.pf")],
        ),
        plot("Fragility surface", "probability", Drawing::Map("pf")),
        plot(
            "Fragility surface of",
            "probability",
            Drawing::Map("parts.*.pf"),
        ),
        by_case("pf", "pf"),
    ],
    search_terms: &[
        "fragility curve",
        "fragility surface",
        "conditional probability",
    ],
};

/// The axes as written, and as the kernel takes them: with time innermost.
struct Grid<'a> {
    axes: Vec<Axis>,
    time_axis: Option<usize>,
    layout: Layout,
    /// Stands each axis but time in for its declaration.
    fields: Vec<Located<'a>>,
}

impl<'a> Grid<'a> {
    fn read(call: &'a Call<'a>) -> Outcome<Grid<'a>> {
        let over = call.get("over")?;
        let layout = Layout {
            loads: Loads::Shared,
            ..Layout::at_times(vec![read_time(call)?])
        };
        let (mut grid, mut points) = (
            Grid {
                axes: Vec::new(),
                time_axis: None,
                layout,
                fields: Vec::new(),
            },
            1.0,
        );
        for field in over.fields()? {
            let numbers = field.increasing()?;
            points *= numbers.values.len() as f64;
            if points > MOST_POINTS as f64 {
                return Err(field.reject(
                    format!(
                        "this axis brings the grid to {} points; the limit is {MOST_POINTS}",
                        significant(points, 3)
                    ),
                    "use larger steps, or fewer axes",
                ));
            }
            if field.name.as_deref() == Some("t") {
                call.forbid(&["at"], "an axis `t`")?;
                grid.layout.times = field
                    .list()?
                    .iter()
                    .map(Located::time_in_life)
                    .collect::<Outcome<_>>()?;
                grid.time_axis = Some(grid.axes.len());
                grid.axes.push(Axis::time(numbers.values));
                continue;
            }
            let target = call.frame.target_of(&field)?;
            call.frame.check_grades(&target, &field.list()?)?;
            let axis = call.graph().axis(&target.path);
            grid.fields.push(Located {
                value: Value::number(call.graph().input(Operation::Axis(axis)), &numbers.unit),
                ..field
            });
            grid.layout.grid.push(GridAxis {
                axis,
                points: numbers.values.clone(),
            });
            grid.axes
                .push(Axis::new(&target.path, numbers.unit, numbers.values));
        }
        if grid.axes.is_empty() {
            Err(over.reject(
                "`over` has no axes",
                "write `over: {water: 4 m .. 6 m step 0.1 m}`",
            ))
        } else {
            Ok(grid)
        }
    }

    /// Puts values from the kernel's order into the order written.
    fn series(&self, per: Per, values: Option<Vec<Estimate>>) -> Series {
        let steps = self.layout.times.len();
        let inner: usize = self.time_axis.map_or(1, |axis| {
            self.axes[axis + 1..]
                .iter()
                .map(|axis| axis.points.len())
                .product()
        });
        let source = |index: usize| {
            (index / (steps * inner) * inner + index % inner) * steps + index / inner % steps
        };
        let values = values.map(|values| {
            (0..values.len())
                .map(|index| values[source(index)])
                .collect()
        });
        Series {
            is_per_storm: per == Per::Storm,
            ..Series::new(
                self.axes.clone(),
                Unit::none(),
                SeriesKind::Fragility,
                values,
            )
        }
    }
}

/// The event at every combination of the bounds' ends.
fn corners(study: &Study, bounds: &Located) -> Outcome<Vec<NodeId>> {
    let fields = bounds.fields()?;
    if !(1..=MOST_BOUNDS).contains(&fields.len()) {
        return Err(bounds.reject(
            format!("`bounds` takes from 1 to {MOST_BOUNDS} quantities"),
            "write `bounds: {crest: 7.7 m .. 7.9 m}`",
        ));
    }
    let ends: Vec<[Located; 2]> = fields.iter().map(Located::ends).collect::<Outcome<_>>()?;
    let corner = |choice: usize| {
        let chosen: Vec<Located> = ends
            .iter()
            .enumerate()
            .map(|(place, ends)| ends[choice >> place & 1].clone())
            .collect();
        Ok(study
            .call
            .evaluate("event", &study.frame.given(&chosen)?)?
            .event()?
            .node)
    };
    (0..1 << ends.len()).map(corner).collect()
}

fn fragility(call: &Call) -> Outcome<Value> {
    let grid = Grid::read(call)?;
    let study = Study::open(call, &grid.fields)?;
    let tree = study.tree("event")?;
    let corners = call
        .read("bounds", |bounds| corners(&study, bounds))?
        .unwrap_or_default();
    let answer = Answer::find(
        &study,
        [tree.nodes(), corners.clone()].concat(),
        grid.layout.clone(),
        "points",
    )?;

    let omits_time = grid.time_axis.is_none()
        && call
            .graph()
            .varies(tree.top.node)
            .with(crate::graph::Varies::TIME);
    let series = |values: Option<Vec<Estimate>>| Series {
        omits_time,
        ..grid.series(study.per, values)
    };
    let curve = |event: usize| Record::new().with("pf", series(answer.occurrences(event)));
    let envelope = |is_beyond: fn(&f64, &f64) -> bool| {
        let mut outer = answer.occurrences(0)?;
        for corner in 0..corners.len() {
            let replaced = outer
                .iter_mut()
                .zip(answer.occurrences(1 + tree.parts.len() + corner)?);
            replaced
                .filter(|(outer, other)| is_beyond(&other.value, &outer.value))
                .for_each(|(outer, other)| *outer = other);
        }
        Some(outer)
    };
    let mut top = answer.provenance.clone().and(curve(0));
    if !corners.is_empty() {
        top = top
            .with("lower", series(envelope(f64::lt)))
            .with("upper", series(envelope(f64::gt)));
    }
    Ok(tree.with_parts(top, curve).into())
}
