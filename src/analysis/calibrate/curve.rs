//! Fits a graded process to the ages at which a deterministic curve reaches each grade.

use std::f64::consts::{FRAC_PI_2, LN_2};

use libm::{asin, log, pow, sin};

use super::{ChiSquare, Graded, Kind, MOST_GRADES};
use crate::graph::{Outside, Table};
use crate::kernel::Seed;
use crate::model::{Call, Located, Outcome, Record, Value};
use crate::stats::Bits;
use crate::stats::minimise::minimise_from;
use crate::units::{Dimension, YEAR};

const DEFAULT_TAIL: f64 = 3e-4;
/// The sum of squares has several local minima, one for each order in which slow and fast grades can come.
const STARTS: u64 = 24;

pub fn fit(call: &Call, kind: Kind) -> Outcome<Record> {
    let given = call.get("ages")?;
    let items = given.items()?;
    items.iter().try_for_each(|age| {
        age.positive(Dimension::TIME)
            .and(age.time_in_life())
            .map(drop)
    })?;
    if items.len() >= MOST_GRADES {
        return Err(given.reject(
            format!("a curve may have at most {MOST_GRADES} grades"),
            "merge neighbouring grades",
        ));
    }
    let ages: Vec<f64> = std::iter::once(0.0)
        .chain(given.increasing()?.values.iter().map(|age| age / YEAR))
        .collect();
    let sojourns: Vec<f64> = ages.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let last = (ages[ages.len() - 1] + 1e-9).floor() as usize;
    let line = Table::line(
        ages.clone(),
        (1..=ages.len()).map(|grade| grade as f64).collect(),
        Outside::Hold,
    );
    let target: Vec<f64> = (0..=last).map(|year| line.at(&[year as f64])).collect();

    let two_state: Vec<f64> = sojourns
        .iter()
        .map(|sojourn| pow(0.5, 1.0 / sojourn))
        .collect();
    let graded = match kind {
        Kind::Weibull => weibull(call, &sojourns)?,
        _ => {
            call.forbid(&["shape", "tail"], "a Markov chain")?;
            let stay = if kind == Kind::TwoState {
                two_state
            } else {
                (*call.remember(Bits::of(&ages), || Ok(least_squares(&target, &two_state)))?)
                    .clone()
            };
            Graded::Markov { stay }
        }
    };
    let expected = graded.expected(last + 1);
    let residual: f64 = target
        .iter()
        .zip(&expected)
        .map(|(target, expected)| (target - expected) * (target - expected))
        .sum();
    // The check of Mehrabani (2018), equation 4.16, compares grades at the ages given.
    let expected = Table::line(
        (0..=last + 1).map(|year| year as f64).collect(),
        expected,
        Outside::Hold,
    );
    let statistic = ages
        .iter()
        .map(|&age| pow(line.at(&[age]) - expected.at(&[age]), 2.0) / expected.at(&[age]))
        .sum();
    Ok(graded
        .record(call)?
        .with("residual", call.figure(Some(residual)))
        .and(
            ChiSquare {
                statistic,
                freedom: sojourns.len(),
            }
            .record(call),
        ))
}

fn least_squares(target: &[f64], guess: &[f64]) -> Vec<f64> {
    // As the square of a sine, a probability can reach 0 and 1 but not pass them.
    let stay = |angles: &[f64]| -> Vec<f64> {
        angles
            .iter()
            .map(|&angle| sin(angle) * sin(angle))
            .collect()
    };
    let misfit = |angles: &[f64]| {
        let (stay, mut law, mut expected, mut sum) =
            (stay(angles), vec![0.0; angles.len() + 1], 1.0, 0.0);
        law[0] = 1.0;
        for wanted in target {
            sum += (expected - wanted) * (expected - wanted);
            for grade in (0..stay.len()).rev() {
                let moved = law[grade] * (1.0 - stay[grade]);
                (law[grade], law[grade + 1], expected) =
                    (law[grade] - moved, law[grade + 1] + moved, expected + moved);
            }
        }
        sum
    };
    let near: Vec<f64> = guess.iter().map(|stay| asin(stay.sqrt())).collect();
    let scattered = |start: u64| -> Vec<f64> {
        let spread = |(angle, place): (&f64, u64)| {
            FRAC_PI_2
                - ((FRAC_PI_2 - angle) * pow(8.0, 1.5 * Seed(start).uniform(place) - 0.5)).min(1.5)
        };
        near.iter().zip(0..).map(spread).collect()
    };
    minimise_from(
        misfit,
        std::iter::once(near.clone()).chain((0..STARTS).map(scattered)),
    )
    .map_or(guess.to_vec(), |best| stay(&best.point))
}

/// Each sojourn has its deterministic length as its median.
fn weibull(call: &Call, sojourns: &[f64]) -> Outcome<Graded> {
    let positive = |shape: &Located| shape.fixed_positive(Dimension::NONE);
    let shape: Vec<f64> = match call.optional("shape") {
        Some(given) => match call.forbid(&["tail"], "`shape`").map(|()| &given.value)? {
            Value::List(_) => given
                .matching(sojourns.len(), "of the `ages`")?
                .iter()
                .map(positive)
                .collect::<Outcome<_>>()?,
            _ => vec![positive(given)?; sojourns.len()],
        },
        None => {
            let tail = call.read("tail", |tail| {
                tail.settle(tail.term_that(
                    Dimension::NONE,
                    "be above 0 and below 0.5",
                    |tail| tail.greater(0.0).and(tail.less(0.5)),
                )?)
            })?;
            let next = sojourns.iter().skip(1).chain(sojourns.last());
            sojourns
                .iter()
                .zip(next)
                .map(|(own, next)| {
                    log(-log(tail.unwrap_or(DEFAULT_TAIL)) / LN_2) / log(1.0 + next / own)
                })
                .collect()
        }
    };
    Ok(Graded::Weibull {
        scale: sojourns
            .iter()
            .zip(&shape)
            .map(|(median, shape)| median / pow(LN_2, 1.0 / shape))
            .collect(),
        shape,
    })
}
