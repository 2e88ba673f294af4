//! What the back ends share: a vector is an array of registers, and each operation is one
//! intrinsic, repeated over them.
//!
//! All `unsafe` here needs only that the CPU has the instructions. A back end's value proves that,
//! as the only way to one is its `checked`. So `each!` may be used only where such a value is held.

/// `$operation` on each register of the arrays. A loop, since closures lose the target features.
/// After `=>` stands an array of the result's type, if that is not the first argument's.
macro_rules! each {
    ($operation:expr, $first:ident $(, $rest:ident)*) => {
        each!($operation, $first $(, $rest)* => $first)
    };
    ($operation:expr, $first:ident $(, $rest:ident)* => $like:expr) => {{
        let mut result = $like;
        for register in 0..result.len() {
            // SAFETY: see the module's comment.
            result[register] = unsafe { $operation($first[register] $(, $rest[register])*) };
        }
        result
    }};
}
pub(super) use each;

/// A [`Simd`](super::Simd) on one type of register. `$zip` gives the lanes of two registers in turn,
/// and `$less` a mask; the caller's `mask_bits` makes a bit for each lane out of a vector's masks.
macro_rules! back_end {
    (@lane_wise $($method:ident: $operation:ident),*) => {$(
        #[inline(always)]
        fn $method(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
            each!($operation, a, b)
        }
    )*};
    (
        $name:ident: $level:ident, $features:literal, $scalar:ty, [$register:ty; $count:literal], $zip:ident,
        $splat:ident, $add:ident, $sub:ident, $mul:ident, $min:ident, $less:expr $(, $fused:expr)?
    ) => {
        #[derive(Clone, Copy)]
        pub struct $name(());

        impl $name {
            /// Panics unless the CPU has the instructions, as [`Level::is_supported`] tells.
            pub fn checked() -> Self {
                assert!(Level::$level.is_supported());
                Self(())
            }
        }

        impl Simd for $name {
            type Scalar = $scalar;
            type Vector = [$register; $count];
            // AVX2 has 16 registers; AVX-512 and NEON have 32.
            const SUMS: usize = if matches!(Level::$level, Level::Avx2) { 8 } else { 16 } / $count;

            #[inline(always)]
            fn enter<R>(self, work: impl FnOnce() -> R) -> R {
                #[target_feature(enable = $features)]
                fn enabled<R>(work: impl FnOnce() -> R) -> R {
                    work()
                }
                // SAFETY: see the module's comment.
                unsafe { enabled(work) }
            }

            #[inline(always)]
            fn splat(self, value: $scalar) -> Self::Vector {
                // SAFETY: see the module's comment.
                [unsafe { $splat(value) }; $count]
            }

            back_end!(@lane_wise add: $add, sub: $sub, mul: $mul, min: $min);

            #[inline(always)]
            fn less(self, a: Self::Vector, b: Self::Vector) -> u16 {
                mask_bits(each!($less, a, b => [Zeroable::zeroed(); $count]))
            }

            /// Square blocks of one register's width, each by perfect shuffles of its rows.
            #[inline(always)]
            fn transposed(self, tile: [Self::Vector; LANES]) -> [Self::Vector; LANES] {
                const WIDTH: usize = LANES / $count;
                let mut transposed = tile;
                for block in 0..$count * $count {
                    let (down, across) = (block * WIDTH / LANES, block * WIDTH % LANES / WIDTH);
                    let mut rows = [tile[0][0]; WIDTH];
                    for row in 0..WIDTH {
                        rows[row] = tile[down * WIDTH + row][across];
                    }
                    for _ in 0..WIDTH.ilog2() {
                        let old = rows;
                        for row in 0..WIDTH / 2 {
                            let [a, b] = [cast(old[row]), cast(old[row + WIDTH / 2])];
                            // SAFETY: see the module's comment.
                            [rows[2 * row], rows[2 * row + 1]] =
                                cast(unsafe { $zip::<{ size_of::<$scalar>() }>(a, b) });
                        }
                    }
                    for row in 0..WIDTH {
                        transposed[across * WIDTH + row][down] = rows[row];
                    }
                }
                transposed
            }

            $(
                #[inline(always)]
                fn mul_add(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                    each!($fused, a, b, sum)
                }
            )?
        }
    };
}
pub(super) use back_end;
