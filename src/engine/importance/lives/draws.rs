//! Draws a block of lives from a proposal, and weighs them.

use libm::{exp, log};

use super::chain::{GradeTilt, Grades};
use super::model::{LifeModel, Supply};
use super::proposal::{GammaTilt, Proposal};
use crate::engine::space::Points;
use crate::graph::{Renewal, Stream};
use crate::kernel::{Block, Draws, LANES, Machine, Mask, Occasion, Seed, Seeded, Undefined};

/// Which draws come from the proposal. Each level includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pinned {
    Life,
    Year,
    Storm,
}

/// The draws of one block of lives.
pub struct Drawn<'a> {
    model: &'a LifeModel,
    pub points: Points,
    /// The place of each life's source in the proposal.
    pub sources: [usize; LANES],
    /// For each chain, its grades at each step.
    grades: Vec<Vec<Grades>>,
    /// For each gamma process, the factor on its steps, which acts up to each life's anchor.
    factors: Vec<Block>,
    anchors: [usize; LANES],
    /// For each gamma process, the size of each life's extra jump, and the step at which it comes.
    jumps: Vec<(Block, [usize; LANES])>,
    plain: Seeded,
}

pub struct View<'a> {
    drawn: &'a Drawn<'a>,
    pinned: Pinned,
}

impl Draws for View<'_> {
    fn fill(&self, input: usize, stream: &Stream, occasion: Occasion, block: &mut Block) {
        let Drawn {
            model,
            points,
            grades,
            factors,
            anchors,
            jumps,
            plain,
            ..
        } = self.drawn;
        let is_pinned = match stream.renewal {
            Renewal::Life | Renewal::Step => true,
            Renewal::Year => self.pinned >= Pinned::Year,
            Renewal::Load => self.pinned == Pinned::Storm,
        };
        if let Some(place) = model.space.place(stream.key).filter(|_| is_pinned) {
            *block = points.0[place];
            return;
        }

        let step = || {
            model
                .timeline
                .partition_point(|&time| Some(time) < occasion.time)
        };
        match model.supplies.get(&stream.key) {
            Some(&Supply::Grade(chain)) => {
                block.0 = grades[chain][step()].map(|grade| f64::from(grade) + 1.0)
            }
            Some(&Supply::Factor(gamma)) => {
                let step = step();
                block.0 = std::array::from_fn(|lane| {
                    if step <= anchors[lane] {
                        factors[gamma].0[lane]
                    } else {
                        1.0
                    }
                });
            }
            Some(&Supply::Jump(gamma)) => {
                let (sizes, steps) = &jumps[gamma];
                let step = step();
                block.0 = std::array::from_fn(|lane| {
                    if step == steps[lane] {
                        sizes.0[lane]
                    } else {
                        0.0
                    }
                });
            }
            None => plain.fill(input, stream, occasion, block),
        }
    }
}

impl<'a> Drawn<'a> {
    pub fn view(&self, pinned: Pinned) -> View<'_> {
        View {
            drawn: self,
            pinned,
        }
    }
}

/// The worst of a year's storms in each life, and how many were as bad.
#[derive(Clone)]
struct Worst {
    ranks: Block,
    counts: [u16; LANES],
}

/// The lanes in which an output was above zero in one year, and how.
#[derive(Clone, Default)]
pub struct Year {
    pub in_storm: Mask,
    in_calm: Mask,
    worst: Option<Box<Worst>>,
}

impl Year {
    /// Reads a machine's first output. Lanes where it is undefined count as quiet, and are
    /// reported.
    pub fn read(
        machine: &mut Machine,
        draws: &View,
        ranks_storms: bool,
        mut report: impl FnMut(Undefined),
    ) -> Year {
        let mut lanes = Mask::ALL;
        loop {
            let mut year = Year::default();
            let outcome = machine.each_storm(
                lanes,
                draws,
                |output| output == 0,
                |seen| {
                    if seen.is_calm {
                        year.in_calm = seen.lanes;
                        return;
                    }
                    year.in_storm = year.in_storm | seen.lanes;
                    if ranks_storms && !seen.lanes.is_empty() {
                        year.rank(seen.lanes, seen.values);
                    }
                },
            );
            let Err(undefined) = outcome else { return year };
            lanes = lanes & !undefined.lanes;
            report(undefined);
        }
    }

    fn rank(&mut self, lanes: Mask, ranks: &Block) {
        let worst = self.worst.get_or_insert_with(|| {
            Box::new(Worst {
                ranks: Block::ZERO,
                counts: [0; LANES],
            })
        });
        for lane in lanes.lanes() {
            if is_worse(ranks.0[lane], worst.ranks.0[lane]) {
                worst.ranks.0[lane] = ranks.0[lane];
                worst.counts[lane] = 1;
            } else if !is_worse(worst.ranks.0[lane], ranks.0[lane]) {
                worst.counts[lane] += 1;
            }
        }
    }

    /// Gives the chance that one more storm, of this rank, is the one that the year counts.
    pub fn share_of_worst(&self, lane: usize, rank: f64) -> f64 {
        match &self.worst {
            Some(worst) if is_worse(worst.ranks.0[lane], rank) => 0.0,
            Some(worst) if !is_worse(rank, worst.ranks.0[lane]) => {
                1.0 / f64::from(1 + worst.counts[lane])
            }
            _ => 1.0,
        }
    }

    pub fn any(&self) -> Mask {
        self.in_storm | self.in_calm
    }
}

/// Two programs may round the same loss differently, and such storms must still count as equal.
fn is_worse(rank: f64, other: f64) -> bool {
    rank > other * (1.0 + 1e-12)
}

/// One thread's means of drawing and weighing lives.
pub struct Lives<'a> {
    pub(super) model: &'a LifeModel,
    proposal: &'a Proposal,
    pub drawn: Drawn<'a>,
    pub(super) pinned: Machine<'a>,
    pub(super) history: Option<Machine<'a>>,
    weighing: Option<Machine<'a>>,
    /// Each life's weight, apart from the years that evidence rules out.
    pub weights: Block,
    /// The lives in which no year is ruled out.
    pub allowed: Mask,
    /// For each step, the lives in which no other year is ruled out.
    pub(super) others_allowed: Vec<Mask>,
    /// For each step, what evidence rules out among the plain storms of a year whose yearly draws
    /// are pinned.
    pub(super) forbidden: Vec<Year>,
    /// The samples of this block in which the evidence was undefined.
    pub(super) undefined: Vec<Undefined>,
}

impl<'a> Lives<'a> {
    pub fn new(model: &'a LifeModel, proposal: &'a Proposal) -> Lives<'a> {
        let steps = model.timeline.len();
        let drawn = Drawn {
            model,
            points: model.space.origin(),
            sources: [0; LANES],
            grades: vec![vec![[0; LANES]; steps]; model.chains.len()],
            factors: vec![Block::ZERO; model.gammas.len()],
            anchors: [0; LANES],
            jumps: vec![(Block::ZERO, [0; LANES]); model.gammas.len()],
            plain: Seeded {
                seed: Seed(0),
                block: 0,
            },
        };
        Lives {
            model,
            proposal,
            drawn,
            pinned: Machine::new(&model.pinned),
            history: model.history.as_ref().map(Machine::new),
            weighing: model.weighing.as_ref().map(Machine::new),
            weights: Block::ZERO,
            allowed: Mask::ALL,
            others_allowed: vec![Mask::ALL; steps],
            forbidden: vec![Year::default(); steps],
            undefined: Vec::new(),
        }
    }

    /// Draws a block of lives, and weighs them.
    pub fn draw(&mut self, source: Seeded) {
        let choices = source.seed.branch(1).branch(source.block);
        self.model.space.draw(source, &mut self.drawn.points);
        self.drawn.sources = self
            .proposal
            .mixture
            .sample(&mut self.drawn.points, choices);
        self.drawn.plain = Seeded {
            seed: source.seed.branch(2),
            ..source
        };
        self.draw_paths(choices.branch(u64::MAX));

        let (ln_likelihoods, totals) = self.weigh_evidence();
        let adjust =
            |source: usize, ln_ratios: &mut Block| self.add_tilt(source, &totals, ln_ratios);
        let ln_weights = self.proposal.mixture.ln_weights(&self.drawn.points, adjust);
        // A life whose evidence is undefined has been reported, and here weighs nothing.
        self.weights.0 =
            std::array::from_fn(|lane| exp(ln_weights.0[lane] + ln_likelihoods.0[lane]).max(0.0));
    }

    fn draw_paths(&mut self, seed: Seed) {
        let drawn = &mut self.drawn;
        let tilt_of = |lane: usize| &self.proposal.sources[drawn.sources[lane]].tilt;
        drawn.factors.fill(Block([1.0; LANES]));
        drawn.jumps.fill((Block::ZERO, [0; LANES]));
        for lane in 0..LANES {
            drawn.anchors[lane] = tilt_of(lane).anchor;
            for GammaTilt {
                path,
                factor,
                jump_times,
            } in &tilt_of(lane).gammas
            {
                drawn.factors[*path].0[lane] = *factor;
                if !jump_times.is_empty() {
                    let own_seed = seed
                        .branch(self.model.gammas[*path].stream.key)
                        .branch(lane as u64);
                    let (sizes, steps) = &mut drawn.jumps[*path];
                    sizes.0[lane] = -factor * log(own_seed.uniform(0));
                    steps[lane] = jump_times.partition_point(|&share| share < own_seed.uniform(1));
                }
            }
        }

        for (place, (chain, path)) in self.model.chains.iter().zip(&mut drawn.grades).enumerate() {
            let own_seed = seed.branch(chain.key);
            for lane in 0..LANES {
                let tilt = tilt_of(lane);
                let tilted =
                    tilt.chains
                        .iter()
                        .find(|(own, _)| *own == place)
                        .map(|(_, by_step)| {
                            let chosen =
                                (seed.uniform(lane as u64) * by_step.len() as f64) as usize;
                            (tilt.window[chosen], &by_step[chosen])
                        });
                chain.sample(tilted, lane, own_seed, path);
            }
        }
    }

    /// Adds the logarithm of a source's density of the paths, over the model's.
    fn add_tilt(&self, source: usize, totals: &[Vec<Block>], ln_ratios: &mut Block) {
        let tilt = &self.proposal.sources[source].tilt;
        for &GammaTilt {
            path: gamma,
            factor,
            ref jump_times,
        } in &tilt.gammas
        {
            let sums = &totals[tilt.anchor][2 * gamma].0;
            let shapes = &totals[tilt.anchor][2 * gamma + 1].0;
            let ln_factor = log(factor);
            for lane in 0..LANES {
                ln_ratios.0[lane] += sums[lane] * (1.0 - 1.0 / factor) - shapes[lane] * ln_factor;
                if !jump_times.is_empty() {
                    ln_ratios.0[lane] += log(sums[lane] / (factor * shapes[lane]));
                }
            }
        }

        if tilt.chains.is_empty() {
            return;
        }
        for lane in 0..LANES {
            let ratio_at = |(place, &step): (usize, &usize)| {
                let ratio = |(chain, by_step): &(usize, Vec<GradeTilt>)| {
                    by_step[place].ratios[usize::from(self.drawn.grades[*chain][step][lane])]
                };
                tilt.chains.iter().map(ratio).product::<f64>()
            };
            ln_ratios.0[lane] += log(tilt.window.iter().enumerate().map(ratio_at).sum::<f64>()
                / tilt.window.len() as f64);
        }
    }

    /// Gives the logarithms of the evidence's weight, and the gamma processes' sums and shapes at
    /// the sources' anchors.
    fn weigh_evidence(&mut self) -> (Block, Vec<Vec<Block>>) {
        let mut ln_likelihoods = Block::ZERO;
        let Some(machine) = &mut self.weighing else {
            return (ln_likelihoods, Vec::new());
        };
        let model = self.model;
        let mut is_anchor = vec![false; model.timeline.len()];
        for source in self
            .proposal
            .sources
            .iter()
            .filter(|source| !source.tilt.gammas.is_empty())
        {
            is_anchor[source.tilt.anchor] = true;
        }

        self.undefined.clear();
        let mut totals = vec![Vec::new(); model.timeline.len()];
        let draws = self.drawn.view(Pinned::Life);
        // Every undefined sample is set aside on the way, so the walks cannot fail.
        let _ = machine.walk(&draws, |machine, cell| {
            self.forbidden[cell.step] =
                Year::read(machine, &draws, false, |own| self.undefined.push(own));
            self.undefined
                .extend(machine.defined(1, Mask::ALL, &draws).err());
            for (sum, added) in ln_likelihoods.0.iter_mut().zip(&machine.output(1).0) {
                *sum += added;
            }
            if is_anchor[cell.step] {
                totals[cell.step] = (0..2 * model.gammas.len())
                    .map(|place| *machine.output(2 + place))
                    .collect();
            }
            Ok(())
        });

        let mut once = Mask::NONE;
        let mut twice = Mask::NONE;
        for year in &self.forbidden {
            twice = twice | once & year.any();
            once = once | year.any();
        }
        self.allowed = !once;
        for (others_allowed, year) in self.others_allowed.iter_mut().zip(&self.forbidden) {
            let only_this_year = if model.shares_years_with_evidence {
                year.any() & !twice
            } else {
                Mask::NONE
            };
            *others_allowed = !once | only_this_year;
        }

        if model.shares_years_with_evidence && model.has_yearly_draws() {
            let draws = self.drawn.view(Pinned::Year);
            let _ = machine.walk(&draws, |machine, cell| {
                self.forbidden[cell.step] = Year::read(machine, &draws, false, |_| ());
                Ok(())
            });
        }
        (ln_likelihoods, totals)
    }
}
