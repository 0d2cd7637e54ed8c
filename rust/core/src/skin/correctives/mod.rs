//! Corrective shapes: a few moves before skinning for each joint, whose amounts are polynomials in its turn.
//!
//! A joint is turned alone through its range of motion, and the volume's offsets are taken back to the rest pose. Their
//! regression on the polynomial's terms is cut to its strongest shapes. Their amounts are then fitted again,
//! so that the shapes together give back the volume, and last with all joints turned at once.

mod regression;
mod together;

use nalgebra::{DVector, Matrix3};
pub use regression::TERMS;

use self::regression::{Sample, strongest, terms};
use self::together::{Scatter, partners, ridge};
use crate::Vec3;
use crate::geometry::math::{bounds, direction};
use crate::geometry::turns::{Frame, Turn, about, axes_of, inverse, turn_of};
use crate::geometry::{area_vector, lineage};
use crate::progress::reached;
use crate::rig::{Plan, Rig};
use crate::shape::Mesh;
use crate::skin::deform::{Blend, Deformer, Point};
use crate::skin::error::{expect_count, require};
use crate::skin::weights::total;
use crate::skin::{SkinError, VolumeKeeper, Weights};

/// Poses of each joint.
const POSES: usize = 48;
/// Poses of all joints at once, for each joint; and how far each turns about each axis then, in radians: within a
/// limb, and where one starts.
const TOGETHER: usize = 24;
const EVERYDAY: [f64; 2] = [0.6, 1.1];
/// The share of the joints that stay still, pose by pose.
const STILLNESS: [f64; 3] = [0.0, 0.0, 0.6];
/// Ranges in radians: a limb's first joint, any other, and an elbow or a knee about its hinge.
const BALL: f64 = 1.7;
const SLIGHT: f64 = 1.2;
const HINGE: f64 = 2.3;
/// A joint gets no shapes if its skin never moves by this share of the size, and a vertex stays that moves by less than
/// this share of the furthest.
const VISIBLE: f64 = 2e-3;
const STILL: f64 = 0.01;

/// Where skinning squeezes a direction to less than this, a shape stops pushing harder along it.
const FLATTEST: f64 = 0.1;

/// One shape key.
#[derive(Debug, Clone)]
pub struct Corrective {
    /// The bone whose turn drives it.
    pub bone: usize,
    /// The bone that it turns against, where that is not its parent.
    pub against: Option<usize>,
    /// The vertices that it moves, and how far at an amount of one.
    pub moves: Vec<(u32, Vec3)>,
    /// The factor of each of the [`TERMS`].
    pub factors: [f64; 10],
    /// A joint that shares its skin, with the factors of the products of the two turns' x, y and z, own by
    /// other. Their sum is multiplied by both w.
    pub partner: Option<(usize, Matrix3<f64>)>,
}

/// A skinned mesh, and the correction that its shapes are to imitate.
pub struct Correcting<'a> {
    /// At rest.
    pub mesh: &'a Mesh,
    /// On the rig's bones.
    pub weights: &'a Weights,
    /// Of the same mesh.
    pub keeper: &'a VolumeKeeper,
    /// Of the correction.
    pub strength: f64,
    /// For its anatomy.
    pub rig: &'a Rig,
    /// Each bone at rest, in the mesh's space.
    pub rests: &'a [Frame],
}

/// Turns spread evenly over a ball. About a hinge, two of three are bends.
fn range_of_motion(reach: f64, hinge: Option<Vec3>) -> impl Iterator<Item = Turn> {
    (0..POSES).map(move |pose| {
        // Roberts's low-discrepancy sequence.
        let [a, b, c] = [0.819_172_5, 0.671_043_6, 0.549_700_5].map(|step: f64| (0.5 + step * pose as f64).fract());
        let (sine, cosine) = (std::f64::consts::TAU * b).sin_cos();
        let (height, ring) = (2.0 * a - 1.0, 2.0 * (a * (1.0 - a)).sqrt());
        let free = Vec3::new(ring * cosine, ring * sine, height) * reach * c.sqrt();
        match hinge.filter(|_| pose % 3 > 0) {
            Some(axis) => Turn::from_scaled_axis(free / 5.0) * about(axis, HINGE * (pose + 1) as f64 / POSES as f64),
            None => Turn::from_scaled_axis(free),
        }
    })
}

impl Correcting<'_> {
    /// At most `most` shapes for each joint, or for those of `chosen`.
    pub fn shapes(&self, most: usize, chosen: Option<&[usize]>) -> Result<Vec<Corrective>, SkinError> {
        expect_count("rest matrices", self.rig.bones().len(), self.rests.len())?;
        expect_count("rows of weights", self.mesh.points().len(), self.weights.vertex_count())?;
        require(self.weights.bone_count() <= self.rests.len(), "the weights name a bone that the rig lacks")?;
        let (plan, parents, count) = (Plan::of(self.rig), self.parents(), self.rests.len());
        let (deformer, mut found) = (Deformer::new(self.weights), Vec::new());
        let is_joint = |bone: usize| !self.rig.anatomy().limbs.iter().any(|limb| limb.twists.contains(&bone));
        for bone in (0..count).filter(|&bone| chosen.map_or(is_joint(bone), |own| own.contains(&bone))) {
            reached(bone as f64 / count as f64);
            let turns =
                Vec::from_iter((0..count).map(|other| lineage(other, |at| parents[at]).any(|above| above == bone)));
            let limbs = || plan.arms.iter().chain(&plan.legs);
            let hinge = limbs().find(|limb| limb.long[limb.knee] == bone).and_then(|limb| limb.hinge);
            let (own, way) = (&self.rig.bones()[bone], |axis: Vec3| plan.to_world.isometry.rotation * axis);
            let along = direction(own.tail - own.head);
            let hinge = hinge
                .map(|axis| Vec3::from([along.cross(&own.z_axis), along, own.z_axis].map(|own| own.dot(&way(axis)))));
            let reach =
                if limbs().any(|limb| limb.long[0] == bone) || is_branch(&parents, bone) { BALL } else { SLIGHT };
            found.extend(self.of_joint(
                &deformer,
                bone,
                &turns,
                range_of_motion(reach, hinge),
                most,
                chosen.is_some(),
            )?);
        }
        for shape in &mut found {
            shape.against = parents[shape.bone].filter(|&parent| Some(parent) != self.rig.bones()[shape.bone].parent);
        }
        self.fit_together(&deformer, &parents, &mut found)?;
        Ok(found)
    }

    /// What each bone turns against: its parent, unless nothing above it has skin, as with a foot on the root or a
    /// control rig's thigh.
    fn parents(&self) -> Vec<Option<usize>> {
        let (anatomy, bones) = (self.rig.anatomy(), self.rig.bones());
        let (hosts, mut has_skin) = (anatomy.hosts(self.rig), vec![false; bones.len()]);
        self.weights.entries().for_each(|(_, bone, _)| has_skin[bone as usize] = true);
        let mut parents = Vec::from_iter(bones.iter().map(|bone| bone.parent));
        for bone in (0..bones.len()).filter(|&bone| has_skin[bone]) {
            let host = Some(anatomy.parts[hosts[bone]].bone).filter(|&host| host != bone);
            let holder = host
                .or(anatomy.hanging.parents[bone])
                .filter(|&holder| lineage(holder, |at| parents[at]).all(|at| at != bone));
            if !lineage(bone, |at| bones[at].parent).skip(1).any(|above| has_skin[above]) {
                parents[bone] = holder.or(parents[bone]);
            }
        }
        parents
    }

    /// Where three bones share skin, two joints lose more when they turn the same way than each does alone. So with
    /// all joints turned at random, each first shape's amount gets a scale, and a term in the product of two turns.
    fn fit_together(
        &self,
        deformer: &Deformer,
        parents: &[Option<usize>],
        shapes: &mut [Corrective],
    ) -> Result<(), SkinError> {
        let firsts = Vec::from_iter((0..shapes.len()).filter(|&at| at == 0 || shapes[at - 1].bone != shapes[at].bone));
        let partners =
            partners(&Vec::from_iter(firsts.iter().map(|&at| &shapes[at].moves[..])), self.mesh.points().len());
        let bones = Vec::from_iter(firsts.iter().map(|&at| shapes[at].bone));
        let frame = |bone: usize| turn_of(&axes_of(&self.rests[bone]));
        let between = |at: usize| {
            partners[at].map(|other| {
                (bones[other], *(frame(bones[at]).inverse() * frame(bones[other])).to_rotation_matrix().matrix())
            })
        };
        let rest: Vec<Point> = self.mesh.points().iter().map(|point| point.cast::<f32>().into()).collect();
        let (mut posed, mut offsets, mut corrected) = (rest.clone(), rest.clone(), rest.clone());
        let (mut rows, mut lacks, mut random) = (Vec::new(), Vec::new(), Scatter::default());
        for pose in 0..TOGETHER * firsts.len() {
            reached(1.0);
            let mut turns = vec![Turn::identity(); parents.len()];
            // Some poses turn few joints, so that each stays right alone.
            let stillness = STILLNESS[pose % STILLNESS.len()];
            for &bone in &bones {
                let reach = EVERYDAY[usize::from(is_branch(parents, bone))];
                if random.vector().x.abs() >= stillness {
                    turns[bone] = Turn::from_scaled_axis(random.vector() * reach);
                }
            }
            let own = Vec::from_iter(
                turns.iter().zip(self.rests).map(|(turn, rest)| rest * turn.to_homogeneous() * inverse(rest)),
            );
            let whole =
                |bone: usize| lineage(bone, |at| parents[at]).fold(Frame::identity(), |below, at| own[at] * below);
            let matrices = Vec::from_iter((0..parents.len()).map(whole));
            let amount = |shape: &Corrective| {
                terms(&turns[shape.bone]).iter().zip(shape.factors).map(|(a, b)| a * b).sum::<f64>()
            };
            let mut shaped = self.mesh.points().to_vec();
            for (shape, amount) in shapes.iter().map(|shape| (shape, amount(shape))) {
                shape.moves.iter().for_each(|&(vertex, step)| shaped[vertex as usize] += step * amount);
            }
            deformer.deform(&rest, &matrices, Blend::Linear, &mut posed)?;
            self.keeper.offsets(&posed, &matrices, None, self.strength, &mut offsets)?;
            let shaped: Vec<Point> = shaped.iter().map(|point| point.cast::<f32>().into()).collect();
            deformer.deform(&shaped, &matrices, Blend::Linear, &mut corrected)?;
            let middle = |at: usize| (wide(posed[at]) + wide(offsets[at]) + wide(corrected[at])) / 2.0;
            let middles: Vec<Point> = (0..rest.len()).map(|at| middle(at).cast::<f32>().into()).collect();
            let normals = normals_of(self.mesh.triangles().iter(), &middles);
            lacks.push(
                (0..rest.len()).map(|at| 2.0 * normals[at].dot(&(middle(at) - wide(corrected[at])))).sum::<f64>(),
            );
            for (at, shape) in firsts.iter().map(|&first| &shapes[first]).enumerate() {
                let grows = |&(vertex, step): &(u32, Vec3)| {
                    let row = self.weights.of(vertex as usize);
                    let moved: Vec3 =
                        row.iter().map(|&(bone, weight)| axes_of(&matrices[bone as usize]) * step * weight).sum();
                    normals[vertex as usize].dot(&moved) / total(row).max(1e-30)
                };
                let (growth, own) = (shape.moves.iter().map(grows).sum::<f64>(), turns[shape.bone].imag());
                let product = between(at).map_or(0.0, |(other, turn)| {
                    own.dot(&(turn * turns[other].imag())) * turns[shape.bone].w * turns[other].w
                });
                rows.extend([amount(shape), product].map(|term| growth * term));
            }
        }
        let Some(found) = ridge(&rows, &lacks) else { return Ok(()) };
        for (at, (&first, own)) in firsts.iter().zip(found.as_slice().chunks(2)).enumerate() {
            let shape = &mut shapes[first];
            shape.factors = shape.factors.map(|factor| factor * (1.0 + own[0]));
            shape.partner = between(at).map(|(other, turn)| (other, turn * own[1]));
        }
        Ok(())
    }

    fn of_joint(
        &self,
        deformer: &Deformer,
        bone: usize,
        turns: &[bool],
        range: impl Iterator<Item = Turn>,
        most: usize,
        is_wanted: bool,
    ) -> Result<Vec<Corrective>, SkinError> {
        let points = self.mesh.points();
        let share = |vertex: usize| {
            let row = self.weights.of(vertex);
            row.iter().filter(|entry| turns[entry.0 as usize]).map(|entry| entry.1).sum::<f64>() / total(row).max(1e-30)
        };
        let shares = Vec::from_iter((0..points.len()).map(share));
        if shares.iter().all(|&share| share < 1e-3) || shares.iter().all(|&share| share > 0.999) {
            return Ok(Vec::new());
        }
        let rest: Vec<Point> = points.iter().map(|point| point.cast::<f32>().into()).collect();
        let (mut posed, mut offsets) = (rest.clone(), rest.clone());
        let pose = |turn: &Turn, posed: &mut [Point], offsets: &mut [Point]| {
            let moving = self.rests[bone] * turn.to_homogeneous() * inverse(&self.rests[bone]);
            let matrices = Vec::from_iter(turns.iter().map(|&turns| if turns { moving } else { Frame::identity() }));
            deformer.deform(&rest, &matrices, Blend::Linear, posed)?;
            self.keeper.offsets(posed, &matrices, None, self.strength, offsets).map(|()| axes_of(&moving))
        };
        let mut range = Vec::from_iter(range);
        range.sort_by(|a, b| b.angle().total_cmp(&a.angle()));
        let mut furthest = vec![0.0_f64; points.len()];
        for turn in &range[..POSES / 8] {
            pose(turn, &mut posed, &mut offsets)?;
            furthest.iter_mut().zip(&offsets).for_each(|(far, &offset)| *far = far.max(wide(offset).norm()));
        }
        let ((low, high), peak) = (bounds(points), furthest.iter().copied().fold(0.0, f64::max));
        if peak < VISIBLE * (high - low).max() * if is_wanted { 1e-3 } else { 1.0 } {
            return Ok(Vec::new());
        }
        let vertices = Vec::from_iter((0..points.len()).filter(|&vertex| furthest[vertex] > STILL * peak));
        let is_near = |face: &&[u32; 3]| face.iter().any(|&vertex| furthest[vertex as usize] > STILL * peak);
        let (faces, mut samples) = (Vec::from_iter(self.mesh.triangles().iter().filter(is_near)), Vec::new());
        let normals = |posed: &[Point]| normals_of(faces.iter().copied(), posed);

        for turn in range {
            let (moving, mut sample) = (
                pose(&turn, &mut posed, &mut offsets)?,
                Sample { turn, moves: Vec::new(), growth: Vec::new(), added: 0.0 },
            );
            let normals = normals(&posed);
            for &vertex in &vertices {
                let blend = Matrix3::identity() * (1.0 - shares[vertex]) + moving * shares[vertex];
                let back = (blend.tr_mul(&blend) + Matrix3::identity() * FLATTEST * FLATTEST)
                    .try_inverse()
                    .unwrap_or_default();
                sample.moves.extend(&(back * blend.tr_mul(&wide(offsets[vertex]))));
                sample.growth.extend(&blend.tr_mul(&normals[vertex]));
                sample.added += normals[vertex].dot(&wide(offsets[vertex]));
            }
            samples.push(sample);
        }
        let at_rest = normals(&rest);
        let areas = Vec::from_iter(vertices.iter().flat_map(|&vertex| [at_rest[vertex].norm().sqrt(); 3]));
        let shape = |(moves, factors): (DVector<f64>, DVector<f64>)| Corrective {
            bone,
            against: None,
            partner: None,
            moves: vertices
                .iter()
                .zip(moves.as_slice().chunks(3))
                .map(|(&at, step)| (at as u32, Vec3::from_column_slice(step)))
                .collect(),
            factors: std::array::from_fn(|term| factors[term]),
        };
        Ok(strongest(&samples, &areas, most).unwrap_or_default().into_iter().map(shape).collect())
    }
}

/// Each is as long as its share of the faces is large.
fn normals_of<'a>(faces: impl Iterator<Item = &'a [u32; 3]>, points: &[Point]) -> Vec<Vec3> {
    let mut normals = vec![Vec3::zeros(); points.len()];
    for face in faces {
        let area = area_vector(face.map(|vertex| wide(points[vertex as usize]))) / 3.0;
        face.iter().for_each(|&vertex| normals[vertex as usize] += area);
    }
    normals
}

fn is_branch(parents: &[Option<usize>], bone: usize) -> bool {
    parents.iter().filter(|&&parent| parent == parents[bone]).count() > 1
}

fn wide(point: Point) -> Vec3 {
    Vec3::from(point.map(f64::from))
}
