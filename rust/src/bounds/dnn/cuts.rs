//! Triangle cuts on regions (after Brixius, Goux and others, 2026).
//!
//! An assignment gives each *member* a place: a facility a site, or the other way round. Let δ(a, b)
//! be 1 if a region holds the place of only one of two members. Then δ(a, b) + δ(a, c) ≥ δ(b, c),
//! and each δ is a sum of entries of yyᵀ. So any positive multiple of the difference may be taken
//! from the costs. The multipliers follow the iteration, by sweeps of Hildreth's method (1957).

use std::array::from_fn;
use std::sync::Arc;

use super::lifting::Lifting;
use super::regions::Regions;
use crate::algebra::simd::LANES;
use crate::algebra::{Matrix, Number};
use crate::stop::{Poller, Stoppable};

/// A number for each region.
type Lanes = [f32; LANES];

const LEAST_VIOLATION: f32 = 0.01;
const SWEEPS: usize = 4;
/// A step may pass 1, since entries at zero stay there. At 4 the iteration can oscillate.
const STEP: f32 = 2.2;

/// One triangle inequality, with its multiplier.
#[derive(Clone, Copy)]
pub struct Triangle {
    /// a, b and c.
    pub members: [u8; 3],
    pub region: u8,
    /// What each entry of a δ counts for.
    pub multiplier: f32,
}

impl Triangle {
    /// The two ends of each side, the third member, and whether the side counts positively.
    fn sides(&self) -> [([usize; 3], bool); 3] {
        let [a, b, c] = self.members.map(usize::from);
        [([a, b, c], true), ([a, c, b], true), ([b, c, a], false)]
    }

    fn key(&self) -> u32 {
        u32::from_be_bytes([self.members[1], self.members[2], self.members[0], self.region])
    }
}

/// The triangle inequalities that are active at a node.
#[derive(Clone)]
pub struct Cuts {
    pub regions: Arc<Regions>,
    pub triangles: Vec<Triangle>,
    /// The variables of each member; none for a facility that is merged with others.
    variables_of: Vec<Vec<usize>>,
    /// For each variable, the regions that hold its place.
    sides: Vec<u16>,
}

#[inline(always)]
fn lanes(sides: u16) -> Lanes {
    from_fn(|region| f32::from(sides >> region & 1))
}

impl Cuts {
    pub fn new(regions: Arc<Regions>, lifting: &Lifting) -> Self {
        let (mut variables_of, mut sides) = (vec![vec![]; lifting.size()], vec![0]);
        for (variable, cell) in lifting.cells.iter().enumerate().skip(1) {
            let rows = &lifting.groups[cell.group].rows;
            if regions.are_of_facilities {
                variables_of[cell.column].push(variable);
                sides.push(regions.sides[lifting.facilities[rows[0]]]);
            } else {
                variables_of[rows[0]].extend((rows.len() == 1).then_some(variable));
                sides.push(regions.sides[lifting.sites[cell.column]]);
            }
        }
        Self { regions, triangles: vec![], variables_of, sides }
    }

    /// The cuts of the child that takes this variable, at this row and column; and the multipliers
    /// of equations that stand in for the others, which then follow from nonnegativity.
    pub fn of_child(
        &self,
        placed: usize,
        row: usize,
        column: usize,
        lifting: &Lifting,
    ) -> (Self, Matrix<f32>) {
        let (mut child, groups) = (Self::new(self.regions.clone(), lifting), lifting.groups.len());
        let (gone, own) =
            (if self.regions.are_of_facilities { column } else { row }, self.sides[placed]);
        let moved = |member: usize| member - usize::from(member > gone);
        let mut multipliers = Matrix::zeros(lifting.variables(), groups + lifting.size());
        for triangle in &self.triangles {
            if !triangle.members.contains(&(gone as u8)) {
                let members = triangle.members.map(|member| moved(member.into()) as u8);
                child.triangles.push(Triangle { members, ..*triangle });
                continue;
            }
            for ([a, b, third], is_positive) in triangle.sides() {
                if third == gone {
                    continue;
                }
                let equation = match self.regions.are_of_facilities {
                    true => groups + moved(third),
                    false => lifting.group_of[moved(third)],
                };
                let weight = if is_positive { triangle.multiplier } else { -triangle.multiplier };
                for &variable in &child.variables_of[moved(a + b - gone)] {
                    let is_parted = (own ^ child.sides[variable]) >> triangle.region & 1;
                    multipliers[variable][equation] += weight * f32::from(is_parted);
                }
            }
        }
        (child, multipliers)
    }

    /// The members that a triangle may have.
    pub fn members(&self) -> Vec<usize> {
        (0..self.variables_of.len()).filter(|&at| !self.variables_of[at].is_empty()).collect()
    }

    /// With every multiplier scaled.
    pub fn times(mut self, factor: f32) -> Self {
        self.triangles.iter_mut().for_each(|triangle| triangle.multiplier *= factor);
        self
    }

    /// The greatest sum of the multipliers at one member, and so in one entry; or not finite.
    pub fn heaviest(&self) -> f64 {
        let mut sums = vec![0.0; self.variables_of.len()];
        for Triangle { members, multiplier, .. } in &self.triangles {
            members.iter().for_each(|&at| sums[usize::from(at)] += f64::from(multiplier.abs()));
        }
        sums.into_iter().max_by(f64::total_cmp).unwrap_or(0.0)
    }

    /// Takes each triangle, times its `weight`, from the lower triangle of a matrix whose variables
    /// are scaled by `unscale`.
    #[inline(always)]
    pub fn take_from<T: Number>(
        &self,
        matrix: &mut Matrix<T>,
        unscale: &[T],
        weights: impl IntoIterator<Item = T>,
        poller: &Poller,
    ) -> Stoppable {
        let (size, variables, count) = (self.variables_of.len(), unscale.len(), self.regions.count);
        let mut on_pairs = Matrix::filled(size, size, [T::ZERO; LANES]);
        for (triangle, weight) in self.triangles.iter().zip(weights) {
            for ([a, b, _], is_positive) in triangle.sides() {
                let weight = if is_positive { weight } else { T::ZERO - weight };
                on_pairs[a][b][usize::from(triangle.region)] += weight;
                on_pairs[b][a][usize::from(triangle.region)] += weight;
            }
        }
        // The row of a place that no region holds, and what each region that holds it adds.
        let (mut outside, mut inside) = (vec![T::ZERO; variables], Matrix::zeros(count, variables));
        let mut sum = outside.clone();
        for (member, own) in self.variables_of.iter().enumerate() {
            poller.after(own.len() * variables)?;
            let Some(&last) = own.last() else { continue };
            for (weights, others) in on_pairs[member].iter().zip(&self.variables_of) {
                for &other in others.iter().take_while(|&&other| other < last) {
                    let mut total = T::ZERO;
                    for (region, &weight) in weights[..count].iter().enumerate() {
                        let held = T::from_i64((self.sides[other] >> region & 1).into()) * weight;
                        inside[region][other] = weight - held - held;
                        total += held;
                    }
                    outside[other] = total;
                }
            }
            for &variable in own {
                let sum = &mut sum[..variable];
                sum.copy_from_slice(&outside[..variable]);
                for region in (0..count).filter(|region| self.sides[variable] >> region & 1 == 1) {
                    sum.iter_mut().zip(&inside[region]).for_each(|(sum, &term)| *sum += term);
                }
                for ((entry, &sum), &other) in matrix[variable].iter_mut().zip(&*sum).zip(unscale) {
                    *entry -= sum * (unscale[variable] * other);
                }
            }
        }
        Ok(())
    }

    /// Each δ, from the lower triangle of a primal solution.
    #[inline(always)]
    fn separations(
        &self,
        primal: &Matrix<f32>,
        unscale: &[f32],
        poller: &Poller,
    ) -> Stoppable<Matrix<Lanes>> {
        let size = self.variables_of.len();
        let sides: Vec<Lanes> = self.sides.iter().map(|&sides| lanes(sides)).collect();
        let mut separations = Matrix::filled(size, size, [0.0; LANES]);
        let mut sums = vec![[0.0; LANES]; unscale.len()];
        for (member, own) in self.variables_of.iter().enumerate() {
            poller.after(own.len() * unscale.len())?;
            sums.fill([0.0; LANES]);
            for &variable in own {
                let (here, factor) = (sides[variable], unscale[variable]);
                for ((sum, there), entry) in
                    sums.iter_mut().zip(&sides).zip(&primal[variable][..variable])
                {
                    add_to_lanes(sum, factor * entry, from_fn(|at| (here[at] - there[at]).abs()));
                }
            }
            for (other, variables) in self.variables_of.iter().enumerate() {
                let mut sum = separations[member][other];
                variables.iter().for_each(|&at| add_to_lanes(&mut sum, unscale[at], sums[at]));
                (separations[member][other], separations[other][member]) = (sum, sum);
            }
        }
        Ok(separations)
    }

    /// Adds the most violated triangle on each base, in each region.
    #[inline(always)]
    fn separate(&mut self, separations: &Matrix<Lanes>) {
        let members = self.members();
        for (position, &b) in members.iter().enumerate() {
            for &c in &members[..position] {
                let (mut least, mut apex) = ([f32::INFINITY; LANES], [0; LANES]);
                for &a in members.iter().filter(|&&a| a != b && a != c) {
                    let (one, other) = (&separations[b][a], &separations[c][a]);
                    for region in 0..LANES {
                        let around = one[region] + other[region];
                        apex[region] = if around < least[region] { a as u32 } else { apex[region] };
                        least[region] = least[region].lesser(around);
                    }
                }
                for region in 0..self.regions.count {
                    if least[region] < separations[b][c][region] - LEAST_VIOLATION {
                        let members = [apex[region] as u8, b as u8, c as u8];
                        self.triangles.push(Triangle {
                            members,
                            region: region as u8,
                            multiplier: 0.0,
                        });
                    }
                }
            }
        }
        // The sort is stable, so a triangle that is already there keeps its multiplier.
        self.triangles.sort_by_key(Triangle::key);
        self.triangles.dedup_by_key(|triangle| triangle.key());
    }

    /// For each region, the share of the pairs that it parts which each other region parts too.
    fn overlaps(&self) -> Vec<Lanes> {
        let places = self.variables_of.iter().max_by_key(|own| own.len()).into_iter().flatten();
        let mut overlaps = vec![[0.0; LANES]; self.regions.count];
        for (position, &one) in places.clone().enumerate() {
            for &other in places.clone().take(position) {
                let parted = lanes(self.sides[one] ^ self.sides[other]);
                overlaps
                    .iter_mut()
                    .zip(parted)
                    .for_each(|(sums, own)| add_to_lanes(sums, own, parted));
            }
        }
        let shares = |(region, sums): (usize, &Lanes)| {
            from_fn(|other| if other == region { 1.0 } else { sums[other] / sums[region].max(1.0) })
        };
        overlaps.iter().enumerate().map(shares).collect()
    }

    /// Moves the multipliers so that the next primal solution nearly meets the cuts, and `costs`
    /// with them. Both matrices are lower triangles.
    #[inline(always)]
    pub fn follow(
        &mut self,
        primal: &Matrix<f32>,
        costs: &mut Matrix<f32>,
        unscale: &[f32],
        step_size: f32,
        poller: &Poller,
    ) -> Stoppable {
        let mut separations = self.separations(primal, unscale, poller)?;
        self.separate(&separations);
        // A multiplier moves a δ by the sum of its entries' squared scales.
        let squares = |own: &Vec<usize>| {
            let (mut inside, mut outside) = ([1e-3; LANES], [1e-3; LANES]);
            for &at in own {
                add_to_lanes(&mut inside, unscale[at].powi(2), lanes(self.sides[at]));
                add_to_lanes(&mut outside, unscale[at].powi(2), lanes(!self.sides[at]));
            }
            (inside, outside)
        };
        let squares: Vec<(Lanes, Lanes)> = self.variables_of.iter().map(squares).collect();
        let (overlaps, mut changes) = (self.overlaps(), vec![0.0; self.triangles.len()]);
        let step = step_size * step_size * STEP;
        for _ in 0..SWEEPS {
            poller.after(32 * self.triangles.len())?;
            for (triangle, total) in self.triangles.iter_mut().zip(&mut changes) {
                let (region, [a, b, c]) =
                    (usize::from(triangle.region), triangle.members.map(usize::from));
                let pull = |a: usize, b: usize| {
                    let (one, other) = (&squares[a], &squares[b]);
                    (one.0[region] * other.1[region] + one.1[region] * other.0[region]) / step
                };
                let pairs = [(a.max(b), a.min(b)), (a.max(c), a.min(c)), (b, c)];
                let (pulls, values) = (
                    [pull(a, b), pull(a, c), -pull(b, c)],
                    pairs.map(|(a, b)| separations[a][b][region]),
                );
                let wanted = (values[2] - values[0] - values[1]) / (pulls[0] + pulls[1] - pulls[2]);
                let change = wanted.greater(-triangle.multiplier);
                (triangle.multiplier, *total) = (triangle.multiplier + change, *total + change);
                for ((a, b), pull) in pairs.into_iter().zip(pulls) {
                    add_to_lanes(&mut separations[a][b], change * pull, overlaps[region]);
                }
            }
        }
        self.take_from(costs, unscale, changes, poller)?;
        self.triangles.retain(|triangle| triangle.multiplier > 0.0);
        Ok(())
    }
}

#[inline(always)]
fn add_to_lanes(sum: &mut Lanes, factor: f32, terms: Lanes) {
    for region in 0..LANES {
        sum[region] += factor * terms[region];
    }
}
