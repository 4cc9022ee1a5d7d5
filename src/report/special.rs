//! The pictures that belong to one kind of analysis.

use super::bars::{self, Bar};
use super::canvas::Picture;
use super::curves::{Curve, Dot, Plot, Style};
use super::pictures::{bar, column, greatest_first, series};
use crate::output::{Finding, heading};
use crate::units::Unit;

fn rows<'a>(finding: &'a Finding, name: &str) -> Option<&'a [Finding]> {
    if let Finding::List(rows) = finding.field(name)? {
        Some(rows)
    } else {
        None
    }
}

/// One field of some records against another.
fn scatter(name: &str, rows: &[Finding], [across, up]: [&str; 2]) -> Curve {
    let dot = |row: &Finding| {
        Some(Dot {
            x: bar("", row.field(across)?)?.figure.value,
            y: bar("", row.field(up)?)?.figure,
        })
    };
    Curve {
        name: name.to_owned(),
        dots: rows.iter().filter_map(dot).collect(),
        style: Style::Dots,
    }
}

pub fn extremes(finding: &Finding) -> Option<Vec<Option<Picture>>> {
    let (level, diagnostics) = (series(finding, "level")?, finding.field("diagnostics")?);
    let curve = |name: &str| Some(Curve::of(name, series(diagnostics, name)?));
    let (mut fitted, label) = (
        Curve::of("fit, with its 95% bounds", level),
        |name: &str| heading(name, &level.unit),
    );
    for ((dot, low), high) in fitted
        .dots
        .iter_mut()
        .zip(Curve::of("", series(finding, "low")?).dots)
        .zip(Curve::of("", series(finding, "high")?).dots)
    {
        (dot.y.low, dot.y.high) = (low.y.value, high.y.value);
    }
    let observed = curve("observed")?
        .against(&curve("period")?)
        .styled(Style::Dots);
    let agreement = |title: &str, up: &str, across: &str, unit: &Unit| {
        let (ideal, dots) = (
            Curve {
                name: "a perfect fit".to_owned(),
                ..curve(across)?.against(&curve(across)?)
            },
            curve(up)?.against(&curve(across)?),
        );
        Plot::new(
            title,
            heading("fitted", unit),
            heading("observed", unit),
            vec![
                ideal,
                Curve {
                    name: "data".to_owned(),
                    ..dots.styled(Style::Dots)
                },
            ],
        )
        .draw()
    };
    let by_threshold = |title: &str, table: &str, field: &str, up: String| {
        Plot::new(
            title,
            label("threshold"),
            up,
            vec![scatter(field, rows(finding, table)?, ["threshold", field])],
        )
        .draw()
    };
    Some(vec![
        Plot::new(
            "Return levels",
            "return period [yr]".to_owned(),
            label("level"),
            vec![fitted, observed],
        )
        .logs([true, false])
        .draw(),
        agreement("Quantile plot", "observed", "quantile", &level.unit),
        agreement(
            "Probability plot",
            "empirical",
            "probability",
            &Unit::none(),
        ),
        Plot::over(
            "Density",
            series(diagnostics, "density")?,
            "density",
            vec![curve("density")?, curve("histogram")?.styled(Style::Dots)],
        )
        .draw(),
        by_threshold(
            "Mean residual life",
            "mean_residual_life",
            "mean_excess",
            label("mean excess"),
        ),
        by_threshold(
            "Stability of the shape",
            "stability",
            "shape",
            "shape".to_owned(),
        ),
    ])
}

pub fn contours(finding: &Finding) -> Option<Vec<Option<Picture>>> {
    let (a, b) = (series(finding, "a")?, series(finding, "b")?);
    (a.axes.len() == b.axes.len()
        && a.axes
            .iter()
            .zip(&b.axes)
            .all(|(a, b)| a.points == b.points))
    .then_some(())?;
    let (periods, points) = (&a.axes[0], a.axes.get(1)?.points.len());
    let contour = |(place, &period): (usize, &f64)| {
        Curve::along(&periods.unit.show(period), b, 1, place * points).against(&Curve::along(
            "",
            a,
            1,
            place * points,
        ))
    };
    let mut curves: Vec<Curve> = periods
        .points
        .iter()
        .enumerate()
        .take(6)
        .map(contour)
        .collect();
    if let Some((worst_a, worst_b)) = series(finding, "worst_a").zip(series(finding, "worst_b")) {
        curves.push(
            Curve::of("the worst response", worst_b)
                .against(&Curve::of("", worst_a))
                .styled(Style::Dots),
        );
    }
    let label =
        |name: &str, unit: &Unit| Some(heading(&crate::output::inline(finding.field(name)?), unit));
    Some(vec![
        Plot::new(
            "Joint exceedance, by return period",
            label("first", &a.unit)?,
            label("second", &b.unit)?,
            curves,
        )
        .draw(),
    ])
}

pub fn renewal(finding: &Finding) -> Option<Vec<Option<Picture>>> {
    let curves = vec![
        Curve::of("cost", series(finding, "cost")?),
        scatter(
            "the least",
            std::slice::from_ref(finding),
            ["interval", "minimum"],
        ),
    ];
    let plot = Plot::new(
        "Cost of renewing at each interval",
        "interval [yr]".to_owned(),
        "cost".to_owned(),
        curves,
    );
    Some(vec![plot.logs([false, true]).draw()])
}

pub fn probabilities(finding: &Finding) -> Option<Picture> {
    let top = bar("the event", finding.field("pf")?)?;
    let others = [
        ("independent", "if independent"),
        ("lower_bound", "lower bound"),
        ("upper_bound", "upper bound"),
    ];
    let others = others
        .into_iter()
        .filter_map(|(field, name)| bar(name, finding.field(field)?));
    let parts = greatest_first(
        finding
            .field("parts")
            .map(|parts| column(parts, "pf"))
            .unwrap_or_default(),
    );
    bars::draw(
        "Probability",
        "probability",
        &std::iter::once(top)
            .chain(others)
            .chain(parts)
            .collect::<Vec<Bar>>(),
        true,
    )
}

pub fn ranking(finding: &Finding) -> Option<Picture> {
    let (field, quantity) = if finding.field("risk").is_some() {
        ("risk", "discounted risk")
    } else {
        ("cumulative", "cumulative probability")
    };
    bars::draw(
        "Ranking",
        quantity,
        &column(finding.field("sections")?, field),
        false,
    )
}

pub fn front(finding: &Finding) -> Option<Picture> {
    let curves = vec![
        scatter(
            "unbeaten schedules",
            rows(finding, "front")?,
            ["spend", "risk"],
        ),
        scatter("chosen", std::slice::from_ref(finding), ["spend", "risk"]),
    ];
    Plot::new(
        "Spending against risk",
        "spend".to_owned(),
        "risk".to_owned(),
        curves,
    )
    .draw()
}

pub fn plan(finding: &Finding) -> Option<Picture> {
    let costs = [
        ("never_inspect", "never inspecting"),
        ("cost", "this plan"),
        ("lower", "no plan beats"),
        ("perfect_information", "perfect knowledge"),
    ];
    let bars = costs
        .into_iter()
        .map(|(field, name)| bar(name, finding.field(field)?))
        .collect::<Option<Vec<Bar>>>()?;
    bars::draw("What inspection is worth", "discounted cost", &bars, false)
}

pub fn pairs(finding: &Finding) -> Option<Picture> {
    let (x, y) = (series(finding, "x")?, series(finding, "y")?);
    let dots = Curve::of("pairs", y)
        .against(&Curve::of("", x))
        .styled(Style::Dots);
    Plot::new(
        "The pairs",
        heading("x", &x.unit),
        heading("y", &y.unit),
        vec![dots],
    )
    .draw()
}

pub fn calibration(finding: &Finding) -> Option<Picture> {
    let (quantity, figures) = rows(finding, "stay")
        .map(|stay| ("probability of staying for a year", stay))
        .or_else(|| Some(("Weibull scale [yr]", rows(finding, "scale")?)))?;
    let bars: Vec<Bar> = figures
        .iter()
        .zip(1..)
        .filter_map(|(figure, grade): (_, u32)| bar(&format!("grade {grade}"), figure))
        .collect();
    bars::draw("The fitted process", quantity, &bars, false)
}

pub fn kinds(finding: &Finding) -> Option<Picture> {
    bars::draw(
        "Risk by kind",
        "discounted risk",
        &greatest_first(column(finding.field("kinds")?, "total")),
        false,
    )
}
