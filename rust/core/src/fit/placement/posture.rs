//! Where each part of the rig stands in the body, and how it is turned and stretched.

use nalgebra::{Matrix3, Rotation3, SMatrix, SVector};

use crate::Vec3;
use crate::geometry::math::{across, direction, perpendicular};
use crate::rig::{Anchor, Part};

/// The unknowns of one part: three each of move, turn and log stretch.
pub const UNKNOWNS: usize = 9;
/// Where the turn begins among them.
pub const TURN: usize = 3;
/// Where the stretch begins: along the part, then across it twice.
pub const STRETCH: usize = 6;
/// The most that one step may turn (radians) or stretch (log) a part, so that its linearisation holds.
const LONGEST_STEP: f64 = 0.6;

/// The map of one part from the rig's frame to the body's.
#[derive(Debug, Clone, Copy)]
pub struct Pose {
    pub head: Vec3,
    pub turn: Rotation3<f64>,
    pub stretch: Vec3,
    rest_head: Vec3,
    rest_axes: Matrix3<f64>,
    linear: Matrix3<f64>,
}

impl Pose {
    pub fn new(part: &Part, head: Vec3, turn: Rotation3<f64>, scale: f64) -> Self {
        let along = direction(part.end - part.head);
        let sideways = if along.x.abs() < 0.7 { Vec3::x() } else { Vec3::y() };
        let side = across(sideways, along).try_normalize(1e-9).unwrap_or(perpendicular(along));
        let rest_axes = Matrix3::from_columns(&[along, side, along.cross(&side)]);
        let (stretch, linear) = (Vec3::repeat(scale.ln()), turn.matrix() * scale);
        Self { head, turn, stretch, rest_head: part.head, rest_axes, linear }
    }

    /// The same, but stretched so many times along the part.
    pub fn lengthened(mut self, times: f64) -> Self {
        self.stretch.x = times.ln();
        self.advance(&SVector::zeros());
        self
    }

    pub fn place(&self, rest: Vec3) -> Vec3 {
        self.head + self.linear * (rest - self.rest_head)
    }

    /// The same, but stretched equally every way, for what stands well clear of the part.
    pub fn place_evenly(&self, rest: Vec3) -> Vec3 {
        self.head + self.turn * (rest - self.rest_head) * self.stretch.x.exp()
    }

    pub fn girth(&self) -> f64 {
        ((self.stretch.y + self.stretch.z) / 2.0).exp()
    }

    /// How the point moves with each unknown.
    pub fn jacobian(&self, rest: Vec3) -> SMatrix<f64, 3, UNKNOWNS> {
        let offset = rest - self.rest_head;
        let mut jacobian = SMatrix::<f64, 3, UNKNOWNS>::identity();
        jacobian.fixed_columns_mut::<3>(TURN).copy_from(&-(self.linear * offset).cross_matrix());
        for (k, axis) in self.rest_axes.column_iter().enumerate() {
            jacobian.set_column(STRETCH + k, &(self.linear * axis * axis.dot(&offset)));
        }
        jacobian
    }

    pub fn advance(&mut self, step: &SVector<f64, UNKNOWNS>) {
        self.head += step.fixed_rows::<3>(0);
        self.turn = Rotation3::new(step.fixed_rows::<3>(TURN).cap_magnitude(LONGEST_STEP)) * self.turn;
        self.stretch += step.fixed_rows::<3>(STRETCH).cap_magnitude(LONGEST_STEP);
        let stretch = Matrix3::from_diagonal(&self.stretch.map(f64::exp));
        self.linear = self.turn * self.rest_axes * stretch * self.rest_axes.transpose();
    }
}

/// A pose for every part.
#[derive(Debug, Clone)]
pub struct Posture(pub Vec<Pose>);

impl Posture {
    pub fn at(&self, anchor: Anchor) -> Vec3 {
        self.0[anchor.part].place(anchor.rest)
    }

    /// A weighted sum of anchors.
    pub fn blend(&self, anchors: &[(Anchor, f64)]) -> Vec3 {
        anchors.iter().map(|&(anchor, share)| self.at(anchor) * share).sum()
    }
}
