//! Fitting new keys into motion that is there already: beside its spans, and among its layers.

use nalgebra::Vector4;

use crate::geometry::Vec2;
use crate::geometry::turns::{from_wxyz, partly};

/// Halvings in the search for a frame along a span: enough for single precision.
const HALVINGS: usize = 30;

/// The four inner handles of a span that is cut at the frame, by de Casteljau's construction.
///
/// A span is a key, its right handle, the next key's left handle and that key, each a frame and a value.
pub fn cut_span([start, leaving, arriving, end]: [Vec2; 4], frame: f64) -> [Vec2; 4] {
    // Blender shortens a handle that reaches past the other key.
    let span = end.x - start.x;
    let within = |key: Vec2, handle: Vec2| key.lerp(&handle, span / (handle.x - key.x).abs().max(span));
    let controls = [start, within(start, leaving), within(end, arriving), end];
    let cut = |share: f64| {
        let [a, b, c] = [0, 1, 2].map(|at| controls[at].lerp(&controls[at + 1], share));
        [a, a.lerp(&b, share), b.lerp(&c, share), c]
    };
    let (low, high) = (0..HALVINGS).fold((0.0, 1.0), |(low, high), _| {
        let share = f64::midpoint(low, high);
        let [_, before, after, _] = cut(share);
        if before.lerp(&after, share).x < frame { (share, high) } else { (low, share) }
    });
    cut(f64::midpoint(low, high))
}

/// What a layer of that influence must hold on each frame, where combined quaternions multiply from the lowest layer up.
///
/// A frame gives what the layer holds now, what lies above it, what plays, and what should. Lengths are kept, and no
/// quaternion flips its sign from the one before.
pub fn combined_turns(frames: impl IntoIterator<Item = [[f64; 4]; 4]>, influence: f64) -> Vec<[f64; 4]> {
    let mut turns: Vec<[f64; 4]> = Vec::new();
    for frame in frames {
        let [own, above, played, wanted] = frame.map(from_wxyz);
        let turn = own * partly(above * played.inverse() * wanted * above.inverse(), 1.0 / influence);
        let turn = Vector4::new(turn.w, turn.i, turn.j, turn.k) * Vector4::from(frame[0]).norm();
        let before = Vector4::from(*turns.last().unwrap_or(&frame[0]));
        turns.push(if turn.dot(&before) >= 0.0 { turn } else { -turn }.into());
    }
    turns
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Vec3;
    use crate::geometry::turns::{about, wxyz};

    #[test]
    fn a_parabola_is_cut_into_two_whose_handles_are_its_tangents() {
        let handles = cut_span([(0.0, 0.0), (2.0, 0.0), (4.0, 12.0), (6.0, 36.0)].map(|(x, y)| Vec2::new(x, y)), 3.0);
        let wanted = [(1.0, 0.0), (2.0, 3.0), (4.0, 15.0), (5.0, 24.0)].map(|(x, y)| Vec2::new(x, y));
        assert!(handles.iter().zip(wanted).all(|(found, wanted)| (found - wanted).norm() < 1e-6), "{handles:?}");
    }

    #[test]
    fn a_handle_that_reaches_past_the_other_key_is_shortened_first() {
        let cut = |reach: f64| cut_span([Vec2::zeros(), Vec2::repeat(reach), Vec2::x(), Vec2::x()], 0.5);
        assert_eq!(cut(4.0), cut(1.0));
    }

    #[test]
    fn a_layer_at_half_influence_under_another_gives_the_wanted_turn() {
        let (above, wanted) = (about(Vec3::x(), 0.7), about(Vec3::z(), 0.9));
        let [own] = combined_turns([[[-2.0, 0.0, 0.0, 0.0], wxyz(above), wxyz(above), wxyz(wanted)]], 0.5)[..] else {
            panic!("one frame gives one turn")
        };
        assert!((partly(from_wxyz(own), 0.5) * above).angle_to(&wanted) < 1e-7);
        assert!(own[0] < 0.0 && (Vector4::from(own).norm() - 2.0).abs() < 1e-12);
    }
}
