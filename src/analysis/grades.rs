//! The probabilities of a process's grades over time, with no sampling.

use crate::analysis::answer::Answer;
use crate::analysis::declare::*;
use crate::engine::Question;
use crate::engine::events::{Demand, Method};

use super::study::{Study, read_years};
use super::{row, sampled};
use crate::graph::{Evaluator, NodeId, Operation, Point, Varies};
use crate::kernel::Layout;
use crate::model::processes::{Markov, Process, SemiMarkov};
use crate::model::{
    Axis, Call, Halt, LONGEST_LIFE, Located, Outcome, Parameter, Record, Series, SeriesKind, Value,
};
use crate::stats::markov::{
    Matrix, Passage, Vector, expected_grade, monotone_transition, steps_to_reach,
};
use crate::stats::{Estimate, semi_markov};
use crate::units::{Unit, YEAR, significant};

/// Points in the convolution, unless a year would then have too few.
const CONVOLUTION_POINTS: usize = 4096;
const CONVOLUTION_TOLERANCE: f64 = 1e-4;

pub const GRADES: Analysis = row(
    "grades",
    sampled![
        Parameter::required("process").deferred(),
        Parameter::required("until")
    ],
    "The law of a graded process, year by year. Series: `probability(t, grade)`, `mean(t)`, `transition(t, from, to)` for the year \
     that starts at `t`, and `time_to(grade)`, the mean time until that grade or a worse one is first reached. It samples only \
     where evidence or a `var` bears on the process and cannot be handled exactly, and then gives the first two series alone.",
    grades,
    &RESULT,
);

const RESULT: Shape = Shape {
    fields: &[
        figure("probability", "probability of each grade"),
        headline("mean", "mean grade"),
        figure("time_to", "mean time to reach each grade"),
        detail("transition", "probability of each move in a year"),
        METHOD,
        PER,
        EVALUATIONS,
        EFFECTIVE_SAMPLES,
        NOTE,
    ],
    plots: &[
        plot(
            "Share in each grade",
            "probability",
            Drawing::Stack("probability"),
        ),
        curves("Mean grade", "grade", &[trace("grade", "mean")]),
        by_case("mean", "mean"),
    ],
    search_terms: &["condition grade", "Markov chain", "deterioration"],
};

/// A process's law, by year.
pub struct Law {
    pub probabilities: Vec<Vector>,
    /// One fewer.
    pub transitions: Vec<Matrix>,
    pub time_to: Vec<f64>,
}

pub fn grade_axis(name: &str, grades: usize) -> Axis {
    Axis::new(
        name,
        Unit::none(),
        (1..=grades).map(|grade| grade as f64).collect(),
    )
}

fn grades(call: &Call) -> Outcome<Value> {
    let (years, study) = (read_years(call.get("until")?), Study::open(call, &[]));
    let (years, study) = (years?, study?);
    let argument = call.evaluate("process", &study.frame)?;
    let process = argument.process()?;
    let count = process.grades().ok_or_else(|| {
        argument.reject(
            "a gamma process has no grades",
            "use `statistics(…, until:)`",
        )
    })?;
    if count * count * years.len() > 2_000_000 {
        return Err(call.get("until")?.reject(
            "so many grades over so many years are too many figures",
            "shorten `until`",
        ));
    }
    let state = argument.number_if_any().map(|state| state.node);
    let is_informed = state.map_or(Ok(false), |state| {
        study
            .question(vec![state], Layout::at_times(years.clone()))
            .map(|question| !question.evidence.is_empty())
    })?;
    let (time, grade) = (Axis::time(years.clone()), grade_axis("grade", count));
    let (method, law) = match (&*process, state) {
        (Process::Markov(markov), _) if !is_informed => {
            ("exact", markov_law(call, &argument, markov, &years)?)
        }
        (Process::SemiMarkov(semi), _) if !is_informed && !is_uncertain(call, semi) => {
            ("convolution", semi_markov_law(call, semi, years.len() - 1)?)
        }
        (_, Some(state)) => return sampled_grades(&study, state, time, grade),
        (_, None) => {
            return Err(argument.reject(
                "this process has uncertain arguments, so it must be sampled",
                "declare it with `process`, and give its name",
            ));
        }
    };
    let starts = Axis::time(years[..years.len() - 1].to_vec());
    let transitions = law
        .transitions
        .iter()
        .flat_map(|matrix| matrix.transpose().as_slice().to_vec());
    Ok(Record::new()
        .with("method", method)
        .with(
            "probability",
            Series::exact(
                vec![time.clone(), grade.clone()],
                Unit::none(),
                law.probabilities.iter().flatten().copied(),
            ),
        )
        .with(
            "mean",
            Series::exact(
                vec![time],
                Unit::none(),
                law.probabilities.iter().map(expected_grade),
            ),
        )
        .with(
            "time_to",
            Series::exact(vec![grade], Unit::year(), law.time_to),
        )
        .with(
            "transition",
            Series::exact(
                vec![starts, grade_axis("from", count), grade_axis("to", count)],
                Unit::none(),
                transitions,
            ),
        )
        .into())
}

/// A chain's law at some times. It fails where the chain's entries are not valid that far.
pub fn passage(
    call: &Call,
    argument: &Located,
    markov: &Markov,
    times: &[f64],
) -> Outcome<Passage> {
    let graph = call.graph();
    match graph.varies_together(&markov.entries) {
        varies if varies.with(Varies::PENDING) => return Err(Halt),
        varies if varies.with(Varies::GRID) => {
            return Err(argument.reject(
                "this process varies with an axis of another analysis",
                "fix that quantity with `given:`",
            ));
        }
        _ => {}
    }
    let chain = markov.chain();
    if let Some(fault) = chain.fault(graph, &|_| f64::NAN, times[times.len() - 1]) {
        return Err(call.frame.reject(fault));
    }
    markov
        .schedule
        .passage(chain.matrix_at(graph, &|_| f64::NAN), times)
        .ok_or(Halt)
}

fn markov_law(call: &Call, argument: &Located, markov: &Markov, years: &[f64]) -> Outcome<Law> {
    let (mut yearly, schedule, graph) = (
        passage(call, argument, markov, years)?,
        &markov.schedule,
        call.graph(),
    );
    // Step by step until nothing changes any more: past the last finding, and past any zoning that can be reached.
    let period = schedule.repair.as_ref().map_or(1, |repair| repair.period);
    let mut settled = schedule
        .findings
        .iter()
        .map(|finding| finding.time)
        .fold(0.0, f64::max);
    if graph.varies_together(&markov.entries).with(Varies::TIME) {
        let longest = LONGEST_LIFE * YEAR;
        settled = settled.max(
            if markov
                .chain()
                .fault(
                    graph,
                    &|_| f64::NAN,
                    longest + schedule.interval * period as f64,
                )
                .is_none()
            {
                longest
            } else {
                years[years.len() - 1] - schedule.interval * period as f64
            },
        );
    }
    let steps = schedule.steps_by(settled) + period;
    let time_to = match steps * schedule.grades().pow(2) {
        ..=20_000_000 => {
            let stepwise = passage(
                call,
                argument,
                markov,
                &(0..=steps)
                    .map(|step| step as f64 * schedule.interval)
                    .collect::<Vec<f64>>(),
            )?;
            let time = |target: usize| {
                if target == 0 {
                    0.0
                } else {
                    schedule.interval
                        * steps_to_reach(
                            &stepwise.probabilities[0],
                            &stepwise.transitions[1..],
                            period,
                            target,
                        )
                }
            };
            (0..schedule.grades()).map(time).collect()
        }
        _ => {
            return Err(argument.reject(
                "this chain has too many grades for so short an interval",
                "lengthen the interval, or use fewer grades",
            ));
        }
    };
    yearly.transitions.remove(0);
    Ok(Law {
        probabilities: yearly.probabilities,
        transitions: yearly.transitions,
        time_to,
    })
}

/// The distribution function of each sojourn, with the time standing for its argument.
pub fn sojourn_cdfs(call: &Call, semi: &SemiMarkov) -> Vec<NodeId> {
    let graph = call.graph();
    semi.sojourns
        .iter()
        .map(|sojourn| {
            sojourn
                .family
                .level(graph.input(Operation::Time) * semi.pace)
                .lower(graph)
                .node
        })
        .collect()
}

fn is_uncertain(call: &Call, semi: &SemiMarkov) -> bool {
    call.graph()
        .varies_together(&sojourn_cdfs(call, semi))
        .with(Varies::CHANCE)
}

fn semi_markov_law(call: &Call, semi: &SemiMarkov, years: usize) -> Outcome<Law> {
    let (graph, cdfs) = (call.graph(), sojourn_cdfs(call, semi));
    let mean = |sojourn: &std::rc::Rc<crate::model::distributions::Distribution>| {
        Ok(call
            .frame
            .settle(
                sojourn.family.moments(graph).mean,
                call.span,
                "a waiting time",
            )?
            .value
            / semi.pace)
    };
    let means: Vec<f64> = semi.sojourns.iter().map(mean).collect::<Outcome<_>>()?;
    let mut evaluators: Vec<Evaluator> = cdfs
        .iter()
        .map(|&cdf| Evaluator::new(graph, &[cdf]))
        .collect();
    let mut convolved = |cells: usize| {
        semi_markov::probabilities(
            &semi.start,
            |grade, years| {
                evaluators[grade]
                    .run(Point::at_time(years * YEAR))
                    .value(cdfs[grade])
            },
            years,
            cells,
        )
    };
    let cells = (CONVOLUTION_POINTS / years / 2).max(4);
    let (coarse, probabilities) = (convolved(cells), convolved(2 * cells));
    let change = coarse
        .iter()
        .zip(&probabilities)
        .map(|(coarse, fine)| (coarse - fine).amax())
        .fold(0.0, f64::max);
    if change > CONVOLUTION_TOLERANCE {
        call.warn(
            format!(
                "the convolution may be out by about {}",
                significant(change, 1)
            ),
            "a waiting time is very short or very narrow for so long a life; shorten `until`",
        );
    }
    let time_to = |target: usize| {
        (0..target)
            .filter(|&first| semi.start[first] > 0.0)
            .map(|first| semi.start[first] * means[first..target].iter().sum::<f64>())
            .sum::<f64>()
            + 0.0
    };
    let transitions = probabilities
        .windows(2)
        .map(|pair| monotone_transition(&pair[0], &pair[1]))
        .collect();
    Ok(Law {
        probabilities,
        transitions,
        time_to: (0..semi.start.len()).map(time_to).collect(),
    })
}

fn sampled_grades(study: &Study, state: NodeId, time: Axis, grade: Axis) -> Outcome<Value> {
    let state = study.frame.graph().term(state);
    let events = grade
        .points
        .iter()
        .map(|&grade| state.equals(grade).node)
        .collect();
    let question = study.about_events(events, Layout::at_times(time.points.clone()))?;
    let question = Question {
        budget: question.budget.for_shares(),
        ..question
    };
    let answer = Answer::to(
        study,
        question,
        Demand {
            method: Method::MonteCarlo,
            leading: 1,
        },
        None,
    )?;
    let columns: Option<Vec<Vec<Estimate>>> = (0..grade.points.len())
        .map(|index| answer.occurrences(index))
        .collect();
    let rows: Option<Vec<Vec<Estimate>>> = columns.map(|columns| {
        (0..time.points.len())
            .map(|year| columns.iter().map(|column| column[year]).collect())
            .collect()
    });
    let mean = |row: &Vec<Estimate>| {
        let moment = |power: fn(f64) -> f64| {
            row.iter()
                .zip(&grade.points)
                .map(|(share, &grade)| share.value * power(grade))
                .sum::<f64>()
        };
        let (mean, square) = (moment(|grade| grade), moment(|grade| grade * grade));
        Estimate::with_error(
            mean,
            ((square - mean * mean).max(0.0)
                / answer.found.as_ref().map_or(1.0, |found| found.effective))
            .sqrt(),
        )
    };
    let series = |axes: Vec<Axis>, values: Option<Vec<Estimate>>| {
        Series::new(axes, Unit::none(), SeriesKind::Plain, values)
    };
    let means = series(
        vec![time.clone()],
        rows.as_ref().map(|rows| rows.iter().map(mean).collect()),
    );
    Ok(answer
        .provenance
        .clone()
        .with(
            "probability",
            series(vec![time, grade], rows.map(|rows| rows.concat())),
        )
        .with("mean", means)
        .into())
}
