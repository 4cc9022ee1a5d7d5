//! Arranges a result as tables of text, for the terminal and for pages alike.

use std::sync::Arc;

use unicode_width::UnicodeWidthStr;

use super::{Field, Finding};
use crate::model::{Axis, Series};
use crate::stats::Estimate;
use crate::units::{Unit, plus_or_minus, significant, to_precision};

#[derive(Default)]
pub struct Table {
    pub caption: Option<String>,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// Says what was left out.
    pub note: Option<String>,
}

/// How much of a long result to show.
#[derive(Clone, Copy)]
pub struct Room {
    pub rows: usize,
    pub columns: usize,
}

pub fn heading(name: &str, unit: &Unit) -> String {
    if unit.symbol.is_empty() {
        name.to_owned()
    } else {
        format!("{name} [{}]", unit.symbol)
    }
}

/// A figure with its interval, to the digits that the sampling supports, without its unit.
pub fn digits(estimate: Estimate, unit: &Unit) -> String {
    let estimate = estimate.map(|value| unit.express(value));
    let (Estimate { value, low, high }, error) = (estimate, estimate.half_width());
    let (below, above) = (value - low, high - value);
    match value {
        _ if estimate.is_exact() => significant(value, 6),
        0.0 if low == 0.0 => format!("< {}", significant(high, 2)),
        f64::INFINITY => format!("> {}", significant(low, 3)),
        _ if (above - below).abs() <= 0.2 * error && error.is_finite() => {
            plus_or_minus(value, error)
        }
        _ => {
            let error = if error.is_finite() {
                error
            } else {
                below.min(above)
            };
            format!(
                "{} ({} to {})",
                to_precision(value, error),
                to_precision(low, error),
                to_precision(high, error)
            )
        }
    }
}

/// Any finding on one line.
pub fn inline(finding: &Finding) -> String {
    const SHOWN: usize = 12;
    let joined = |parts: &mut dyn ExactSizeIterator<Item = String>| {
        let more = if parts.len() > SHOWN {
            format!(", … {} in all", parts.len())
        } else {
            String::new()
        };
        parts.take(SHOWN).collect::<Vec<String>>().join(", ") + &more
    };
    match finding {
        Finding::Number(estimate, unit) if &*unit.symbol == "%" && estimate.is_exact() => {
            unit.after(&significant(unit.express(estimate.value), 3))
        }
        Finding::Number(estimate, unit) => unit.after(&digits(*estimate, unit)),
        Finding::Flag(holds) => holds.to_string(),
        Finding::Text(text) | Finding::Described(text, _) => text.clone(),
        Finding::List(items) => format!("[{}]", joined(&mut items.iter().map(inline))),
        Finding::Record(fields, _) => format!(
            "{{{}}}",
            joined(&mut fields.iter().map(|field| format!(
                "{}: {}",
                field.name,
                inline(&field.finding)
            )))
        ),
        Finding::Series(_) => "a series".to_owned(),
    }
}

/// Whether a finding needs tables of its own.
pub fn is_tabular(finding: &Finding) -> bool {
    match finding {
        Finding::Record(..) | Finding::Series(_) => true,
        Finding::List(items) => {
            !items.is_empty() && items.iter().all(|item| matches!(item, Finding::Record(..)))
        }
        _ => false,
    }
}

/// At most `most` of `count` places, at a round stride, with both ends.
fn thinned(count: usize, most: usize) -> Vec<usize> {
    let strides = (0..9).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_usize.pow(power)));
    let stride = strides
        .into_iter()
        .find(|stride| (count - 1).div_ceil(*stride) < most)
        .unwrap_or(count);
    (0..count - 1).step_by(stride).chain([count - 1]).collect()
}

fn omitted(shown: usize, all: usize) -> Option<String> {
    (shown < all).then(|| format!("{shown} of {all} shown"))
}

fn point(axis: &Axis, index: usize) -> String {
    significant(axis.unit.express(axis.points[index]), 6)
}

fn cell(series: &Series, index: usize) -> String {
    series
        .values
        .as_ref()
        .map_or(String::new(), |values| digits(values[index], &series.unit))
}

struct Column<'a> {
    name: &'a str,
    series: &'a Arc<Series>,
}

/// Series over the same single axis, side by side.
fn side_by_side(caption: Option<String>, columns: &[Column], room: Room) -> Vec<Table> {
    let axis = &columns[0].series.axes[0];
    let places = thinned(axis.points.len(), room.rows);
    let table = |columns: &[Column]| Table {
        caption: caption.clone(),
        header: std::iter::once(heading(&axis.name, &axis.unit))
            .chain(
                columns
                    .iter()
                    .map(|column| heading(column.name, &column.series.unit)),
            )
            .collect(),
        rows: places
            .iter()
            .map(|&place| {
                std::iter::once(point(axis, place))
                    .chain(columns.iter().map(|column| cell(column.series, place)))
                    .collect()
            })
            .collect(),
        note: omitted(places.len(), axis.points.len()),
    };
    columns.chunks(room.columns).map(table).collect()
}

/// A series over two axes or more: the first runs down, the second across, and the rest from table to table.
fn surface(name: &str, series: &Series, room: Room) -> Vec<Table> {
    let (down, across) = (&series.axes[0], &series.axes[1]);
    let slices: usize = series.axes[2..]
        .iter()
        .map(|axis| axis.points.len())
        .product();
    let (rows, columns) = (
        thinned(down.points.len(), room.rows),
        thinned(across.points.len(), room.columns),
    );
    let table = |slice: usize| {
        let fixed = series
            .axes
            .iter()
            .zip(series.coordinates(slice))
            .skip(2)
            .map(|(axis, at)| format!(", {} = {}", axis.name, axis.unit.show(at)));
        let value = |row: usize, column: usize| {
            cell(
                series,
                (row * across.points.len() + column) * slices + slice,
            )
        };
        let labels = columns.iter().map(|&column| {
            format!(
                "{} = {}",
                across.name,
                across.unit.show(across.points[column])
            )
        });
        Table {
            caption: Some(heading(name, &series.unit) + &fixed.collect::<String>()),
            header: std::iter::once(heading(&down.name, &down.unit))
                .chain(labels)
                .collect(),
            rows: rows
                .iter()
                .map(|&row| {
                    std::iter::once(point(down, row))
                        .chain(columns.iter().map(|&column| value(row, column)))
                        .collect()
                })
                .collect(),
            note: omitted(
                rows.len() * columns.len(),
                down.points.len() * across.points.len() * slices,
            ),
        }
    };
    thinned(slices, room.columns)
        .into_iter()
        .map(table)
        .collect()
}

fn series_tables(caption: Option<String>, columns: Vec<Column>, room: Room) -> Vec<Table> {
    let alike = |a: &Column, b: &Column| a.series.axes == b.series.axes && a.series.axes.len() == 1;
    let tables = |group: &[Column]| match group[0].series.axes.len() {
        1 => side_by_side(caption.clone(), group, room),
        _ => surface(
            &caption
                .iter()
                .fold(group[0].name.to_owned(), |name, caption| {
                    format!("{caption}: {name}")
                }),
            group[0].series,
            room,
        ),
    };
    columns.chunk_by(alike).flat_map(tables).collect()
}

fn shown(finding: &Finding) -> impl Iterator<Item = &Field> {
    finding.fields().iter().filter(|field| !field.is_detail)
}

fn as_column<'a>(name: &'a str, finding: &'a Finding) -> Option<Column<'a>> {
    if let Finding::Series(series) = finding {
        Some(Column { name, series })
    } else {
        None
    }
}

/// Records of one kind, a row each. `labels` head the rows where the records have names.
fn records(
    caption: &str,
    labels: Option<Vec<&str>>,
    items: Vec<&Finding>,
    room: Room,
) -> Option<Table> {
    let names: Vec<&str> = shown(items.first()?)
        .filter(|field| !matches!(field.finding, Finding::Series(_)))
        .map(|field| field.name.as_str())
        .collect();
    let row = |(index, item): (usize, &&Finding)| {
        let cells = names
            .iter()
            .map(|name| item.field(name).map_or(String::new(), inline));
        labels
            .iter()
            .map(|labels| labels[index].to_owned())
            .chain(cells)
            .collect()
    };
    (!names.is_empty()).then(|| Table {
        caption: labels.is_none().then(|| caption.to_owned()),
        header: labels
            .iter()
            .map(|_| caption)
            .chain(names.iter().copied())
            .map(str::to_owned)
            .collect(),
        rows: items
            .iter()
            .enumerate()
            .take(2 * room.rows)
            .map(row)
            .collect(),
        note: omitted(2 * room.rows, items.len()),
    })
}

pub fn tables(name: &str, finding: &Finding, room: Room) -> Vec<Table> {
    let fields: Vec<&Field> = shown(finding).collect();
    match finding {
        Finding::Series(series) => series_tables(None, vec![Column { name, series }], room),
        Finding::List(items) => records(name, None, items.iter().collect(), room)
            .into_iter()
            .collect(),
        // Like records under their names, such as the events beneath a gate.
        _ if !name.is_empty()
            && !fields.is_empty()
            && fields
                .iter()
                .all(|field| matches!(field.finding, Finding::Record(..))) =>
        {
            let labels = fields.iter().map(|field| field.name.as_str()).collect();
            let figures = records(
                name,
                Some(labels),
                fields.iter().map(|field| &field.finding).collect(),
                room,
            );
            let curves = shown(&fields[0].finding).flat_map(|curve| {
                let columns = fields
                    .iter()
                    .take(room.rows)
                    .filter_map(|field| as_column(&field.name, field.finding.field(&curve.name)?));
                let more = omitted(room.rows, fields.len())
                    .map_or(String::new(), |note| format!(" ({note})"));
                series_tables(
                    Some(format!("{name}, {}{more}", curve.name)),
                    columns.collect(),
                    room,
                )
            });
            figures.into_iter().chain(curves).collect()
        }
        _ => {
            let caption = (!name.is_empty()).then(|| name.to_owned());
            let rows: Vec<Vec<String>> = fields
                .iter()
                .filter(|field| !is_tabular(&field.finding))
                .map(|field| vec![field.name.clone(), inline(&field.finding)])
                .collect();
            let note = omitted(2 * room.rows, rows.len());
            let figures = (!rows.is_empty()).then(|| Table {
                caption: caption.clone(),
                header: Vec::new(),
                rows: rows.into_iter().take(2 * room.rows).collect(),
                note,
            });
            let curves = series_tables(
                caption,
                fields
                    .iter()
                    .filter_map(|field| as_column(&field.name, &field.finding))
                    .collect(),
                room,
            );
            let nested = fields.iter().filter(|field| {
                is_tabular(&field.finding) && !matches!(field.finding, Finding::Series(_))
            });
            figures
                .into_iter()
                .chain(curves)
                .chain(nested.flat_map(|field| tables(&field.name, &field.finding, room)))
                .collect()
        }
    }
}

impl Table {
    /// In aligned columns, indented by two spaces.
    pub fn to_text(&self) -> String {
        let all = || std::iter::once(&self.header).chain(&self.rows);
        let width = |column: usize| {
            all()
                .filter_map(|row| row.get(column))
                .map(|cell| cell.width())
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<usize> = (0..all().map(Vec::len).max().unwrap_or(0))
            .map(width)
            .collect();
        let line = |row: &[String]| {
            let cells = row
                .iter()
                .zip(&widths)
                .map(|(cell, width)| format!("{cell}{}", " ".repeat(width - cell.width())));
            format!(
                "  {}\n",
                cells.collect::<Vec<String>>().join("   ").trim_end()
            )
        };
        let mut text = self
            .caption
            .iter()
            .map(|caption| format!("  {caption}\n"))
            .collect::<String>();
        if !self.header.is_empty() {
            text += &line(&self.header);
            text += &line(
                &widths
                    .iter()
                    .map(|width| "─".repeat(*width))
                    .collect::<Vec<String>>(),
            );
        }
        text.extend(self.rows.iter().map(|row| line(row)));
        text.extend(self.note.iter().map(|note| format!("  ({note})\n")));
        text
    }
}
