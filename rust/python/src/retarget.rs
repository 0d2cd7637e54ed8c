//! Retargeting. It serves the add-on, and is no part of the core's public interface.

use boneset_core::Vec3;
use boneset_core::geometry::turns::{from_wxyz, wxyz};
use boneset_core::retarget::{self, BoneTraits, Local, Reach, Rest};

use pyo3::prelude::*;

use crate::arrays::{Any, Rows, matrix, rows, values, vectors};
use crate::errors::compute;
use crate::rig::Rig;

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

fn rest((heads, tails, z_axes): &(Any<'_>, Any<'_>, Any<'_>)) -> PyResult<Rest> {
    Ok(Rest::new(vectors(heads, "heads")?, vectors(tails, "tails")?, &vectors(z_axes, "z_axes")?))
}

#[pyclass(frozen, module = "boneset_core._native")]
pub struct Retarget(retarget::Retarget);

#[pymethods]
impl Retarget {
    #[new]
    #[expect(clippy::too_many_arguments, reason = "only the add-on calls it")]
    fn new<'py>(
        py: Python<'py>,
        rig: &Rig,
        bones: Vec<BoneFacts>,
        reaches: Vec<(Vec<usize>, Option<usize>, Option<usize>)>,
        to_armature: &Any<'py>,
        rests: [(Any<'py>, Any<'py>, Any<'py>); 2],
        surface: &Any<'py>,
        old_surface: Option<&Any<'py>>,
    ) -> PyResult<Self> {
        let bone = |BoneFacts { parent, copies, driven, control, hinged, moves_in_parent, connected }| BoneTraits {
            parent,
            copies,
            driven,
            control,
            hinged,
            moves_in_parent,
            connected,
        };
        let bones = bones.into_iter().map(bone).collect();
        let reaches = reaches.into_iter().map(|(bones, target, pole)| Reach { bones, target, pole }).collect();

        let rests = [rest(&rests[0])?, rest(&rests[1])?];
        let (turn, surface) = (matrix::<3>(to_armature, "to_armature")?, vectors(surface, "surface")?);
        let old_surface = old_surface.map(|points| vectors(points, "old_surface")).transpose()?;
        let with_soles = |new: retarget::Retarget| match &old_surface {
            Some(points) => new.with_surface(&surface).with_old_surface(points),
            None => new.with_surface(&surface).with_old_skin(&rig.0),
        };
        let build = || retarget::Retarget::new(&rig.0, bones, reaches, turn, rests).map(with_soles);
        compute(py, build).map(Self)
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
        let row = |map: &retarget::ChannelMap, row: usize| {
            let mut unit = [0.0; 4];
            unit[row] = 1.0;
            wxyz(map.before * from_wxyz(unit) * map.after)
        };
        rows::<4>(py, self.0.maps().iter().flat_map(|map| (0..4).map(move |index| row(map, index))))
    }

    #[getter]
    fn location_maps<'py>(&self, py: Python<'py>) -> PyResult<Rows<'py>> {
        let of_bone = |map: &retarget::ChannelMap| {
            [map.linear * Vec3::x(), map.linear * Vec3::y(), map.linear * Vec3::z(), map.offset]
        };
        rows::<3>(py, self.0.maps().iter().flat_map(of_bone))
    }

    fn play<'py>(&self, py: Python<'py>, poses: &Any<'py>) -> PyResult<Rows<'py>> {
        let local = |&[x, y, z, w, i, j, k]: &[f64; 7]| Local {
            location: Vec3::new(x, y, z),
            rotation: from_wxyz([w, i, j, k]),
        };
        let locals: Vec<Local> = values::<f64>(poses, "poses", Some(7))?.as_chunks().0.iter().map(local).collect();
        let poses: Vec<Vec<Local>> = locals.chunks(self.0.maps().len().max(1)).map(<[Local]>::to_vec).collect();
        let played = compute(py, || self.0.play(&poses))?;
        let row = |local: &Local| {
            let ([x, y, z], [w, i, j, k]) = (local.location.into(), wxyz(local.rotation));
            [x, y, z, w, i, j, k]
        };
        rows::<7>(py, played.iter().flatten().map(row))
    }
}
