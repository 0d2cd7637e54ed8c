//! Forward kinematics of rigid pieces: turns and moves, without scale or constraints.

use crate::Vec3;
use crate::geometry::turns::Turn;

/// A posed bone.
#[derive(Debug, Clone, Copy)]
pub struct Placed {
    /// Where its head is.
    pub head: Vec3,
    /// How far it has turned in all since the start.
    pub turn: Turn,
}

impl Placed {
    /// A bone with its head there, which has not turned.
    pub fn at(head: Vec3) -> Self {
        Self { head, turn: Turn::identity() }
    }

    /// Where a point goes that is fixed to the bone, given where its head and the point started.
    pub fn carry(&self, start_head: Vec3, point: Vec3) -> Vec3 {
        self.head + self.turn * (point - start_head)
    }
}

/// How a bone sits on its parent, in the axes of the start.
pub struct Articulation {
    /// It comes earlier.
    pub parent: Option<usize>,
    /// From the parent's head to its own; for a root, from the origin.
    pub offset: Vec3,
    /// Its own turn.
    pub turn: Turn,
    /// Whether it turns with its parent too.
    pub inherits_turn: bool,
}

/// Where each bone is.
pub fn place(bones: impl ExactSizeIterator<Item = Articulation>) -> Vec<Placed> {
    let mut placed: Vec<Placed> = Vec::with_capacity(bones.len());
    for Articulation { parent, offset, turn, inherits_turn } in bones {
        placed.push(parent.map(|parent| placed[parent]).map_or(Placed { head: offset, turn }, |above| Placed {
            head: above.head + above.turn * offset,
            turn: if inherits_turn { above.turn * turn } else { turn },
        }));
    }
    placed
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::geometry::turns::about;

    fn chain(count: usize, offset: Vec3, angle: f64, inherits_turn: bool) -> Vec<Placed> {
        let turn = about(Vec3::z(), angle);
        place((0..count).map(|bone| Articulation { parent: bone.checked_sub(1), offset, turn, inherits_turn }))
    }

    #[test]
    fn equal_turns_close_a_regular_polygon() {
        let placed = chain(8, Vec3::x(), TAU / 7.0, true);
        assert!((placed[7].head - placed[0].head).norm() < 1e-12 && placed[6].turn.angle() < 1e-7);
    }

    #[test]
    fn a_bone_that_does_not_inherit_its_turn_still_goes_with_its_parent() {
        let placed = chain(3, Vec3::x(), TAU / 4.0, false);
        assert!((placed[2].head - Vec3::new(1.0, 2.0, 0.0)).norm() < 1e-12);
        assert!((placed[2].carry(Vec3::x() * 3.0, Vec3::x() * 4.0) - Vec3::new(1.0, 3.0, 0.0)).norm() < 1e-12);
    }

    #[test]
    fn a_zero_length_chain_turns_in_one_place() {
        let last = chain(3, Vec3::zeros(), 0.5, true)[2];
        assert!(last.head == Vec3::zeros() && (last.turn.angle() - 1.5).abs() < 1e-12);
    }
}
