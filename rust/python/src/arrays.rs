//! Conversions between numpy arrays and the core's vectors.

use boneset_core::Vec3;
use boneset_core::shape::Mesh;
use boneset_core::skin::{Point, SkinError};
use nalgebra::{Matrix4, SMatrix};
use numpy::{Element, PyArray1, PyArray2, PyArray3, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::errors::{compute, refuse};

pub type Any<'py> = Bound<'py, PyAny>;
pub type Rows<'py> = Bound<'py, PyArray2<f64>>;
/// Vertices, bones and weights, as three arrays of one length.
pub type Entries<'py> = (Any<'py>, Any<'py>, Any<'py>);

/// Anything that numpy can read, as a contiguous array.
pub fn array<'py, T: Element>(source: &Any<'py>, name: &str) -> PyResult<PyReadonlyArrayDyn<'py, T>> {
    let is_ready = |array: &PyReadonlyArrayDyn<'py, T>| array.ndim() > 0 && array.is_c_contiguous();
    if let Some(array) = source.extract().ok().filter(is_ready) {
        return Ok(array);
    }
    let py = source.py();
    let converted = (py.import("numpy")?.call_method1("ascontiguousarray", (source, numpy::dtype::<T>(py))))
        .map_err(|_| refuse(format!("{name} must be an array of numbers")))?;
    converted.extract()
}

/// The values of anything that numpy can read, which must be rows of `width`, or a flat list when that is `None`.
pub fn values<T: Element + Copy>(source: &Any<'_>, name: &str, width: Option<usize>) -> PyResult<Vec<T>> {
    let array = array::<T>(source, name)?;
    match (array.shape(), width) {
        ([0], _) | ([_], None) => Ok(array.to_vec()?),
        (&[_, found], Some(wanted)) if found == wanted => Ok(array.to_vec()?),
        (shape, Some(wanted)) => Err(refuse(format!("{name} must have the shape (n, {wanted}), not {shape:?}"))),
        (shape, None) => Err(refuse(format!("{name} must be a flat array, not of shape {shape:?}"))),
    }
}

pub fn vectors(source: &Any<'_>, name: &str) -> PyResult<Vec<Vec3>> {
    Ok(values(source, name, Some(3))?.chunks_exact(3).map(Vec3::from_column_slice).collect())
}

pub fn vector(source: &Any<'_>, name: &str) -> PyResult<Vec3> {
    match values::<f64>(source, name, None)?[..] {
        [x, y, z] if (x + y + z).is_finite() => Ok(Vec3::new(x, y, z)),
        _ => Err(refuse(format!("{name} must be three finite numbers"))),
    }
}

pub fn direction(source: &Any<'_>, name: &str) -> PyResult<Vec3> {
    vector(source, name)?.try_normalize(0.0).ok_or_else(|| refuse(format!("{name} must not be zero")))
}

/// Indices; one that is negative or huge becomes one that the core refuses.
fn indices(source: &Any<'_>, name: &str, width: Option<usize>) -> PyResult<Vec<u32>> {
    Ok(values::<i64>(source, name, width)?.into_iter().map(|index| index.try_into().unwrap_or(u32::MAX)).collect())
}

/// A vertex, a bone and a weight from each place of the three arrays.
pub fn entries([vertices, bones, weights]: [&Any<'_>; 3]) -> PyResult<Vec<(u32, u32, f64)>> {
    let (vertices, bones) = (indices(vertices, "vertices", None)?, indices(bones, "bones", None)?);
    let weights: Vec<f64> = values(weights, "weights", None)?;
    if vertices.len() != weights.len() || bones.len() != weights.len() {
        return Err(refuse("vertices, bones and weights must be equally long"));
    }
    Ok(vertices.into_iter().zip(bones).zip(weights).map(|((vertex, bone), weight)| (vertex, bone, weight)).collect())
}

/// Each bone's parent; a negative one is none.
pub fn parents(source: &Any<'_>) -> PyResult<Vec<Option<usize>>> {
    Ok(values::<i64>(source, "parents", None)?.into_iter().map(|parent| parent.try_into().ok()).collect())
}

pub fn mesh(points: &Any<'_>, triangles: &Any<'_>) -> PyResult<Mesh> {
    let triangles = indices(triangles, "triangles", Some(3))?.as_chunks::<3>().0.to_vec();
    Mesh::new(vectors(points, "points")?, triangles).map_err(refuse)
}

pub fn rows<const N: usize>(py: Python<'_>, rows: impl IntoIterator<Item = impl Into<[f64; N]>>) -> PyResult<Rows<'_>> {
    let flat: Vec<f64> = rows.into_iter().flat_map(Into::into).collect();
    let count = flat.len() / N;
    PyArray1::from_vec(py, flat).reshape([count, N])
}

/// An array of rows of three `f32`. One that is so already is borrowed, not copied: these run on every frame.
pub struct Points<'py>(PyReadonlyArrayDyn<'py, f32>);

impl<'py> Points<'py> {
    pub fn of(source: &Any<'py>, name: &str) -> PyResult<Self> {
        let array = array::<f32>(source, name)?;
        match array.shape() {
            [_, 3] => Ok(Self(array)),
            shape => Err(refuse(format!("{name} must have the shape (n, 3), not {shape:?}"))),
        }
    }

    pub fn rows(&self) -> PyResult<&[Point]> {
        Ok(self.0.as_slice()?.as_chunks().0)
    }
}

/// A new array of points, which the work fills without the GIL.
pub fn filled<'py>(
    py: Python<'py>,
    count: usize,
    work: impl FnOnce(&mut [Point]) -> Result<(), SkinError> + Send,
) -> PyResult<Bound<'py, PyArray2<f32>>> {
    let mut flat = vec![0.0; 3 * count];
    compute(py, || work(flat.as_chunks_mut().0))?;
    PyArray1::from_vec(py, flat).reshape([count, 3])
}

pub fn matrix<const N: usize>(source: &Any<'_>, name: &str) -> PyResult<SMatrix<f64, N, N>> {
    let array = array::<f64>(source, name)?;
    if array.shape() != [N, N] {
        return Err(refuse(format!("{name} must have the shape ({N}, {N}), not {:?}", array.shape())));
    }
    Ok(SMatrix::from_row_slice(array.as_slice()?))
}

pub fn matrices(source: &Any<'_>, name: &str) -> PyResult<Vec<Matrix4<f64>>> {
    let array = array::<f64>(source, name)?;
    match array.shape() {
        [_, 4, 4] => Ok(array.as_slice()?.chunks_exact(16).map(Matrix4::from_row_slice).collect()),
        shape => Err(refuse(format!("{name} must have the shape (n, 4, 4), not {shape:?}"))),
    }
}

pub fn stacked<'py>(py: Python<'py>, matrices: &[Matrix4<f64>]) -> PyResult<Bound<'py, PyArray3<f64>>> {
    let by_rows = matrices.iter().flat_map(|matrix| matrix.transpose().data.0).flatten();
    PyArray1::from_iter(py, by_rows).reshape([matrices.len(), 4, 4])
}
