//! Each back end that this machine has, lane by lane against plain arithmetic.

use std::array::from_fn;
use std::fmt::Debug;

use bytemuck::cast;
use rand::RngExt;

use super::halves::{HALVES, HalfSimd};
use super::words::{TILE, WordSimd, Words};
use super::{FullWidth, LANES, Level, Pairing, Scalar, Simd, at_level, lanes, load};
use crate::algebra::{Random, random_stream};

const CASES: usize = 200;

/// Half of the values are from `edges`, where a sign or a carry would go wrong first.
fn draw<T: Copy>(rng: &mut Random, edges: &[T], any: fn(&mut Random) -> T) -> [T; LANES] {
    from_fn(|_| if rng.random() { edges[rng.random_range(0..edges.len())] } else { any(rng) })
}

fn i32s(rng: &mut Random) -> [i32; LANES] {
    draw(rng, &[i32::MIN, -1, 0, 1, i32::MAX], |rng| rng.random())
}

fn i64s(rng: &mut Random) -> [i64; LANES] {
    draw(rng, &[i64::MIN, -1, 0, u32::MAX.into(), i64::MAX], |rng| rng.random())
}

fn i16s(rng: &mut Random) -> [i16; LANES] {
    draw(rng, &[i16::MIN, -1, 0, 1, i16::MAX], |rng| rng.random())
}

/// Short enough that no product is rounded, so a fused one is the same.
fn f64s(rng: &mut Random) -> [f64; LANES] {
    draw(rng, &[-1.0, 0.0, 1.0], |rng| f64::from(rng.random::<i16>()) / 64.0)
}

fn f32s(rng: &mut Random) -> [f32; LANES] {
    draw(rng, &[-1.0, 0.0, 1.0], |rng| f32::from(rng.random::<i8>()) / 8.0)
}

fn check_arithmetic<S: Simd<Scalar: Debug>>(simd: S, draw: fn(&mut Random) -> [S::Scalar; LANES]) {
    let rng = &mut random_stream(0, 0);
    for _ in 0..CASES {
        let [a, b, c] = from_fn(|_| draw(rng));
        let [x, y, z] = [a, b, c].map(|scalars| load::<S>(&scalars));
        let check = |vector: S::Vector, lane: &dyn Fn(usize) -> S::Scalar| {
            assert_eq!(*lanes::<S>(&vector), from_fn(lane));
        };
        check(simd.splat(a[3]), &|_| a[3]);
        check(simd.add(x, y), &|at| a[at].plus(b[at]));
        check(simd.sub(x, y), &|at| a[at].minus(b[at]));
        check(simd.mul(x, y), &|at| a[at].times(b[at]));
        check(simd.mul_add(z, x, y), &|at| c[at].plus(a[at].times(b[at])));
        check(simd.min(x, y), &|at| if a[at] < b[at] { a[at] } else { b[at] });
        let below = simd.less(x, y);
        assert!((0..LANES).all(|at| (below >> at & 1 == 1) == (a[at] < b[at])));
    }
    let rows: [_; LANES] = from_fn(|_| draw(rng));
    for (i, vector) in simd.transposed(rows.map(|row| load::<S>(&row))).iter().enumerate() {
        assert_eq!(*lanes::<S>(vector), rows.map(|row| row[i]));
    }
    check_pairing::<S, FullWidth>(simd, draw);
}

fn check_pairing<S: Simd<Scalar: Debug>, P: Pairing<S>>(
    simd: S,
    draw: fn(&mut Random) -> [S::Scalar; LANES],
) {
    let rng = &mut random_stream(1, 0);
    for case in 0..CASES {
        let [sum, a, b, c, d] = from_fn(|_| draw(rng));
        let pairs = [(a, b), (c, d)].map(|(x, y)| P::pair(simd, load::<S>(&x), load::<S>(&y)));
        let unpaired = |pairs| P::unpair(simd, pairs).map(|vector| *lanes::<S>(&vector));
        assert_eq!(unpaired(pairs[0]), [a, b]);
        let lane = case % LANES;
        // SAFETY: the index is that of a lane of the second vector.
        let everywhere = unsafe { P::splat(simd, &pairs, LANES + lane) };
        assert_eq!(unpaired(everywhere), [[c[lane]; LANES], [d[lane]; LANES]]);
        let total = P::dot_add(simd, load::<S>(&sum), pairs[0], pairs[1]);
        let plain = |at: usize| sum[at].plus(a[at].times(c[at])).plus(b[at].times(d[at]));
        assert_eq!(*lanes::<S>(&total), from_fn(plain));
    }
}

fn check_halves<S: HalfSimd>(simd: S) {
    let rng = &mut random_stream(3, 0);
    for case in 0..CASES {
        let [a, b]: [[i16; HALVES]; 2] = cast(from_fn::<_, 4, _>(|_| i16s(rng)));
        let [x, y]: [S::Vector; 2] = [cast(a), cast(b)];
        let halves = |vector: S::Vector, half: &dyn Fn(usize) -> i16| {
            assert_eq!(cast::<_, [i16; HALVES]>(vector), from_fn(half));
        };
        halves(simd.and(x, y), &|at| a[at] & b[at]);
        halves(simd.or(x, y), &|at| a[at] | b[at]);
        halves(simd.equal(x, y), &|at| -i16::from(a[at] == b[at] && a[at ^ 1] == b[at ^ 1]));
        halves(simd.add_halves(x, y), &|at| a[at].wrapping_add(b[at]));
        halves(simd.sub_halves(x, y), &|at| a[at].wrapping_sub(b[at]));
        halves(simd.equal_halves(x, y), &|at| -i16::from(a[at] == b[at]));
        halves(simd.times_halves(x, y), &|at| a[at].wrapping_mul(b[at]));
        halves(simd.low_halves(x, y), &|at| [a, b][at % 2][at & !1]);
        halves(simd.above_halves(x, y), &|at| -i16::from(a[at] > b[at]));
        halves(simd.min_halves(x, y), &|at| (a[at] as u16).min(b[at] as u16) as i16);
        halves(simd.high_halves(x, y), &|at| [a, b][at % 2][at | 1]);
        let fraction = b.map(|b| b.max(-0x7FFF));
        let product = |at: usize| i32::from(a[at]) * i32::from(fraction[at]);
        halves(simd.mul_halves(x, cast(fraction)), &|at| {
            (f64::from(product(at)) / 32768.0 + 0.5).floor() as i16
        });
        let dots = simd.dot_halves(x, cast(fraction));
        assert_eq!(*lanes::<S>(&dots), from_fn(|at| product(2 * at) + product(2 * at + 1)));

        let drawn: [u16; HALVES] = rng.random();
        assert_eq!(Some(simd.least_half(cast(drawn))), drawn.into_iter().min());
        let wanted = b[case % HALVES];
        let first = a.iter().position(|&half| half == wanted);
        assert_eq!(simd.find_half(x, wanted as u16), first.unwrap_or(HALVES));

        let to = [case % (LANES + 1), (case + 1 + case / 20) % (LANES + 1)];
        let masks = to.map(|lane| cast(from_fn::<i32, LANES, _>(|at| -i32::from(at == lane))));
        let routed = simd.route(cast([a[0], a[1], a[2], a[3]]), simd.routes(masks));
        halves(routed, &|at| {
            (0..2).find(|&side| to[side] == at / 2).map_or(0, |side| a[at % 2 * 2 + side])
        });

        let table = Vec::from_iter((0..1 + case % 20).map(|_| i32s(rng)));
        let at: [i32; LANES] = from_fn(|_| rng.random_range(0..(table.len() * LANES) as i32));
        let vectors = Vec::from_iter(table.iter().map(|row| load::<S>(row)));
        // SAFETY: the indices are drawn from within the table.
        let found = unsafe { simd.look_up(&vectors, &load::<S>(&at)) };
        assert_eq!(*lanes::<S>(&found), at.map(|at| table.as_flattened()[at as usize]));
    }
}

fn check_words(simd: impl WordSimd) {
    let rng = &mut random_stream(2, 0);
    for _ in 0..CASES {
        let (a, b) = (Words(i16s(rng)), Words(i16s(rng)));
        let check = |words: Words, exact: fn(i32, i32) -> i32| {
            assert_eq!(words.0, from_fn(|at| exact(a.0[at].into(), b.0[at].into()) as i16));
        };
        check(simd.plus(a, b), |a, b| (a + b).clamp(-0x8000, 0x7FFF));
        check(simd.minus(a, b), |a, b| (a - b).clamp(-0x8000, 0x7FFF));
        check(simd.lesser(a, b), Ord::min);
        check(simd.greater(a, b), Ord::max);
        check(simd.wrapping_minus(a, b), |a, b| a - b);
        check(simd.unsigned_minus(a, b), |a, b| ((a & 0xFFFF) - (b & 0xFFFF)).max(0));
        check(simd.wrapping_times(a, b), |a, b| a * b);
        let fraction = Words(b.0.map(|b| b.max(-0x7FFF)));
        check(simd.times_fraction(a, fraction), |a, b| {
            (f64::from(a * b.max(-0x7FFF)) / 32768.0 + 0.5).floor() as i32
        });
    }
    for stride in 1..4 {
        let halves: Vec<[i16; TILE]> =
            (0..LANES * stride).map(|_| from_fn(|_| rng.random())).collect();
        let columns = simd.transpose(&halves, stride).map(|words| words.0);
        assert_eq!(columns, from_fn(|column| from_fn(|row| halves[row * stride][column])));
    }
}

#[test]
fn every_level() {
    for level in Level::ALL.into_iter().filter(|level| !level.is_supported()) {
        eprintln!("not tested: this machine lacks {}", level.name());
    }
    for level in Level::supported() {
        at_level!(level => {
            check_arithmetic(I32::checked(), i32s);
            check_halves(I32::checked());
            check_words(I16::checked());
            check_arithmetic(I64::checked(), i64s);
            check_arithmetic(F64::checked(), f64s);
            check_arithmetic(F32::checked(), f32s);
            check_pairing::<_, Narrow>(I32::checked(), |rng| i16s(rng).map(i32::from));
        });
    }
}

#[test]
fn four_by_four() {
    let tile = from_fn(|row| from_fn(|column| (4 * row + column) as f32));
    assert_eq!(super::transposed(tile), from_fn(|row| tile.map(|line| line[row])));
}
