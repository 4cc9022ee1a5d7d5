//! The distributions of a fit that go into a `load`.
//!
//! With a trend, `t` counts from the last year of the record.

use std::cell::OnceCell;
use std::rc::Rc;

use super::sample::Sample;
use crate::engine::extremes::{ReturnLevels, Terms};
use crate::graph::{Graph, NodeId, Renewal, Stream, Term};
use crate::model::distributions::{self, Basis, Distribution, Level, Moments};
use crate::model::{Call, Outcome, Record};
use crate::stats::extremes::{Family, Posterior};
use crate::units::Unit;

/// An annual maximum made from peaks is doubted if more than this share of years have none.
const MOST_CALM_YEARS: f64 = 0.1;

pub fn distributions(call: &Call, levels: &ReturnLevels, sample: &Sample) -> Outcome<Record> {
    let fitted = |basis: Basis| {
        let terms = levels.fitted(call.graph());
        labelled(
            distribution(levels, terms, basis, &sample.unit),
            levels,
            basis,
        )
    };

    let mut record = Record::new()
        .with("distribution", fitted(Basis::Year))
        .with("predictive", predictive(call, levels, sample)?);
    if levels.family == Family::Pareto {
        record = record.with("storm", fitted(Basis::Storm));
    }
    Ok(record)
}

fn distribution(levels: &ReturnLevels, terms: Terms, basis: Basis, unit: &Unit) -> Distribution {
    let unit = unit.clone();
    match (levels.family, basis) {
        (Family::Pareto, Basis::Storm) => Distribution::gpd(terms.in_order(), unit),
        (Family::Pareto, Basis::Year) => {
            let ln_rate = terms.shape.lift(libm::log(levels.rate));
            Distribution::gev(terms.greatest_of_peaks(ln_rate).in_order(), unit)
        }
        (Family::Gev | Family::Gumbel, _) => Distribution::gev(terms.in_order(), unit),
    }
}

/// Says what one draw of a distribution stands for, and whether its lower values are in doubt.
fn labelled(distribution: Distribution, levels: &ReturnLevels, basis: Basis) -> Distribution {
    let mut distribution = distribution.with_basis(basis);
    let calm = libm::exp(-levels.rate);
    if levels.family == Family::Pareto && basis == Basis::Year && calm > MOST_CALM_YEARS {
        let doubt = format!(
            "in {:.0}% of years no peak passes the threshold, and the fit says nothing about \
             those years' maxima",
            100.0 * calm
        );
        distribution.doubt = Some(doubt.into());
    }
    distribution
}

fn predictive(call: &Call, levels: &ReturnLevels, sample: &Sample) -> Outcome<Distribution> {
    let is_per_storm = levels.family == Family::Pareto && call.frame.model.storms().is_some();
    let basis = if is_per_storm {
        Basis::Storm
    } else {
        Basis::Year
    };
    let name = call.frame.model.name_for(call.span);
    let draws = (0..levels.fit.parameter_count())
        .map(|index| Stream::part(&name, &format!("parameter {index}")))
        .map(|stream| call.graph().draw(&stream, Renewal::Life).node)
        .collect();

    let predictive = Predictive {
        levels: levels.clone(),
        basis,
        draws,
        posterior: call.remember((levels.family, sample.key()), || Ok(OnceCell::new()))?,
        formulas: OnceCell::new(),
    };
    let distribution = Distribution::new(predictive, sample.unit.clone());
    Ok(labelled(distribution, levels, basis))
}

/// The fitted family, with its parameters drawn from their posterior once for a life.
///
/// The posterior can take a second, and most fits never need it, so it waits for its first use.
struct Predictive {
    levels: ReturnLevels,
    basis: Basis,
    /// A standard normal for each parameter.
    draws: Vec<NodeId>,
    /// All the cases of a scenario share this.
    posterior: Rc<OnceCell<Posterior>>,
    formulas: OnceCell<Rc<dyn distributions::Family>>,
}

impl Predictive {
    fn formulas(&self, graph: &Graph) -> &Rc<dyn distributions::Family> {
        self.formulas.get_or_init(|| {
            let levels = &self.levels;
            let posterior = self.posterior.get_or_init(|| Posterior::of(&levels.fit));
            let terms = levels.drawn(graph, posterior, &self.draws);
            distribution(levels, terms, self.basis, &Unit::none()).family
        })
    }
}

impl distributions::Family for Predictive {
    fn value<'g>(&self, graph: &'g Graph, level: Level) -> Term<'g> {
        self.formulas(graph).value(graph, level)
    }

    fn level(&self, x: Term) -> Level {
        self.formulas(x.graph).level(x)
    }

    fn density<'g>(&self, x: Term<'g>) -> Option<Term<'g>> {
        self.formulas(x.graph).density(x)
    }

    fn moments<'g>(&self, graph: &'g Graph) -> Moments<'g> {
        self.formulas(graph).moments(graph)
    }

    fn restricted(&self, low: Term, high: Term) -> Option<Rc<dyn distributions::Family>> {
        self.formulas(low.graph).restricted(low, high)
    }
}
