//! The joint density of two loads, and its contours by return period.

use super::contours::{self, Contours};
use super::loads::Loads;
use crate::analysis::declare::*;
use crate::analysis::row;
use crate::analysis::study::Study;
use crate::engine::joint_density::{JointDensity, NoContour, POINTS};
use crate::model::copulas::Member;
use crate::model::distributions::Level;
use crate::model::{Call, Halt, Outcome, Value};
use crate::stats::Bits;
use crate::units::Unit;

pub const JOINT_DENSITY: Analysis = row(
    "joint_density",
    contours::PARAMETERS,
    "The contours of equal joint density that two loads fall outside, on any side, once in each \
     return period. `density(a, b)` is for one draw of the loads, and `level(period)` is its \
     value on a contour. Read the other series as for `joint_exceedance`.",
    joint_density,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        contours::FIRST,
        contours::SECOND,
        AT,
        figure("level", "the density on each contour").saying(SENTENCES),
        detail("density", "joint probability density").over(&["first", "second"]),
        contours::ALONG_A,
        contours::ALONG_B,
        contours::WORST_A,
        contours::WORST_B,
        contours::RESPONSE,
    ],
    plots: &[plot(
        "Joint density, by return period",
        "",
        contours::DRAWING,
    )],
    search_terms: &[
        "environmental contour",
        "highest density contour",
        "isodensity",
    ],
};

const SENTENCES: &[Sentence] = &[
    Sentence::heading("Joint density of {first:name} and {second:name}"),
    Sentence::answer(
        "The values of {first:name} and {second:name} fall outside each contour once in its \
         return period, at {at:time}.",
    ),
    contours::WORST,
];

fn joint_density(call: &Call) -> Outcome<Value> {
    let study = Study::open(call, &[])?;
    let loads = Loads::read(&study)?;
    let parent = loads.child()?.map_or(0, |child| 1 - child);
    let nodes = loads.nodes(loads.stand_ins(levels(&loads)?)?)?;
    let mut joint = JointDensity::new(call.graph(), &nodes, loads.axes, parent);
    if let Some(side) = (0..2).find(|&side| !joint.rises(side)) {
        let argument = &loads.arguments[side];
        let message = format!("{} must rise smoothly with its load", argument.subject());
        let hint = "name a continuous load itself; `joint_exceedance` also takes a discrete one";
        return Err(argument.reject(message, hint));
    }
    let Some(area) = loads.units[0].dimension.times(loads.units[1].dimension) else {
        return Err(call.fail("the powers of this unit are too great", "check the units"));
    };
    let unit = Unit::si(area.inverse());

    let rate = loads.rate()?;
    let periods = contours::read_periods(&loads)?;
    let outside: Vec<f64> = periods
        .points
        .iter()
        .map(|period| 1.0 / (rate * period))
        .collect();
    let worse = loads.worse();
    let found = call.engine((nodes.clone(), Bits::of(&outside), worse), &nodes, || {
        joint
            .contours(&outside, worse)
            .map_err(|fault| explain(call, fault))
    })?;
    if found.as_ref().is_some_and(|found| found.is_broken) {
        call.warn(
            "the densest region has gaps, and a contour bounds only its part around the medians",
            "the loads leave that contour more often than its period says; use `joint_exceedance`",
        );
    }

    let contours = Contours {
        loads: &loads,
        periods,
        traced: found.as_ref().map(|found| found.contours.as_slice()),
    };
    let levels = found.iter().flat_map(|found| found.levels.iter().copied());
    let axes = contours.shown_axes(|side, score| joint.load(side, score));
    let density = contours.of_both(axes, &unit, move |at| joint.clone().density(at));
    Ok(loads
        .heading()
        .with("level", contours.by_period(&unit, levels))
        .and(contours.worst_points()?)
        .with("density", density)
        .and(contours.lines(POINTS))
        .into())
}

/// Where each load lies in its distribution, as a function of two independent scores.
fn levels(loads: &Loads) -> Outcome<[Level; 2]> {
    let own = loads.scores().map(Level::Score);
    let Some(copula) = loads.copula()? else {
        return Ok(own);
    };
    let members = [0, 1].map(|place| Member {
        place,
        level: own[place],
        is_held: false,
    });
    let coupled = copula.couple(&loads.arguments[1], &members)?;
    Ok([coupled[0], coupled[1]])
}

fn explain(call: &Call, fault: NoContour) -> Halt {
    match fault {
        NoContour::Undefined => call.give_up(
            "the density is undefined at some values of the loads",
            "each must rise with its load; guard a distribution's arguments with `max`",
        ),
        NoContour::Flat => call.give_up(
            "the density is the same over a wide region, so no one contour has this period",
            "use `joint_exceedance`",
        ),
        NoContour::TooSmall => call.give_up(
            "the contour of the shortest period does not enclose the loads' medians",
            "start from a longer period",
        ),
    }
}
