//! Decides `expect` lines.

use super::frame::Frame;
use super::located::Located;
use super::{Halt, Outcome};
use crate::model::value::{Object, Value};
use crate::stats::Estimate;
use crate::syntax::{Expect, Expression, ExpressionKind, Operator};
use crate::units::{Dimension, Unit};

/// `==` with no `within` allows for rounding, and for nothing more.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Debug)]
pub struct Verdict {
    /// 1 where it holds and 0 where it does not. The interval spans both where sampling error could turn it.
    pub holds: Estimate,
    pub sides: Option<Sides>,
}

#[derive(Clone, Debug)]
pub struct Sides {
    pub left: Estimate,
    pub right: Estimate,
    pub unit: Unit,
    /// In SI.
    pub tolerance: Option<f64>,
}

impl Object for Verdict {
    fn kind(&self) -> &'static str {
        "an expectation"
    }
}

impl Frame<'_> {
    pub(super) fn verdict(&self, expect: &Expect) -> Outcome<Verdict> {
        self.decide(&expect.claim, expect.tolerance.as_ref())
    }

    /// The verdict of the part that holds least, so that a failure shows its own two sides.
    fn decide_all<'e>(&self, parts: impl Iterator<Item = &'e Expression>) -> Outcome<Verdict> {
        let verdicts: Vec<Outcome<Verdict>> = parts.map(|part| self.decide(part, None)).collect();
        let firmness =
            |verdict: &Verdict| verdict.holds.low + verdict.holds.value + verdict.holds.high;
        let verdicts = verdicts.into_iter().collect::<Outcome<Vec<Verdict>>>()?;
        let weakest = verdicts
            .into_iter()
            .min_by(|a, b| firmness(a).total_cmp(&firmness(b)))
            .ok_or(Halt)?;
        Ok(Verdict {
            sides: weakest.sides.filter(|_| weakest.holds.low < 1.0),
            ..weakest
        })
    }

    fn decide(&self, claim: &Expression, tolerance: Option<&Expression>) -> Outcome<Verdict> {
        if let (ExpressionKind::Chain(first, links), None) = (&claim.ungrouped().kind, tolerance)
            && links[0].operator == Operator::And
        {
            return self.decide_all(
                std::iter::once(&**first).chain(links.iter().map(|link| &link.operand)),
            );
        }
        let tolerance = tolerance
            .map(|tolerance| self.located(tolerance))
            .transpose();
        let (operator, sides) = match &claim.ungrouped().kind {
            ExpressionKind::Chain(left, links) if links[0].operator.is_comparison() => (
                Some(links[0].operator),
                self.located_all([&**left, &links[0].operand])?,
            ),
            _ => (None, vec![self.located(claim)?]),
        };
        let tolerance = tolerance?.map(|tolerance| tolerance.named("within"));
        let is_numeric = sides.len() == 2
            && sides
                .iter()
                .all(|side| matches!(side.value, Value::Number(_)));
        if let Some(tolerance) = tolerance
            .as_ref()
            .filter(|_| operator != Some(Operator::Equal) || !is_numeric)
        {
            return Err(tolerance.reject(
                "`within` goes with `==` between two numbers",
                "write `expect a == b within 2%`",
            ));
        }
        let event = match operator {
            Some(operator) => self.compare(operator, &sides[0], &sides[1])?,
            None => sides[0].event()?,
        };
        let decide = |holds| self.settle(holds, claim.span, "an expectation");
        if !is_numeric {
            return Ok(Verdict {
                holds: decide(self.graph().term(event.node))?,
                sides: None,
            });
        }

        // The side that the user wrote out is usually the right one, and its unit the one to show.
        let unit = self
            .common_kind(&[sides[1].clone(), sides[0].clone()])?
            .unit();
        let (left, right) = (
            sides[0].term(unit.dimension)?,
            sides[1].term(unit.dimension)?,
        );
        let is_percentage = |tolerance: &Located| matches!(&tolerance.value, Value::Number(number) if &*number.unit().symbol == "%");
        let allowed = match &tolerance {
            Some(tolerance) if is_percentage(tolerance) => {
                right.abs() * tolerance.not_negative(Dimension::NONE)?
            }
            Some(tolerance) => tolerance.not_negative(unit.dimension)?,
            None => right.lift(0.0),
        };
        let estimate =
            |term, side: &Located| self.settle(term, side.span, "each side of an expectation");
        let (first, second) = (estimate(left, &sides[0]), estimate(right, &sides[1]));
        let (first, second) = (first?, second?);
        let holds = match operator {
            Some(Operator::Equal) if first.value.is_finite() && second.value.is_finite() => (left
                - right)
                .abs()
                .at_most(allowed + ROUNDING * right.abs()),
            _ => self.graph().term(event.node),
        };
        let tolerance = tolerance
            .map(|tolerance| tolerance.settle(allowed))
            .transpose()?;
        Ok(Verdict {
            holds: decide(holds)?,
            sides: Some(Sides {
                left: first,
                right: second,
                unit,
                tolerance,
            }),
        })
    }
}
