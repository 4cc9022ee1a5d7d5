//! Takes every section through the same plain lives.

use super::question::{Assessment, Register, Standing};
use super::templates::{Shapes, Template, section_of};
use crate::engine::events::{Figures, Method};
use crate::engine::monte_carlo::{Batch, Counting, Job, replicate_of, sample};
use crate::engine::{Budget, Monitor};
use crate::graph::{Graph, Stream};
use crate::kernel::{Block, Draws, Machine, Mask, Occasion, Seed, Seeded, Undefined};
use crate::stats::scatter::{self, REPLICATES, Replicates, Scatter};
use crate::stats::{Estimate, Mass, Proportion};

/// With fewer failed lives than this, a risk is too far from normal for an interval from its
/// variance.
const FEWEST_FAILURES: u64 = 30;

struct Sections {
    templates: Vec<Template>,
    /// For each section and year, the discounted consequence. It is empty where there are none.
    losses: Vec<Vec<f64>>,
    count: usize,
    years: usize,
    seed: Seed,
}

/// The lives in which one section fails.
#[derive(Clone, Default)]
struct Count {
    in_last_year: u64,
    ever: u64,
    /// The lives' discounted losses, summed for each replicate, and the sum of their squares.
    losses: Replicates,
    squared_losses: f64,
}

struct Tally {
    lives: Replicates,
    sections: Vec<Count>,
    /// For each year, the lives with a failure anywhere in it, and by then.
    annual: Vec<Replicates>,
    cumulative: Vec<Replicates>,
}

/// A section's own streams, in place of its template's.
struct Own<'a> {
    draws: Seeded,
    keys: &'a [u64],
}

impl Draws for Own<'_> {
    fn fill(&self, input: usize, _: &Stream, occasion: Occasion, block: &mut Block) {
        self.draws.normals(self.keys[input], occasion, block);
    }
}

/// The register must have no evidence left to weigh, no area and no random consequence.
pub fn assess(
    graph: &Graph,
    register: &Register,
    monitor: &Monitor,
) -> Result<Assessment, Undefined> {
    let question = &register.question;
    let consequences = (0..register.sections).filter_map(|section| register.consequence(section));
    let job = Sections {
        templates: Shapes::of(graph, register.events()).compile(graph, &question.layout),
        losses: consequences
            .map(|consequence| register.discounted(graph, consequence))
            .collect(),
        count: register.sections,
        years: question.times.len(),
        seed: question.seed,
    };
    let sampled = sample(&job, question.budget, monitor).map_err(|undefined| {
        // The same lives on the section's own graph meet the same NaN, and that graph has the
        // user's names.
        let alone = question.about(vec![
            register.events()[section_of(&job.templates, &undefined).unwrap_or(0)],
        ]);
        let lives = Budget::Samples(question.budget.most_lives(job.work()));
        sample(&Counting::new(graph, &alone, 1), lives, &monitor.silent())
            .err()
            .unwrap_or(undefined)
    })?;

    let tally = &sampled.tally;
    let standing = |(section, count): (usize, &Count)| Standing {
        annual: tally.share(count.in_last_year as f64).estimate(),
        cumulative: tally.share(count.ever as f64).estimate(),
        risk: job
            .losses
            .get(section)
            .map(|losses| tally.risk(count, losses)),
    };
    let mut anywhere = Figures {
        occurrences: tally
            .annual
            .iter()
            .map(|hits| tally.estimate(hits))
            .collect(),
        cumulative: tally
            .cumulative
            .iter()
            .map(|hits| tally.estimate(hits))
            .collect(),
        hazard: Vec::new(),
    };
    anywhere.cumulative[0] = Estimate::exact(0.0);
    Ok(Assessment {
        sections: tally.sections.iter().enumerate().map(standing).collect(),
        areas: Vec::new(),
        anywhere,
        method: Method::MonteCarlo,
        lives: sampled.lives,
        evaluations: sampled.lives * (job.count * job.years) as u64,
    })
}

impl Tally {
    fn share(&self, hits: f64) -> Proportion {
        Proportion {
            hits: Mass::count(hits),
            all: Mass::count(self.lives.iter().sum()),
        }
    }

    fn estimate(&self, hits: &Replicates) -> Estimate {
        self.share(hits.iter().sum())
            .estimate()
            .scattered(Scatter::of_ratio(hits, &self.lives))
    }

    fn risk(&self, count: &Count, losses: &[f64]) -> Estimate {
        let lives: f64 = self.lives.iter().sum();
        let total: f64 = count.losses.iter().sum();
        let scatter = Scatter::of_ratio(&count.losses, &self.lives);
        if count.ever >= FEWEST_FAILURES {
            let error = (count.squared_losses - total * total / lives)
                .max(0.0)
                .sqrt()
                / lives;
            return Estimate::with_error(total / lives, error).scattered(scatter);
        }

        // The interval is that of the failed lives' number. With none, a failed life might lose in
        // every year.
        let failed = self.share(count.ever as f64).estimate();
        let each = if total > 0.0 {
            total / count.ever as f64
        } else {
            losses.iter().sum()
        };
        Estimate::between(failed.low * each, total / lives, failed.high * each).scattered(scatter)
    }
}

fn count_into(sums: &mut Replicates, lanes: Mask) {
    for (sum, byte) in sums.iter_mut().zip(lanes.bytes()) {
        *sum += f64::from(byte.count_ones());
    }
}

/// Where a section stands among its template's members, and in the register.
struct Place {
    member: usize,
    section: usize,
}

impl Sections {
    /// Takes one section through a block of lives, and marks its failures in `anywhere`.
    fn follow(
        &self,
        machine: &mut Machine,
        Place { member, section }: Place,
        draws: &Own,
        lanes: Mask,
        count: &mut Count,
        anywhere: &mut [Mask],
    ) -> Result<(), Undefined> {
        let losses = self.losses.get(section);
        let mut failed = Mask::NONE;
        let mut lost = Block::ZERO;
        machine.walk_points(member..member + 1, draws, |machine, cell| {
            let mut now = [Mask::NONE];
            machine.events(lanes, draws, &mut now)?;
            let [now] = now;
            anywhere[cell.step] = anywhere[cell.step] | now;
            if cell.step > 0 {
                failed = failed | now;
            }
            if cell.step + 1 == self.years {
                count.in_last_year += u64::from(now.count());
            }
            if let Some(losses) = losses {
                for lane in now.lanes() {
                    lost.0[lane] += losses[cell.step];
                }
            }
            Ok(())
        })?;

        count.ever += u64::from(failed.count());
        for lane in failed.lanes() {
            count.losses[replicate_of(lane)] += lost.0[lane];
            count.squared_losses += lost.0[lane] * lost.0[lane];
        }
        Ok(())
    }
}

impl Job for Sections {
    type Tally = Tally;

    fn work(&self) -> u64 {
        self.templates
            .iter()
            .map(|template| template.program.work())
            .sum()
    }

    fn run(&self, batches: &mut dyn Iterator<Item = Batch>) -> Result<Tally, Undefined> {
        let by_year = vec![[0.0; REPLICATES]; self.years];
        let mut tally = Tally {
            lives: [0.0; REPLICATES],
            sections: vec![Count::default(); self.count],
            annual: by_year.clone(),
            cumulative: by_year,
        };
        for Batch { block, lanes } in batches {
            let mut anywhere = vec![Mask::NONE; self.years];
            for template in &self.templates {
                let mut machine = Machine::new(&template.program);
                for (member, (&section, keys)) in
                    template.members.iter().zip(&template.keys).enumerate()
                {
                    let draws = Own {
                        draws: Seeded {
                            seed: self.seed,
                            block,
                        },
                        keys,
                    };
                    self.follow(
                        &mut machine,
                        Place { member, section },
                        &draws,
                        lanes,
                        &mut tally.sections[section],
                        &mut anywhere,
                    )?;
                }
            }

            let mut failed = Mask::NONE;
            for (year, &now) in anywhere.iter().enumerate() {
                if year > 0 {
                    failed = failed | now;
                }
                count_into(&mut tally.annual[year], now);
                count_into(&mut tally.cumulative[year], failed);
            }
            count_into(&mut tally.lives, lanes);
        }
        Ok(tally)
    }

    fn merge(&self, tally: &mut Tally, later: Tally) {
        scatter::add(&mut tally.lives, &later.lives);
        let years = tally.annual.iter_mut().chain(&mut tally.cumulative);
        for (sums, added) in years.zip(later.annual.iter().chain(&later.cumulative)) {
            scatter::add(sums, added);
        }
        for (count, added) in tally.sections.iter_mut().zip(&later.sections) {
            count.in_last_year += added.in_last_year;
            count.ever += added.ever;
            count.squared_losses += added.squared_losses;
            scatter::add(&mut count.losses, &added.losses);
        }
    }

    fn cov(&self, tally: &Tally) -> f64 {
        tally
            .share(tally.cumulative[self.years - 1].iter().sum())
            .cov()
    }
}
