//! Writes the log of a run: to standard output, and to the files that `OUTPUT` names.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use potok_ir::{Array, Preview, Value};

use super::numbers::formatted;
use crate::hir::Printed;

pub fn print(items: &[Printed], log: &Array, out: &mut dyn Write) -> io::Result<()> {
    let mut files: Vec<(PathBuf, &str, BufWriter<File>)> = Vec::new();
    let about = |name: &str, error: io::Error| io::Error::other(format!("`{name}`: {error}"));
    for entry in log.iter() {
        let Value::Record(fields) = entry else { continue };
        let [Value::Int(item), Value::Array(bounds), Value::Array(values)] = &fields[..] else { continue };
        let (item, bounds) = (&items[*item as usize], bounds.iter().map(|it| it.to_int_cell()).collect::<Vec<_>>());
        let values = values.iter().map(|value| (!value.is_error()).then(|| value.to_real_cell()));
        let Some(name) = &item.file else {
            print_item(item, &bounds, values, out)?;
            continue;
        };
        let path = std::path::absolute(name)?;
        let position = files.iter().position(|it| it.0 == path).unwrap_or(files.len());
        if position == files.len() {
            files.push((path, name, BufWriter::new(File::create(name).map_err(|error| about(name, error))?)));
        }
        print_item(item, &bounds, values, &mut files[position].2).map_err(|error| about(name, error))?;
    }
    files.into_iter().try_for_each(|(_, name, mut file)| file.flush().map_err(|error| about(name, error)))
}

/// What a run prints, for an editor, which gets only the beginning of the log and writes no file. `None` if the results
/// are those of expressions.
pub fn preview(items: &[Printed], results: &[Preview]) -> Option<String> {
    let (log, mut is_cut) = match results {
        [] => return Some(String::new()),
        [Preview::Array { head, more, .. }] => (head, *more),
        _ => return None,
    };
    let (mut out, mut file) = (Vec::new(), None);
    for entry in log {
        let fields = if let Preview::Record(fields) = entry { &fields[..] } else { &[] };
        let [Preview::Int(item), Preview::Array { head: bounds, .. }, Preview::Array { head, more, .. }] = fields
        else {
            is_cut = true;
            break;
        };
        let item = items.get(*item as usize)?;
        if std::mem::replace(&mut file, item.file.as_deref()) != file {
            writeln!(out, "--- {} ---", file.unwrap_or("standard output")).ok()?;
        }
        let bounds: Vec<i64> =
            bounds.iter().filter_map(|it| if let Preview::Int(it) = it { Some(*it) } else { None }).collect();
        let values = head.iter().map(|it| if let Preview::Real(it) = it { Some(*it) } else { None });
        print_item(item, &bounds, values, &mut out).ok()?;
        is_cut |= more;
    }
    Some(String::from_utf8(out).ok()? + if is_cut { "…\n" } else { "" })
}

/// `bounds` has the first and the last value of each index, the slowest first. `values` fill that box, with `None` at the
/// points outside the domain.
fn print_item(
    item: &Printed,
    bounds: &[i64],
    values: impl Iterator<Item = Option<f64>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    write!(out, "{}", "\n".repeat(item.empty_lines))?;
    let title = item.label.clone().unwrap_or_else(|| format!("{} =", item.name));
    let mut points =
        (0..).zip(values).filter_map(|(number, value): (i64, _)| Some((number, formatted(value?, item.format))));
    let [.., low, high] = *bounds else {
        return points.try_for_each(|(_, value)| writeln!(out, "{title} {value}"));
    };
    if !item.names_points || item.label.is_some() {
        writeln!(out, "{title}")?;
    }
    let mut last_row = None;
    for (mut number, value) in points {
        if item.names_points {
            let mut indices = vec![String::new(); item.indices.len()];
            for (&position, range) in item.order.iter().zip(bounds.chunks(2)).rev() {
                let extent = range[1] - range[0] + 1;
                indices[position] = format!("{}={}", item.indices[position], range[0] + number % extent);
                number /= extent;
            }
            writeln!(out, "{}({}) = {value}", item.name, indices.join(","))?;
        } else {
            let row = number / (high - low + 1);
            write!(out, "{}{value}", last_row.replace(row).map_or("", |last| if last == row { " " } else { "\n" }))?;
        }
    }
    last_row.map_or(Ok(()), |_| writeln!(out))
}
