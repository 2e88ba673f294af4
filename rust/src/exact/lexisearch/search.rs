//! The walk through the dictionary of assignments, in which a site is a letter.

use super::reformulation::Reformulation;
use super::wide::convert;
use crate::kernel::Cost;
use crate::model::Number;
use crate::run::{Run, View};
use crate::search::random_point::evaluate;

/// Float values within this share of the incumbent's count as ties, which need no search.
const TIE: f64 = 64.0 * f64::EPSILON;

/// A site for the facility of some depth, and a floor under all words that go on with it.
#[derive(Clone, Copy, Default)]
pub struct Letter<W> {
    pub floor: W,
    pub site: usize,
}

/// An order of the facilities and their letters, with a lower bound. Values are reduced ones.
pub trait Dictionary<W> {
    fn facility(&self, depth: usize) -> usize;
    /// Starts over at the empty word, and gives its bound: `None` if that reaches `cutoff`.
    fn open(&mut self, cutoff: W) -> Option<W>;
    /// The next letter for the leader of length `depth`. Floors never fall.
    fn next_letter(&mut self, depth: usize, taken: &[bool]) -> Option<Letter<W>>;
    /// Takes a leader that is one letter longer than the last at its depth, and gives its bound:
    /// `None` if that reaches `cutoff`, or if the run has stopped.
    fn enter(&mut self, word: &[usize], taken: &[bool], cutoff: W) -> Option<W>;
}

/// Above every reduced value, and still far from overflow.
pub fn unreachable<W: Number>() -> W {
    W::from_f64(W::MAX.to_f64() / 4.0)
}

/// The greatest difference that counts as a tie, beside a value of this size.
fn tie<W: Number>(value: W, constant: W) -> W {
    let size = value.to_f64().abs() + constant.to_f64().abs();
    if W::IS_FLOAT { W::from_f64(TIE * size) } else { W::ZERO }
}

/// Passes a bound on reduced values to the run.
pub fn report_bound<C: Number, W: Number>(run: &Run<C>, bound: W, reduced: &Reformulation<W>) {
    let (bound, scale) = (reduced.constant + bound, &run.instance.scale);
    let rounding = scale.rounding(scale.terms_up_to(bound.to_f64()) + reduced.negative_biases);
    run.raise_bound(convert::<W, C>(bound - W::from_f64(rounding)));
}

/// Proves the run's best assignment optimal; or, if a limit comes first, reports a bound.
pub fn search<C: Cost, W: Number>(
    view: &View<C>,
    dictionary: &mut impl Dictionary<W>,
    reduced: &Reformulation<W>,
) {
    let (run, constant) = (view.run, reduced.constant);
    let (n, facilities) = (run.instance.size(), view.instance().real_facilities);
    let cutoff_for = |cost: C| convert::<C, W>(cost) - constant - tie(convert(cost), constant);
    let mut cutoff = run.best_cost().map_or(unreachable(), cutoff_for);
    let mut worker = run.sole_worker();
    let (mut word, mut taken) = (Vec::with_capacity(n), vec![false; n]);
    let mut site_of = vec![0; n];
    // The bound of the word, and of each leader in it.
    let mut bounds = Vec::with_capacity(n + 1);
    match dictionary.open(cutoff) {
        Some(bound) => bounds.push(bound),
        None if run.is_stopped() => return,
        None => {}
    }
    while let Some(&bound) = bounds.last() {
        let depth = word.len();
        if depth == facilities {
            // The rest stand for empty sites, so their order is of no account.
            let free = (0..n).filter(|&site| !taken[site]);
            for (position, site) in word.iter().copied().chain(free).enumerate() {
                site_of[dictionary.facility(position)] = site;
            }
            let site_of = view.turned(&site_of);
            let Some(cost) = evaluate(run, &site_of) else { return };
            worker.offer(cost, &site_of);
            cutoff = cutoff.lesser(cutoff_for(cost));
        } else if let Some(letter) = dictionary.next_letter(depth, &taken)
            && letter.floor.greater(bound) < cutoff
        {
            let floor = letter.floor.greater(bound);
            if worker.tick() {
                word.push(letter.site);
                taken[letter.site] = true;
                if let Some(below) = dictionary.enter(&word, &taken, cutoff) {
                    bounds.push(below.greater(floor));
                    continue;
                }
                word.pop();
                taken[letter.site] = false;
                if !run.is_stopped() {
                    continue;
                }
            }
            // What is left: this letter, and the later ones of each shorter leader.
            let mut least = floor;
            while let Some(site) = word.pop() {
                taken[site] = false;
                if let Some(later) = dictionary.next_letter(word.len(), &taken) {
                    least = least.lesser(later.floor.greater(bounds[word.len()]));
                }
            }
            return report_bound(run, least, reduced);
        }
        bounds.pop();
        if let Some(site) = word.pop() {
            taken[site] = false;
        }
    }
    let ties = run.best_cost().map_or(0.0, |cost| tie(convert(cost), constant).to_f64());
    run.mark_proved_within(ties + run.instance.scale.rounding(reduced.negative_biases));
}
