//! Chains of bones for what a rig lacks, and their secondary motion.
//!
//! Binding finds what hangs free. `bundles` parts that into locks and sheets, `fan` lays chains through each, and
//! `naming` says what they are. `springs` swings them against the `capsules` of the body.

mod bundles;
mod capsules;
mod fan;
mod finding;
mod naming;
mod roots;
mod springs;
#[cfg(test)]
mod tests;

pub use capsules::{Capsule, capsules};
pub use finding::{Chain, Chains, find_chains};
pub use naming::ChainKind;
pub use springs::{Motion, Spring, SpringChain, swing};
