//! Takes every section through the same block of lives.

use super::templates::{Template, templates};
use crate::engine::Question;
use crate::engine::monte_carlo::{Batch, Job};
use crate::graph::{Graph, Stream};
use crate::kernel::{Block, Draws, Machine, Mask, Occasion, Seed, Seeded, Undefined};
use crate::stats::{Mass, Proportion};

pub struct Sections {
    templates: Vec<Template>,
    count: usize,
    years: usize,
    seed: Seed,
}

/// Counts of lives. The system comes after the last section.
pub struct Tally {
    lives: u64,
    /// By section, and then by year.
    occurs: Vec<u64>,
    /// By the end.
    pub failed: Vec<u64>,
    /// By each year.
    pub system_failed: Vec<u64>,
}

impl Tally {
    pub fn years(&self, section: usize) -> &[u64] {
        &self.occurs[section * self.system_failed.len()..][..self.system_failed.len()]
    }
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

impl Sections {
    pub fn new(graph: &Graph, question: &Question) -> Sections {
        let templates = templates(graph, &question.outputs, &question.layout);
        Sections {
            templates,
            count: question.outputs.len(),
            years: question.times.len(),
            seed: question.seed,
        }
    }

    pub fn section_of(&self, undefined: &Undefined) -> usize {
        let member = undefined
            .axes()
            .next()
            .map_or(0, |(_, member)| member as usize);
        let template = self
            .templates
            .iter()
            .find(|template| template.program.computes(undefined.node));
        template
            .and_then(|template| template.members.get(member))
            .map_or(0, |&section| section)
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
        let mut tally = Tally {
            lives: 0,
            occurs: vec![0; (self.count + 1) * self.years],
            failed: vec![0; self.count],
            system_failed: vec![0; self.years],
        };
        for Batch { block, lanes } in batches {
            let mut anywhere = vec![Mask::NONE; self.years];
            for template in &self.templates {
                let mut machine = Machine::new(&template.program);
                for (member, (&section, keys)) in
                    template.members.iter().zip(&template.keys).enumerate()
                {
                    let (draws, mut failed) = (
                        Own {
                            draws: Seeded {
                                seed: self.seed,
                                block,
                            },
                            keys,
                        },
                        Mask::NONE,
                    );
                    machine.walk_points(member..member + 1, &draws, |machine, cell| {
                        let mut now = [Mask::NONE];
                        machine.events(lanes, &draws, &mut now)?;
                        tally.occurs[section * self.years + cell.step] += u64::from(now[0].count());
                        anywhere[cell.step] = anywhere[cell.step] | now[0];
                        failed = if cell.step > 0 {
                            failed | now[0]
                        } else {
                            failed
                        };
                        Ok(())
                    })?;
                    tally.failed[section] += u64::from(failed.count());
                }
            }
            let mut failed = Mask::NONE;
            for (year, &now) in anywhere.iter().enumerate() {
                failed = if year > 0 { failed | now } else { failed };
                tally.occurs[self.count * self.years + year] += u64::from(now.count());
                tally.system_failed[year] += u64::from(failed.count());
            }
            tally.lives += u64::from(lanes.count());
        }
        Ok(tally)
    }

    fn merge(&self, tally: &mut Tally, later: Tally) {
        let add = |sums: &mut [u64], added: &[u64]| {
            sums.iter_mut()
                .zip(added)
                .for_each(|(sum, added)| *sum += added)
        };
        add(&mut tally.occurs, &later.occurs);
        add(&mut tally.failed, &later.failed);
        add(&mut tally.system_failed, &later.system_failed);
        tally.lives += later.lives;
    }

    fn cov(&self, tally: &Tally) -> f64 {
        Proportion {
            hits: Mass::count(tally.system_failed[self.years - 1] as f64),
            all: Mass::count(tally.lives as f64),
        }
        .cov()
    }
}
