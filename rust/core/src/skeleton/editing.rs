//! The user's own changes to the nodes of a skeleton, before it has bones.

use super::chain::{Chain, nearest_chain, retained};
use super::line::Line;
use super::options::{Edit, EditKind};
use crate::Vec3;
use crate::geometry::math::least;

/// These are shares of the size. An edit finds a node within this.
const REACH: f64 = 0.06;
/// Nodes this near each other are one.
const TOGETHER: f64 = 2e-3;

/// A chain, and one of its corners.
type Node = (usize, usize);

/// Changes chains that are cut already. `place` takes a point of the world to theirs. None means that it cannot be done.
pub(super) fn edit(
    chains: Vec<Chain>,
    edit: &Edit,
    place: impl Fn(Vec3) -> Vec3,
    is_mirrored: bool,
) -> Option<Vec<Chain>> {
    let flip = if is_mirrored && place(edit.at).x + 0.1 * place(edit.to).x < 0.0 { -1.0 } else { 1.0 };
    let [at, to] = [edit.at, edit.to].map(|point| place(point).component_mul(&Vec3::new(flip, 1.0, 1.0)));
    let mut chains = Vec::from_iter(chains.into_iter().map(|chain| cornered(&chain, |_, _| ())));
    if edit.kind == EditKind::Add && (to - at).norm() < TOGETHER {
        let (chain, along) =
            nearest_chain(&chains, at).filter(|&(chain, _)| chains[chain].line.nearest(at).1 < REACH)?;
        chains[chain].split(along);
        return Some(chains);
    }
    let node @ (chain, corner) = node_near(&chains, at)?;
    let (point, last) = (chains[chain].line.points()[corner], chains[chain].joints.len());
    let is_central = is_mirrored && !chains[chain].sided;
    match edit.kind {
        EditKind::Move => shift(&mut chains, point, if is_central { Vec3::new(0.0, to.y, to.z) } else { to }),
        EditKind::Delete if corner == 0 || corner == last => {
            chains[chain].parent?;
            chains[chain].stems.clear();
        }
        EditKind::Delete => drop_corner(&mut chains, node),
        EditKind::Merge => {
            let (other, its_corner) = node_near(&chains, to).filter(|&other| other != node)?;
            let goal = chains[other].line.points()[its_corner];
            shift(&mut chains, point, goal);
            if corner == 0 && other < chain {
                chains[chain].parent = Some(other);
            }
        }
        EditKind::Add
            if corner == last
                && chains.iter().all(|own| (own.line.start() - point).norm() > TOGETHER)
                && !(is_central && to.x > REACH) =>
        {
            let to = if is_central { Vec3::new(0.0, to.y, to.z) } else { to };
            chains[chain] = cornered(&chains[chain], |corners, stems| {
                corners.push((to, corners[last].1));
                stems.push(stems[last - 1]);
            });
        }
        EditKind::Add => {
            let (radius, sided) =
                (chains[chain].line.radii[corner] / 2.0, chains[chain].sided || to.x.abs() > REACH / 3.0);
            let to = if is_central && !sided { Vec3::new(0.0, to.y, to.z) } else { to };
            let line = Line::new([(point, radius), (to, radius)]);
            chains.push(Chain { joints: vec![0.0], ..Chain::along(line, Some(chain), sided) });
        }
    }
    // A limb that has shrunk to a point hands on what hangs from it.
    for at in 0..chains.len() {
        let is_gone = |&parent: &usize| chains[parent].joints.is_empty();
        chains[at].parent = chains[at].parent.filter(is_gone).map_or(chains[at].parent, |gone| chains[gone].parent);
    }
    Some(retained(chains, |chain| !chain.stems.is_empty()))
        .filter(|kept| kept.iter().filter(|own| own.parent.is_none()).count() == 1)
}

/// Of several in one place, that of the outermost chain.
fn node_near(chains: &[Chain], point: Vec3) -> Option<Node> {
    let nodes = (0..chains.len()).flat_map(|chain| (0..=chains[chain].joints.len()).map(move |corner| (chain, corner)));
    let gap = |&(chain, corner): &Node| (chains[chain].line.points()[corner] - point).norm() - 1e-9 * chain as f64;
    least(nodes, gap).filter(|node| gap(node) < REACH)
}

/// The chain with a point and a stem for each bone, after `change` to those, and without bones that have no length.
fn cornered(chain: &Chain, change: impl FnOnce(&mut Vec<(Vec3, f64)>, &mut Vec<&'static str>)) -> Chain {
    let mut corners = Vec::from_iter(chain.corners().stations());
    let mut stems = Vec::from_iter((0..chain.joints.len()).map(|bone| chain.stems[bone.min(chain.stems.len() - 1)]));
    change(&mut corners, &mut stems);
    while let Some(bone) = corners.windows(2).position(|ends| (ends[1].0 - ends[0].0).norm() < 1e-6) {
        corners.remove(bone + 1);
        stems.remove(bone);
    }
    let line = Line::new(corners);
    Chain { joints: line.lengths()[..stems.len()].to_vec(), line, stems, ..chain.clone() }
}

fn shift(chains: &mut [Chain], from: Vec3, to: Vec3) {
    for chain in chains {
        *chain = cornered(chain, |corners, _| {
            corners.iter_mut().filter(|corner| (corner.0 - from).norm() < TOGETHER).for_each(|corner| corner.0 = to);
        });
    }
}

fn drop_corner(chains: &mut [Chain], (chain, corner): Node) {
    chains[chain] = cornered(&chains[chain], |corners, stems| {
        corners.remove(corner);
        stems.remove(corner);
    });
}
