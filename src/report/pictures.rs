//! Draws the plots that a result declares.

use super::bars::{self, Bar};
use super::canvas::{COLOURS, Picture};
use super::curves::{Curve, Dot, Goal, Plot, Style, axis_label};
use super::{map, places, tree};
use crate::model::plot::{self, Drawing, Trace};
use crate::model::{Series, SeriesKind};
use crate::output::account::capitalised;
use crate::output::readable::axis_in_words;
use crate::output::template::listed;
use crate::output::{Finding, Reported, Results, Target, heading, inline, slice_count, text};
use crate::stats::Ordered;
use crate::units::Unit;

/// More of these would crowd a plot or the page.
const MOST_SLICES: usize = 6;
const MOST_CONTOURS: usize = 6;
const MOST_MAPS: usize = 4;
const CURVES_OF_A_LONG_AXIS: usize = 5;
/// A longer label would not fit above a plot.
const LONGEST_SUBJECT: usize = 60;

fn series<'a>(result: &'a Finding, path: &str) -> Option<&'a Series> {
    match result.at(path)? {
        Finding::Series(series) => Some(series),
        _ => None,
    }
}

fn bar(name: &str, finding: &Finding) -> Option<Bar> {
    let Finding::Number(figure, unit) = finding else {
        return None;
    };
    Some(Bar {
        name: name.to_owned(),
        figure: figure.map(|value| unit.express(value)),
    })
}

fn name_of(trace: &Trace, matched: &str) -> String {
    format!("{} {matched}", trace.label).trim().to_owned()
}

fn bars_of(result: &Finding, trace: &Trace) -> Vec<Bar> {
    let mut bars: Vec<Bar> = result
        .matches(trace.path)
        .iter()
        .filter_map(|(name, found)| bar(&name_of(trace, name), found))
        .collect();
    if trace.is_ranked {
        bars.sort_by(|a, b| b.figure.value.abs().order(&a.figure.value.abs()));
    }
    bars
}

fn set_band(curve: &mut Curve, low: &Curve, high: &Curve) {
    curve.has_band = true;
    for ((dot, low), high) in curve.dots.iter_mut().zip(&low.dots).zip(&high.dots) {
        dot.y.low = low.y.value;
        dot.y.high = high.y.value;
    }
}

/// Single numbers against others, as one set of dots.
fn scatter_of(result: &Finding, trace: &Trace) -> Option<Curve> {
    let across = bars_of(result, &plot::trace("", trace.against?));
    let dot = |(x, y): (&Bar, Bar)| Dot {
        x: x.figure.value,
        y: y.figure,
    };
    Some(Curve {
        name: trace.label.to_owned(),
        dots: across.iter().zip(bars_of(result, trace)).map(dot).collect(),
        style: Style::Dots,
        has_band: false,
    })
}

fn curves_of(result: &Finding, trace: &Trace) -> Vec<Curve> {
    let other = |path: &str| Some(Curve::of("", series(result, path)?));
    let mut curves = Vec::new();
    for (name, found) in result.matches(trace.path) {
        let series = match found {
            Finding::Series(series) if series.axes.len() == 1 => series,
            Finding::Number(..) => return scatter_of(result, trace).into_iter().collect(),
            _ => continue,
        };
        let mut curve = Curve::of(&name_of(trace, &name), series);
        if let Some([Some(low), Some(high)]) = trace.band.map(|band| band.map(other)) {
            set_band(&mut curve, &low, &high);
        }
        if let Some(across) = trace.against.and_then(other) {
            curve = curve.against(&across);
        }
        if trace.is_scatter {
            curve = curve.styled(Style::Dots);
        }
        if trace.skips_start && !curve.dots.is_empty() {
            curve.dots.remove(0);
        }
        curves.push(curve);
    }
    curves
}

fn unit_at<'a>(result: &'a Finding, path: &str) -> Option<&'a Unit> {
    match result.at(path)? {
        Finding::Number(_, unit) => Some(unit),
        Finding::Series(series) => Some(&series.unit),
        _ => None,
    }
}

/// Gives the targets that are set for the series at a path.
fn goals(result: &Finding, path: &str, targets: &[&Target]) -> Vec<Goal> {
    let own = targets.iter().filter(|target| target.reading.path == path);
    own.filter_map(|target| Some(Goal::of(target, series(result, path)?)))
        .collect()
}

/// Gives the targets that are set for any series that a trace draws against its own axis.
fn goals_of(result: &Finding, trace: &Trace, targets: &[&Target]) -> Vec<Goal> {
    let mut all = Vec::new();
    if trace.against.is_none() {
        for path in trace.band.into_iter().flatten().chain([trace.path]) {
            all.extend(goals(result, path, targets));
        }
        for goal in &mut all {
            goal.curve = Some(trace.label.to_owned());
        }
    }
    // A target for one of the parts that a `*` stands for holds its own series.
    if let Some((before, after)) = trace.path.split_once('*') {
        for target in targets {
            let path = &target.reading.path;
            if let Some(part) = path
                .strip_prefix(before)
                .and_then(|own| own.strip_suffix(after))
                && let Some(series) = &target.series
            {
                let mut goal = Goal::of(target, series);
                goal.curve = Some(name_of(trace, part));
                all.push(goal);
            }
        }
    }
    all
}

/// Parts the yearly curves from the cumulative ones where a target is set for just one kind, since
/// the other would seem to cross it.
fn apart_by_target(result: &Finding, traces: &[Trace], targets: &[&Target]) -> Vec<Vec<Trace>> {
    let is_cumulative = |trace: &Trace| {
        series(result, trace.path).is_some_and(|own| own.kind == SeriesKind::Cumulative)
    };
    let has_goal = |group: &[Trace]| {
        group
            .iter()
            .any(|own| !goals_of(result, own, targets).is_empty())
    };
    let (cumulative, yearly): (Vec<Trace>, Vec<Trace>) =
        traces.iter().copied().partition(is_cumulative);
    match (has_goal(&yearly), has_goal(&cumulative)) {
        (true, false) => vec![yearly, cumulative],
        (false, true) => vec![cumulative, yearly],
        _ => vec![traces.to_vec()],
    }
}

/// The first trace gives the axes their units.
fn curves(
    result: &Finding,
    plot: &plot::Plot,
    traces: &[Trace],
    targets: &[&Target],
) -> Option<Picture> {
    let first = traces.first()?;
    let across = if let Some(path) = first.against {
        heading(plot.across, unit_at(result, path)?)
    } else {
        let axis = &series(result, first.path)?.axes[0];
        if plot.across.is_empty() {
            axis_label(axis)
        } else {
            heading(plot.across, &axis.unit)
        }
    };
    let up = heading(plot.quantity, unit_at(result, first.path)?);
    let curves = traces.iter().flat_map(|trace| curves_of(result, trace));
    let goals = traces.iter().flat_map(|own| goals_of(result, own, targets));
    Plot::new(plot.title, across, up, curves.collect())
        .aiming_at(goals.collect())
        .logs([plot.is_log_across, plot.is_log])
        .draw()
}

/// A curve for each of some points on a series' second axis, at one point of any further axes.
fn family(name: &str, series: &Series, slice: usize) -> Vec<Curve> {
    let Some(axis) = series.axes.get(1) else {
        return vec![Curve::of(name, series)];
    };
    let count = axis.points.len();
    let shown = if count <= COLOURS.len() {
        count
    } else {
        CURVES_OF_A_LONG_AXIS
    };
    let curve = |point: usize| {
        let name = format!(
            "{} = {}",
            axis_in_words(&axis.name),
            axis.show(axis.points[point])
        );
        Curve::along(&name, series, 0, point * slice_count(series) + slice)
    };
    (0..shown)
        .map(|place| curve(place * (count - 1) / (shown - 1).max(1)))
        .collect()
}

fn families(
    result: &Finding,
    plot: &plot::Plot,
    trace: &Trace,
    targets: &[&Target],
) -> Vec<Picture> {
    let mut pictures = Vec::new();
    for (name, found) in result.matches(trace.path) {
        if let Finding::Series(all) = found {
            let title = format!("{} {name}", plot.title);
            for slice in slices(result, plot, trace, title.trim_end(), all) {
                let goals = match name.as_str() {
                    "" => goals_of(result, trace, targets),
                    _ => goals(result, &trace.path.replace('*', &name), targets),
                };
                pictures.extend(slice.aiming_at(goals).draw());
            }
        }
    }
    pictures
}

fn slices(
    result: &Finding,
    plot: &plot::Plot,
    trace: &Trace,
    title: &str,
    all: &Series,
) -> Vec<Plot> {
    let draw = |slice: usize| {
        let mut curves = family(trace.label, all, slice);
        if let Some([low, high]) = trace.band {
            let lows = family("", series(result, low)?, slice);
            let highs = family("", series(result, high)?, slice);
            for ((curve, low), high) in curves.iter_mut().zip(&lows).zip(&highs) {
                set_band(curve, low, high);
            }
        }

        let mut title = title.to_owned();
        for (axis, at) in all.axes.iter().zip(all.coordinates(slice)).skip(2) {
            title += &format!(", {} = {}", axis.name, axis.show(at));
        }
        let logs = [plot.is_log_across, plot.is_log];
        Some(Plot::over(&title, all, plot.quantity, curves).logs(logs))
    };
    let slices = slice_count(all);
    (0..slices)
        .step_by(slices.div_ceil(MOST_SLICES))
        .filter_map(draw)
        .collect()
}

fn stack(result: &Finding, plot: &plot::Plot, path: &str) -> Option<Picture> {
    let shares = series(result, path)?;
    let layers = shares.axes.get(1)?;
    let area = |(layer, &point): (usize, &f64)| {
        let name = format!("{} {}", layers.name, layers.unit.show(point));
        Curve::along(&name, shares, 0, layer).styled(Style::Area)
    };
    let areas = layers.points.iter().enumerate().map(area).collect();
    Plot::over(plot.title, shares, plot.quantity, areas).draw()
}

/// A map is drawn only where both axes are too long for a family of curves to show every point.
fn maps(result: &Finding, plot: &plot::Plot, path: &str) -> Vec<Picture> {
    let mut pictures = Vec::new();
    for (name, found) in result.matches(path).into_iter().take(MOST_MAPS) {
        if let Finding::Series(series) = found
            && let [first, second] = &series.axes[..]
            && first.points.len().min(second.points.len()) > COLOURS.len()
        {
            let title = format!("{} {name}", plot.title);
            pictures.extend(map::draw(title.trim_end(), series));
        }
    }
    pictures
}

fn contours(
    result: &Finding,
    title: &str,
    [lines, marks]: [&Trace; 2],
    names: [&str; 2],
) -> Option<Picture> {
    let across = series(result, lines.against?)?;
    let up = series(result, lines.path)?;
    let levels = &across.axes[0];
    let points = across.axes.get(1)?.points.len();
    let contour = |(place, &level): (usize, &f64)| {
        let first = place * points;
        Curve::along(&levels.unit.show(level), up, 1, first)
            .against(&Curve::along("", across, 1, first))
    };
    let shown = levels.points.iter().enumerate().take(MOST_CONTOURS);
    let curves = shown.map(contour).chain(curves_of(result, marks)).collect();

    let across = heading(&inline(result.at(names[0])?), &across.unit);
    let up = heading(&inline(result.at(names[1])?), &up.unit);
    Plot::new(title, across, up, curves).draw()
}

fn draw(result: &Finding, plot: &plot::Plot, targets: &[&Target]) -> Vec<Picture> {
    if plot.unless.is_some_and(|path| result.at(path).is_some()) {
        return Vec::new();
    }
    let picture = match &plot.drawing {
        Drawing::Family(trace) => return families(result, plot, trace, targets),
        Drawing::Map(path) => return maps(result, plot, path),
        Drawing::Curves(traces) => {
            let groups = apart_by_target(result, traces, targets);
            let draw = |group: &Vec<Trace>| {
                let mut picture = curves(result, plot, group, targets)?;
                if let [only] = &group[..]
                    && traces.len() > 1
                {
                    picture.heading += &format!(": {}", only.label);
                }
                Some(picture)
            };
            return groups.iter().filter_map(draw).collect();
        }
        Drawing::Stack(path) => stack(result, plot, path),
        Drawing::Contours {
            lines,
            marks,
            names,
        } => contours(result, plot.title, [lines, marks], *names),
        Drawing::Bars(traces) => {
            let all: Vec<Bar> = traces.iter().flat_map(|own| bars_of(result, own)).collect();
            bars::draw(plot.title, plot.quantity, &all, plot.is_log)
        }
        Drawing::Places { entries, figure } => result
            .at(entries)
            .and_then(|entries| places::draw(plot.quantity, entries.fields(), figure)),
        Drawing::Tree(fields) => tree::draw(plot.title, result, fields),
        Drawing::ByCase(_) => None,
    };
    picture.into_iter().collect()
}

fn plain(name: &str, finding: &Finding) -> Option<Picture> {
    let Finding::Series(series) = finding else {
        return None;
    };
    Plot::over(name, series, name, family(name, series, 0))
        .logs([false, series.kind == SeriesKind::Annual])
        .draw()
}

/// A result that declares no plots gets one for each of its series.
fn of_result(result: &Finding, targets: &[&Target]) -> Vec<Picture> {
    match result {
        Finding::Record(fields, []) => fields
            .iter()
            .filter(|field| !field.is_detail)
            .filter_map(|field| plain(&field.name, &field.finding))
            .collect(),
        Finding::Record(_, plots) => plots
            .iter()
            .flat_map(|plot| draw(result, plot, targets))
            .collect(),
        other => plain("value", other).into_iter().collect(),
    }
}

/// Gives what a result is of: the names that its analysis was given, or else its label or name.
fn subject(reported: &Reported) -> String {
    let mut subject = match &reported.arguments.subjects[..] {
        [] => reported
            .label()
            .filter(|label| label.len() <= LONGEST_SUBJECT)
            .unwrap_or_else(|| reported.name.clone()),
        names => listed(names),
    };
    if let Some(given) = reported.arguments.get("given") {
        subject += &format!(", given {given}");
    }
    subject
}

fn targets_for<'a>(reported: &Reported, run: &'a Results) -> Vec<&'a Target> {
    let is_its = |target: &&Target| target.reading.holder.as_ref() == Some(&reported.name);
    run.targets().filter(is_its).collect()
}

/// The plots of one result of a run.
pub fn of(reported: &Reported, run: &Results) -> Vec<Picture> {
    let mut pictures = of_result(&reported.finding, &targets_for(reported, run));
    for picture in &mut pictures {
        picture.subject = Some(subject(reported));
    }
    pictures
}

/// Draws a number as a bar for each case, or a series as curves if the cases differ in it.
fn compare(runs: &[Results], analysis: &Reported, plot: &plot::Plot) -> Option<Picture> {
    let name = analysis.name.as_str();
    let Drawing::ByCase(path) = plot.drawing else {
        return None;
    };
    let cases = || {
        runs.iter().filter_map(|run| {
            let own = run.analyses.iter().find(|own| own.name == name)?;
            Some((text::case_name(run), &own.finding))
        })
    };
    let Some(lead) = series(cases().next()?.1, path) else {
        let all: Vec<Bar> = cases()
            .filter_map(|(case, result)| bar(&case, result.at(path)?))
            .collect();
        let title = format!("{name}, by case");
        return bars::draw(&title, plot.quantity, &all, plot.is_log);
    };

    let all = || cases().filter_map(|(case, result)| Some((case, series(result, path)?)));
    if lead.axes.len() > 1 || all().all(|(_, other)| other.values == lead.values) {
        return None;
    }
    let curves = all().map(|(case, own)| Curve::of(&case, own)).collect();
    let title = format!("{name}.{path}, by case");
    let targets = targets_for(analysis, &runs[0]);
    Plot::over(&title, lead, plot.quantity, curves)
        .aiming_at(goals(&analysis.finding, path, &targets))
        .logs([plot.is_log_across, plot.is_log])
        .draw()
}

/// The plots that set the cases side by side.
pub fn of_cases(runs: &[Results]) -> Vec<Picture> {
    let mut pictures = Vec::new();
    for analysis in &runs[0].analyses {
        if let Finding::Record(_, plots) = &analysis.finding {
            for plot in *plots {
                if let Some(mut picture) = compare(runs, analysis, plot) {
                    picture.heading = format!("{}, by case", capitalised(plot.quantity));
                    picture.subject = Some(subject(analysis));
                    pictures.push(picture);
                }
            }
        }
    }
    pictures
}
