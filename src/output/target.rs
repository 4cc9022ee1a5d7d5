//! The targets that `expect` lines set for the results of analyses.

use super::Standing;
use super::design::KeptParam;
use super::reading::Reading;
use crate::model::{Entry, Inequality, Model, Series};
use crate::stats::Estimate;
use crate::syntax::{Expression, ExpressionKind, Operator};
use crate::units::Unit;

/// An inequality between a field of an analysis and a figure that has no sampling error.
#[derive(Clone, Debug)]
pub struct Target {
    pub reading: Reading,
    /// The whole series, where the reading is one point of it.
    pub series: Option<Series>,
    pub found: Estimate,
    /// In SI.
    pub level: f64,
    pub unit: Unit,
    /// Whether the result must stay below the level, and not above it.
    pub is_ceiling: bool,
    /// As in a verdict, this is 1 or 0, and its interval spans both where it is undecided.
    pub holds: Estimate,
    pub design: Vec<KeptParam>,
}

impl Target {
    pub fn standing(&self) -> Standing {
        if !self.holds.is_exact() {
            Standing::Undecided
        } else if self.holds.value == 1.0 {
            Standing::Holds
        } else {
            Standing::Fails
        }
    }

    /// Gives a target for each inequality in a claim that is one.
    pub fn all(
        model: &Model,
        entry: &Entry,
        claim: &Expression,
        decided: &[Inequality],
    ) -> Vec<Target> {
        let ExpressionKind::Chain(first, links) = &claim.ungrouped().kind else {
            return Vec::new();
        };
        if links[0].operator == Operator::And {
            let parts = std::iter::once(&**first).chain(links.iter().map(|link| &link.operand));
            return parts
                .flat_map(|part| Target::all(model, entry, part, decided))
                .collect();
        }

        let inequality = decided.iter().find(|own| own.span == claim.span);
        let sides = [&**first, &links[0].operand];
        let target = inequality.and_then(|own| Target::of(model, entry, sides, own));
        target.into_iter().collect()
    }

    fn of(
        model: &Model,
        entry: &Entry,
        sides: [&Expression; 2],
        inequality: &Inequality,
    ) -> Option<Target> {
        let figures = &inequality.sides;
        let readings = sides.map(|side| Reading::with_series(model, entry, side));
        let ((reading, series), found, level, is_ceiling) = match readings {
            [Some(left), None] => (left, figures.left, figures.right, inequality.is_less),
            [None, Some(right)] => (right, figures.right, figures.left, !inequality.is_less),
            // One result set against another is a check, and no target.
            _ => return None,
        };
        level.is_exact().then(|| Target {
            reading,
            series,
            found,
            level: level.value,
            unit: figures.unit.clone(),
            is_ceiling,
            holds: inequality.holds,
            design: Vec::new(),
        })
    }
}
