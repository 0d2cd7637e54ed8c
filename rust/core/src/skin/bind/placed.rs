//! A mesh and its bones in the solid's frame, and what hangs on it.

use super::body::{BodyRig, Bones};
use super::face::FaceRig;
use super::holding::Holders;
use super::proxy::Proxy;
use super::survey::Growth;
use super::terms::Terms;
use super::warming::Claimed;
use crate::Vec3;
use crate::geometry::math::{direction, least};
use crate::rig::Role;
use crate::shape::{Framed, Mesh, Solid, Welded};
use crate::skin::{Segment, SkinError};

/// An upright body's skull whose cosine with up is less than this points at the face, as an importer's does.
const RISING: f64 = 0.85;
/// It is stood up, to this share of the way to the crown.
const CROWN: f64 = 0.7;
/// The crown is sought in steps of this share of the size.
const STEP: f64 = 0.005;

/// The solid's frame, and the solid itself if a fit has built it already.
enum Ground {
    Surface(Box<Framed>),
    Built(Box<Solid>),
}

impl Ground {
    fn to_local(&self, point: Vec3) -> Vec3 {
        match self {
            Self::Surface(framed) => framed.to_local(point),
            Self::Built(solid) => solid.to_local(point),
        }
    }
}

/// The mesh's places and the bones, in the solid's frame.
pub(crate) struct Placed {
    framed: Ground,
    pub places: Vec<Vec3>,
    /// Every bone.
    pub all: Vec<Segment>,
    /// Those that are not of the face.
    pub columns: Vec<u32>,
    pub lines: Vec<Segment>,
    pub body: Option<BodyRig>,
}

impl Placed {
    pub(super) fn of(
        welded: &Welded,
        built: Option<&Solid>,
        world: &[Segment],
        face: Option<&FaceRig>,
        body: Option<&BodyRig>,
    ) -> Self {
        let framed = built
            .map_or_else(|| Ground::Surface(Framed::of(welded).into()), |solid| Ground::Built(solid.clone().into()));
        let local = |bone: &Segment| Segment { head: framed.to_local(bone.head), tail: framed.to_local(bone.tail) };
        let all = Vec::from_iter(world.iter().map(local));
        let columns = Vec::from_iter((0..all.len() as u32).filter(|&bone| !face.is_some_and(|face| face.has(bone))));
        Self {
            places: welded.points.iter().map(|&point| framed.to_local(point)).collect(),
            lines: columns.iter().map(|&bone| all[bone as usize]).collect(),
            body: body.map(|body| body.placed(&columns, |point| framed.to_local(point))),
            framed,
            all,
            columns,
        }
    }

    pub fn bones(&self) -> Bones<'_> {
        Bones { lines: &self.lines, body: self.body.as_ref() }
    }

    /// The solid and the proxy, with the bones as they run through that solid.
    pub(super) fn filled(&self) -> (Solid, Proxy, Vec<Segment>) {
        let (solid, proxy) = match &self.framed {
            Ground::Surface(framed) => {
                rayon::join(|| Solid::without_depths(framed), || Proxy::of(&self.places, framed.faces()))
            }
            Ground::Built(solid) => rayon::join(|| Solid::clone(solid), || Proxy::of(&self.places, solid.faces())),
        };
        let mut lines = self.lines.clone();
        if let Some(body) = self.body.as_ref().filter(|body| body.thighs.is_some()) {
            for (line, _) in lines.iter_mut().zip(&body.roles).filter(|(_, role)| **role == Role::Skull) {
                if direction(line.tail - line.head).dot(&body.up) < RISING {
                    // The longest stretch of flesh above the joint: a mouth may come first.
                    let height = |step: u32| f64::from(step) * STEP;
                    let inside = Vec::from_iter(
                        (1..100).filter(|&step| solid.depth_at(line.head + body.up * height(step)) > 0.0),
                    );
                    let run = least(inside.chunk_by(|a, b| b - a == 1), |run| -(run.len() as f64));
                    line.tail = run.map_or(line.tail, |run| line.head + body.up * CROWN * height(run[run.len() - 1]));
                }
            }
        }
        (solid, proxy, lines)
    }
}

/// What hangs on a body, without its weights.
pub(crate) struct Surveyed {
    pub placed: Placed,
    pub solid: Solid,
    pub proxy: Proxy,
    /// The place of each vertex.
    pub place_of: Vec<u32>,
    pub growths: Vec<Growth>,
    pub reaches: Vec<f64>,
}

impl Surveyed {
    pub fn of(mesh: &Mesh, bones: &[Segment], face: Option<&FaceRig>, body: &BodyRig) -> Result<Self, SkinError> {
        let welded = Welded::of(mesh)?;
        let placed = Placed::of(&welded, None, bones, face, Some(body));
        let (solid, proxy, lines) = placed.filled();
        let placed = Placed { lines, ..placed };
        let Claimed { growths, reaches, .. } = Claimed::of(&proxy, &solid, placed.bones(), &Terms::default());
        Ok(Self { placed, solid, proxy, place_of: welded.place_of, growths, reaches })
    }

    pub fn holders(&self) -> Holders<'_> {
        Holders { bones: self.placed.bones(), reaches: &self.reaches }
    }
}
