//! Outgrowths that artists give no bones: plates, spikes, ribs and stubs of fins.

use super::chain::{Chain, Role, retained};

/// These are shares of the size. What is longer than this moves, whatever it is.
const LONG: f64 = 0.3;
/// A fin or a crest shorter than this is a stub.
const STUB: f64 = 0.11;
/// So many alike outgrowths of one chain are armour or ribs.
const ROW: usize = 5;

/// The chains without those. With `is_figure`, a crest or a fin is a plate, since the body does not swim.
pub(super) fn without_rigid(chains: Vec<Chain>, is_figure: bool) -> Vec<Chain> {
    let is_minor = |chain: &Chain| chain.role == Role::Free && chain.joints.is_empty() && chain.line.length() < LONG;
    let row = |chain: &Chain| chains.iter().filter(|other| other.parent == chain.parent && is_minor(other)).count();
    let is_rigid = |chain: &Chain| {
        let is_blade = matches!(chain.stems[..], ["fin" | "crest"]);
        let on_tail = chain.parent.is_some_and(|parent| chains[parent].role == Role::Tail);
        is_minor(chain)
            && if is_figure { is_blade || on_tail || row(chain) >= ROW } else { is_blade && chain.line.length() < STUB }
    };
    retained(chains.clone(), |chain| !is_rigid(chain))
}
