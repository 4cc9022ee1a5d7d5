//! The Clayton, Gumbel and Frank copulas, in forms that keep their tails and do not overflow.

use super::Member;
use crate::graph::{Operation, Reason, Term};
use crate::model::evaluate::Outcome;
use crate::model::evaluate::located::Located;
use crate::model::value::distributions::Level;
use crate::stats::archimedean::Generator;

/// From the start used below, this many of Halley's steps reach rounding error for any theta and any quantiles.
const HALLEY_STEPS: usize = 4;

/// `ln(exp(a) + exp(b))`.
fn ln_sum<'g>(a: Term<'g>, b: Term<'g>) -> Term<'g> {
    a.max(b) + (-(a - b).abs()).exp().ln_one_plus()
}

/// `ln(exp(x) - 1)`.
fn ln_excess(x: Term<'_>) -> Term<'_> {
    x + (-(-x).exp_minus_one()).ln()
}

fn conditional<'g>(generator: Generator, order: usize, operands: [Term<'g>; 3]) -> Term<'g> {
    operands[0].graph.add(
        Operation::Conditional(generator, order as u16),
        &operands.map(|operand| operand.node),
    )
}

pub fn clayton(theta: Term, members: &[Member]) -> Vec<Level> {
    let graph = theta.graph;
    // The logarithm of 1 plus the earlier members' inverse generators.
    let mut total = theta * members[0].level.deficit(graph);
    let mut levels = vec![members[0].level];
    for (order, member) in members.iter().enumerate().skip(1) {
        let deficit = member.level.deficit(graph);
        if member.is_held {
            total = ln_sum(total, ln_excess(theta * deficit));
            levels.push(member.level);
        } else {
            let growth = deficit * (theta / (1.0 + order as f64 * theta));
            levels.push(Level::Gumbel(
                (-(ln_sum(total + ln_excess(growth), theta.lift(0.0)) / theta).ln()).node,
            ));
            total = total + growth;
        }
    }
    levels
}

pub fn gumbel(theta: Term, members: &[Member]) -> Vec<Level> {
    let graph = theta.graph;
    // The logarithm of the earlier members' inverse generators, summed.
    let mut total = -theta * members[0].level.gumbel(graph);
    let mut levels = vec![members[0].level];
    for (order, member) in members.iter().enumerate().skip(1) {
        let deficit = member.level.deficit(graph);
        let own = match order {
            _ if member.is_held => -theta * member.level.gumbel(graph),
            1 => {
                total
                    + ln_excess(
                        theta * gumbel_growth(theta, members[0].level.deficit(graph), deficit),
                    )
            }
            _ => total + conditional(Generator::Gumbel, order, [theta, total, deficit]),
        };
        levels.push(if member.is_held {
            member.level
        } else {
            Level::Gumbel((own * (-1.0 / theta)).node)
        });
        total = ln_sum(total, own);
    }
    levels
}

/// Solves `first (exp(y) - 1) + (theta - 1) y = deficit`.
fn gumbel_growth<'g>(theta: Term<'g>, first: Term<'g>, deficit: Term<'g>) -> Term<'g> {
    let excess = theta - 1.0;
    let start = (deficit / first)
        .ln_one_plus()
        .min(deficit / (first + excess));
    (0..HALLEY_STEPS).fold(start, |y, _| {
        let grown = y.exp_minus_one();
        let (gap, bend) = (
            grown.multiply_add(first, y.multiply_add(excess, -deficit)),
            grown.multiply_add(first, first),
        );
        let slope = bend + excess;
        y - gap * slope / (gap * bend).multiply_add(-0.5, slope * slope)
    })
}

pub fn frank<'f>(
    written: &Located<'f>,
    theta: Term<'f>,
    members: &[Member],
) -> Outcome<Vec<Level>> {
    let graph = theta.graph;
    let is_possible = theta
        .greater(0.0)
        .or(theta.lift(f64::from(members.len() == 2)));
    let theta = written
        .frame
        .require(theta, is_possible, written.span, || Reason {
            message: "a Frank copula with a negative `theta` can join only two quantities"
                .to_owned(),
            hint: "use `gaussian_copula` with a matrix".to_owned(),
        })?;
    let inverse = |level: Level| {
        (-(-theta * level.upper(graph)).exp_minus_one()
            / (theta * level.lower(graph)).exp_minus_one())
        .ln_one_plus()
    };
    let mut total = inverse(members[0].level);
    let mut levels = vec![members[0].level];
    for (order, member) in members.iter().enumerate().skip(1) {
        let level = match order {
            _ if member.is_held => member.level,
            1 => {
                let (first, own) = (members[0].level, member.level);
                Level::tails(
                    frank_pair(theta, first, own),
                    frank_pair(theta, first.flipped(graph), own.flipped(graph)),
                )
            }
            _ => {
                let own = total
                    * conditional(
                        Generator::Frank,
                        order,
                        [theta, total.ln(), member.level.deficit(graph)],
                    )
                    .exp();
                let rest = (-theta - own).exp() - (-own).exp_minus_one();
                let lower = (-(-theta).exp_minus_one() * (-own).exp() / rest).ln_one_plus();
                Level::tails(
                    lower / theta,
                    (-theta.exp_minus_one() * (-own).exp_minus_one()).ln_one_plus() / theta,
                )
            }
        };
        levels.push(level);
        total = total + inverse(level);
    }
    Ok(levels)
}

/// The second member's lower tail. A negative theta is the positive one with the first member flipped.
fn frank_pair(theta: Term<'_>, first: Level, own: Level) -> Term<'_> {
    let (graph, strength) = (theta.graph, theta.abs());
    let given = theta
        .greater(0.0)
        .select(first.lower(graph), first.upper(graph));
    let below = own.lower(graph) * (-strength).exp() + own.upper(graph) * (-strength * given).exp();
    (own.lower(graph) * -(-strength).exp_minus_one() / below).ln_one_plus() / strength
}
