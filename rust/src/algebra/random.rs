//! Random streams that a seed fixes.

use std::sync::LazyLock;

use rand::SeedableRng;

/// A generator whose stream is fixed across versions and platforms.
pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// A seed for the `index`-th part of some work, unrelated to its neighbours (SplitMix64's mixer).
pub fn derived_seed(seed: u64, index: u64) -> u64 {
    let mix = |mut z: u64| {
        z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        z ^ (z >> 31)
    };
    mix(mix(seed).wrapping_add(index.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15)))
}

/// The generator of the `index`-th part of some work.
pub fn random_stream(seed: u64, index: u64) -> Random {
    Random::seed_from_u64(derived_seed(seed, index))
}

/// Draws of −ln(uniform), by table. A delta passes Metropolis's test if it is below the temperature
/// times such a draw.
///
/// A logarithm for each test would cost more than the test. The draws are rounded to `f32`, which
/// hides the last-digit differences between the platforms' logarithms.
pub struct Thresholds([f32; Self::COUNT]);

impl Thresholds {
    pub const COUNT: usize = 4096;

    pub fn shared() -> &'static Self {
        static SHARED: LazyLock<Thresholds> = LazyLock::new(|| {
            Thresholds(std::array::from_fn(|at| {
                -((at as f64 + 0.5) / Thresholds::COUNT as f64).ln() as f32
            }))
        });
        &SHARED
    }

    /// For the lowest twelve of some random bits.
    #[inline(always)]
    pub fn at(&self, bits: u64) -> f32 {
        self.0[bits as usize % Self::COUNT]
    }
}
