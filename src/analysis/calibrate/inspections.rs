//! Fits a graded process to inspection records at irregular intervals, by maximum likelihood.

use libm::{exp, log};

use super::{ChiSquare, Graded, Kind, MOST_GRADES, histories};
use crate::graph::{Outside, Table};
use crate::model::{Call, Outcome, Record};
use crate::stats::Bits;
use crate::stats::markov::{Matrix, stepwise};
use crate::stats::minimise::minimise_from;
use crate::stats::semi_markov::weibull_cdf;

/// The resolution, in cells a year, of the times at which a grade may have been entered.
const CELLS: f64 = 4.0;
/// The usual least expected count of a class in a chi-square test.
const FEWEST_EXPECTED: f64 = 5.0;

#[derive(Clone, Copy, Debug)]
struct Seen {
    age: f64,
    /// Counted from 0.
    grade: usize,
}

/// It starts at age 0: in grade 1, unless a record says otherwise.
type History = Vec<Seen>;

struct Fit {
    graded: Graded,
    errors: Graded,
    log_likelihood: f64,
    check: ChiSquare,
    residual: f64,
}

pub fn fit(call: &Call, kind: Kind) -> Outcome<Record> {
    let grades = call
        .read("grades", |grades| grades.whole(2, MOST_GRADES as u64))?
        .unwrap_or(5) as usize;
    let mut all: Vec<History> = Vec::new();
    for visits in histories::read(call, &["grade"])? {
        let mut history: History = if visits[0].age > 0.0 {
            vec![Seen { age: 0.0, grade: 0 }]
        } else {
            Vec::new()
        };
        for visit in &visits {
            let seen = Seen {
                age: visit.age,
                grade: visit.reading.whole(1, grades as u64)? as usize - 1,
            };
            match history.last() {
                Some(before) if seen.grade < before.grade => {
                    return Err(visit.reading.reject(
                        "this grade is better than the asset's one before",
                        "after a repair, continue as a new asset with its age reset; or correct the record",
                    ));
                }
                Some(before)
                    if kind == Kind::Markov
                        && seen.grade - before.grade > whole_years(before, &seen) =>
                {
                    return Err(visit.reading.reject(
                        "this grade is further on than a chain can go, at one grade a year",
                        "use `model: \"weibull\"`, or correct the record",
                    ));
                }
                _ => history.push(seen),
            }
        }
        all.push(history);
    }
    let leaves = |grade: &usize| {
        all.iter()
            .any(|history| history[0].grade <= *grade && history[history.len() - 1].grade > *grade)
    };
    if let Some(grade) = (0..grades - 1).find(|grade| !leaves(grade)) {
        return Err(call.give_up(
            format!(
                "no asset in the records leaves grade {}, so its stay cannot be estimated",
                grade + 1
            ),
            "lower `grades`, add older assets, or fit to a curve with `ages:`",
        ));
    }
    let key = |history: &History| -> Vec<_> {
        history
            .iter()
            .map(|seen| (Bits::of(&[seen.age]), seen.grade))
            .collect()
    };
    let histories: Vec<_> = all.iter().map(key).collect();
    let fit = call.remember((histories, grades, kind == Kind::Markov), || {
        estimate(&all, grades, kind).ok_or_else(|| {
            call.give_up(
                "the fit did not converge",
                "the records say too little about some grade; add records, or use a simpler model",
            )
        })
    })?;
    let figures = Record::new().with(
        "count",
        call.figure(Some(
            all.iter().map(|history| history.len() - 1).sum::<usize>() as f64,
        )),
    );
    let figures = figures
        .with("log_likelihood", call.figure(Some(fit.log_likelihood)))
        .with("residual", call.figure(Some(fit.residual)));
    Ok(fit
        .graded
        .record(call)?
        .and(figures)
        .and(fit.check.record(call))
        .with("se", fit.errors.parameters(call)))
}

fn whole_years(before: &Seen, after: &Seen) -> usize {
    ((after.age + 1e-9).floor() - (before.age + 1e-9).floor()) as usize
}

/// A model, prepared to give the probability of any history.
enum Likelihood {
    /// The powers of the matrix.
    Markov(Vec<Matrix>),
    /// For each grade, the probability of having left it after each number of half cells.
    Weibull(Vec<Vec<f64>>),
}

impl Likelihood {
    fn new(graded: &Graded, oldest: f64) -> Likelihood {
        match graded {
            Graded::Markov { stay } => {
                let (matrix, none) = (
                    stepwise(stay),
                    Matrix::identity(stay.len() + 1, stay.len() + 1),
                );
                Likelihood::Markov(
                    std::iter::successors(Some(none), |power| Some(power * &matrix))
                        .take(oldest as usize + 2)
                        .collect(),
                )
            }
            Graded::Weibull { shape, scale } => {
                let table = |(&shape, &scale): (&f64, &f64)| {
                    (0..(2.0 * CELLS * (oldest + 2.0)) as u32)
                        .map(|half| weibull_cdf(shape, scale, f64::from(half) / (2.0 * CELLS)))
                        .collect()
                };
                Likelihood::Weibull(shape.iter().zip(scale).map(table).collect())
            }
        }
    }

    fn of(&self, history: &[Seen]) -> f64 {
        let left = match self {
            Likelihood::Markov(powers) => {
                return history
                    .windows(2)
                    .map(|pair| {
                        powers[whole_years(&pair[0], &pair[1])][(pair[0].grade, pair[1].grade)]
                    })
                    .product();
            }
            Likelihood::Weibull(left) => left,
        };
        // Each change of grade lies between two visits. `entries` weighs the places, in half cells, where the last one did.
        let edge = |seen: &Seen| 2 * (seen.age * CELLS).round() as usize;
        let mut entries: Vec<(usize, f64)> = vec![(0, 1.0)];
        let left_by = |entries: &[(usize, f64)], grade: usize, time: usize| {
            entries
                .iter()
                .map(|(at, weight)| weight * left[grade][time.saturating_sub(*at)])
                .sum::<f64>()
        };
        for pair in history.windows(2) {
            for grade in pair[0].grade..pair[1].grade {
                let edges: Vec<usize> = (edge(&pair[0])..=edge(&pair[1]).max(edge(&pair[0]) + 2))
                    .step_by(2)
                    .collect();
                let gone: Vec<f64> = edges
                    .iter()
                    .map(|&time| left_by(&entries, grade, time))
                    .collect();
                entries = edges
                    .iter()
                    .zip(gone.windows(2))
                    .map(|(start, gone)| (start + 1, gone[1] - gone[0]))
                    .collect();
            }
        }
        let last = &history[history.len() - 1];
        entries.iter().map(|(_, weight)| weight).sum::<f64>()
            - if last.grade < left.len() {
                left_by(&entries, last.grade, edge(last))
            } else {
                0.0
            }
    }
}

fn estimate(all: &[History], grades: usize, kind: Kind) -> Option<Fit> {
    let oldest = all
        .iter()
        .flatten()
        .map(|seen| seen.age)
        .fold(0.0, f64::max);
    let count = grades - 1;
    let model = |free: &[f64]| match kind {
        Kind::Markov => Graded::Markov {
            stay: free.iter().map(|logit| 1.0 / (1.0 + exp(-logit))).collect(),
        },
        _ => Graded::Weibull {
            scale: free[..count].iter().map(|&x| exp(x)).collect(),
            shape: free[count..].iter().map(|&x| exp(x)).collect(),
        },
    };
    let deviance = |free: &[f64]| {
        let likelihood = Likelihood::new(&model(free), oldest);
        -all.iter()
            .map(|history| log(likelihood.of(history)))
            .sum::<f64>()
    };
    let start = [
        vec![log(oldest / count as f64); count],
        vec![0.2; if kind == Kind::Markov { 0 } else { count }],
    ]
    .concat();
    let best = minimise_from(deviance, [start]).filter(|best| best.covariance.is_some())?;
    let graded = model(&best.point);
    // The delta method, from the scales on which the search ran.
    let scaled = |slopes: &[f64], first: usize| {
        slopes
            .iter()
            .zip(first..)
            .map(|(slope, index)| slope * best.standard_error(index))
            .collect()
    };
    let errors = match &graded {
        Graded::Markov { stay } => Graded::Markov {
            stay: scaled(
                &stay
                    .iter()
                    .map(|stay| stay * (1.0 - stay))
                    .collect::<Vec<f64>>(),
                0,
            ),
        },
        Graded::Weibull { shape, scale } => Graded::Weibull {
            scale: scaled(scale, 0),
            shape: scaled(shape, count),
        },
    };
    let years = oldest as usize + 1;
    let expected = Table::line(
        (0..=years).map(|year| year as f64).collect(),
        graded.expected(years),
        Outside::Hold,
    );
    let residual = all
        .iter()
        .flatten()
        .map(|seen| libm::pow(seen.grade as f64 + 1.0 - expected.at(&[seen.age]), 2.0))
        .sum();
    let check = chi_square(
        all,
        &Likelihood::new(&graded, oldest),
        grades,
        best.point.len(),
    );
    Some(Fit {
        graded,
        errors,
        log_likelihood: -best.value,
        check,
        residual,
    })
}

#[derive(Clone, Copy, Default)]
struct Class {
    stayed: f64,
    expected: f64,
    variance: f64,
}

/// Compares how often assets stayed in their grade from one visit to the next with how often they should have, in
/// classes by grade and age.
fn chi_square(
    all: &[History],
    likelihood: &Likelihood,
    grades: usize,
    parameters: usize,
) -> ChiSquare {
    let mut classes: Vec<Class> = Vec::new();
    for grade in 0..grades - 1 {
        let mut visits: Vec<(f64, Class)> = Vec::new();
        for history in all {
            for index in (1..history.len()).filter(|&index| history[index - 1].grade == grade) {
                let unchanged = [
                    &history[..index],
                    &[Seen {
                        grade,
                        ..history[index]
                    }],
                ]
                .concat();
                let expected = likelihood.of(&unchanged) / likelihood.of(&history[..index]);
                visits.push((
                    history[index].age,
                    Class {
                        stayed: f64::from(history[index].grade == grade),
                        expected,
                        variance: expected * (1.0 - expected),
                    },
                ));
            }
        }
        visits.sort_by(|a, b| a.0.total_cmp(&b.0));
        let total: f64 = visits.iter().map(|(_, visit)| visit.variance).sum();
        let bands = (total / FEWEST_EXPECTED).floor().clamp(1.0, 5.0);
        let (mut own, mut so_far) = (vec![Class::default(); bands as usize], 0.0);
        for (_, visit) in visits {
            let class = &mut own[((so_far / total * bands) as usize).min(bands as usize - 1)];
            *class = Class {
                stayed: class.stayed + visit.stayed,
                expected: class.expected + visit.expected,
                variance: class.variance + visit.variance,
            };
            so_far += visit.variance;
        }
        classes.extend(own.into_iter().filter(|class| class.variance > 0.0));
    }
    let statistic = classes
        .iter()
        .map(|class| libm::pow(class.stayed - class.expected, 2.0) / class.variance)
        .sum();
    ChiSquare {
        statistic,
        freedom: classes.len().saturating_sub(parameters),
    }
}
