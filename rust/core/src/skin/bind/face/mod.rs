//! Skinning a face, once the body has its weights without the face's bones.
//!
//! The head is solved anew at its own resolution. `jaw` parts its skin at the lips, `features` gives it to the small
//! bones, and `loose` sorts the eyeballs, the teeth and the rest.

mod features;
mod jaw;
mod loose;
mod rig;

use rayon::prelude::*;

use self::features::Features;
use self::jaw::{BODY, Bite, JAW, SKULL};
use self::loose::Kind;
pub use self::rig::FaceRig;
use super::diffusion::{Source, along_skin, diffuse};
use super::falloff::{by_distance, without_tail};
use super::proxy::Proxy;
use crate::Vec3;
use crate::face::{Content, Head};
use crate::geometry::math::direction;
use crate::rig::Feature;
use crate::shape::Solid;
use crate::skin::weights::{Row, add, mixed, normalised, total};
use crate::skin::{Segment, SkinError};

/// Stands in a row for whatever weights the body has there.
const AS_BODY: u32 = u32::MAX;
/// Further than any two points of a head are apart.
const FAR: f64 = 100.0;
/// The skull's share of what a borrowed bone moves, so that it stays on the head when that bone stops deforming.
const FALLBACK: f64 = 1e-3;

/// Rewrites the rows of the head's places. `bones` are in the world.
pub(super) fn skin(solid: &Solid, rig: &FaceRig, bones: &[Segment], rows: &mut [Row]) -> Result<(), SkinError> {
    let (span, axes) =
        ([rig.span.head, rig.span.tail].map(|end| solid.to_local(end)), rig.axes_under(|at| solid.to_local(at)));
    let Some(head) = Head::around(solid, span, axes, rig.is_beast) else { return Ok(()) };
    let local = |point: Vec3| head.in_frame(solid.to_local(point));
    let Some(bite) = Bite::of(&head, rig, local).filter(|bite| bite.hinge.y > bite.lips().y) else { return Ok(()) };
    let (piece, jaw) = (&head.piece, rig.jaw.unwrap_or(rig.skull));
    let faces =
        Vec::from_iter(piece.triangles.iter().copied().filter(|face| piece.part_of[face[0] as usize] == head.skin));
    let proxy = Proxy::of(&piece.points, &faces);
    let sites = of_skin(&head, &proxy, &bite, &Features::of(rig, bones, &bite, local), [rig.skull, jaw])?;
    let mut on_skin = proxy.spread(&sites, &piece.points);

    let kinds = loose::kinds(&head, &bite, &Vec::from_iter(rig.eyes.iter().map(|&(pivot, _)| local(pivot))));
    follow_skin(&head, &kinds, &proxy, &sites, &Vec::from_iter(rig.of_kind(Feature::Lid)), &mut on_skin);
    let tongue = Vec::from_iter(rig.of_kind(Feature::Tongue));
    let lines = Vec::from_iter(
        tongue
            .iter()
            .map(|&bone| bones[bone as usize])
            .map(|bone| Segment { head: local(bone.head), tail: local(bone.tail) }),
    );
    let whole = |own: Option<u32>, carrier: u32| match own.filter(|_| !rig.is_rigid) {
        Some(own) if rig.borrowed.contains(&own) => vec![(own, 1.0 - FALLBACK), (carrier, FALLBACK)],
        own => vec![(own.unwrap_or(carrier), 1.0)],
    };
    for (index, (&place, &point)) in piece.places.iter().zip(&piece.points).enumerate() {
        rows[place] = match kinds[piece.part_of[index]] {
            Kind::Other => continue,
            Kind::Worn => over_body(rig, &vec![(rig.skull, 1.0)], &rows[place]),
            Kind::Eye(eye) => whole(rig.eyes[eye].1, rig.skull),
            Kind::InMouth(Content::UpperTeeth) => whole(rig.of_kind(Feature::UpperTeeth).next(), rig.skull),
            Kind::InMouth(Content::LowerTeeth) => whole(rig.of_kind(Feature::LowerTeeth).next(), jaw),
            Kind::InMouth(Content::Tongue) if tongue.is_empty() => whole(None, jaw),
            Kind::InMouth(Content::Tongue) => {
                by_distance(point, &lines, 1.0).iter().map(|&(bone, weight)| (tongue[bone as usize], weight)).collect()
            }
            Kind::InMouth(Content::Lining) => {
                mixed([(&[(rig.skull, 1.0)][..], 1.0 - bite.share(point)), (&[(jaw, 1.0)], bite.share(point))])
            }
            Kind::OnSkin => over_body(rig, &on_skin[index], &rows[place]),
        };
    }
    Ok(())
}

/// The weights of each site of the face's skin.
fn of_skin(
    head: &Head,
    proxy: &Proxy,
    bite: &Bite,
    features: &Features,
    [skull, jaw]: [u32; 2],
) -> Result<Vec<Row>, SkinError> {
    let is_outer = |(&site, &normal): (&Vec3, &Vec3)| {
        let escapes = |way: Vec3| head.crossings(head.skin, site + way * 2e-3, site + way * 4.0).next().is_none();
        escapes(normal) || escapes(direction(Vec3::new(site.x, site.y.min(0.0), 0.0)))
    };
    let outer: Vec<bool> = proxy.sites.par_iter().zip(&proxy.normals).map(is_outer).collect();
    let solve = |source: &(dyn Fn(usize) -> Source + Sync), count: usize| {
        let sources: Vec<Source> = (0..proxy.sites.len()).into_par_iter().map(source).collect();
        let rows = diffuse(proxy, along_skin(proxy), &[], &sources, count)?;
        Ok::<Vec<Row>, SkinError>(rows.into_iter().map(without_tail).collect())
    };
    let sides = solve(&|site| bite.source(proxy.sites[site], proxy.normals[site], outer[site]), 3)?;
    let named = |&(side, weight): &(u32, f64)| {
        (
            if side == SKULL {
                skull
            } else if side == BODY {
                AS_BODY
            } else {
                jaw
            },
            weight,
        )
    };
    let carried = |side: &Row| mixed([(&Vec::from_iter(side.iter().map(named))[..], 1.0)]);
    if features.bones.is_empty() {
        return Ok(sides.iter().map(carried).collect());
    }
    let is_lower = |site: usize| sides[site].iter().any(|&(side, weight)| side == JAW && weight > 0.5);
    let claims =
        solve(&|site| features.source(proxy.sites[site], outer[site], is_lower(site)), features.bones.len() + 1)?;
    let joined = |(claim, side): (Row, &Row)| {
        let mut row = Row::new();
        for (bone, weight) in claim {
            let own = features.bones.get(bone as usize).map(|(bone, _)| vec![(bone.column, 1.0)]);
            add(&mut row, &own.unwrap_or_else(|| carried(side)), weight);
        }
        row
    };
    Ok(claims.into_iter().zip(&sides).map(joined).collect())
}

/// Gives each part that grows on the skin the weights under it. A lash takes only those of the lids, and stays whole.
fn follow_skin(head: &Head, kinds: &[Kind], proxy: &Proxy, sites: &[Row], lids: &[u32], rows: &mut [Row]) {
    let (piece, mut on_lids) = (&head.piece, vec![0.0; kinds.len()]);
    let grows = |point: &usize| piece.part_of[*point] != head.skin && kinds[piece.part_of[*point]] == Kind::OnSkin;
    let of_lids = |row: &Row| Row::from_iter(row.iter().copied().filter(|(bone, _)| lids.contains(bone)));
    for point in (0..rows.len()).filter(grows) {
        let Some(foot) = proxy.tree.closest(piece.points[point], FAR, |_| true) else { continue };
        rows[point] = mixed(proxy.corners(&foot).map(|(site, share)| (&sites[site][..], share)));
        on_lids[piece.part_of[point]] += total(&of_lids(&rows[point])) - 0.5;
    }
    for point in (0..rows.len()).filter(grows).filter(|&point| on_lids[piece.part_of[point]] > 0.0) {
        let own = of_lids(&rows[point]);
        if !own.is_empty() {
            rows[point] = normalised(own);
        }
    }
}

/// A face's row laid over the body's. An ear or a trunk that has bones of its own keeps its share.
fn over_body(rig: &FaceRig, face: &Row, body: &Row) -> Row {
    let (mut row, rest): (Row, Row) = body.iter().partition(|(bone, _)| rig.on_skull.contains(bone));
    for &(bone, weight) in face {
        if bone == AS_BODY { add(&mut row, &rest, weight) } else { add(&mut row, &[(bone, weight)], total(&rest)) }
    }
    row
}
