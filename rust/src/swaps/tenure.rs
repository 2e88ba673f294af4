//! How long a move stays tabu.

/// In steps. A move mostly gets a tenure from the `usual` range, and now and then the `rare` one.
///
/// A short tenure keeps a walk among low costs, but by itself lets it cycle. The rare one breaks
/// the cycles.
#[derive(Debug, Clone, Copy)]
pub struct Tenure {
    pub usual: (u32, u32),
    pub rare: u32,
    /// Out of 256 moves.
    pub rare_moves: u8,
}

impl Tenure {
    pub const fn between(shortest: u32, longest: u32) -> Self {
        Self { usual: (shortest, longest), rare: longest, rare_moves: 0 }
    }

    /// With every tenure from 1 to `longest`.
    pub fn at_most(self, longest: u32) -> Self {
        let [shortest, most, rare] =
            [self.usual.0, self.usual.1, self.rare].map(|steps| steps.clamp(1, longest));
        Self { usual: (shortest, most), rare, ..self }
    }

    /// `chance` and `place` are random bits. The first decides whether it is the rare tenure.
    #[inline(always)]
    pub fn draw(self, chance: u8, place: u16) -> u32 {
        let (shortest, longest) = self.usual;
        let usual = shortest + ((u32::from(place) * (longest - shortest + 1)) >> 16);
        std::hint::select_unpredictable(chance < self.rare_moves, self.rare, usual)
    }
}
