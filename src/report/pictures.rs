//! Chooses the pictures for a result from the fields that it has.

use super::bars::{self, Bar};
use super::canvas::{COLOURS, Picture};
use super::curves::{Curve, Plot, Style};
use super::{map, special, tree};
use crate::model::{Series, SeriesKind};
use crate::output::{Field, Finding, Results, heading, text};

pub fn series<'a>(finding: &'a Finding, name: &str) -> Option<&'a Series> {
    if let Finding::Series(series) = finding.field(name)? {
        Some(series)
    } else {
        None
    }
}

pub fn bar(name: &str, finding: &Finding) -> Option<Bar> {
    let Finding::Number(figure, unit) = finding else {
        return None;
    };
    Some(Bar {
        name: name.to_owned(),
        figure: figure.map(|value| unit.express(value)),
    })
}

/// One field of each record in a record.
pub fn column(table: &Finding, name: &str) -> Vec<Bar> {
    table
        .fields()
        .iter()
        .filter_map(|row| bar(&row.name, row.finding.field(name)?))
        .collect()
}

pub fn greatest_first(mut bars: Vec<Bar>) -> Vec<Bar> {
    bars.sort_by(|a, b| b.figure.value.abs().total_cmp(&a.figure.value.abs()));
    bars
}

fn parts(finding: &Finding) -> &[Field] {
    finding.field("parts").map_or(&[], Finding::fields)
}

fn over_time(finding: &Finding) -> Option<Vec<Option<Picture>>> {
    let annual = series(finding, "annual").filter(|_| series(finding, "cumulative").is_some())?;
    let named = |name: &str| Some(Curve::of(name, series(finding, name)?));
    let beneath = parts(finding)
        .iter()
        .filter_map(|part| Some(Curve::of(&part.name, series(&part.finding, "annual")?)));
    let plot = |title: &str, curves: Vec<Curve>| {
        Plot::over(title, annual, "probability", curves)
            .logs([false, true])
            .draw()
    };
    Some(vec![
        plot(
            "Probability over time",
            ["annual", "cumulative", "hazard"]
                .into_iter()
                .filter_map(named)
                .collect(),
        ),
        plot("Annual probability of each part", beneath.collect()),
    ])
}

/// A curve for each of some points on a series' second axis, at one point of any further axes.
fn family(series: &Series, slice: usize) -> Vec<Curve> {
    let Some(axis) = series.axes.get(1) else {
        return vec![Curve::of("probability", series)];
    };
    let (stride, count) = (
        series.axes[2..]
            .iter()
            .map(|axis| axis.points.len())
            .product::<usize>(),
        axis.points.len(),
    );
    let shown = if count <= COLOURS.len() { count } else { 5 };
    let curve = |point: usize| {
        Curve::along(
            &format!("{} = {}", axis.name, axis.unit.show(axis.points[point])),
            series,
            0,
            point * stride + slice,
        )
    };
    (0..shown)
        .map(|place| curve(place * (count - 1) / (shown - 1).max(1)))
        .collect()
}

fn fragility(finding: &Finding) -> Option<Vec<Option<Picture>>> {
    let pf = series(finding, "pf")?;
    let (slices, mut pictures) = (
        pf.axes
            .iter()
            .skip(2)
            .map(|axis| axis.points.len())
            .product::<usize>(),
        Vec::new(),
    );
    let banded = |slice: usize| {
        let mut curves = family(pf, slice);
        let Some((lower, upper)) = series(finding, "lower").zip(series(finding, "upper")) else {
            return curves;
        };
        for ((curve, lower), upper) in curves
            .iter_mut()
            .zip(family(lower, slice))
            .zip(family(upper, slice))
        {
            curve
                .dots
                .iter_mut()
                .zip(lower.dots)
                .zip(upper.dots)
                .for_each(|((dot, lower), upper)| {
                    (dot.y.low, dot.y.high) = (lower.y.value, upper.y.value)
                });
        }
        curves
    };
    for slice in (0..slices).step_by(slices.div_ceil(6)) {
        let fixed: String = pf
            .axes
            .iter()
            .zip(pf.coordinates(slice))
            .skip(2)
            .map(|(axis, at)| format!(", {} = {}", axis.name, axis.unit.show(at)))
            .collect();
        pictures.push(
            Plot::over(
                &format!("Fragility{fixed}"),
                pf,
                "probability",
                family(pf, slice),
            )
            .draw(),
        );
        if finding.field("lower").is_some() {
            pictures.push(
                Plot::over(
                    &format!("Fragility with its lower and upper bands{fixed}"),
                    pf,
                    "probability",
                    banded(slice),
                )
                .draw(),
            );
        }
    }
    match &pf.axes[..] {
        [_] => {
            let beneath = parts(finding)
                .iter()
                .filter_map(|part| Some(Curve::of(&part.name, series(&part.finding, "pf")?)));
            pictures.push(
                Plot::over(
                    "Fragility of each part",
                    pf,
                    "probability",
                    beneath.collect(),
                )
                .draw(),
            );
        }
        [first, second] if first.points.len().min(second.points.len()) > COLOURS.len() => {
            pictures.push(map::draw("Fragility surface", pf));
            pictures.extend(parts(finding).iter().take(4).map(|part| {
                map::draw(
                    &format!("Fragility surface of {}", part.name),
                    series(&part.finding, "pf")?,
                )
            }));
        }
        _ => {}
    }
    Some(pictures)
}

fn grades(finding: &Finding) -> Option<Vec<Option<Picture>>> {
    let shares = series(finding, "probability")?;
    let area = |grade: usize| {
        Curve::along(&format!("grade {}", grade + 1), shares, 0, grade).styled(Style::Area)
    };
    let areas = Plot::over(
        "Share in each grade",
        shares,
        "probability",
        (0..shares.axes.get(1)?.points.len()).map(area).collect(),
    );
    Some(vec![areas.draw(), plain("grade", series(finding, "mean")?)])
}

fn plain(name: &str, series: &Series) -> Option<Picture> {
    let (title, is_from_year_1) = match name {
        "annual" if series.kind == SeriesKind::Plain => {
            ("Discounted expected damage in each year", true)
        }
        "remaining" => ("Risk beyond what is acceptable", true),
        "grade" => ("Mean grade", false),
        "mean" => ("Mean", false),
        "sd" => ("Standard deviation", false),
        "quantile" => ("Quantiles", false),
        other => (other, false),
    };
    let mut curves = family(series, 0);
    curves.iter_mut().for_each(|curve| {
        drop(
            curve
                .dots
                .drain(..curve.dots.len().min(usize::from(is_from_year_1))),
        )
    });
    Plot::over(title, series, name, curves)
        .logs([false, series.kind == SeriesKind::Annual])
        .draw()
}

fn ranked(finding: &Finding) -> impl Iterator<Item = Option<Picture>> {
    let measures = [
        (
            "total",
            "Influence of each input",
            "total Sobol index",
            false,
        ),
        (
            "alpha",
            "Influence at the design point",
            "alpha, positive for a resistance",
            false,
        ),
        (
            "fussell_vesely",
            "Importance of each basic event",
            "Fussell–Vesely importance",
            false,
        ),
        (
            "budget",
            "What each basic event may reach",
            "probability",
            true,
        ),
    ];
    measures.into_iter().map(|(name, title, quantity, is_log)| {
        let bars = finding
            .field(name)?
            .fields()
            .iter()
            .filter_map(|field| bar(&field.name, &field.finding));
        bars::draw(title, quantity, &greatest_first(bars.collect()), is_log)
    })
}

pub fn of(finding: &Finding) -> Vec<Picture> {
    let every_series = || match finding {
        Finding::Series(series) => vec![plain("value", series)],
        _ => finding
            .fields()
            .iter()
            .filter(|field| !field.is_detail)
            .map(|field| plain(&field.name, series(finding, &field.name)?))
            .collect(),
    };
    let choosers = [
        over_time,
        fragility,
        grades,
        special::extremes,
        special::contours,
        special::renewal,
    ];
    let curves = choosers
        .iter()
        .find_map(|chooser| chooser(finding))
        .unwrap_or_else(every_series);
    let others = [
        tree::draw,
        special::probabilities,
        special::ranking,
        special::front,
        special::plan,
        special::pairs,
        special::calibration,
        special::kinds,
    ];
    curves
        .into_iter()
        .chain(others.iter().map(|draw| draw(finding)))
        .chain(ranked(finding))
        .flatten()
        .collect()
}

/// For each analysis, its leading curve or probability under every case, where the cases differ in it.
pub fn of_cases(runs: &[Results]) -> Vec<Picture> {
    let compare = |name: &str| {
        let cases = || {
            runs.iter().filter_map(|run| {
                Some((
                    text::case_name(run),
                    &run.analyses.iter().find(|own| own.name == name)?.finding,
                ))
            })
        };
        let first = cases().next()?.1;
        let Some(field) = ["annual", "pf", "cost", "mean", "level"]
            .into_iter()
            .find(|field| series(first, field).is_some_and(|series| series.axes.len() == 1))
        else {
            let bars: Vec<Bar> = cases()
                .filter_map(|(case, finding)| bar(&case, finding.field("pf")?))
                .collect();
            return bars::draw(&format!("{name}, by case"), "probability", &bars, true);
        };
        let lead = series(first, field)?;
        cases().find(|(_, finding)| {
            series(finding, field).is_some_and(|other| other.values != lead.values)
        })?;
        let curves = cases()
            .filter_map(|(case, finding)| Some(Curve::of(&case, series(finding, field)?)))
            .collect();
        let across = heading(&lead.axes[0].name, &lead.axes[0].unit);
        Plot::new(
            &format!("{name}.{field}, by case"),
            across,
            heading(field, &lead.unit),
            curves,
        )
        .logs([
            field == "level",
            lead.kind == SeriesKind::Annual || field == "cost",
        ])
        .draw()
    };
    runs[0]
        .analyses
        .iter()
        .filter_map(|analysis| compare(&analysis.name))
        .collect()
}
