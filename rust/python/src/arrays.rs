//! Conversions between numpy arrays and the core's vectors.

use boneset_core::Vec3;
use boneset_core::shape::Mesh;
use numpy::{Element, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::errors::refuse;

/// Anything that numpy can read, as a contiguous array.
pub fn array<'py, T: Element>(source: &Bound<'py, PyAny>, name: &str) -> PyResult<PyReadonlyArrayDyn<'py, T>> {
    let py = source.py();
    let converted = (py.import("numpy")?.call_method1("ascontiguousarray", (source, numpy::dtype::<T>(py))))
        .map_err(|_| refuse(format!("{name} must be an array of numbers")))?;
    converted.extract()
}

/// The values of anything that numpy can read, which must be rows of `width`, or a flat list when that is `None`.
pub fn values<T: Element + Copy>(source: &Bound<'_, PyAny>, name: &str, width: Option<usize>) -> PyResult<Vec<T>> {
    let array = array::<T>(source, name)?;
    match (array.shape(), width) {
        ([0], _) | ([_], None) => Ok(array.to_vec()?),
        (&[_, found], Some(wanted)) if found == wanted => Ok(array.to_vec()?),
        (shape, Some(wanted)) => Err(refuse(format!("{name} must have the shape (n, {wanted}), not {shape:?}"))),
        (shape, None) => Err(refuse(format!("{name} must be a flat array, not of shape {shape:?}"))),
    }
}

pub fn vectors(source: &Bound<'_, PyAny>, name: &str) -> PyResult<Vec<Vec3>> {
    Ok(values(source, name, Some(3))?.chunks_exact(3).map(Vec3::from_column_slice).collect())
}

pub fn vector(source: &Bound<'_, PyAny>, name: &str) -> PyResult<Vec3> {
    match values::<f64>(source, name, None)?[..] {
        [x, y, z] if (x + y + z).is_finite() => Ok(Vec3::new(x, y, z)),
        _ => Err(refuse(format!("{name} must be three finite numbers"))),
    }
}

/// Indices; one that is negative or huge becomes one that the core refuses.
pub fn indices(source: &Bound<'_, PyAny>, name: &str, width: Option<usize>) -> PyResult<Vec<u32>> {
    Ok(values::<i64>(source, name, width)?.into_iter().map(|index| index.try_into().unwrap_or(u32::MAX)).collect())
}

pub fn mesh(points: &Bound<'_, PyAny>, triangles: &Bound<'_, PyAny>) -> PyResult<Mesh> {
    let triangles = indices(triangles, "triangles", Some(3))?.as_chunks::<3>().0.to_vec();
    Mesh::new(vectors(points, "points")?, triangles).map_err(refuse)
}

pub fn rows<const N: usize>(
    py: Python<'_>,
    rows: impl IntoIterator<Item = impl Into<[f64; N]>>,
) -> PyResult<Bound<'_, PyArray2<f64>>> {
    let flat: Vec<f64> = rows.into_iter().flat_map(Into::into).collect();
    let count = flat.len() / N;
    PyArray1::from_vec(py, flat).reshape([count, N])
}
