//! How well a fit holds, and the data for its plots.

use rayon::prelude::*;

use super::Curve;
use super::sample::{FEWEST, Sample};
use crate::kernel::Seed;
use crate::model::{Axis, Call, Outcome, Record, Series, Value};
use crate::stats::Bits;
use crate::stats::Estimate;
use crate::stats::extremes::{Family, Fit};
use crate::units::{Unit, YEAR, significant};

const THRESHOLDS: usize = 12;
const MOST_POINTS: usize = 400;

/// The Anderson–Darling statistic, with a p-value from refitting simulated samples.
pub fn goodness(call: &Call, curve: &Curve, sample: &Sample) -> Outcome<Record> {
    let statistic = curve.fit.anderson_darling();
    let record = Record::new().with("anderson_darling", call.figure(Some(statistic)));
    if !call.wants("p_value") || sample.values.len() > 20_000 {
        return Ok(record);
    }
    let p_value = call.remember((curve.family, sample.key()), || {
        let refitted = |run: u64| {
            Some(
                curve
                    .fit
                    .refitted(|index| Seed(run).uniform(index))?
                    .anderson_darling(),
            )
        };
        let simulated: Vec<f64> = (0..if sample.values.len() > 500 { 59 } else { 199 })
            .into_par_iter()
            .filter_map(refitted)
            .collect();
        Ok((1 + simulated
            .iter()
            .filter(|other| **other >= statistic)
            .count()) as f64
            / (1 + simulated.len()) as f64)
    })?;
    if *p_value < 0.05 {
        call.warn(
            format!(
                "the Anderson–Darling test rejects this fit at the 5% level (p = {})",
                significant(*p_value, 2)
            ),
            "look at the diagnostic plots in `freeboard report`; try another model or threshold",
        );
    }
    Ok(record.with("p_value", call.figure(Some(*p_value))))
}

pub fn tables(call: &Call, curve: &Curve, sample: &Sample) -> Outcome<Record> {
    let record = Record::new().with("diagnostics", plots(curve, sample));
    if curve.family != Family::Pareto
        || !(call.wants("stability") || call.wants("mean_residual_life"))
    {
        return Ok(record);
    }
    let mut excesses = sample.values.clone();
    excesses.sort_by(f64::total_cmp);
    // From one median excess below the threshold, to where few peaks are left.
    let (low, high) = (
        sample.floor - excesses[excesses.len() / 2],
        sample.floor + excesses[excesses.len() - FEWEST],
    );
    let thresholds =
        (0..THRESHOLDS).map(|index| low + (high - low) * index as f64 / THRESHOLDS as f64);
    let above: Vec<(f64, Vec<f64>)> = thresholds
        .map(|threshold| {
            (
                threshold,
                sample
                    .peaks(threshold)
                    .iter()
                    .map(|peak| peak - threshold)
                    .collect(),
            )
        })
        .collect();
    let key: Vec<Bits> = above
        .iter()
        .map(|(_, excesses)| Bits::of(excesses))
        .collect();
    let fits = call.remember(key, || {
        Ok(above
            .par_iter()
            .map(|(_, excesses)| {
                Fit::new(Family::Pareto, excesses, &[]).filter(|_| excesses.len() >= FEWEST)
            })
            .collect::<Vec<Option<Fit>>>())
    })?;
    let (mut stability, mut residual): (Vec<Value>, Vec<Value>) = Default::default();
    for ((threshold, excesses), fit) in above
        .iter()
        .zip(fits.iter())
        .filter(|((_, excesses), _)| excesses.len() > 1)
    {
        let (count, unit) = (excesses.len() as f64, &sample.unit);
        let head = Record::new()
            .with("threshold", call.figure_in(Some(*threshold), unit))
            .with("count", call.figure(Some(count)));
        let mean = excesses.iter().sum::<f64>() / count;
        let error = (excesses
            .iter()
            .map(|excess| (excess - mean) * (excess - mean))
            .sum::<f64>()
            / (count * (count - 1.0)))
            .sqrt();
        residual.push(
            head.clone()
                .with(
                    "mean_excess",
                    call.figure_in(Some(Estimate::with_error(mean, error)), unit),
                )
                .into(),
        );
        let Some(fit) = fit else { continue };
        let (best, offset) = (fit.parameters(), threshold - sample.floor);
        let error = fit
            .modes()
            .iter()
            .map(|mode| libm::pow(best.scale * mode.scale - offset * mode.shape, 2.0))
            .sum::<f64>()
            .sqrt();
        let head = head.with(
            "shape",
            call.figure(Some(Estimate::with_error(
                best.shape,
                fit.standard_errors().shape,
            ))),
        );
        stability.push(
            head.with(
                "modified_scale",
                call.figure_in(
                    Some(Estimate::with_error(
                        best.scale - best.shape * offset,
                        error,
                    )),
                    unit,
                ),
            )
            .into(),
        );
    }
    Ok(record
        .with("stability", Value::list(stability))
        .with("mean_residual_life", Value::list(residual)))
}

/// Series over the rank. With a trend, the values are moved to the last year.
fn plots(curve: &Curve, sample: &Sample) -> Record {
    let (variates, best, unit) = (curve.fit.variates(), curve.parameters(), &sample.unit);
    let (count, stride) = (variates.len(), variates.len().div_ceil(MOST_POINTS));
    let ranks: Vec<usize> = (0..count)
        .filter(|rank| rank % stride == 0 || count - rank < 50)
        .collect();
    let share = |rank: usize| (rank + 1) as f64 / (count + 1) as f64;
    let column = |unit: Unit, value: &dyn Fn(usize) -> f64| {
        Series::exact(
            vec![Axis::new(
                "rank",
                Unit::none(),
                ranks.iter().map(|rank| (rank + 1) as f64).collect(),
            )],
            unit,
            ranks.iter().map(|&rank| value(rank)),
        )
    };
    let (low, bins) = (
        best.level(variates[0]),
        ((count as f64).sqrt() as usize).clamp(5, 30),
    );
    let width = (best.level(variates[count - 1]) - low) / bins as f64;
    let mut heights = vec![0.0; bins];
    variates.iter().for_each(|&variate| {
        heights[(((best.level(variate) - low) / width) as usize).min(bins - 1)] +=
            1.0 / (count as f64 * width)
    });
    let over_levels = |parts: usize| {
        vec![Axis::new(
            "level",
            unit.clone(),
            (0..parts)
                .map(|part| low + width * bins as f64 * (part as f64 + 0.5) / parts as f64)
                .collect(),
        )]
    };
    let fitted = over_levels(60)[0]
        .points
        .iter()
        .map(|&level| libm::exp(curve.family.ln_density(best, level)))
        .collect::<Vec<f64>>();
    Record::new()
        .with(
            "observed",
            column(unit.clone(), &|rank| best.level(variates[rank])),
        )
        .with(
            "quantile",
            column(unit.clone(), &|rank| {
                best.level(curve.family.variate(share(rank)))
            }),
        )
        .with("empirical", column(Unit::none(), &share))
        .with(
            "probability",
            column(Unit::none(), &|rank| curve.family.cdf(variates[rank])),
        )
        .with(
            "period",
            column(Unit::year(), &|rank| {
                YEAR / (curve.rate * (1.0 - share(rank)))
            }),
        )
        .with(
            "histogram",
            Series::exact(over_levels(bins), unit.inverse(), heights),
        )
        .with(
            "density",
            Series::exact(over_levels(60), unit.inverse(), fitted),
        )
}
