//! The forms in which people and programs write a list of matrices.

use esfmu_fmu::{MAX_INPUTS, MAX_VERTICES};
use jsonc_parser::ast::Value;

use super::Remark;
use super::values::{finite, items, only};

/// The value of `hessians`.
pub struct Hessians {
    /// The number of rows and columns.
    pub n: usize,
    /// The number of vertices.
    pub count: usize,
    /// Vertex by vertex and row by row.
    pub elements: Vec<f64>,
    /// How the value was read, where its author could have meant something else.
    pub note: Option<Remark>,
}

impl Hessians {
    /// Reads a number, a matrix, a list of either, or MATLAB's n by n by count array.
    pub fn read(value: &Value) -> Result<Self, Remark> {
        let (extent, numbers) = block(value)?;
        let pages = |n: usize, count: usize| -> Vec<f64> {
            (0..numbers.len()).map(|i| numbers[i % (n * n) * count + i / (n * n)]).collect()
        };
        let (n, count, elements, reading) = match extent {
            [count, 1, 1] if count > 1 && items(value)[0].as_array().is_none() => {
                let reading = format!(
                    "{count} vertices for one input. For {count} inputs write a matrix; for one, \
                     write each vertex as [[h]] to silence this note"
                );
                (1, count, numbers, Some(reading))
            }
            [n, columns, 1] if n == columns => (n, 1, numbers, None),
            // With as many vertices as rows, only symmetry tells a list from MATLAB's array.
            [count, n, columns]
                if n == columns
                    && (count != n || symmetric(&numbers, n) || !symmetric(&pages(n, n), n)) =>
            {
                (n, count, numbers, None)
            }
            [count, 1, 1] => (1, count, numbers, None),
            [n, columns, count] if n == columns && symmetric(&pages(n, count), n) => {
                let reading = format!("MATLAB's H(:,:,k): {count} matrices, each {n} by {n}");
                (n, count, pages(n, count), Some(reading))
            }
            [rows, columns, 1] | [_, rows, columns] => {
                let message =
                    format!("hessians holds a {rows} by {columns} matrix; make it square");
                return Err(Remark::at(value, message));
            }
        };
        if n > MAX_INPUTS || count > MAX_VERTICES {
            let message = format!(
                "hessians has {n} inputs and {count} vertices; the limits are {MAX_INPUTS} and \
                 {MAX_VERTICES}"
            );
            return Err(Remark::at(value, message));
        }
        let note = reading.map(|how| Remark::at(value, format!("hessians is read as {how}")));
        Ok(Self { n, count, elements, note })
    }

    /// Refuses a value of `seek`, at this `node`, that their sign contradicts. The FMU cannot tell a minimum that was
    /// asked for from the default.
    pub fn agree_with(&self, seek: f64, node: &Value) -> Result<(), Remark> {
        let (asked, sign, found) = match (seek, self.elements[0]) {
            (1.0, ..0.0) => ("minimum", "negative", "maximum"),
            (2.0, first) if first > 0.0 => ("maximum", "positive", "minimum"),
            _ => return Ok(()),
        };
        Err(Remark::at(
            node,
            format!(
                r#"seek is {asked}, but hessians has a {sign} diagonal, which is a {found}. Change the sign of hessians, or set "seek": "{found}""#
            ),
        ))
    }
}

/// The three lengths and the numbers of nested lists. A level that is missing has length 1.
fn block(value: &Value) -> Result<([usize; 3], Vec<f64>), Remark> {
    let mut extent = [0; 3];
    let mut level = vec![value];
    for length in &mut extent {
        *length = items(level[0]).len();
        if let Some(list) = level.iter().find(|list| items(list).is_empty()) {
            return Err(Remark::at(*list, "hessians holds an empty list; remove it"));
        }
        if let Some(odd) = level.iter().find(|list| items(list).len() != *length) {
            let message = format!(
                "hessians has a list of {} here, after one of {length}; all matrices must be \
                 square and of one size, and numbers take a decimal point",
                items(odd).len()
            );
            return Err(Remark::at(*odd, message));
        }
        level = level.into_iter().flat_map(items).collect();
    }
    let numbers = level.into_iter().map(|leaf| finite(only(leaf), "hessians"));
    Ok((extent, numbers.collect::<Result<_, _>>()?))
}

/// Whether every `n` by `n` matrix in `elements` is symmetric but for rounding.
fn symmetric(elements: &[f64], n: usize) -> bool {
    elements.chunks(n * n).all(|matrix| {
        let at = |i: usize, j: usize| matrix[i * n + j];
        let scale = |i: usize| at(i, i).abs().sqrt();
        (0..n).all(|i| (0..i).all(|j| (at(i, j) - at(j, i)).abs() <= 1e-6 * scale(i) * scale(j)))
    })
}
