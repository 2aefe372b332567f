//! Turns the arrays of FMI 3.0 into their elements, `u[1]` or `a[2,3]`, counted from 1.

use std::collections::HashMap;

use super::{Address, Kind, Variable};

/// Larger arrays are tables and fields, which nobody wires. They are left out.
const MAX_ELEMENTS: usize = 10_000;
/// So are those that would take the elements of all arrays beyond about this many bytes.
const MAX_BYTES: usize = 256 << 20;

#[derive(Clone, Copy)]
pub enum Dimension {
    Fixed(usize),
    /// The start value of the variable with this value reference.
    Of(u32),
}

/// Each declared variable comes with its dimensions, of which a scalar has none.
pub fn elements(declared: Vec<(Variable, Vec<Dimension>)>) -> Vec<Variable> {
    let size = |variable: &Variable| variable.start.as_deref()?.trim().parse::<usize>().ok();
    let sizes: HashMap<_, _> =
        declared.iter().filter_map(|(v, _)| Some((v.address.reference, size(v)?))).collect();
    let (mut variables, mut room) = (Vec::new(), MAX_BYTES);
    for (mut variable, dimensions) in declared {
        if dimensions.is_empty() {
            variables.push(variable);
            continue;
        }
        let shape = Vec::from_iter(dimensions.iter().map(|dimension| match dimension {
            Dimension::Fixed(size) => *size,
            Dimension::Of(reference) => sizes.get(reference).copied().unwrap_or(0),
        }));
        let count = shape.iter().fold(1, |count: usize, &size| count.saturating_mul(size));
        let starts = variable.start.take().unwrap_or_default();
        let starts = Vec::from_iter(starts.split_whitespace());
        let texts = variable.name.len() + variable.unit.as_ref().map_or(0, String::len);
        let each =
            size_of::<Variable>() + texts + 2 * shape.len() + starts.first().map_or(0, |s| s.len());
        if count > MAX_ELEMENTS || count * each > room || variable.kind == Kind::String {
            continue;
        }
        room -= count * each;
        variables.extend((0..count).map(|index| Variable {
            name: format!("{}[{}]", variable.name, subscripts(index, &shape)),
            address: Address { element: Some((index, count)), ..variable.address },
            // One start value stands for all.
            start: starts.get(index).or(starts.first()).map(|start| start.to_string()),
            ..variable.clone()
        }));
    }
    variables
}

fn subscripts(mut index: usize, shape: &[usize]) -> String {
    let mut subscripts = vec![String::new(); shape.len()];
    for (subscript, size) in subscripts.iter_mut().zip(shape).rev() {
        (*subscript, index) = ((1 + index % size).to_string(), index / size);
    }
    subscripts.join(",")
}
