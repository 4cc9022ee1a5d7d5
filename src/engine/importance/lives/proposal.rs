//! The distribution that lives are drawn from: components for the failure regions, and defences
//! against their errors.

use libm::exp;

use super::chain::{ChainLaw, GradeTilt};
use super::model::LifeModel;
use crate::engine::importance::mixture::{Component, Mixture, Shift};
use crate::engine::importance::search::Region;
use crate::engine::space::{GammaPath, Space};
use crate::graph::{Evaluator, Graph, NodeId};
use crate::stats::gamma;

/// The model's own distribution keeps this share, which bounds every weight (Hesterberg 1995).
const PLAIN_SHARE: f64 = 0.03;
/// It needs more where it also has to measure how likely the evidence is.
const PLAIN_SHARE_WITH_EVIDENCE: f64 = 0.2;
/// This share of each component goes to a wider twin, which bounds the weights beside a limit that
/// curves inward.
const TWIN_SHARE: f64 = 0.12;
/// With more components than this, their twins would cost more than they guard.
const MOST_TWINS: usize = 256;
/// A process is left alone where its score is shifted by less than this.
const LEAST_SHIFT: f64 = 0.25;

/// A gamma process whose score is shifted by more than this is tilted up to several times, this
/// ratio apart.
const STRONG_SHIFT: f64 = 2.0;
const ANCHOR_RATIO: f64 = 1.6;
/// Below this shape a gamma process gets far by one great jump, which scaling its steps would
/// seldom make.
const JUMPY_SHAPE: f64 = 4.0;

/// How a component draws a gamma process up to its anchor.
///
/// Scaling the steps is an exponential tilt. One extra exponential jump, at a time in proportion to
/// the shape, weighs the paths by their size as well. Either way the density ratio depends only on
/// the state at the anchor.
#[derive(Clone)]
pub struct GammaTilt {
    pub path: usize,
    pub factor: f64,
    /// For each step up to the anchor, the share of the shape so far. It is empty where there is no
    /// jump.
    pub jump_times: Vec<f64>,
}

/// What a component does to the processes.
#[derive(Clone, Default)]
pub struct Tilt {
    /// The step up to which the gamma processes are tilted.
    pub anchor: usize,
    pub gammas: Vec<GammaTilt>,
    /// The steps, one of which is chosen for the chains, with the place of each tilted chain and
    /// its tilt at each.
    pub window: Vec<usize>,
    pub chains: Vec<(usize, Vec<GradeTilt>)>,
}

#[derive(Clone)]
pub struct Member {
    pub component: Component,
    pub tilt: std::sync::Arc<Tilt>,
}

impl Member {
    /// Turns a region's components, in which each process is one score, into ones that draw whole
    /// paths.
    pub fn all_of(graph: &Graph, model: &LifeModel, region: &Region) -> Vec<Member> {
        let mut window: Vec<usize> = region
            .reaches
            .iter()
            .map(|reach| model.step_of(reach.cell))
            .collect();
        window.sort_unstable();
        window.dedup();

        let mut members = Vec::new();
        for component in &region.components {
            let anchors = anchors_of(model, component, &window);
            let mut own = component.clone();
            own.share /= anchors.len() as f64;
            own.shifts
                .retain(|shift| model.space.place(shift.key).is_some());
            for anchor in anchors {
                let mut tilt = gamma_tilts(graph, model, component, anchor);
                tilt.window.clone_from(&window);
                tilt.chains = chain_tilts(model, component, model.step_of(region.anchor), &window);
                members.push(Member {
                    component: own.clone(),
                    tilt: tilt.into(),
                });
            }
        }
        members
    }
}

/// Lists the steps up to which a component tilts the gamma processes.
///
/// A path that is fast for fifty years seldom does its damage in the first five, so a strong tilt
/// has several.
fn anchors_of(model: &LifeModel, component: &Component, window: &[usize]) -> Vec<usize> {
    let mut anchors = vec![window[window.len() - 1]];
    let mut scores = model
        .gammas
        .iter()
        .filter_map(|path| component.shift(path.stream.key));
    if scores.any(|shift| shift.mean > STRONG_SHIFT) {
        for &step in window.iter().rev() {
            let time = model.timeline[step];
            if time > 0.0 && ANCHOR_RATIO * time <= model.timeline[anchors[anchors.len() - 1]] {
                anchors.push(step);
            }
        }
    }
    anchors
}

fn notable_shift(component: &Component, key: u64) -> Option<Shift> {
    component
        .shift(key)
        .filter(|shift| shift.mean.abs() >= LEAST_SHIFT || shift.sd > 1.0 + LEAST_SHIFT)
}

/// `found_at` is the step at which the component's scores were found.
fn chain_tilts(
    model: &LifeModel,
    component: &Component,
    found_at: usize,
    window: &[usize],
) -> Vec<(usize, Vec<GradeTilt>)> {
    let tilts = |(place, chain): (usize, &ChainLaw)| {
        let shift = notable_shift(component, chain.key)?;
        Some((
            place,
            window
                .iter()
                .map(|&step| chain.tilt(shift, found_at, step))
                .collect(),
        ))
    };
    model.chains.iter().enumerate().filter_map(tilts).collect()
}

fn gamma_tilts(graph: &Graph, model: &LifeModel, component: &Component, anchor: usize) -> Tilt {
    let tilt = |(place, path): (usize, &GammaPath)| {
        let score = notable_shift(component, path.stream.key)?.mean;
        gamma_tilt(
            graph,
            path,
            place,
            &model.timeline[..=anchor],
            component,
            score,
        )
    };
    Tilt {
        anchor,
        gammas: model.gammas.iter().enumerate().filter_map(tilt).collect(),
        ..Tilt::default()
    }
}

fn gamma_tilt(
    graph: &Graph,
    path: &GammaPath,
    place: usize,
    times: &[f64],
    component: &Component,
    score: f64,
) -> Option<GammaTilt> {
    let shape_by = |&time: &f64| {
        path.shape_between(graph.constant(0.0), graph.constant(time))
            .node
    };
    let nodes: Vec<NodeId> = times.iter().map(shape_by).collect();
    let space = Space::of(graph, &nodes);
    let mut evaluator = Evaluator::new(graph, &nodes);
    let mut shapes_at = |point: &[f64]| {
        let values = space.evaluate(&mut evaluator, point);
        nodes
            .iter()
            .map(|&node| values.value(node))
            .collect::<Vec<f64>>()
    };
    let shapes = shapes_at(&component.mean_in(&space));
    let shape = shapes[shapes.len() - 1];
    if shape.is_nan() || shape <= 0.0 {
        return None;
    }

    // The jump's times must be the same in every life, which an uncertain `power` would spoil.
    let shares = |shapes: Vec<f64>| {
        shapes
            .iter()
            .map(|own| own / shapes[shapes.len() - 1])
            .collect::<Vec<f64>>()
    };
    let jump_times = shares(shapes);
    let elsewhere = shares(shapes_at(&vec![0.7; space.dimensions()]));
    let is_steady = jump_times
        .iter()
        .zip(elsewhere)
        .all(|(own, other)| (own - other).abs() < 1e-9);

    let ratio = exp(gamma::quantile(shape, score));
    let with_jump = ratio * shape / (shape + 1.0);
    if shape < JUMPY_SHAPE && is_steady && with_jump > 1.0 {
        return Some(GammaTilt {
            path: place,
            factor: with_jump,
            jump_times,
        });
    }
    // A skewed process has its median below its mean, so a small shift upwards must not slow it.
    let factor = if score > 0.0 {
        ratio.max(1.0)
    } else {
        ratio.clamp(0.01, 1.0)
    };
    Some(GammaTilt {
        path: place,
        factor,
        jump_times: Vec::new(),
    })
}

/// One component of the mixture as it is sampled.
pub struct Source {
    /// The member that it is, or is the twin of. The model's own distribution is no member.
    pub member: Option<usize>,
    pub tilt: std::sync::Arc<Tilt>,
}

pub struct Proposal {
    pub members: Vec<Member>,
    pub sources: Vec<Source>,
    pub mixture: Mixture,
}

impl Proposal {
    pub fn new(model: &LifeModel, members: Vec<Member>) -> Proposal {
        let plain_share = if model.has_evidence {
            PLAIN_SHARE_WITH_EVIDENCE
        } else {
            PLAIN_SHARE
        };
        let twin_share = if members.len() <= MOST_TWINS {
            TWIN_SHARE
        } else {
            0.0
        };
        let total: f64 = members.iter().map(|member| member.component.share).sum();

        let mut components = vec![Component {
            share: plain_share,
            shifts: Vec::new(),
        }];
        let mut sources = vec![Source {
            member: None,
            tilt: Default::default(),
        }];
        for (place, Member { component, tilt }) in members.iter().enumerate() {
            let share = (1.0 - plain_share) * component.share / total;
            components.push(Component {
                share: share * (1.0 - twin_share),
                shifts: component.shifts.clone(),
            });
            sources.push(Source {
                member: Some(place),
                tilt: tilt.clone(),
            });
            if twin_share > 0.0 {
                // The more coordinates are widened, the less each can be before the twin misses the
                // region.
                let widening = 1.0 + 1.0 / (component.shifts.len() as f64).sqrt();
                let shifts = component
                    .shifts
                    .iter()
                    .map(|shift| Shift {
                        sd: shift.sd * widening,
                        ..*shift
                    })
                    .collect();
                components.push(Component {
                    share: share * twin_share,
                    shifts,
                });
                sources.push(Source {
                    member: Some(place),
                    tilt: tilt.clone(),
                });
            }
        }
        Proposal {
            mixture: Mixture::new(&model.space, &components),
            members,
            sources,
        }
    }
}
