//! The probability of a failure anywhere among thousands of sections.
//!
//! Each life is drawn from one section's component, as in Owen, Maximov and Chertkov (2019), and is
//! weighed against all of them. The sections then pass through those lives one after another, so
//! memory does not grow with their number.

use libm::log;
use rustc_hash::FxHashMap;

use super::templates::{Shapes, Template};
use crate::engine::events::Figures;
use crate::engine::importance::{Figure, Region, Shift, Tally, Term, UNSEEN};
use crate::engine::monte_carlo::{Batch, Job, Sampled, sample};
use crate::engine::{Budget, Monitor, Question};
use crate::graph::{Evaluator, Graph, Point, Renewal, Stream, Varies};
use crate::kernel::{
    Block, Draws, LANES, Layout, Loads, Machine, Mask, Occasion, Seed, Seeded, Undefined,
    add_exponentials,
};
use crate::stats::Estimate;

/// Shares in proportion to the probabilities suit sections that fail apart. Where one load fails
/// many at once, the weakest decide, and higher powers suit those. So the mixture has a part for
/// each power, and one for plain lives.
const POWERS: [(f64, f64); 3] = [(1.0, 0.25), (2.0, 0.3), (4.0, 0.35)];
const PLAIN_SHARE: f64 = 0.1;
/// Components that together have less than this share are not sampled, though their sections still
/// count.
const NEGLIGIBLE: f64 = 1e-3;
/// A process is not tilted here, which is sound only while its shift is below this many standard
/// deviations.
const GREATEST_PROCESS_SHIFT: f64 = 2.0;
/// The years before the last are held to this multiple of the coefficient of variation.
const EARLIER_YEARS: f64 = 1.5;
const FIRST_LIVES: u64 = 8 * LANES as u64;

struct Part {
    shifts: Vec<Shift>,
    ln_height: f64,
    /// The probability of it and of the parts before it.
    reached: f64,
}

struct Union {
    /// The sections under the pinned loads, and under plain ones.
    pinned: Vec<Template>,
    history: Vec<Template>,
    parts: Vec<Part>,
    /// The storms expected in each year, where there are storms.
    rates: Option<Vec<f64>>,
    years: usize,
    seed: Seed,
}

/// Gives the figures, the lives and the evaluations. It gives `None` for a question that only the
/// general engine can serve.
pub fn find(
    graph: &Graph,
    question: &Question,
    regions: &[&Region],
    monitor: &Monitor,
) -> Option<Result<(Figures, u64), Undefined>> {
    let is_rate_known = question
        .storm_rate
        .is_none_or(|rate| !graph.varies(rate).with(Varies::CHANCE));
    if !question.evidence.is_empty() || !is_rate_known {
        return None;
    }
    let streams = graph
        .streams_of(&question.outputs)
        .into_iter()
        .map(|stream| graph.stream(stream));
    let renewals: FxHashMap<u64, Renewal> =
        streams.map(|stream| (stream.key, stream.renewal)).collect();
    let parts = mixture(regions, question.times.len(), &renewals)?;

    // Draws for a year stay plain, so the pinned loads are worked out afresh each year only if
    // there are such draws.
    let has_yearly_draws = renewals.values().any(|&renewal| renewal == Renewal::Year);
    let loads = if has_yearly_draws {
        Loads::Fresh
    } else {
        Loads::Shared
    };
    let shapes = Shapes::of(graph, &question.outputs);
    let rates = question.layout.storms.and(question.storm_rate).map(|rate| {
        let mut evaluator = Evaluator::new(graph, &[rate]);
        question
            .times
            .iter()
            .map(|&time| evaluator.run(Point::at_time(time)).value(rate))
            .collect()
    });
    let job = Union {
        pinned: shapes.compile(
            graph,
            &Layout {
                loads,
                storms: None,
                ..question.layout.clone()
            },
        ),
        history: shapes.compile(graph, &question.layout),
        parts,
        rates,
        years: question.times.len(),
        seed: question.seed.branch(4),
    };
    Some(
        job.sample(question.budget, monitor)
            .map(|sampled| (job.figures(&sampled.tally), sampled.lives)),
    )
}

fn mixture(
    regions: &[&Region],
    years: usize,
    renewals: &FxHashMap<u64, Renewal>,
) -> Option<Vec<Part>> {
    let mut greatest = vec![f64::MIN_POSITIVE; years];
    for reach in regions.iter().flat_map(|region| &region.reaches) {
        greatest[reach.cell] = greatest[reach.cell].max(reach.probability);
    }
    let need = |region: &&Region| {
        region
            .reaches
            .iter()
            .map(|reach| reach.probability / greatest[reach.cell])
            .fold(0.0, f64::max)
    };
    let needs: Vec<f64> = regions.iter().map(need).collect();
    let totals = POWERS.map(|(power, _)| {
        needs
            .iter()
            .map(|&need| libm::pow(need, power))
            .sum::<f64>()
    });

    let mut parts = vec![Part {
        shifts: Vec::new(),
        ln_height: log(PLAIN_SHARE),
        reached: PLAIN_SHARE,
    }];
    for (region, &need) in regions.iter().zip(&needs) {
        let by_power = POWERS
            .iter()
            .zip(totals)
            .map(|(&(power, share), total)| share * libm::pow(need, power) / total);
        let share: f64 = by_power.sum();
        if share < NEGLIGIBLE / regions.len() as f64 {
            continue;
        }
        for component in &region.components {
            let mut shifts = Vec::new();
            for shift in component
                .shifts
                .iter()
                .filter(|shift| shift.mean != 0.0 || shift.sd != 1.0)
            {
                match renewals.get(&shift.key) {
                    Some(Renewal::Life | Renewal::Load) => shifts.push(*shift),
                    _ if shift.mean.abs() > GREATEST_PROCESS_SHIFT => return None,
                    _ => {}
                }
            }
            let own = share * component.share;
            let ln_height = log(own) - shifts.iter().map(|shift| log(shift.sd)).sum::<f64>();
            parts.push(Part {
                shifts,
                ln_height,
                reached: parts[parts.len() - 1].reached + own,
            });
        }
    }
    Some(parts)
}

/// One block of lives from the mixture.
struct Lives {
    source: Seeded,
    /// For each stream that is shifted in some life, those lives and their shifts.
    shifts: FxHashMap<u64, Vec<(usize, Shift)>>,
}

impl Lives {
    fn pinned(&self, key: u64, block: &mut Block) {
        self.source.normals(key, Occasion::ONCE, block);
        for &(lane, shift) in self.shifts.get(&key).into_iter().flatten() {
            block.0[lane] = block.0[lane] * shift.sd + shift.mean;
        }
    }
}

/// A section's draws in those lives.
struct Own<'a> {
    lives: &'a Lives,
    keys: &'a [u64],
    pins_loads: bool,
}

impl Draws for Own<'_> {
    fn fill(&self, input: usize, stream: &Stream, occasion: Occasion, block: &mut Block) {
        if stream.renewal == Renewal::Life || stream.renewal == Renewal::Load && self.pins_loads {
            self.lives.pinned(self.keys[input], block);
        } else {
            self.lives.source.normals(self.keys[input], occasion, block);
        }
    }
}

/// The lives with a failure anywhere in one year: in each of its storms, and with no storm.
#[derive(Clone, Default)]
struct Failures {
    by_storm: Vec<Mask>,
    calm: Mask,
}

impl Failures {
    fn any(&self) -> Mask {
        self.by_storm.iter().fold(self.calm, |any, &own| any | own)
    }
}

impl Union {
    fn sample(&self, budget: Budget, monitor: &Monitor) -> Result<Sampled<Tally>, Undefined> {
        let Some(cov) = budget.cov() else {
            return sample(self, budget, monitor);
        };
        // The sections have each had this much work to themselves, so their union may have it too.
        let budget = Budget::new(
            Some(budget.most_lives(self.work() / self.sections())),
            Some(cov),
        );
        let mut sampled = sample(self, Budget::Samples(FIRST_LIVES), monitor)?;
        while let Some(total) = budget
            .next_total(sampled.lives, sampled.cov, self.work())
            .filter(|_| !monitor.is_cancelled())
        {
            let total = total.min(4 * sampled.lives);
            sampled = sampled.extended(self, total, monitor)?;
        }
        Ok(sampled)
    }

    fn sections(&self) -> u64 {
        self.history
            .iter()
            .map(|template| template.members.len() as u64)
            .sum()
    }

    fn draw(&self, block: u64) -> Lives {
        let choices = self.seed.branch(1).branch(block);
        let last = self.parts.len() - 1;
        let mut shifts: FxHashMap<u64, Vec<(usize, Shift)>> = FxHashMap::default();
        for lane in 0..LANES {
            let level = choices.uniform(lane as u64) * self.parts[last].reached;
            for &shift in
                &self.parts[self.parts[..last].partition_point(|part| part.reached < level)].shifts
            {
                shifts.entry(shift.key).or_default().push((lane, shift));
            }
        }
        Lives {
            source: Seeded {
                seed: self.seed,
                block,
            },
            shifts,
        }
    }

    fn weights(&self, lives: &Lives) -> Block {
        let mut sums = Block::ZERO;
        let mut scores = Block::ZERO;
        for part in &self.parts {
            let mut ln_ratios = Block([part.ln_height; LANES]);
            for shift in &part.shifts {
                lives.pinned(shift.key, &mut scores);
                shift.add_ln_ratios(&scores, &mut ln_ratios);
            }
            add_exponentials(&ln_ratios, &mut sums);
        }
        Block(
            sums.0
                .map(|sum| self.parts[self.parts.len() - 1].reached / sum),
        )
    }

    /// Takes every section through the lives.
    ///
    /// Each section's own run has shown that its undefined samples are negligible, so here they
    /// count as safe.
    fn walk(&self, templates: &[Template], lives: &Lives, pins_loads: bool) -> Vec<Failures> {
        let mut years = vec![Failures::default(); self.years];
        for template in templates {
            let mut machine = Machine::new(&template.program);
            for (member, keys) in template.keys.iter().enumerate() {
                let draws = Own {
                    lives,
                    keys,
                    pins_loads,
                };
                let _ = machine.walk_points(member..member + 1, &draws, |machine, cell| {
                    let year = &mut years[cell.step];
                    let mut lanes = Mask::ALL;
                    loop {
                        let mut storm = 0;
                        let outcome = machine.each_storm(
                            lanes,
                            &draws,
                            |_| true,
                            |seen| {
                                if seen.is_calm {
                                    year.calm = year.calm | seen.lanes;
                                    return;
                                }
                                year.by_storm
                                    .resize(year.by_storm.len().max(storm + 1), Mask::NONE);
                                year.by_storm[storm] = year.by_storm[storm] | seen.lanes;
                                storm += 1;
                            },
                        );
                        let Err(undefined) = outcome else {
                            return Ok(());
                        };
                        lanes = lanes & !undefined.lanes;
                    }
                });
            }
        }
        years
    }

    fn figures(&self, tally: &Tally) -> Figures {
        let mut figures = Figures::default();
        for year in 0..self.years {
            let cell = tally.figures(year, year > 0);
            figures.occurrences.push(cell.occurs.unwrap_or(UNSEEN));
            figures.cumulative.push(if year == 0 {
                Estimate::exact(0.0)
            } else {
                cell.cumulative.unwrap_or(UNSEEN)
            });
        }
        figures
    }
}

impl Job for Union {
    type Tally = Tally;

    fn work(&self) -> u64 {
        self.pinned
            .iter()
            .chain(&self.history)
            .map(|template| template.program.work())
            .sum()
    }

    fn run(&self, batches: &mut dyn Iterator<Item = Batch>) -> Result<Tally, Undefined> {
        // A ratio to the weights' own sum stays sound as the probability nears 1, as it does in a
        // large register.
        let mut tally = Tally::new(self.years, true, true);
        for Batch { block, lanes } in batches {
            let lives = self.draw(block);
            let weights = self.weights(&lives);
            let pinned = self.walk(&self.pinned, &lives, true);
            let history = self.walk(&self.history, &lives, false);

            let counted = tally.add_lives(lanes, Mask::ALL, &weights);
            let mut report = |term: Term| tally.add(term, lanes, &weights, &counted);
            let mut life = crate::engine::importance::History::default();
            for (year, (pinned, history)) in pinned.iter().zip(&history).enumerate() {
                let mut values = weights;
                let mut hits = pinned.any();
                if let Some(rates) = &self.rates {
                    for (lane, value) in values.0.iter_mut().enumerate() {
                        let others = history
                            .by_storm
                            .iter()
                            .filter(|storm| storm.has(lane))
                            .count();
                        *value *= f64::from(hits.has(lane)) * rates[year] / (1 + others) as f64
                            + f64::from(history.calm.has(lane));
                    }
                    hits = hits | history.calm;
                }
                report(Term::Values {
                    place: year,
                    figure: Figure::Occurs,
                    lanes: hits,
                    values: &values,
                });
                if year > 0 {
                    life.add_year(year, hits, &values, history.any(), &mut report);
                    report(Term::Values {
                        place: year,
                        figure: Figure::Failed,
                        lanes: life.failed,
                        values: &weights,
                    });
                }
            }
        }
        Ok(tally)
    }

    fn merge(&self, tally: &mut Tally, later: Tally) {
        tally.merge(later);
    }

    fn cov(&self, tally: &Tally) -> f64 {
        let last = self.years - 1;
        let greatest = (0..=last)
            .map(|year| tally.mean(year, Figure::Occurs).value)
            .fold(0.0, f64::max);
        let annual = |year: usize| {
            let mean = tally.mean(year, Figure::Occurs);
            let allowance = if year == last { 1.0 } else { EARLIER_YEARS };
            if mean.value > 1e-3 * greatest {
                mean.roughness() / allowance
            } else {
                0.0
            }
        };
        let cumulative = tally
            .figures(last, true)
            .cumulative
            .map_or(0.0, Estimate::cov);
        (0..=last).map(annual).fold(cumulative, f64::max)
    }
}
