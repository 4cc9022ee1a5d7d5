//! What each weighted life adds to the figures of an event, of a damage, or of a quantity.
//!
//! With storms the pinned loads are one extra storm, and a year counts its worst. By the Mecke
//! formula (Last and Penrose 2017), the year's mean is the rate times the mean of the extra storm's
//! value where that storm is the worst, shared among any that are as bad. For an event, all the
//! storms that fail are as bad.

use libm::exp;

use super::draws::{Lives, Pinned, Year};
use super::model::{CALM_FORBIDDEN, CALM_OUTPUT, FORBIDDEN, OUTPUT, RANK, RATE};
use crate::kernel::{Block, LANES, Machine, Mask, Undefined};

/// The figures that are kept for each cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Figure {
    Occurs,
    /// It occurs, and has not in any year before.
    First,
    /// The sum of those so far.
    Cumulative,
    /// It has occurred by now in the life's own history. For a damage, there is some in this cell.
    Failed,
    /// The weighted sum over the years, which only the last cell has.
    Total,
}

impl Figure {
    pub const COUNT: usize = Figure::Total as usize + 1;
}

/// What some lives add to one cell, whose place counts only the grid points that are visited.
pub enum Term<'a> {
    Values {
        place: usize,
        figure: Figure,
        lanes: Mask,
        values: &'a Block,
    },
    /// The model is undefined in the sample's lanes. With no place, that goes for every cell.
    Undefined {
        place: Option<usize>,
        sample: Undefined,
    },
}

/// A sum over the years so far, for each life.
struct Running {
    lanes: Mask,
    sums: Block,
}

impl Running {
    const EMPTY: Running = Running {
        lanes: Mask::NONE,
        sums: Block::ZERO,
    };

    fn add(&mut self, lanes: Mask, values: &Block, factor: f64) {
        for lane in lanes.lanes() {
            self.sums.0[lane] += factor * values.0[lane];
        }
        self.lanes = self.lanes | lanes;
    }

    fn term(&self, place: usize, figure: Figure) -> Term<'_> {
        Term::Values {
            place,
            figure,
            lanes: self.lanes,
            values: &self.sums,
        }
    }
}

/// What a block of lives has been through.
pub struct History {
    /// The lives that have failed under their plain loads.
    pub failed: Mask,
    firsts: Running,
}

impl Default for History {
    fn default() -> History {
        History {
            failed: Mask::NONE,
            firsts: Running::EMPTY,
        }
    }
}

impl History {
    /// `lanes` fail in the year under the pinned loads, and `plain` under the plain ones.
    pub fn add_year(
        &mut self,
        place: usize,
        lanes: Mask,
        values: &Block,
        plain: Mask,
        report: &mut impl FnMut(Term),
    ) {
        let first = lanes & !self.failed;
        self.firsts.add(first, values, 1.0);
        self.failed = self.failed | plain;
        report(Term::Values {
            place,
            figure: Figure::First,
            lanes: first,
            values,
        });
        report(self.firsts.term(place, Figure::Cumulative));
    }
}

impl Lives<'_> {
    /// Reports the terms of the lives last drawn, at some of the grid's points.
    pub fn terms(
        &mut self,
        grid_points: &[usize],
        year_weights: Option<&[f64]>,
        mut report: impl FnMut(Term),
    ) {
        for sample in self.undefined.drain(..) {
            report(Term::Undefined {
                place: None,
                sample,
            });
        }
        let model = self.model;
        let plain = self.walk_history(grid_points, Pinned::Life, model.is_life, &mut report);
        let needs_own_walk = model.has_storms && (!model.is_life || model.has_yearly_draws());
        let with_year_pinned =
            self.walk_history(grid_points, Pinned::Year, needs_own_walk, &mut report);
        let storms = if needs_own_walk {
            &with_year_pinned
        } else {
            &plain
        };

        let draws = self.drawn.view(Pinned::Storm);
        let mut place = 0;
        let mut scaled = Block::ZERO;
        let mut history = History::default();
        let mut total = Running::EMPTY;
        let _ = self
            .pinned
            .walk_points(grid_points.iter().copied(), &draws, |machine, cell| {
                let Some(year) = model.places[cell.step] else {
                    return Ok(());
                };
                let allowed = self.others_allowed[cell.step];
                if let Err(sample) = machine.defined(OUTPUT, allowed, &draws) {
                    report(Term::Undefined {
                        place: Some(place),
                        sample,
                    });
                }

                let mut lanes = allowed & machine.above_zero(OUTPUT) & !machine.not_zero(FORBIDDEN);
                if model.shares_years_with_evidence && model.evidence_has_storms() {
                    let forbidden = &self.forbidden[cell.step];
                    lanes = lanes
                        & !if model.has_storms {
                            forbidden.in_storm
                        } else {
                            forbidden.any()
                        };
                }
                let values = if model.has_storms {
                    let calm = allowed
                        & machine.above_zero(CALM_OUTPUT)
                        & !machine.not_zero(CALM_FORBIDDEN);
                    over_storms(
                        machine,
                        [lanes, calm],
                        &storms[place],
                        &self.weights,
                        &mut scaled,
                    );
                    lanes = lanes | calm;
                    &scaled
                } else if model.is_damage {
                    scaled.0 = std::array::from_fn(|lane| {
                        self.weights.0[lane] * machine.output(OUTPUT).0[lane]
                    });
                    &scaled
                } else {
                    &self.weights
                };
                report(Term::Values {
                    place,
                    figure: Figure::Occurs,
                    lanes,
                    values,
                });

                if model.is_damage {
                    report(Term::Values {
                        place,
                        figure: Figure::Failed,
                        lanes,
                        values: &self.weights,
                    });
                }

                // The start of a life is no year of it.
                if model.is_life && year > 0 {
                    history.add_year(place, lanes, values, plain[place].any(), &mut report);
                    report(Term::Values {
                        place,
                        figure: Figure::Failed,
                        lanes: history.failed & self.allowed,
                        values: &self.weights,
                    });
                }
                if let Some(weights) = year_weights {
                    total.add(lanes, values, weights[year]);
                    if year + 1 == model.times {
                        report(total.term(place, Figure::Total));
                    }
                }
                place += 1;
                Ok(())
            });
    }

    /// Gives what happens in each cell under plain loads, if that `is_needed`.
    fn walk_history(
        &mut self,
        grid_points: &[usize],
        pinned: Pinned,
        is_needed: bool,
        report: &mut impl FnMut(Term),
    ) -> Vec<Year> {
        let mut years = Vec::new();
        let Some(machine) = self.history.as_mut().filter(|_| is_needed) else {
            return years;
        };
        let draws = self.drawn.view(pinned);
        let model = self.model;
        // Every undefined sample is set aside on the way, so the walk cannot fail.
        let _ = machine.walk_points(grid_points.iter().copied(), &draws, |machine, cell| {
            if model.places[cell.step].is_some() {
                let place = Some(years.len());
                years.push(Year::read(machine, &draws, model.has_storms, |sample| {
                    report(Term::Undefined { place, sample })
                }));
            }
            Ok(())
        });
        years
    }

    /// Shows a quantity in the lives last drawn: the place of the time, the lanes that count,
    /// values and weights.
    ///
    /// A life in which it is undefined is left out, unless it weighs at least `least_weight`.
    pub fn each_value(
        &mut self,
        least_weight: f64,
        mut visit: impl FnMut(usize, Mask, &Block, &Block),
    ) -> Result<(), Undefined> {
        let model = self.model;
        let draws = self.drawn.view(Pinned::Storm);
        let heavy = Mask::of(|lane| self.weights.0[lane] >= least_weight);
        self.pinned.walk(&draws, |machine, cell| {
            let Some(place) = model.places[cell.step] else {
                return Ok(());
            };
            let mut lanes = self.others_allowed[cell.step] & !machine.not_zero(FORBIDDEN);
            if model.shares_years_with_evidence && model.evidence_has_storms() {
                lanes = lanes & !self.forbidden[cell.step].any();
            }
            let values = machine.defined(OUTPUT, lanes & heavy, &draws)?;
            visit(
                place,
                lanes & Mask::of(|lane| !values.0[lane].is_nan()),
                values,
                &self.weights,
            );
            Ok(())
        })
    }
}

/// Works out a year's weighted values, for the lanes that count in the pinned storm and for those
/// that count in calm.
fn over_storms(
    machine: &Machine,
    [stormy, calm]: [Mask; 2],
    others: &Year,
    weights: &Block,
    values: &mut Block,
) {
    values.0 = [0.0; LANES];
    for lane in (stormy | calm).lanes() {
        let output = |place: usize| machine.output(place).0[lane];
        if stormy.has(lane) {
            values.0[lane] +=
                output(RATE) * output(OUTPUT) * others.share_of_worst(lane, output(RANK));
        }
        if calm.has(lane) {
            values.0[lane] += exp(-output(RATE)) * output(CALM_OUTPUT);
        }
        values.0[lane] *= weights.0[lane];
    }
}
