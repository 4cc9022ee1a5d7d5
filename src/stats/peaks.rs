//! Annual maxima and storm peaks of a dated record. Times are seconds, in order.

use std::ops::Range;

/// A record with readings further apart than this lists maxima already, and has no gaps to look for.
const SPARSE: i64 = 30 * 86_400;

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
    /// Seconds that the readings cover, and that the year has.
    pub covered: f64,
    pub length: f64,
}

/// `start` gives the moment at which each year starts.
pub fn blocks(times: &[i64], years: Range<i64>, start: impl Fn(i64) -> i64) -> Vec<Block> {
    let usual = median_step(times).unwrap_or(SPARSE + 1);
    let block = |year: i64| {
        let [from, to] = [year, year + 1].map(&start);
        let readings =
            times.partition_point(|time| *time < from)..times.partition_point(|time| *time < to);
        let own = &times[readings.clone()];
        // Gauges change their interval over the decades, so each year is judged by its own.
        let step = median_step(own)
            .filter(|_| own.len() > 30)
            .map_or(usual, |step| step.min(usual.max(86_400)));
        let gaps = own
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .chain(own.last().map(|last| to - last));
        let covered: i64 = if usual > SPARSE {
            to - from
        } else {
            gaps.map(|gap| if gap <= 2 * step { gap } else { step })
                .sum()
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

/// The peak of each storm. A gap of more than `separation` between two values above the threshold starts a new one.
pub fn storm_peaks(times: &[i64], values: &[f64], threshold: f64, separation: f64) -> Vec<f64> {
    let (mut peaks, mut last): (Vec<f64>, Option<i64>) = (Vec::new(), None);
    for (&time, &value) in times
        .iter()
        .zip(values)
        .filter(|(_, value)| **value > threshold)
    {
        match peaks
            .last_mut()
            .filter(|_| last.is_some_and(|last| (time - last) as f64 <= separation))
        {
            Some(peak) => *peak = peak.max(value),
            None => peaks.push(value),
        }
        last = Some(time);
    }
    peaks
}
