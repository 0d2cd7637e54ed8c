//! A cut-out has no inside, and its bones may stand at any depth before or behind it.

use super::proxy::Proxy;
use super::sight::Claim;
use crate::Vec3;
use crate::geometry::math::{across, least, median};
use crate::geometry::{area_vector, corners};
use crate::skin::Segment;

/// The most that the layers of a cut-out lie apart, as a share of the size.
const THICKEST: f64 = 0.03;
/// All but this share of its area faces one way, or the opposite. A thin slab's rim is within it.
const RIM: f64 = 0.08;
/// Its joints blend as those of a limb of this radius do, in lengths of its usual bone.
const GIRTH: f64 = 0.2;

/// The way that the mesh faces, if it is flat.
pub(super) fn facing(proxy: &Proxy) -> Option<Vec3> {
    let faces = || proxy.triangles.iter().map(|&face| area_vector(corners(&proxy.sites, face)));
    let normal = least(faces().take(1000), |face| -face.norm_squared())?.try_normalize(0.0)?;
    let depth = |site: &Vec3| (site - proxy.sites[0]).dot(&normal).abs();
    let is_flat = proxy.sites.iter().all(|site| depth(site) < THICKEST)
        && faces().map(|face| face.dot(&normal).abs() - (1.0 - RIM) * face.norm()).sum::<f64>() > 0.0;
    is_flat.then_some(normal)
}

/// Each site goes to the nearest bone, as seen along the normal.
pub(super) fn claims(proxy: &Proxy, bones: &[Segment], normal: Vec3) -> Vec<Claim> {
    let flat = Vec::from_iter(
        bones.iter().map(|bone| Segment { head: across(bone.head, normal), tail: across(bone.tail, normal) }),
    );
    let girth =
        (GIRTH * median(flat.iter().map(|bone| (bone.tail - bone.head).norm())).unwrap_or(0.0)).clamp(1e-3, GIRTH);
    let claim = |&site: &Vec3| {
        let gaps = Vec::from_iter(flat.iter().map(|bone| bone.distance(across(site, normal))));
        let bone = least(0..gaps.len(), |&bone| gaps[bone]).unwrap_or(0);
        let tied = Vec::from_iter((0..gaps.len() as u32).filter(|&other| gaps[other as usize] < gaps[bone] + 1e-6));
        let (shares, distance) =
            (tied.iter().map(|&bone| (bone, 1.0 / tied.len() as f64)).collect(), gaps[bone].max(girth));
        Claim { shares, bone, is_direct: true, distance, nearest: (bone, distance), heat: distance.powi(-2) }
    };
    proxy.sites.iter().map(claim).collect()
}
