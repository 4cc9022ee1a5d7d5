//! A small chart of one series, for a terminal.

use super::Finding;
use crate::model::{Series, SeriesKind};
use crate::units::significant;

const COLUMNS: usize = 50;
const ROWS: usize = 4;
const BLOCKS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

fn draw(name: &str, series: &Series) -> Option<String> {
    let (axis, read) = (&series.axes[0], series.reader()?);
    let (first, last) = (axis.points[0], axis.points[axis.points.len() - 1]);
    let values: Vec<f64> = (0..COLUMNS)
        .map(|column| read(&[first + (last - first) * column as f64 / (COLUMNS - 1) as f64]).value)
        .collect();
    let (least, most) = (
        values.iter().copied().fold(f64::INFINITY, f64::min),
        values.iter().copied().fold(f64::NEG_INFINITY, f64::max),
    );
    let is_log = series.kind == SeriesKind::Annual && least > 0.0 && most > 30.0 * least;
    let floor = if is_log { least } else { least.min(0.0) };
    if !(most > floor && (most - floor).is_finite()) {
        return None;
    }
    let share = |value: f64| {
        if is_log {
            libm::log(value / floor) / libm::log(most / floor)
        } else {
            (value - floor) / (most - floor)
        }
    };
    let labels = [most, floor].map(|value| {
        series
            .unit
            .after(&significant(series.unit.express(value), 2))
    });
    let width = labels
        .iter()
        .map(|label| label.chars().count())
        .max()
        .unwrap_or(0);
    let mut text = format!("  {name}{}\n", if is_log { " (log scale)" } else { "" });
    for row in 0..ROWS {
        let block = |&value: &f64| {
            BLOCKS[(share(value) * (8 * ROWS) as f64 - (8 * (ROWS - 1 - row)) as f64)
                .round()
                .clamp(0.0, 8.0) as usize]
        };
        let label = if row == 0 {
            &labels[0]
        } else if row == ROWS - 1 {
            &labels[1]
        } else {
            ""
        };
        text += format!(
            "  {label:>width$} │{}",
            values.iter().map(block).collect::<String>()
        )
        .trim_end();
        text.push('\n');
    }
    let [from, to] = [first, last].map(|end| axis.unit.show(end));
    Some(format!(
        "{text}  {:width$}  {from}{to:>room$}\n",
        "",
        room = COLUMNS.saturating_sub(from.chars().count())
    ))
}

/// Of a result's first series over one axis, if it is long enough to have a shape.
pub fn of(name: &str, finding: &Finding) -> Option<String> {
    match finding {
        Finding::Series(series)
            if series.axes.len() == 1
                && series.axes[0].points.len() > 4
                && series.formula.is_none() =>
        {
            draw(name, series)
        }
        _ => finding
            .fields()
            .iter()
            .filter(|field| !field.is_detail && matches!(field.finding, Finding::Series(_)))
            .find_map(|field| of(&field.name, &field.finding)),
    }
}
