//! Choosing among sites: sums for a few out of many, and the highest few.

/// It takes no time for the sites that have no sum.
pub struct Tally {
    sums: Vec<f32>,
    /// The sites whose sums are not zero come first; one more place takes what is not counted.
    touched: Vec<u32>,
    count: usize,
}

impl Tally {
    pub fn new(sites: usize) -> Self {
        Self { sums: vec![0.0; sites], touched: vec![0; sites + 1], count: 0 }
    }

    /// It has no branch, since none could be predicted.
    #[inline(always)]
    pub fn add_all(&mut self, amounts: impl Iterator<Item = (u32, f32)>) {
        let (sums, touched, mut count) = (&mut self.sums[..], &mut self.touched[..], self.count);
        for (site, amount) in amounts {
            let sum = &mut sums[site as usize];
            touched[count] = site;
            count += usize::from(*sum == 0.0);
            *sum += amount;
            count = count.min(sums.len());
        }
        self.count = count;
    }

    /// Lists some sites, with next to nothing.
    pub fn touch(&mut self, sites: impl Iterator<Item = u32>) {
        self.add_all(sites.map(|site| (site, f32::MIN_POSITIVE)));
    }

    /// The sum of a site, which stays listed with next to nothing.
    #[inline(always)]
    pub fn take(&mut self, site: u32) -> f32 {
        std::mem::replace(&mut self.sums[site as usize], f32::MIN_POSITIVE)
    }

    pub fn len(&self) -> usize {
        self.count
    }

    /// Adds an amount to each site that is listed.
    pub fn add_to_each(&mut self, amount: impl Fn(u32) -> f32) {
        self.touched[..self.count]
            .iter()
            .for_each(|&site| self.sums[site as usize] += amount(site));
    }

    /// Shows each site whose sum is not zero, and forgets them.
    #[inline(always)]
    pub fn drain(&mut self, mut visit: impl FnMut(u32, f32)) {
        // A sum that has cancelled out is listed again, so a full list may have missed some sites.
        if self.count == self.sums.len() {
            (0..).zip(&mut self.touched).for_each(|(site, place)| *place = site);
        }
        for &site in &self.touched[..std::mem::take(&mut self.count)] {
            let sum = std::mem::take(&mut self.sums[site as usize]);
            if sum != 0.0 {
                visit(site, sum);
            }
        }
    }
}

/// The few entries with the highest keys, in order.
pub struct Highest<T, const COUNT: usize> {
    entries: [(f32, T); COUNT],
    floor: f32,
}

impl<T: Copy + Default, const COUNT: usize> Highest<T, COUNT> {
    /// It takes only keys above the `floor`.
    pub fn above(floor: f32) -> Self {
        Self { entries: [(floor, T::default()); COUNT], floor }
    }

    #[inline(always)]
    pub fn offer(&mut self, key: f32, value: T) {
        if key > self.entries[COUNT - 1].0 {
            let at = self.entries.iter().position(|entry| key > entry.0).unwrap_or(0);
            self.entries.copy_within(at..COUNT - 1, at + 1);
            self.entries[at] = (key, value);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (f32, T)> {
        self.entries.iter().copied().take_while(|entry| entry.0 > self.floor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_that_cancel_hide_no_other() {
        let (mut tally, mut seen) = (Tally::new(3), vec![]);
        tally.add_all([1.0, -1.0].repeat(4).into_iter().map(|amount| (0, amount)));
        tally.add_all([(2, 5.0)].into_iter());
        tally.drain(|site, sum| seen.push((site, sum)));
        assert_eq!(seen, [(2, 5.0)]);
    }
}
