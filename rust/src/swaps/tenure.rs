//! How long a move stays tabu.

/// In steps. Most moves draw a tenure uniformly from a range, and a few get the `rare` one.
///
/// A short tenure keeps a walk among low costs, but by itself lets it cycle. The rare one breaks
/// the cycles.
#[derive(Debug, Clone, Copy)]
pub struct Tenure {
    pub(crate) shortest: u32,
    pub(crate) longest: u32,
    pub(crate) rare: u32,
    /// Out of 256 moves.
    pub(crate) rare_moves: u8,
}

impl Tenure {
    /// Uniform over this range, ends included, with no rare tenure.
    pub const fn between(shortest: u32, longest: u32) -> Self {
        Self { shortest, longest, rare: longest, rare_moves: 0 }
    }

    /// With every tenure from 1 to `most`.
    pub fn at_most(self, most: u32) -> Self {
        let [shortest, longest, rare] =
            [self.shortest, self.longest, self.rare].map(|steps| steps.clamp(1, most));
        Self { shortest, longest, rare, ..self }
    }

    /// Both arguments are random. The first decides whether it is the rare tenure.
    #[inline(always)]
    pub fn draw(self, chance: u8, bits: u16) -> u32 {
        let drawn = self.shortest + ((u32::from(bits) * (self.longest - self.shortest + 1)) >> 16);
        std::hint::select_unpredictable(chance < self.rare_moves, self.rare, drawn)
    }
}
