//! Retargeting. It serves the add-on, and is no part of the core's public interface.

use boneset_core::Vec3;
use boneset_core::motion::{self, Bone, Local, Reach, Rest, Skeleton, Turn};
use nalgebra::Quaternion;
use numpy::PyArray2;
use pyo3::prelude::*;

use crate::arrays::{rows, values, vector, vectors};
use crate::errors::compute;

type Any<'py> = Bound<'py, PyAny>;
type Rows<'py> = Bound<'py, PyArray2<f64>>;

#[derive(FromPyObject)]
struct BoneFacts {
    parent: Option<usize>,
    copies: Option<usize>,
    driven: bool,
    control: bool,
    hinged: bool,
    moves_in_parent: bool,
    connected: bool,
}

fn turn(wxyz: &[f64]) -> Turn {
    Turn::try_new(Quaternion::new(wxyz[0], wxyz[1], wxyz[2], wxyz[3]), 1e-12).unwrap_or_default()
}

fn wxyz(turn: Turn) -> [f64; 4] {
    [turn.w, turn.i, turn.j, turn.k]
}

fn rest((heads, tails, z_axes): &(Any<'_>, Any<'_>, Any<'_>)) -> PyResult<Rest> {
    let (heads, tails) = (vectors(heads, "heads")?, vectors(tails, "tails")?);
    let frame = |((head, tail), z): ((&Vec3, &Vec3), Vec3)| {
        let y = (tail - head).normalize();
        let x = y.cross(&z).normalize();
        Turn::from_basis_unchecked(&[x, y, x.cross(&y)])
    };
    let frames = heads.iter().zip(&tails).zip(vectors(z_axes, "z_axes")?).map(frame).collect();
    Ok(Rest { heads, tails, frames })
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Retarget(motion::Retarget);

#[pymethods]
impl Retarget {
    #[new]
    fn new<'py>(
        py: Python<'py>,
        bones: Vec<BoneFacts>,
        chains: Vec<Vec<usize>>,
        reaches: Vec<(Vec<usize>, Option<usize>, Option<usize>)>,
        up: &Any<'py>,
        rests: [(Any<'py>, Any<'py>, Any<'py>); 3],
    ) -> PyResult<Self> {
        let bone = |BoneFacts { parent, copies, driven, control, hinged, moves_in_parent, connected }| Bone {
            parent,
            copies,
            driven,
            control,
            hinged,
            moves_in_parent,
            connected,
        };
        let skeleton = Skeleton {
            bones: bones.into_iter().map(bone).collect(),
            chains,
            reaches: reaches.into_iter().map(|(bones, target, pole)| Reach { bones, target, pole }).collect(),
            design: rest(&rests[0])?,
            up: vector(up, "up")?,
        };
        let (old, new) = (rest(&rests[1])?, rest(&rests[2])?);
        compute(py, || motion::Retarget::new(skeleton, old, new)).map(Self)
    }

    #[getter]
    fn stride(&self) -> f64 {
        self.0.stride()
    }

    #[getter]
    fn groups(&self) -> Vec<usize> {
        self.0.groups().to_vec()
    }

    #[getter]
    fn planted_bones(&self) -> Vec<usize> {
        self.0.planted_bones()
    }

    #[getter]
    fn rotation_maps<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        let row = |map: &motion::ChannelMap, row: usize| {
            let mut unit = [0.0; 4];
            unit[row] = 1.0;
            wxyz(map.before * turn(&unit) * map.after)
        };
        rows::<4>(py, self.0.maps().iter().flat_map(|map| (0..4).map(move |index| row(map, index))))
    }

    #[getter]
    fn location_maps<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        let of_bone = |map: &motion::ChannelMap| {
            [map.linear * Vec3::x(), map.linear * Vec3::y(), map.linear * Vec3::z(), map.offset]
        };
        rows::<3>(py, self.0.maps().iter().flat_map(of_bone))
    }

    fn play<'py>(&self, py: Python<'py>, poses: &Any<'py>) -> PyResult<Rows<'py>> {
        let local = |row: &[f64]| Local { location: Vec3::from_column_slice(&row[..3]), rotation: turn(&row[3..]) };
        let locals: Vec<Local> = values::<f64>(poses, "poses", Some(7))?.chunks_exact(7).map(local).collect();
        let poses: Vec<Vec<Local>> = locals.chunks(self.0.maps().len().max(1)).map(<[Local]>::to_vec).collect();
        let played = compute(py, || self.0.play(&poses))?;
        let row = |local: &Local| {
            let ([x, y, z], [w, i, j, k]) = (local.location.into(), wxyz(local.rotation));
            [x, y, z, w, i, j, k]
        };
        rows::<7>(py, played.iter().flatten().map(row))
    }
}
