//! Weights for any mesh, with no vertex left bare.

mod appeal;
mod body;
mod cover;
mod diffusion;
mod face;
mod falloff;
mod flat;
mod hanging;
mod holding;
mod layers;
mod options;
mod outgrowths;
mod parts;
mod placed;
mod props;
mod proxy;
mod ramp;
mod segmentation;
mod sides;
mod sight;
mod skirts;
mod skull;
mod survey;
mod symmetry;
mod terms;
#[cfg(test)]
mod tests;
mod transfer;
mod twist;
mod warming;

pub use body::BodyRig;
pub use face::FaceRig;
pub use options::{BindOptions, Method};
pub(crate) use placed::Surveyed;
pub use props::holders_of;
pub(crate) use proxy::Proxy;
use rayon::prelude::*;
pub(crate) use skirts::Hips;
pub(crate) use survey::{Growth, Kind, regions};
pub use terms::Terms;
pub use transfer::OldSkin;

use self::body::Bones;
use self::falloff::by_distance;
use self::placed::Placed;
use super::weights::{Row, limited, mixed, total};
use super::{Segment, SkinError, Weights};
use crate::progress::reached;
use crate::shape::{Mesh, Solid, Welded};

/// Weights for every vertex. They sum to one, and vertices in one place get the same.
pub fn bind(mesh: &Mesh, bones: &[Segment], options: &BindOptions) -> Result<Weights, SkinError> {
    bind_within(mesh, None, bones, options)
}

/// The same, and sooner when the solid of this very mesh is given.
pub fn bind_within(
    mesh: &Mesh,
    solid: Option<&Solid>,
    bones: &[Segment],
    options: &BindOptions,
) -> Result<Weights, SkinError> {
    options::check(mesh, bones, options)?;
    let mut welded = Welded::of(mesh)?;
    reached(0.1);
    let (mut rows, on_props) = of_places(&welded, solid, bones, options)?;
    // Solved again without its props, a body gets the same weights whatever it holds.
    let faces = welded.triangles.len();
    welded.triangles.retain(|face| on_props.get(face[0] as usize).is_none_or(|is_on| !is_on));
    if options.held.is_none() && (1..faces).contains(&welded.triangles.len()) {
        let (alone, _) = of_places(&welded, None, bones, options)?;
        rows.iter_mut().zip(alone).zip(on_props).filter(|(_, is_on)| !is_on).for_each(|((row, alone), _)| *row = alone);
    }
    let finished: Vec<Row> = (welded.place_of.par_iter().enumerate())
        .map(|(vertex, &place)| finished(&rows[place as usize], vertex, options))
        .collect();
    Ok(Weights::from_rows(finished))
}

/// Each place's weights, and whether it is on a prop, if any is.
fn of_places(
    welded: &Welded,
    built: Option<&Solid>,
    world: &[Segment],
    options: &BindOptions,
) -> Result<(Vec<Row>, Vec<bool>), SkinError> {
    let is_plain = options.method == Method::Diffusion && options.old_skin.is_none();
    let face = options.face.as_ref().filter(|face| is_plain || face.is_rigid());
    let placed = Placed::of(welded, built, world, face, options.body.as_ref());
    let Placed { places, columns, all, .. } = &placed;
    let faceless = face.map(|face| without_face(options, face, columns));

    let mirrors = options.symmetry && options.old_skin.is_none() && options.held.is_none();
    let mut twin_of = None;
    // The search for twins takes up the cores that the first stages leave idle.
    let Solved { mut rows, on_props, .. } = rayon::in_place_scope(|scope| {
        scope.spawn(|_| twin_of = mirrors.then(|| symmetry::twin_places(places)));
        let mut solved = solved(welded, &placed, faceless.as_ref().unwrap_or(options))?;
        if let Some(face) = face {
            solved.rows.iter_mut().flatten().for_each(|(bone, _)| *bone = columns[*bone as usize]);
            if let Some(solid) = solved.solid.take().filter(|_| is_plain) {
                face::skin(&solid, face, world, &mut solved.rows)?;
            }
        }
        Ok::<_, SkinError>(solved)
    })?;
    reached(0.85);
    if let Some(twin_of) = twin_of {
        rows = symmetry::symmetrised(&rows, &twin_of, all, face);
    }
    Ok((rows, on_props))
}

#[derive(Default)]
struct Solved {
    rows: Vec<Row>,
    /// If one was built for diffusion.
    solid: Option<Solid>,
    on_props: Vec<bool>,
}

fn solved(welded: &Welded, placed: &Placed, options: &BindOptions) -> Result<Solved, SkinError> {
    let (places, bones) = (&placed.places, placed.bones());
    let rows = match options.method {
        Method::Segments => segmentation::by_contour(&Solid::of(welded), places, bones.lines, &options.picks),
        Method::Distance => places.par_iter().map(|&at| by_distance(at, bones.lines, options.smoothness)).collect(),
        Method::Diffusion | Method::Rigid | Method::Ramp => {
            let (solid, proxy, lines) = placed.filled();
            let (rows, growths) =
                warming::warmed(welded, &solid, &proxy, [Bones { lines: &lines, ..bones }, bones], options)?;
            let props = growths.iter().filter(|growth| growth.kind == Kind::Prop && options.rigid_parts);
            let on_props = proxy.places_of(props.flat_map(|prop| prop.sites.iter().copied()));
            return Ok(Solved { rows: proxy.spread(&rows, places), solid: Some(solid), on_props });
        }
    };
    Ok(Solved { rows, ..Solved::default() })
}

/// The options over the body's `columns` alone. Given weights of the face count as the skull's.
fn without_face(options: &BindOptions, face: &FaceRig, columns: &[u32]) -> BindOptions {
    let column = |bone: u32| columns.binary_search(&bone).or(columns.binary_search(&face.skull())).unwrap_or(0) as u32;
    let renumbered = |weights: &Weights| {
        let row =
            |vertex: usize| Vec::from_iter(weights.of(vertex).iter().map(|&(bone, weight)| (column(bone), weight)));
        Weights::from_rows((0..weights.vertex_count()).map(|vertex| mixed([(&row(vertex)[..], 1.0)])))
    };
    let old_skin =
        options.old_skin.as_ref().map(|old| OldSkin { mesh: old.mesh.clone(), weights: renumbered(&old.weights) });
    BindOptions {
        held: options.held.as_ref().map(renumbered),
        old_skin,
        picks: options.picks.clone(),
        reserved: None,
        face: None,
        body: None,
        ..*options
    }
}

/// One vertex's weights, cut down to the count and the total that are free.
fn finished(row: &Row, vertex: usize, options: &BindOptions) -> Row {
    if let Some(held) = options.held.as_ref().map(|held| held.of(vertex)).filter(|held| !held.is_empty()) {
        return held.to_vec();
    }
    let reserved = options.reserved.as_ref().map_or(&[][..], |reserved| reserved.of(vertex));
    let most = if matches!(options.method, Method::Rigid | Method::Segments) { 1 } else { options.max_influences };
    let (mut row, free) = (limited(row.clone(), most.saturating_sub(reserved.len()).max(1)), 1.0 - total(reserved));
    row.iter_mut().for_each(|(_, weight)| *weight *= free);
    row.retain(|(_, weight)| *weight > 1e-6);
    row
}
