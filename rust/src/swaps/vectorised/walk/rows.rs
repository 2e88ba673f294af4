//! The packed matrices once more, in rows of a constant length.

use std::array::from_fn;

use crate::algebra::simd::Pairing;
use crate::algebra::simd::choice::ChoiceSimd;
use crate::swaps::vectorised::packed::Packed;

pub struct Rows<S: ChoiceSimd, P: Pairing<S>, const LAYERS: usize, const STRIPS: usize> {
    pub simd: S,
    pub size: usize,
    pub delta_bound: i64,
    pub flow: Vec<[[S::Vector; STRIPS]; LAYERS]>,
    pub distance: Vec<[[S::Vector; STRIPS]; LAYERS]>,
    /// Row k pairs the flow's rows k and k + ⌈n/2⌉.
    pub paired_flow: Vec<[[P::Pairs; STRIPS]; LAYERS]>,
    /// One for each site, or none.
    pub linear: Vec<[S::Vector; STRIPS]>,
}

impl<S: ChoiceSimd, P: Pairing<S>, const LAYERS: usize, const STRIPS: usize>
    Rows<S, P, LAYERS, STRIPS>
{
    pub fn new(packed: &Packed<S, P, LAYERS>) -> Self {
        assert_eq!(packed.strips, STRIPS);
        let (simd, size, layers) = (packed.simd, packed.size, packed.layers.each_ref());
        let flow = |row| layers.map(|layer| from_fn(|strip| layer.flow(simd, row, strip)));
        let distance =
            |site: usize| layers.map(|layer| from_fn(|strip| layer.distance[site][strip]));
        let paired =
            |row: usize| layers.map(|layer| from_fn(|strip| layer.paired_flow[strip][row]));
        let linear = packed.linear.as_ref().map_or(&[][..], |linear| linear.entries());
        Self {
            simd,
            size,
            delta_bound: packed.delta_bound,
            flow: (0..size).map(flow).collect(),
            distance: (0..size).map(distance).collect(),
            paired_flow: (0..size.div_ceil(2)).map(paired).collect(),
            linear: linear.as_chunks().0.to_vec(),
        }
    }
}
