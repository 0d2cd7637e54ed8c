//! Weights for any mesh, with no vertex left bare.

mod diffusion;
mod face;
mod falloff;
mod hanging;
mod layers;
mod parts;
mod proxy;
mod segmentation;
mod sight;
mod symmetry;
#[cfg(test)]
mod tests;
mod transfer;

pub use face::FaceRig;
use rayon::prelude::*;
pub use transfer::OldSkin;

use self::diffusion::{Source, conductances, diffuse};
use self::falloff::{by_distance, without_tail};
use self::proxy::Proxy;
use super::error::{expect_count, require};
use super::weights::{Row, limited, mixed, normalised, total};
use super::{Segment, SkinError, Weights};
use crate::Vec3;
use crate::geometry::math::are_usable;
use crate::progress::reached;
use crate::shape::{Framed, Mesh, Solid, Welded};

/// A bone's pull on the skin, over the square of its distance. More gives sharper joints.
const HEAT: f64 = 4.0;
/// The pull of weights that are given, per unit of area: enough to hold them to a thousandth.
const GIVEN: f64 = 1e10;

/// How weights are found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Method {
    /// Heat diffusion through the solid.
    #[default]
    Diffusion,
    /// Each vertex follows one bone: the one that warms it most.
    Rigid,
    /// By a power of the straight distance to each bone, whatever lies between.
    Distance,
    /// Each slice of a limb, as the body's graph cuts it, follows one bone.
    Segments,
}

/// The choices of [`bind`].
#[derive(Debug, Clone)]
pub struct BindOptions {
    /// How weights are found.
    pub method: Method,
    /// The most bones on a vertex.
    pub max_influences: usize,
    /// How wide joints blend, from 0.1 to 10.
    pub smoothness: f64,
    /// Whether both sides get the same weights where the mesh and the bones mirror.
    pub symmetry: bool,
    /// Whether small separate parts, and those that lie on one bone, move as a whole.
    pub rigid_parts: bool,
    /// Painted weights to carry over.
    pub old_skin: Option<OldSkin>,
    /// Weights that some vertices keep. The rest blend into them.
    pub held: Option<Weights>,
    /// Weights of other bones, which stay. The result fills what they leave of each vertex's total and of its count.
    pub reserved: Option<Weights>,
    /// The face among the bones. Diffusion skins it as a face; painted weights and other methods know none.
    pub face: Option<FaceRig>,
}

impl Default for BindOptions {
    fn default() -> Self {
        Self {
            method: Method::default(),
            max_influences: 4,
            smoothness: 1.0,
            symmetry: true,
            rigid_parts: true,
            old_skin: None,
            held: None,
            reserved: None,
            face: None,
        }
    }
}

/// Weights for every vertex. They sum to one, and vertices in one place get the same.
pub fn bind(mesh: &Mesh, bones: &[Segment], options: &BindOptions) -> Result<Weights, SkinError> {
    check(mesh, bones, options)?;
    let welded = Welded::of(mesh)?;
    reached(0.1);
    let framed = Framed::of(&welded);
    let places: Vec<Vec3> = welded.points.iter().map(|&point| framed.to_local(point)).collect();
    let (world, is_plain) = (bones, options.method == Method::Diffusion && options.old_skin.is_none());
    let face = options.face.as_ref().filter(|face| is_plain || face.is_rigid());
    let bones: Vec<Segment> = bones
        .iter()
        .map(|bone| Segment { head: framed.to_local(bone.head), tail: framed.to_local(bone.tail) })
        .collect();

    let mirrors = options.symmetry && options.old_skin.is_none() && options.held.is_none();
    let mut twin_of = None;
    // The search for twins takes up the cores that the first stages leave idle.
    let mut rows = rayon::in_place_scope(|scope| {
        scope.spawn(|_| twin_of = mirrors.then(|| symmetry::twin_places(&places)));
        let Some(face) = face else { return Ok(solved(&welded, &framed, &places, &bones, options)?.0) };
        let columns = Vec::from_iter((0..bones.len() as u32).filter(|&bone| !face.has(bone)));
        let of_body = Vec::from_iter(columns.iter().map(|&bone| bones[bone as usize]));
        let (mut rows, solid) = solved(&welded, &framed, &places, &of_body, &without_face(options, face, &columns))?;
        rows.iter_mut().flatten().for_each(|(bone, _)| *bone = columns[*bone as usize]);
        if let Some(solid) = solid.filter(|_| is_plain) {
            face::skin(&solid, face, world, &mut rows)?;
        }
        Ok::<_, SkinError>(rows)
    })?;
    reached(0.85);
    if let Some(twin_of) = twin_of {
        rows = symmetry::symmetrised(&rows, &twin_of, &bones, face);
    }
    let finished: Vec<Row> = (welded.place_of.par_iter().enumerate())
        .map(|(vertex, &place)| finished(&rows[place as usize], vertex, options))
        .collect();
    Ok(Weights::from_rows(finished))
}

/// Each place's weights, and the solid if one was built for diffusion.
fn solved(
    welded: &Welded,
    framed: &Framed,
    places: &[Vec3],
    bones: &[Segment],
    options: &BindOptions,
) -> Result<(Vec<Row>, Option<Solid>), SkinError> {
    Ok(match options.method {
        Method::Diffusion | Method::Rigid => {
            let (solid, proxy) = rayon::join(|| Solid::without_depths(framed), || Proxy::of(places, framed.faces()));
            (diffused(welded, &solid, proxy, places, bones, options)?, Some(solid))
        }
        Method::Segments => (segmentation::by_contour(&Solid::of(welded), places, bones), None),
        Method::Distance => (places.par_iter().map(|&at| by_distance(at, bones, options.smoothness)).collect(), None),
    })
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
    BindOptions { held: options.held.as_ref().map(renumbered), old_skin, reserved: None, face: None, ..*options }
}

fn check(mesh: &Mesh, bones: &[Segment], options: &BindOptions) -> Result<(), SkinError> {
    if bones.is_empty() {
        return Err(SkinError::NoBones);
    }
    if let Some(bone) = bones.iter().position(|bone| !are_usable(bone.head.iter().chain(&bone.tail))) {
        return Err(SkinError::BadBone(bone));
    }
    for given in [&options.held, &options.reserved].into_iter().flatten() {
        expect_count("rows of weights", mesh.points().len(), given.vertex_count())?;
    }
    let mut own = options.held.iter().chain(options.old_skin.iter().map(|old| &old.weights)).flat_map(Weights::entries);
    if let Some(entry) = own.position(|(_, bone, _)| bone as usize >= bones.len()) {
        return Err(SkinError::BadWeight(entry));
    }
    require(options.max_influences >= 1, "max_influences must be at least 1")?;
    require((0.1..=10.0).contains(&options.smoothness), "smoothness must be from 0.1 to 10")?;
    let diffuses = matches!(options.method, Method::Diffusion | Method::Rigid);
    require(diffuses || options.old_skin.is_none(), "only the diffusion and rigid methods can carry old weights over")
}

fn diffused(
    welded: &Welded,
    solid: &Solid,
    proxy: Proxy,
    places: &[Vec3],
    bones: &[Segment],
    options: &BindOptions,
) -> Result<Vec<Row>, SkinError> {
    reached(0.35);
    let (matrix, mut claims) = rayon::join(|| conductances(&proxy, solid), || sight::claims(&proxy, solid, bones));
    hanging::anchor(&proxy, solid, bones, &mut claims);
    let mut contacts = layers::contacts(&proxy, &claims);
    let given = given_weights(welded, solid, &proxy, options)?;
    let sources: Vec<Source> = (claims.iter().zip(&given))
        .map(|(claim, given)| match given[..] {
            [] => Source { shares: claim.shares.clone(), heat: HEAT * claim.heat / options.smoothness.powi(2) },
            _ => Source { shares: given.clone(), heat: GIVEN },
        })
        .collect();
    contacts.iter_mut().zip(&given).filter(|(_, given)| !given.is_empty()).for_each(|(contact, _)| *contact = None);

    reached(0.55);
    let solved = diffuse(&proxy, matrix, &contacts, &sources, bones.len())?;
    let mut rows: Vec<Row> = solved.into_par_iter().map(without_tail).collect();
    layers::ease(&proxy, &claims, &contacts, &mut rows);
    if options.rigid_parts {
        parts::stiffen(&proxy, solid, bones, &claims, &contacts, &mut rows);
    }
    rows.iter_mut().zip(given).filter(|(_, given)| !given.is_empty()).for_each(|(row, given)| *row = given);
    Ok(proxy.spread(&rows, places))
}

/// For each site, the weights that it holds or finds on the old skin, if any.
fn given_weights(welded: &Welded, solid: &Solid, proxy: &Proxy, options: &BindOptions) -> Result<Vec<Row>, SkinError> {
    let mut given = match &options.old_skin {
        Some(old) => transfer::painted(old, proxy, solid)?,
        None => vec![Row::new(); proxy.sites.len()],
    };
    if let Some(held) = &options.held {
        for (vertex, &place) in welded.place_of.iter().enumerate().filter(|&(v, _)| !held.of(v).is_empty()) {
            if let Some(site) = proxy.site_of[place as usize] {
                given[site as usize] = normalised(held.of(vertex).to_vec());
            }
        }
    }
    Ok(given)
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
