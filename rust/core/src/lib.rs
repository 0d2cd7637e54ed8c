//! Rig fitting and skinning on plain arrays.
