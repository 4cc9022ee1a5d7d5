//! The rate at which a Gaussian load crosses a threshold from below.
//!
//! The formula is that of Rice (1945), for a threshold that moves (Chen 2015, section 4.4).

use std::f64::consts::SQRT_2;

use crate::graph::{Blame, Evaluator, Graph, NodeId, Operation, Point};
use crate::stats::normal;

/// The panels of Simpson's rule between two times, and how often a panel may be halved.
const PANELS: u32 = 16;
const MOST_HALVINGS: u32 = 30;
/// The lower limit where the threshold turns back, so that a wild one does not take for ever.
const MOST_HALVINGS_AT_TURN: u32 = 6;
/// A panel is halved if the reliability index bends or changes across it by more than these.
const MOST_BEND: f64 = 1e-5;
const MOST_CHANGE: f64 = 0.02;
/// The normal density underflows beyond this reliability index.
const WIDEST_BETA: f64 = 38.0;

/// The figures at each of the times asked about.
pub struct Outcrossings {
    pub rates: Vec<f64>,
    /// The probability of being above the threshold.
    pub above: Vec<f64>,
    /// The probability of having been above it, if crossings are independent.
    pub ever_above: Vec<f64>,
}

/// The reliability index has no value at some time.
pub struct Undefined {
    pub time: f64,
    pub blame: Blame,
}

/// Finds the crossings of a load whose correlation over a lag is `exp(-(lag / correlation_time)²)`.
///
/// `beta` is the threshold's height above the load's mean, in standard deviations.
pub fn outcrossings(
    graph: &Graph,
    beta: NodeId,
    correlation_time: f64,
    times: &[f64],
) -> Result<Outcrossings, Undefined> {
    let mut threshold = Threshold {
        graph,
        evaluator: Evaluator::new(graph, &[beta]),
        beta,
        clock: graph.input(Operation::Time).node,
        frequency: SQRT_2 / correlation_time,
    };
    let instants: Vec<Instant> = times
        .iter()
        .map(|&time| threshold.at(time))
        .collect::<Result<_, _>>()?;

    let mut ln_survival = normal::ln_cdf(instants[0].beta);
    let mut ever_above = vec![-libm::expm1(ln_survival)];
    for pair in instants.windows(2) {
        ln_survival -= threshold.crossings(pair[0], pair[1].time)?;
        ever_above.push(-libm::expm1(ln_survival));
    }
    Ok(Outcrossings {
        rates: instants.iter().map(|instant| instant.rate).collect(),
        above: instants.iter().map(Instant::above).collect(),
        ever_above,
    })
}

#[derive(Clone, Copy)]
struct Instant {
    time: f64,
    beta: f64,
    rate: f64,
}

impl Instant {
    fn above(&self) -> f64 {
        normal::cdf(-self.beta)
    }
}

struct Threshold<'a> {
    graph: &'a Graph,
    evaluator: Evaluator,
    beta: NodeId,
    clock: NodeId,
    /// The standard deviation of the standardised load's rate of change.
    frequency: f64,
}

impl Threshold<'_> {
    fn at(&mut self, time: f64) -> Result<Instant, Undefined> {
        let values = self.evaluator.run(Point::at_time(time));
        let beta = values.value(self.beta);
        if beta.is_nan() {
            let blame = Blame::find(self.graph, self.beta, |node| values.value(node));
            return Err(Undefined { time, blame });
        }

        let drift = values.gradient(self.beta, [self.clock].into_iter())[0] / self.frequency;
        // A root of the time has no finite slope at 0. Its panel is then bounded by its fall alone.
        let drift = if drift.is_finite() { drift } else { 0.0 };
        let mean_closing_speed = normal::pdf(drift) - drift * normal::cdf(-drift);
        let rate = self.frequency * normal::pdf(beta) * mean_closing_speed;
        Ok(Instant { time, beta, rate })
    }

    /// The crossings expected from an instant until a later time.
    fn crossings(&mut self, first: Instant, until: f64) -> Result<f64, Undefined> {
        let mut crossings = 0.0;
        let mut start = first;
        for panel in 1..=PANELS {
            let elapsed = (until - first.time) * f64::from(panel) / f64::from(PANELS);
            let end = self.at(first.time + elapsed)?;
            crossings += self.panel(start, end, MOST_HALVINGS)?;
            start = end;
        }
        Ok(crossings)
    }

    /// The crossings expected in one panel, by Simpson's rule, halving it where that is needed.
    fn panel(&mut self, start: Instant, end: Instant, mut halvings: u32) -> Result<f64, Undefined> {
        let middle = self.at(start.time.midpoint(end.time))?;
        let is_rough = (start.beta + end.beta - 2.0 * middle.beta).abs() > MOST_BEND
            || (start.beta - end.beta).abs() > MOST_CHANGE;
        let is_negligible =
            start.beta.min(end.beta) > WIDEST_BETA || start.beta.max(end.beta) < -WIDEST_BETA;
        if (start.beta - middle.beta) * (middle.beta - end.beta) < 0.0 {
            halvings = halvings.min(MOST_HALVINGS_AT_TURN);
        }
        if is_rough && !is_negligible && halvings > 0 {
            let first_half = self.panel(start, middle, halvings - 1)?;
            return Ok(first_half + self.panel(middle, end, halvings - 1)?);
        }

        let crossings = (end.time - start.time) * (start.rate + 4.0 * middle.rate + end.rate) / 6.0;
        // A threshold that drops in a step is crossed by all that lies within the step.
        Ok(crossings.max(end.above() - start.above()))
    }
}
