//! Sparse skin weights.

use super::error::SkinError;

/// A bone, and how much a vertex follows it.
pub type Influence = (u32, f64);
/// One vertex's influences while they are being worked on. A bone stands at most once.
pub(super) type Row = Vec<Influence>;

/// Each vertex's influences, packed into one array. A bone stands at most once in a row.
#[derive(Debug, Clone, PartialEq)]
pub struct Weights {
    starts: Vec<usize>,
    influences: Vec<Influence>,
}

impl Weights {
    /// Gathers (vertex, bone, weight) entries in any order. Repeats add up, and zeros are dropped.
    pub fn new(
        vertices: usize,
        bones: usize,
        entries: impl IntoIterator<Item = (u32, u32, f64)>,
    ) -> Result<Self, SkinError> {
        let mut rows = vec![Row::new(); vertices];
        for (index, (vertex, bone, weight)) in entries.into_iter().enumerate() {
            if vertex as usize >= vertices || bone as usize >= bones || !(0.0..1e30).contains(&weight) {
                return Err(SkinError::BadWeight(index));
            }
            add(&mut rows[vertex as usize], &[(bone, weight)], 1.0);
        }
        Ok(Self::from_rows(&rows))
    }

    pub(super) fn from_rows(rows: impl IntoIterator<Item = impl AsRef<[Influence]>>) -> Self {
        let (mut starts, mut influences) = (vec![0], Vec::new());
        for row in rows {
            influences.extend_from_slice(row.as_ref());
            starts.push(influences.len());
        }
        Self { starts, influences }
    }

    /// How many vertices there are, bare ones included.
    pub fn vertex_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// One more than the highest bone that is named.
    pub fn bone_count(&self) -> usize {
        self.influences.iter().map(|&(bone, _)| bone as usize + 1).max().unwrap_or(0)
    }

    /// One vertex's influences.
    pub fn of(&self, vertex: usize) -> &[Influence] {
        &self.influences[self.starts[vertex]..self.starts[vertex + 1]]
    }

    /// Every (vertex, bone, weight), by vertex.
    pub fn entries(&self) -> impl Iterator<Item = (u32, u32, f64)> + '_ {
        (0..self.vertex_count()).flat_map(|v| self.of(v).iter().map(move |&(bone, weight)| (v as u32, bone, weight)))
    }
}

/// Adds a multiple of the influences to the row.
pub(super) fn add(row: &mut Row, influences: &[Influence], factor: f64) {
    for &(bone, weight) in influences.iter().filter(|(_, weight)| weight * factor > 0.0) {
        match row.iter_mut().find(|(other, _)| *other == bone) {
            Some((_, sum)) => *sum += weight * factor,
            None => row.push((bone, weight * factor)),
        }
    }
}

/// The sum of the rows, each times its factor.
pub(super) fn mixed<'a>(rows: impl IntoIterator<Item = (&'a [Influence], f64)>) -> Row {
    let mut sum = Row::new();
    rows.into_iter().for_each(|(row, factor)| add(&mut sum, row, factor));
    sum
}

pub(super) fn total(row: &[Influence]) -> f64 {
    row.iter().map(|(_, weight)| weight).sum()
}

pub(super) fn normalised(mut row: Row) -> Row {
    let sum = total(&row);
    row.iter_mut().for_each(|(_, weight)| *weight /= sum);
    row
}

/// The heaviest influence; the first of them on a tie.
pub(super) fn heaviest(row: &[Influence]) -> Option<Influence> {
    crate::geometry::math::least(row.iter().copied(), |(_, weight)| -weight)
}

/// At most `most` influences, heaviest first, that sum to one.
///
/// The lighter ones are lowered by the heaviest that is dropped, so that a bone fades out instead of leaving a step.
pub(super) fn limited(mut row: Row, most: usize) -> Row {
    row.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    if let Some(&(_, dropped)) = row.get(most) {
        row.truncate(most);
        if row[0].1 > dropped {
            row.iter_mut().for_each(|(_, weight)| *weight -= dropped * dropped / *weight);
            row.retain(|(_, weight)| *weight > 1e-12);
        }
    }
    normalised(row)
}
