//! Cuts a value into the rows and columns of a table, a plot or a heat map.

use potok_ir::{Array, Dim, Preview, Value};

use super::messages::{Grid, Page};

/// Parts of a value that a cell shows.
const CELL_SIZE: usize = 12;
/// Elements of a stream that a plot shows.
const PLOTTED_ELEMENTS: u64 = 256;
/// The longest side of a texture that every graphics driver takes.
const MAX_SIDE: u64 = 2048;

/// Any value, as rows of cells.
struct Table {
    array: Array,
    /// A stream may go on beyond the rows that were read.
    complete: bool,
}

impl Table {
    /// Reads a stream as far as `rows`.
    fn of(value: &Value, rows: u64) -> Table {
        let (array, complete) = match value {
            Value::Array(array) => (array.clone(), true),
            Value::Record(fields) => (Array::list(fields.to_vec()), true),
            Value::Stream(stream) => {
                let (mut elements, mut rest) = (Vec::new(), stream.clone());
                while elements.len() as u64 <= rows
                    && let Ok(Some((element, next))) = rest.next()
                {
                    elements.push(element);
                    rest = next;
                }
                let complete = elements.len() as u64 <= rows;
                elements.truncate(rows as usize);
                (Array::list(elements), complete)
            }
            other => (Array::list(vec![other.clone()]), true),
        };
        Table { array, complete }
    }

    /// The dimensions that make the rows, and the one that makes the columns.
    fn split(&self) -> (&[Dim], Option<Dim>) {
        match self.array.dims() {
            [rows @ .., columns] if !rows.is_empty() => (rows, Some(*columns)),
            rows => (rows, None),
        }
    }

    fn rows(&self) -> u64 {
        self.split().0.iter().fold(1, |product, dim| product.saturating_mul(dim.extent))
    }

    /// For nested values, the widest of the rows that are looked at.
    fn columns(&self, rows: impl Iterator<Item = u64>) -> Dim {
        let of_row = |row: u64| match self.array.elements().get(row as usize) {
            Value::Array(inner) if inner.dims().len() == 1 => inner.dims()[0],
            Value::Record(fields) => Dim { lower: 1, extent: fields.len() as u64 },
            _ => Dim { lower: 1, extent: 1 },
        };
        let widest = || rows.map(of_row).max_by_key(|dim| dim.extent);
        self.split().1.or_else(widest).unwrap_or(Dim { lower: 1, extent: 1 })
    }

    fn cell(&self, row: u64, column: u64) -> Option<Value> {
        let elements = self.array.elements();
        if let Some(columns) = self.split().1 {
            return (column < columns.extent).then(|| elements.get((row * columns.extent + column) as usize));
        }
        match elements.get(row as usize) {
            Value::Array(inner) if inner.dims().len() == 1 => {
                (column < inner.dims()[0].extent).then(|| inner.elements().get(column as usize))
            }
            Value::Record(fields) => fields.get(column as usize).cloned(),
            other => (column == 0).then_some(other),
        }
    }

    fn row_label(&self, mut row: u64) -> String {
        let mut indices = Vec::new();
        for dim in self.split().0.iter().rev() {
            indices.insert(0, dim.lower.wrapping_add_unsigned(row % dim.extent).to_string());
            row /= dim.extent;
        }
        indices.join(", ")
    }
}

pub(super) fn page(value: &Value, row: u64, rows: u64, column: u64, columns: u64) -> Page {
    let table = Table::of(value, row.saturating_add(rows));
    let rows = row..row.saturating_add(rows).min(table.rows());
    let across = table.columns(rows.clone());
    let columns = column..column.saturating_add(columns).min(across.extent);
    let cells = |row: u64| {
        let values = columns.clone().map_while(|column| table.cell(row, column));
        values.map(|value| Preview::of(&value, CELL_SIZE).unwrap_or(Preview::Elided)).collect()
    };
    Page {
        total_rows: table.complete.then(|| table.rows()),
        total_columns: across.extent,
        row_labels: rows.clone().map(|row| table.row_label(row)).collect(),
        column_labels: columns.clone().map(|column| across.lower.wrapping_add_unsigned(column).to_string()).collect(),
        cells: rows.map(cells).collect(),
    }
}

pub(super) fn grid(value: &Value, cells: u64, plane: u64) -> Grid {
    let table = Table::of(value, PLOTTED_ELEMENTS);
    let down = table.split().0[table.split().0.len() - 1];
    let top = plane.saturating_mul(down.extent).min(table.rows().saturating_sub(down.extent));
    let across = table.columns((0..down.extent).take(PLOTTED_ELEMENTS as usize));
    // A narrow table keeps all its columns, and a flat one all its rows.
    let most_columns = cells.isqrt().max(cells / down.extent.max(1)).clamp(1, MAX_SIDE);
    let column_step = across.extent.div_ceil(most_columns).max(1);
    let columns = across.extent.div_ceil(column_step);
    let row_step = down.extent.div_ceil((cells / columns.max(1)).clamp(1, MAX_SIDE)).max(1);
    let rows = (top..table.rows().min(top + down.extent)).step_by(row_step as usize);
    let places = rows.flat_map(|row| (0..columns).map(move |column| (row, column * column_step)));
    Grid {
        columns: columns as usize,
        numbers: places.map(|(row, column)| number(table.cell(row, column))).collect(),
        first: [down.lower, across.lower],
        step: [row_step, column_step],
    }
}

fn number(cell: Option<Value>) -> f64 {
    match cell {
        Some(Value::Real(value)) => value,
        Some(Value::Int(value)) => value as f64,
        Some(Value::Bool(value)) => f64::from(value),
        _ => f64::NAN,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matrix(rows: u64, columns: u64) -> Value {
        let dims = [Dim { lower: 0, extent: rows }, Dim { lower: -1, extent: columns }];
        Value::Array(Array::new(&dims, (0..(rows * columns) as i64).collect::<Vec<i64>>()))
    }

    #[test]
    fn a_page_is_cut_at_the_edges_and_labelled_with_indices() {
        let page = page(&matrix(3, 4), 2, 10, 2, 10);
        assert_eq!((page.total_rows, page.total_columns), (Some(3), 4));
        assert_eq!((page.row_labels, page.column_labels), (vec!["2".to_owned()], vec!["1".to_owned(), "2".to_owned()]));
        assert_eq!(page.cells, [[Preview::Int(10), Preview::Int(11)]]);
    }

    #[test]
    fn a_grid_of_a_cube_is_one_plane() {
        let dims = [1, 5, 7].map(|lower| Dim { lower, extent: 2 });
        let grid = grid(&Value::Array(Array::new(&dims, (0..8).collect::<Vec<i64>>())), 100, 1);
        assert_eq!((grid.first, grid.numbers), ([5, 7], vec![4.0, 5.0, 6.0, 7.0]));
    }

    #[test]
    fn ragged_rows_keep_their_lengths() {
        let rows = [vec![1_i64], vec![2, 3]].map(|row| Value::Array(Array::list(row)));
        let page = page(&Value::Array(Array::list(rows.to_vec())), 0, 10, 0, 10);
        assert_eq!(page.cells, [vec![Preview::Int(1)], vec![Preview::Int(2), Preview::Int(3)]]);
    }

    #[test]
    fn a_grid_is_thinned_to_fit() {
        let grid = grid(&matrix(4, 4), 4, 0);
        assert_eq!((grid.columns, grid.step, grid.numbers), (2, [2, 2], vec![0.0, 2.0, 8.0, 10.0]));
        assert_eq!(super::grid(&matrix(0, 0), 4, 0).numbers, []);
    }
}
