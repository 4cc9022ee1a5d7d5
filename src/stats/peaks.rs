//! Annual maxima and storm peaks of a dated record. Times are seconds, in order.

use std::ops::Range;

const DAY: i64 = 86_400;
/// A record with readings further apart than this lists maxima already, so it has no gaps.
const SPARSE: i64 = 30 * DAY;
/// A year with no more readings than this is too thin to show its own interval.
const FEW_READINGS: usize = 30;

fn median_step(times: &[i64]) -> Option<i64> {
    let mut steps: Vec<i64> = times
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .filter(|step| *step > 0)
        .collect();
    let middle = steps.len() / 2;
    (!steps.is_empty()).then(|| *steps.select_nth_unstable(middle).1)
}

/// One year of a record.
#[derive(Clone, Debug)]
pub struct Block {
    pub year: i64,
    pub readings: Range<usize>,
    /// The seconds that the readings cover.
    pub covered: f64,
    /// The seconds that the year has.
    pub length: f64,
}

/// The years that have readings. `start` gives the moment at which each year starts.
pub fn blocks(times: &[i64], years: Range<i64>, start: impl Fn(i64) -> i64) -> Vec<Block> {
    let usual = median_step(times).unwrap_or(SPARSE + 1);
    let block = |year: i64| {
        let [from, to] = [year, year + 1].map(&start);
        let readings =
            times.partition_point(|time| *time < from)..times.partition_point(|time| *time < to);
        let own = &times[readings.clone()];
        let covered = if usual > SPARSE {
            to - from
        } else {
            seconds_covered(own, to, usual)
        };
        Block {
            year,
            readings,
            covered: covered as f64,
            length: (to - from) as f64,
        }
    };
    years
        .map(block)
        .filter(|block| !block.readings.is_empty())
        .collect()
}

/// The seconds that one year's readings cover, up to its `end`. A gap counts for only one interval.
fn seconds_covered(times: &[i64], end: i64, usual_step: i64) -> i64 {
    // Gauges change their interval over the decades, so each year is judged by its own.
    let step = match median_step(times) {
        Some(own) if times.len() > FEW_READINGS => own.min(usual_step.max(DAY)),
        _ => usual_step,
    };
    let between = times.windows(2).map(|pair| pair[1] - pair[0]);
    let after_last = times.last().map(|last| end - last);
    between
        .chain(after_last)
        .map(|gap| if gap <= 2 * step { gap } else { step })
        .sum()
}

/// The peak of each storm, by runs declustering.
///
/// A gap of more than `separation` between two values above the threshold starts a new storm.
pub fn storm_peaks(times: &[i64], values: &[f64], threshold: f64, separation: f64) -> Vec<f64> {
    let mut peaks: Vec<f64> = Vec::new();
    let mut last_time = None;
    for (&time, &value) in times.iter().zip(values) {
        if value > threshold {
            let is_same_storm =
                last_time.is_some_and(|last: i64| (time - last) as f64 <= separation);
            match peaks.last_mut() {
                Some(peak) if is_same_storm => *peak = peak.max(value),
                _ => peaks.push(value),
            }
            last_time = Some(time);
        }
    }
    peaks
}
