//! Which of a file's arrays is the tensor.

use std::collections::HashMap;
use std::path::Path;

use super::candidates::{Candidate, candidates, equally_large, passed_over, paths};
use super::value::{Entry, Value};
use crate::model::warning::listed;
use crate::shared::array::{Array, ArrayFile, Layout, MAX_ORDER, checked_count};
use crate::shared::rows::reserved;
use crate::{Error, Warning};

/// The array that is named, or else the largest.
pub(crate) fn read_array(
    variables: &Value,
    name: Option<&str>,
    path: &Path,
) -> Result<Array, Error> {
    read(largest(&candidates(&variables.entries(), name)?)?, path)
}

/// As [`read_array`], but a matrix yields to any array of more axes, and is folded if its shape
/// lies beside it.
pub(crate) fn read_tensor(
    variables: &Value,
    name: Option<&str>,
    path: &Path,
) -> Result<Array, Error> {
    let entries = variables.entries();
    let shapes = entries.iter().filter(|entry| entry.key().starts_with("dim"));
    let shapes: HashMap<_, _> = shapes.map(|entry| ((entry.owner(), entry.key()), entry)).collect();
    let beside = |array: &Candidate| {
        let keys = [format!("dim{}", array.entry.key()), "dimx".into()];
        keys.into_iter().find_map(|key| shapes.get(&(array.entry.owner(), key)).copied())
    };
    let folded = |array: &Candidate| folded_shape(&array.numbers.shape, beside(array)?);
    let mut arrays = candidates(&entries, name)?;
    let is_tensor = |array: &Candidate| array.numbers.order() > 2 || folded(array).is_some();
    if arrays.iter().any(is_tensor) {
        arrays.retain(is_tensor);
    }
    let chosen = largest(&arrays)?;
    let (mut array, own) = (read(chosen, path)?, &chosen.entry.path);

    arrays.retain(|other| {
        other.entry.path != *own && other.numbers.order() >= chosen.numbers.order().clamp(1, 2)
    });
    if !arrays.is_empty() {
        let others = listed(&paths(arrays.iter().map(|other| other.entry)));
        let text = format!("the largest array, {own}, was read, and not {others}");
        array.warnings.push(Warning::Assumed(text));
    }
    array.warnings.extend(passed_over(&entries).filter(|_| name.is_none()));
    if let Some((shape, sizes)) = folded(&chosen).zip(beside(&chosen)) {
        if array.layout == Layout::RowMajor {
            let (mut values, columns) = (reserved(array.values.len())?, array.shape[1]);
            (0..columns).for_each(|k| values.extend(array.values[k..].iter().step_by(columns)));
            (array.values, array.layout) = (values, Layout::ColumnMajor);
        }
        let text =
            format!("{own} was folded to {shape:?} by {}, as the N-way toolbox does", sizes.path);
        array.warnings.push(Warning::Assumed(text));
        array.shape = shape;
    }
    Ok(array)
}

/// One in a cell yields to any that is not.
fn largest<'a>(arrays: &[Candidate<'a>]) -> Result<Candidate<'a>, Error> {
    let rank = |array: &Candidate| {
        (!array.entry.is_indexed() && array.numbers.count() > 1, array.numbers.count())
    };
    let best = arrays.iter().map(rank).max();
    let largest: Vec<Candidate> =
        arrays.iter().copied().filter(|array| Some(rank(array)) == best).collect();
    let [only] = largest[..] else { return Err(equally_large(&largest).into()) };
    Ok(only)
}

fn read(Candidate { entry, numbers }: Candidate, path: &Path) -> Result<Array, Error> {
    let file = ArrayFile::new(path, numbers.values()?, numbers.shape.clone(), numbers.layout);
    Ok(Array { variable: Some(entry.path.clone()), ..file.read_all()? })
}

/// The shape of which a matrix is an unfolding. It may have other samples, in its rows, than `sizes`.
fn folded_shape(matrix: &[usize], sizes: &Entry) -> Option<Vec<usize>> {
    let &[rows @ (1..), columns @ (1..)] = matrix else { return None };
    sizes.value.array().filter(|sizes| (3..=MAX_ORDER).contains(&sizes.count()))?;
    let whole = |size: f64| (size >= 1.0 && size.fract() == 0.0).then_some(size as usize);
    let mut shape: Vec<usize> =
        sizes.value.numbers()?.into_iter().map(whole).collect::<Option<_>>()?;
    let has = |sizes: &[usize], count: usize| {
        checked_count(sizes.iter().map(|&size| size as u64)) == Some(count as u64)
    };
    if rows > 1 && has(&shape[1..], columns) {
        shape[0] = rows;
    }
    (1..shape.len()).any(|k| has(&shape[..k], rows) && has(&shape[k..], columns)).then_some(shape)
}
