//! What the user may ask of a stroke.

use super::change::Locks;
use super::shaping::Shape;

/// What becomes of each joint's distance from the viewer.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Depth {
    /// It is kept, unless the line points at the viewer and the stroke is longer than it shows.
    #[default]
    Auto,
    /// It is kept.
    Keep,
    /// Bones tilt in or out of the view's plane, to show as long as the stroke has them.
    Fit,
}

/// How a stroke poses a line.
#[derive(Debug, Clone, Copy, Default)]
pub struct LineOptions {
    /// What is made of the stroke first.
    pub shape: Shape,
    /// Whether the body moves onto the stroke. With none, it does when the line passes its root.
    pub move_root: Option<bool>,
    /// Whether bones take the stroke's length.
    pub stretch: bool,
    /// What becomes of depth.
    pub depth: Depth,
    /// Axes about which nothing turns.
    pub locks: Locks,
    /// How much a fitted shape keeps the stroke's directions, against its places.
    pub tangents: f64,
    /// Whether the other side of the body takes the mirror image.
    pub mirror: bool,
    /// Radians about the line at its first end and at its last, once it is drawn.
    pub twist: [f64; 2],
}
