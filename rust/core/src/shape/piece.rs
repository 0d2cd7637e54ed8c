//! A region of a surface at its full resolution, such as a hand or a head.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::Vec3;
use crate::geometry::corners;

/// Some faces of a welded surface, with points of their own.
#[derive(Debug, Clone, Default)]
pub struct Piece {
    /// Its points.
    pub points: Vec<Vec3>,
    /// The place in the whole that each point is.
    pub places: Vec<usize>,
    /// Its faces.
    pub triangles: Vec<[u32; 3]>,
    /// Each point's connected part, numbered from zero.
    pub part_of: Vec<usize>,
    /// How many parts there are.
    pub part_count: usize,
}

impl Piece {
    /// The faces that have a place that is wanted.
    pub fn of<'a>(
        places: &[Vec3],
        faces: impl IntoIterator<Item = &'a [u32; 3]>,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Self {
        let wanted = Vec::from_iter((0..places.len()).map(is_wanted));
        let (mut piece, mut numbers) = (Self::default(), FxHashMap::default());
        for face in faces.into_iter().filter(|face| face.iter().any(|&place| wanted[place as usize])) {
            piece.triangles.push(face.map(|place| {
                *numbers.entry(place).or_insert_with(|| {
                    piece.places.push(place as usize);
                    piece.places.len() as u32 - 1
                })
            }));
        }
        piece.points = piece.places.iter().map(|&place| places[place]).collect();
        let mut parts = UnionFind::new(piece.points.len());
        piece.triangles.iter().for_each(|&[a, b, c]| _ = (parts.union(a, b), parts.union(a, c)));
        numbers.clear();
        for label in parts.into_labeling() {
            let count = numbers.len() as u32;
            piece.part_of.push(*numbers.entry(label).or_insert(count) as usize);
        }
        Self { part_count: numbers.len(), ..piece }
    }

    /// The part that a face is of.
    pub fn part_of_face(&self, face: usize) -> usize {
        self.part_of[self.triangles[face][0] as usize]
    }

    /// The corners of a face.
    pub fn face(&self, face: usize) -> [Vec3; 3] {
        corners(&self.points, self.triangles[face])
    }
}
