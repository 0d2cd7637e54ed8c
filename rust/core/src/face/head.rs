//! A head at its full resolution, in a frame of its own: it faces -Y with Z up, and its skull is one unit in radius.

use nalgebra::{Matrix4, Rotation3, Similarity3, Vector4};

use crate::Vec3;
use crate::geometry::math::{axes_along, bounds, centroid, direction, least, median, mirrored};
use crate::geometry::{FaceTree, area_vector};
use crate::shape::{Piece, Solid};

/// How far from the skull's centre the piece reaches, beyond any muzzle.
const REACH: f64 = 2.8;
/// The least cosine between a muzzle and the bone of its skull.
const DROOP: f64 = 0.8;
/// How many steps to the side the centre of a head is sought.
const CENTRING: usize = 4;
/// Rays start from this far away.
const AFAR: f64 = 9.0;
/// A head whose points miss their reflections by less than this on average is not searched for a turn.
const SQUARE: f64 = 0.004;
/// A turn is believed when it leaves under this share of that miss. More lets a parting of the hair turn the face.
const BETTER: f64 = 0.6;
/// A miss counts as no more than this.
const MOST_MISS: f64 = 0.12;
/// About how many points measure it.
const MIRROR_POINTS: usize = 120;
/// The turns about the vertical that the search starts from, in radians.
const YAWS: [f64; 11] = [0.0, 0.1, -0.1, 0.25, -0.25, 0.4, -0.4, 0.6, -0.6, 0.8, -0.8];
/// How many times a sphere is fitted, and the miss at which a point has half its say, as a share of the radius.
const SPHERE_ROUNDS: usize = 4;
const SPHERE_MISS: f64 = 0.05;
/// The height of a forehead, and in how many steps a chin is sought.
const FOREHEAD: f64 = 0.1;
const CHIN_STEPS: i32 = 28;
/// The skin falls back by more than this in one of them under a chin.
const UNDER_CHIN: f64 = 0.15;
/// The usual slope of the line between them, and how far from that it is in a head that nods, in radians.
const USUAL_SLOPE: f64 = 0.1;
const NODS: std::ops::Range<f64> = 0.15..0.6;

/// One connected part.
pub struct Part {
    pub points: Vec<Vec3>,
    pub centre: Vec3,
    pub bounds: (Vec3, Vec3),
}

pub struct Head {
    /// From its frame to the solid's.
    pub frame: Similarity3<f64>,
    pub piece: Piece,
    pub parts: Vec<Part>,
    /// The part that is the skin of the face.
    pub skin: usize,
    /// For a beast, how far ahead of the centre its muzzle ends.
    pub muzzle: Option<f64>,
    tree: FaceTree,
}

impl Part {
    pub fn extent(&self) -> Vec3 {
        self.bounds.1 - self.bounds.0
    }

    /// The centre and radius of the nearest sphere, and the median miss as a share of that radius.
    /// Points that miss by far lose their say, so a flat back or a bulging cornea does not move it.
    pub fn sphere(&self) -> Option<(Vec3, f64, f64)> {
        let (mut found, mut misses) = (None, vec![0.0; self.points.len()]);
        for _ in 0..SPHERE_ROUNDS {
            let (mut normal, mut right) = (Matrix4::zeros(), Vector4::zeros());
            for (point, miss) in self.points.iter().map(|point| point - self.centre).zip(&misses) {
                let (row, weight) = ((point * 2.0).push(1.0), 1.0 / (1.0 + (miss / SPHERE_MISS).powi(2)));
                (normal, right) =
                    (normal + row * row.transpose() * weight, right + row * point.norm_squared() * weight);
            }
            let solved = normal.try_inverse()? * right;
            let (centre, radius) = (self.centre + solved.xyz(), (solved.w + solved.xyz().norm_squared()).sqrt());
            misses = self.points.iter().map(|point| ((point - centre).norm() / radius - 1.0).abs()).collect();
            found = Some((centre, radius, median(misses.iter().copied())?));
        }
        found
    }
}

impl Head {
    /// The head around a skull's bone. `axes` turn the head's frame to the solid's; a beast's bone ends in its muzzle.
    pub fn around(solid: &Solid, [joint, end]: [Vec3; 2], axes: Rotation3<f64>, is_beast: bool) -> Option<Self> {
        let (length, ahead) = ((end - joint).norm(), axes * -Vec3::y());
        let offsets = if is_beast { [(1..=4, axes * Vec3::z())] } else { [(2..=8, ahead)] };
        let tries = offsets.into_iter().flat_map(|(steps, aside)| {
            let along = steps.map(|step| joint.lerp(&end, f64::from(step) / 10.0));
            along.flat_map(move |at| (-1..=1).map(move |step| at + aside * length * f64::from(step) / 10.0))
        });
        let mut centre = least(tries, |&at| -solid.depth_at(at))?;
        // A posed head may lie beside its bone.
        for _ in 0..if is_beast { 0 } else { CENTRING } {
            let step = axes * Vec3::x() * length / 12.0;
            centre = least([centre, centre + step, centre - step], |&at| -solid.depth_at(at))?;
        }
        let radius = Some(solid.depth_at(centre)).filter(|&radius| radius > 0.0)?;
        let muzzle = is_beast.then(|| (end - centre).norm() / radius);
        let reach = radius * (REACH + muzzle.unwrap_or(0.0).max(1.0) - 1.0);
        let piece = Piece::of(solid.places(), solid.faces().iter().chain(solid.specks()), |place| {
            (solid.places()[place] - centre).norm() < reach
        });
        // A muzzle may droop from the line of its bone.
        let offsets =
            piece.points.iter().map(|point| point - centre).filter(|offset| direction(*offset).dot(&ahead) > DROOP);
        let tip = least(offsets, |offset| -offset.dot(&ahead)).filter(|_| is_beast);
        let (left, muzzle) = (axes * Vec3::x(), tip.map(|tip| tip.norm() / radius).or(muzzle));
        let axes = tip.map_or(axes, |tip| axes_along(left, -tip));
        let head = Self::of(piece, Similarity3::from_parts(centre.into(), axes.into(), radius), muzzle)?;
        let Some(turn) = head.turn() else { return Some(head) };
        let head = head.moved(turn)?;
        // One that is posed may also nod. Any other with a sloping face was modelled so.
        match head.nod().filter(|_| !is_beast) {
            Some(angle) => head.moved(Similarity3::new(Vec3::zeros(), Vec3::x() * angle, 1.0)),
            None => Some(head),
        }
    }

    /// The same, with its frame moved within itself.
    fn moved(self, by: Similarity3<f64>) -> Option<Self> {
        let points = self.piece.points.iter().map(|&point| self.to_solid(point)).collect();
        Self::of(Piece { points, ..self.piece }, self.frame * by, self.muzzle)
    }

    /// How far it looks down, by the line from its forehead to its chin, if that is plain.
    fn nod(&self) -> Option<f64> {
        let profile = (0..=CHIN_STEPS).map_while(|step| self.front(1e-3, -0.8 - 0.05 * f64::from(step)));
        let profile = Vec::from_iter(profile);
        let face = profile.chunk_by(|above, below| below.y - above.y < UNDER_CHIN || above.z > -1.1).next()?;
        let line =
            least(face, |at| at.y + at.z).filter(|_| face.len() < profile.len())? - self.front(1e-3, FOREHEAD)?;
        Some(line.y.atan2(-line.z) - USUAL_SLOPE).filter(|angle| NODS.contains(&angle.abs()))
    }

    fn of(mut piece: Piece, frame: Similarity3<f64>, muzzle: Option<f64>) -> Option<Self> {
        piece.points.iter_mut().for_each(|point| *point = frame.inverse_transform_point(&(*point).into()).coords);
        let mut areas = vec![1e-12; piece.points.len()];
        for (face, triangle) in piece.triangles.iter().enumerate() {
            triangle.iter().for_each(|&point| areas[point as usize] += area_vector(piece.face(face)).norm() / 3.0);
        }
        let mut members = vec![(Vec::new(), Vec::new()); piece.part_count];
        for (point, &part) in piece.part_of.iter().enumerate() {
            members[part].0.push(piece.points[point]);
            members[part].1.push(areas[point]);
        }
        let part = |(points, areas): (Vec<Vec3>, Vec<f64>)| {
            let centre = centroid(points.iter().copied().zip(areas.iter().copied())).unwrap_or_default();
            Part { centre, bounds: bounds(&points), points }
        };
        let tree = FaceTree::new(&piece.points, &piece.triangles);
        let (parts, mut seen) = (members.into_iter().map(part).collect(), vec![0; piece.part_count]);
        // The cheeks and the mouth, where hair, glasses and a mane seldom are.
        for (across, down) in (-5..=5).flat_map(|x| (0..=12).map(move |z| (f64::from(x) / 9.1, f64::from(z) / 10.1))) {
            let (within, outward) = match muzzle {
                Some(ahead) => (Vec3::new(0.0, -ahead * (1.0 - down / 3.0), across), Vec3::x()),
                None => (Vec3::new(across, 0.0, -down), -Vec3::y()),
            };
            let first = tree.crossings(within + outward * AFAR, within);
            first.iter().take(1).for_each(|hit| seen[piece.part_of_face(hit.face)] += 1);
        }
        let skin = (0..seen.len()).rev().max_by_key(|&part| seen[part]).filter(|&part| seen[part] > 0)?;
        Some(Self { frame, piece, parts, skin, muzzle, tree })
    }

    /// The turn and shift of its frame under which the head mirrors, if that is plainly another than it has.
    fn turn(&self) -> Option<Similarity3<f64>> {
        let is_of_face = |point: &&Vec3| (-1.4..0.4).contains(&point.z) && point.y < -0.55 && point.x.abs() < 1.3;
        let points = Vec::from_iter(self.parts[self.skin].points.iter().filter(is_of_face));
        let moved = |by: &Vec3| {
            let turn = Rotation3::from_euler_angles(0.0, by.y, by.z);
            Similarity3::from_parts((turn * Vec3::x() * by.x).into(), turn.into(), 1.0)
        };
        let miss = |by: &Vec3| {
            let (frame, some) = (moved(by), points.iter().step_by(points.len() / MIRROR_POINTS + 1));
            let count = some.len().max(1) as f64;
            let images = some
                .map(|&&at| frame * nalgebra::Point3::from(mirrored(frame.inverse_transform_point(&at.into()).coords)));
            images
                .map(|at| self.on_skin(at.coords, MOST_MISS).map_or(MOST_MISS, |on| (on.0 - at.coords).norm()))
                .sum::<f64>()
                / count
        };
        let square = Some(miss(&Vec3::zeros())).filter(|&square| square > SQUARE)?;
        let starts =
            YAWS.into_iter().flat_map(|yaw| [0.0, 0.15, -0.15, 0.3, -0.3].map(|shift| Vec3::new(shift, 0.0, yaw)));
        let mut best = least(starts, miss)?;
        for step in [0.1, 0.1, 0.05, 0.05, 0.025, 0.025, 0.012, 0.006] {
            let ways = [Vec3::x(), Vec3::y(), Vec3::z(), Vec3::x() + Vec3::z(), Vec3::x() - Vec3::z()];
            best = least(
                [best].into_iter().chain(ways.iter().flat_map(|way| [best + way * step, best - way * step])),
                miss,
            )?;
        }
        (miss(&best) < BETTER * square).then(|| moved(&best))
    }

    pub fn to_solid(&self, point: Vec3) -> Vec3 {
        self.frame.transform_point(&point.into()).coords
    }

    pub fn in_frame(&self, point: Vec3) -> Vec3 {
        self.frame.inverse_transform_point(&point.into()).coords
    }

    /// Where a line crosses a part, in order.
    pub fn crossings(&self, part: usize, from: Vec3, to: Vec3) -> impl Iterator<Item = Vec3> {
        let own =
            self.tree.crossings(from, to).into_iter().filter(move |hit| self.piece.part_of_face(hit.face) == part);
        own.map(move |hit| from.lerp(&to, hit.along))
    }

    /// Where a line leaves the skin, in order.
    pub fn exits(&self, from: Vec3, to: Vec3) -> impl Iterator<Item = Vec3> {
        let own =
            self.tree.crossings(from, to).into_iter().filter(|hit| self.piece.part_of_face(hit.face) == self.skin);
        own.filter(|hit| !hit.enters).map(move |hit| from.lerp(&to, hit.along))
    }

    /// The first point of a part that a ray meets on its way in toward a point, and on through the head.
    pub fn seen(&self, part: usize, point: Vec3, outward: Vec3) -> Option<Vec3> {
        self.crossings(part, point + direction(outward) * AFAR, point - direction(outward) * REACH).next()
    }

    /// The skin as it is seen from the front.
    pub fn front(&self, x: f64, z: f64) -> Option<Vec3> {
        self.seen(self.skin, Vec3::new(x, 0.0, z), -Vec3::y())
    }

    /// How far forward the skin is on both sides: the deeper, since hair may hang over one. Far back where it has none.
    pub fn relief(&self, x: f64, z: f64) -> f64 {
        // A ray in the mirror plane would run along the seam.
        let height = |x: f64| self.front(x, z).map_or(-REACH, |point| -point.y);
        height(x.max(1e-3)).min(height(-x.max(1e-3)))
    }

    /// The skin to the left of a point within the head: the first beyond `least`, since hair may be part of it.
    pub fn beside(&self, point: Vec3, least: f64) -> Option<Vec3> {
        self.exits(point, point + Vec3::x() * REACH).find(|skin| skin.x > least)
    }

    /// The nearest point of the skin within reach, and its outward normal.
    pub fn on_skin(&self, point: Vec3, reach: f64) -> Option<(Vec3, Vec3)> {
        let foot = self.tree.closest(point, reach, |face| self.piece.part_of_face(face) == self.skin)?;
        Some((self.tree.place(&foot), self.tree.normal(foot.face)))
    }
}
