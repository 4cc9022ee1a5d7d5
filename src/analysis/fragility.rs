//! The probability of an event over a grid of given values.

use std::ops::Range;
use std::sync::Arc;

use super::answer::Answer;
use super::declare::*;
use super::study::{Per, Study, read_time};
use super::{row, sampled};
use crate::analysis::parameters;
use crate::graph::{NodeId, Operation, Varies};
use crate::kernel::{GridAxis, Layout, Loads};
use crate::model::{
    Averaged, Axis, BetaCurve, Call, Located, Outcome, Parameter, Record, Series, SeriesKind, Value,
};
use crate::stats::Estimate;
use crate::units::{Unit, significant};

/// Every sample is evaluated at every point, so a larger grid would take too long.
const MOST_POINTS: usize = 250_000;
/// Each bound doubles the work.
const MOST_BOUNDS: usize = 6;

pub const FRAGILITY: Analysis = row(
    "fragility",
    sampled![
        parameters::EVENT,
        Parameter::required("over").about(
            "the axes of the grid, such as `{water: 4 m .. 6 m step 0.1 m, grade: 1 .. 5}`; `t` \
             can be one"
        ),
        parameters::AT,
        Parameter::optional("bounds").about(
            "ranges of other quantities, such as `{width: 2 m .. 10 m}`, whose ends give the \
             `lower` and `upper` curves"
        ),
        parameters::METHOD,
        parameters::PER,
    ],
    "The probability of an event at each point of a grid, such as a range of water levels. \
     Between the points, the curve is straight in the reliability index. It is extended past the \
     ends of every axis, except for a grade or `t`.",
    fragility,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        headline("pf", "conditional probability")
            .measuring(Measure::Probability)
            .saying(SENTENCES),
        figure("lower", "least probability within the bounds").measuring(Measure::Probability),
        figure("upper", "greatest probability within the bounds").measuring(Measure::Probability),
        METHOD,
        PER,
        EVALUATIONS,
        EFFECTIVE_SAMPLES,
        NOTE,
        figure("parts", "each event beneath")
            .holding(&[each(&[PF.measuring(Measure::Probability)])]),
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
        by_case("pf", "probability"),
    ],
    search_terms: &[
        "fragility curve",
        "fragility surface",
        "conditional probability",
    ],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Fragility[ of <event>]"),
    Sentence::answer(
        "The probability[ of <event>][ at <at>] runs from {pf:least}, to {pf:greatest}.",
    ),
    Sentence::answer("It reaches 50% {pf:half}."),
    Sentence::answer("It is already 50% or more at {pf:half_at_start}."),
];

/// The points at which the probability is found.
struct Grid<'a> {
    /// The axes in the order written.
    axes: Vec<Axis>,
    /// Whether a curve is carried on past the ends of each axis.
    is_carried_on: Vec<bool>,
    /// The place of `t` among the axes.
    time_axis: Option<usize>,
    /// The axes as the kernel takes them, with time innermost.
    layout: Layout,
    /// The fields for `given:` that put each axis but time in the place of its declaration.
    fields: Vec<Located<'a>>,
}

impl<'a> Grid<'a> {
    fn read(call: &'a Call<'a>) -> Outcome<Grid<'a>> {
        let over = call.get("over")?;
        let mut grid = Grid {
            axes: Vec::new(),
            is_carried_on: Vec::new(),
            time_axis: None,
            layout: Layout {
                loads: Loads::Shared,
                ..Layout::at_times(vec![read_time(call)?])
            },
            fields: Vec::new(),
        };

        let mut size = 1.0;
        for field in over.fields()? {
            let numbers = field.increasing()?;
            size *= numbers.values.len() as f64;
            if size > MOST_POINTS as f64 {
                let message = format!(
                    "this axis brings the grid to {} points; the limit is {MOST_POINTS}",
                    significant(size, 9)
                );
                return Err(field.reject(message, "use larger steps, or fewer axes"));
            }

            if field.name.as_deref() == Some("t") {
                grid.add_time(call, &field, numbers.values)?;
            } else {
                grid.add_quantity(call, &field, numbers.unit, numbers.values)?;
            }
        }

        if grid.axes.is_empty() {
            let hint = "write `over: {water: 4 m .. 6 m step 0.1 m}`";
            return Err(over.reject("`over` has no axes", hint));
        }
        Ok(grid)
    }

    fn add_time(&mut self, call: &Call, field: &Located, points: Vec<f64>) -> Outcome<()> {
        call.forbid(&["at"], "an axis `t`")?;
        let times = field.list()?;
        self.layout.times = times
            .iter()
            .map(Located::time_in_life)
            .collect::<Outcome<_>>()?;

        self.time_axis = Some(self.axes.len());
        self.axes.push(Axis::time(points));
        self.is_carried_on.push(false);
        Ok(())
    }

    fn add_quantity(
        &mut self,
        call: &Call,
        field: &Located<'a>,
        unit: Unit,
        points: Vec<f64>,
    ) -> Outcome<()> {
        let target = call.frame.target_of(field)?;
        call.frame.check_grades(&target, &field.list()?)?;
        let axis = call.graph().axis(&target.path);
        let stand_in = field.stand_in(call.graph().input(Operation::Axis(axis)), &unit);

        // A grade may be a process, a `var` or a `param`, so it is known by its values.
        let is_grade = unit.dimension.is_none()
            && points.iter().all(|&x| x >= 1.0 && x == x.round())
            && !call.frame.fixes_a_load(&stand_in);
        self.is_carried_on.push(points.len() > 1 && !is_grade);

        self.fields.push(stand_in);
        self.layout.grid.push(GridAxis {
            axis,
            points: points.clone(),
        });
        self.axes.push(Axis::new(&target.path, unit, points));
        Ok(())
    }

    /// Puts values from the kernel's order into the order written.
    fn in_written_order(&self, values: &[Estimate]) -> Vec<Estimate> {
        let steps = self.layout.times.len();
        let inner_axes = self.time_axis.map_or(&[][..], |t| &self.axes[t + 1..]);
        let inner: usize = inner_axes.iter().map(|axis| axis.points.len()).product();

        let value = |index: usize| {
            let point = index / (steps * inner) * inner + index % inner;
            let step = index / inner % steps;
            values[point * steps + step]
        };
        (0..values.len()).map(value).collect()
    }

    /// The curve of an event, from its probabilities in the kernel's order.
    fn series(&self, study: &Study, event: NodeId, values: Option<Vec<Estimate>>) -> Series {
        let varies = study.frame.graph().varies(event);
        let omits_time = self.time_axis.is_none() && varies.with(Varies::TIME);
        let averaged = Averaged {
            varies,
            only_time: omits_time.then(|| self.layout.times[0]),
        };
        let curve = BetaCurve::new(self.is_carried_on.clone(), Some(averaged));

        let values = values.map(|values| self.in_written_order(&values));
        let axes = self.axes.clone();
        Series {
            is_per_storm: study.per == Per::Storm,
            omits_time,
            beta_curve: Some(Arc::new(curve)),
            ..Series::new(axes, Unit::none(), SeriesKind::Fragility, values)
        }
    }
}

/// The event at every combination of the bounds' ends.
fn corners(call: &Call, grid: &Grid, bounds: &Located) -> Outcome<Vec<NodeId>> {
    let fields = bounds.fields()?;
    if !(1..=MOST_BOUNDS).contains(&fields.len()) {
        return Err(bounds.reject(
            format!("`bounds` takes from 1 to {MOST_BOUNDS} quantities"),
            "write `bounds: {crest: 7.7 m .. 7.9 m}`",
        ));
    }
    let ends: Vec<[Located; 2]> = fields.iter().map(Located::ends).collect::<Outcome<_>>()?;

    // All are given together, since a bound may change the load that an axis implies.
    let mut others = call.read("given", Located::fields)?.unwrap_or_default();
    others.extend(grid.fields.iter().cloned());
    others.retain(|other| fields.iter().all(|field| field.name != other.name));

    let mut events = Vec::new();
    for corner in 0..1_usize << ends.len() {
        // Each bit of `corner` chooses an end of one bound.
        let mut given = others.clone();
        for (place, ends) in ends.iter().enumerate() {
            given.push(ends[(corner >> place) & 1].clone());
        }
        let frame = call.frame.given(&given)?;
        events.push(call.evaluate("event", &frame)?.event()?.node);
    }
    Ok(events)
}

/// At each point, the most extreme probability of the top event and of those at `places`.
fn envelope(
    answer: &Answer,
    places: Range<usize>,
    is_beyond: fn(&f64, &f64) -> bool,
) -> Option<Vec<Estimate>> {
    let mut extremes = answer.occurrences(0)?;
    for place in places {
        for (extreme, other) in extremes.iter_mut().zip(answer.occurrences(place)?) {
            if is_beyond(&other.value, &extreme.value) {
                *extreme = other;
            }
        }
    }
    Some(extremes)
}

fn fragility(call: &Call) -> Outcome<Value> {
    let grid = Grid::read(call)?;
    let study = Study::open(call, &grid.fields)?;
    let tree = study.tree("event")?;
    for field in &grid.fields {
        call.frame.warn_of_loose_terms(field, tree.top.node)?;
    }
    let corners = call.read("bounds", |bounds| corners(call, &grid, bounds))?;

    let mut events = tree.nodes();
    let first_corner = events.len();
    events.extend(corners.unwrap_or_default());
    let answer = Answer::find(&study, events.clone(), grid.layout.clone(), "points")?;

    let curve = |place: usize| {
        let series = grid.series(&study, events[place], answer.occurrences(place));
        Record::new().with("pf", series)
    };
    let band = |is_beyond: fn(&f64, &f64) -> bool| {
        let values = envelope(&answer, first_corner..events.len(), is_beyond);
        grid.series(&study, tree.top.node, values)
    };

    let mut top = answer.provenance.clone().and(curve(0));
    if events.len() > first_corner {
        top = top.with("lower", band(f64::lt));
        top = top.with("upper", band(f64::gt));
    }
    Ok(tree.with_parts(top, curve).into())
}
