//! A small chart of one series, for a terminal.

use super::Finding;
use crate::model::{Series, SeriesKind};
use crate::units::significant;

const COLUMNS: usize = 50;
const ROWS: usize = 4;
const BLOCKS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
/// A block fills its row in eighths.
const STEPS_IN_A_ROW: usize = BLOCKS.len() - 1;
/// Annual probabilities that span more than this factor are drawn on a log scale.
const LOG_SCALE_RATIO: f64 = 30.0;
/// A series with fewer points has no shape to show.
const FEWEST_POINTS: usize = 5;

fn draw(name: &str, series: &Series) -> Option<String> {
    let axis = &series.axes[0];
    let read = series.reader()?;
    let first = axis.points[0];
    let last = axis.points[axis.points.len() - 1];
    let values: Vec<f64> = (0..COLUMNS)
        .map(|column| read(&[first + (last - first) * column as f64 / (COLUMNS - 1) as f64]).value)
        .collect();

    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    let most = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let is_log = series.kind == SeriesKind::Annual && least > 0.0 && most > LOG_SCALE_RATIO * least;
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

    let label = |value: f64| {
        series
            .unit
            .after(&significant(series.unit.express(value), 2))
    };
    let mut labels = vec![String::new(); ROWS];
    labels[0] = label(most);
    labels[ROWS - 1] = label(floor);
    let width = labels.iter().map(|label| label.chars().count()).max()?;

    let scale = if is_log { " (log scale)" } else { "" };
    let mut text = format!("  {name}{scale}\n");
    for (row, label) in labels.iter().enumerate() {
        let blocks: String = values
            .iter()
            .map(|&value| block(share(value), row))
            .collect();
        text += format!("  {label:>width$} │{blocks}").trim_end();
        text.push('\n');
    }

    let from = axis.show(first);
    let to = axis.show(last);
    let room = COLUMNS.saturating_sub(from.chars().count());
    Some(format!("{text}  {:width$}  {from}{to:>room$}\n", ""))
}

/// Gives the part of a bar that lies in a row. `share` is the bar's share of the chart's height,
/// and the rows count from the top.
fn block(share: f64, row: usize) -> char {
    let steps = share * (STEPS_IN_A_ROW * ROWS) as f64;
    let steps_below = (STEPS_IN_A_ROW * (ROWS - 1 - row)) as f64;
    let filled = (steps - steps_below)
        .round()
        .clamp(0.0, STEPS_IN_A_ROW as f64);
    BLOCKS[filled as usize]
}

/// Draws a result's first series over one axis, if it is long enough to have a shape.
pub fn of(name: &str, finding: &Finding) -> Option<String> {
    match finding {
        Finding::Series(series)
            if series.axes.len() == 1
                && series.axes[0].points.len() >= FEWEST_POINTS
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
