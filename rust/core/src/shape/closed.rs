//! A mesh as closed surfaces, for rays to pass through.

use super::patches::Patches;
use super::weld::Welded;
use crate::Vec3;

impl Welded {
    /// What [`super::Solid::faces`] would give, without the cost of the rest of the solid.
    pub fn outward_faces(&self) -> Vec<[u32; 3]> {
        Patches::of(self).triangles
    }

    /// Every face, wound outward, with the number of its patch; then the caps that close the patches.
    pub(crate) fn closed_faces(&self) -> Vec<([Vec3; 3], u32)> {
        let patches = Patches::of(self);
        let faces = patches.faces().zip(patches.patch_of.iter().copied());
        faces.chain(patches.caps.iter().copied().zip(patches.patch_of_cap.iter().copied())).collect()
    }
}
