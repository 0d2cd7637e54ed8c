//! Playing a clip of one skeleton on another, with no names.
//!
//! Each rig is a `plan` in a frame of its own. The clip is a `take` in the source's; `pairs` say which joint follows
//! which; `posing` points the joints; `feet`, `arms` and `travel` mend what other proportions spoil; and `drives` turn
//! joints into the values of controls.

mod arms;
mod drives;
mod feet;
mod pairs;
mod play;
mod posing;
mod standing;
mod take;
mod thinning;
mod travel;

pub use drives::{Drive, Driver, Duty};
pub use play::{PlayOptions, Played, play, suggested_pairs};
pub use thinning::thinned;
pub use travel::Travel;
pub(crate) use travel::path;
