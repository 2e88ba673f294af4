//! Choosing the back end and the layers of a walk.

use std::sync::Arc;

use super::lockstep::{LockstepWalker, Walks};
use super::matrices::Matrices;
use super::tabu::Walk;
use super::walker::QuickWalker;
use crate::algebra::simd::halves::HalfSimd;
use crate::algebra::simd::{Level, at_level};
use crate::model::Rounded;
use crate::swaps::Walker;

/// How a walker takes its steps.
#[derive(Clone, Copy)]
pub struct Pace {
    /// `None` if the table is never to be loaded again.
    pub steps_between_loads: Option<u64>,
    /// Whether a long job is shared among sixteen walks. The copy must then be small and symmetric.
    pub in_lockstep: bool,
}

/// Makes a walker for each worker.
pub type Walkers = Box<dyn Fn(Pace) -> Box<dyn Walker> + Sync>;

pub fn walkers(rounded: &Rounded, mark: u16, level: Level) -> Walkers {
    at_level!(level => on(I32::checked(), rounded, mark))
}

fn on<S: HalfSimd>(simd: S, rounded: &Rounded, mark: u16) -> Walkers {
    let copy = rounded.instance.clone();
    if !rounded.is_symmetric {
        let matrices = Arc::new(Matrices::<S, 2>::new(simd, &copy, mark));
        return Box::new(move |pace| Box::new(single(&matrices, pace)));
    }
    let matrices = Arc::new(Matrices::<S, 1>::new(simd, &copy, mark));
    Box::new(move |pace| {
        let single = single(&matrices, pace);
        match pace.in_lockstep {
            true => {
                Box::new(LockstepWalker { single, walks: Walks::new(simd, copy.clone(), mark) })
            }
            false => Box::new(single),
        }
    })
}

fn single<S: HalfSimd, const LAYERS: usize>(
    matrices: &Arc<Matrices<S, LAYERS>>,
    Pace { steps_between_loads, .. }: Pace,
) -> QuickWalker<S, LAYERS> {
    QuickWalker { walk: Walk::new(matrices.clone()), steps_between_loads }
}
