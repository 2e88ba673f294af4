//! Random streams that a seed fixes.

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

pub fn random_stream(seed: u64, index: u64) -> Random {
    Random::seed_from_u64(derived_seed(seed, index))
}
