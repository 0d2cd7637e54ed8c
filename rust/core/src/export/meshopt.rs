//! The buffers of glTF's `EXT_meshopt_compression`, which Blender does not read.

use meshopt_rs::index::{buffer::decode_index_buffer, sequence::decode_index_sequence};
use meshopt_rs::vertex::buffer::decode_vertex_buffer;
use meshopt_rs::vertex::filter::{decode_filter_exp, decode_filter_oct_8, decode_filter_oct_16, decode_filter_quat};

use super::options::ExportError;

/// No stream grows more than this many times, so a file that promises more is damaged.
const MOST_GROWTH: usize = 1024;

/// `count` elements of `stride` bytes. The mode and the filter are named as in the extension.
pub fn decoded(data: &[u8], count: usize, stride: usize, mode: &str, filter: &str) -> Result<Vec<u8>, ExportError> {
    let is_sane = count.saturating_mul(stride) <= MOST_GROWTH * data.len();
    let bytes = match mode {
        _ if !is_sane => None,
        "ATTRIBUTES" => attributes(data, count, stride).and_then(|bytes| unfiltered(bytes, stride, filter)),
        _ => indices(data, count, stride, mode),
    };
    bytes.ok_or(ExportError::Compressed)
}

fn attributes(data: &[u8], count: usize, stride: usize) -> Option<Vec<u8>> {
    fn of<const STRIDE: usize>(data: &[u8], count: usize) -> Option<Vec<u8>> {
        let mut rows = vec![[0; STRIDE]; count];
        decode_vertex_buffer(&mut rows, data).ok().map(|()| rows.into_flattened())
    }
    macro_rules! by_stride {
        ($($size:literal)*) => { match stride { $($size => of::<$size>(data, count),)* _ => None } };
    }
    by_stride!(4 8 12 16 20 24 28 32 36 40 44 48 52 56 60 64 68 72 76 80 84 88 92 96)
}

fn indices(data: &[u8], count: usize, stride: usize, mode: &str) -> Option<Vec<u8>> {
    let mut indices = vec![0u32; count];
    match (mode, stride) {
        ("TRIANGLES", 2 | 4) if count.is_multiple_of(3) => decode_index_buffer(&mut indices, data).ok()?,
        ("INDICES", 2 | 4) => decode_index_sequence(&mut indices, data).ok()?,
        _ => return None,
    }
    Some(indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(stride)).collect())
}

fn unfiltered(mut bytes: Vec<u8>, stride: usize, filter: &str) -> Option<Vec<u8>> {
    let by_shorts = |decode: fn(&mut [[u16; 4]])| {
        let mut shorts = Vec::from_iter(bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)));
        decode(shorts.as_chunks_mut().0);
        shorts.into_iter().flat_map(u16::to_le_bytes).collect()
    };
    match (filter, stride) {
        ("NONE", _) => {}
        ("OCTAHEDRAL", 4) => decode_filter_oct_8(bytes.as_chunks_mut().0),
        ("OCTAHEDRAL", 8) => return Some(by_shorts(decode_filter_oct_16)),
        ("QUATERNION", 8) => return Some(by_shorts(decode_filter_quat)),
        ("EXPONENTIAL", _) => {
            let mut words = Vec::from_iter(bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)));
            decode_filter_exp(&mut words);
            bytes = words.into_iter().flat_map(u32::to_le_bytes).collect();
        }
        _ => return None,
    }
    Some(bytes)
}
