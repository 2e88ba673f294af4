//! Transposing four rows of four floats, with instructions that need no detecting.

#[inline(always)]
pub fn transposed(tile: [[f32; 4]; 4]) -> [[f32; 4]; 4] {
    #[cfg(target_arch = "x86_64")]
    {
        let [mut a, mut b, mut c, mut d] = bytemuck::cast(tile);
        // SAFETY: every x86-64 CPU has SSE.
        unsafe { std::arch::x86_64::_MM_TRANSPOSE4_PS(&mut a, &mut b, &mut c, &mut d) };
        bytemuck::cast([a, b, c, d])
    }
    #[cfg(target_arch = "aarch64")]
    {
        bytemuck::cast(super::neon::transposed::<4>(bytemuck::cast(tile)))
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    std::array::from_fn(|row| tile.map(|column| column[row]))
}
