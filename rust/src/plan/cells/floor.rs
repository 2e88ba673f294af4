//! The cells of a floor, and the parts into which blocked cells cut it.

/// What holds a cell: a department's index, or one of the two values below.
pub type Owner = u16;
pub const SPARE: Owner = Owner::MAX - 1;
pub const BLOCKED: Owner = Owner::MAX;

/// Cells are numbered row by row within a border of blocked ones, so each has eight neighbours.
pub struct Floor {
    pub(super) rows: usize,
    pub(super) columns: usize,
    /// The owner of each cell while there are no departments.
    pub(super) empty: Vec<Owner>,
    pub(super) free: Vec<usize>,
    /// The cells of each connected part.
    pub(super) parts: Vec<Vec<usize>>,
    pub(super) part_of: Vec<usize>,
}

impl Floor {
    /// `is_blocked` takes a site: a cell's number without the border.
    pub fn new(rows: usize, columns: usize, is_blocked: impl Fn(usize) -> bool) -> Self {
        let size = (rows + 2) * (columns + 2);
        let (empty, part_of) = (vec![BLOCKED; size], vec![usize::MAX; size]);
        let mut floor = Self { rows, columns, empty, free: vec![], parts: vec![], part_of };
        let sites = (0..rows * columns).filter(|&site| !is_blocked(site));
        floor.free = sites.map(|site| floor.cell(site)).collect();
        floor.free.iter().for_each(|&cell| floor.empty[cell] = SPARE);
        floor.parts = floor.pieces(&floor.empty);
        for (part, cells) in floor.parts.iter().enumerate() {
            cells.iter().for_each(|&cell| floor.part_of[cell] = part);
        }
        floor
    }

    pub(super) fn cell(&self, site: usize) -> usize {
        (site / self.columns + 1) * (self.columns + 2) + site % self.columns + 1
    }

    pub(super) fn site(&self, cell: usize) -> usize {
        let [column, row] = self.position(cell);
        row as usize * self.columns + column as usize
    }

    /// The column and the row.
    #[inline]
    pub(super) fn position(&self, cell: usize) -> [i32; 2] {
        let (cell, width) = (cell as u32, self.columns as u32 + 2);
        [(cell % width) as i32 - 1, (cell / width) as i32 - 1]
    }

    #[inline]
    pub(super) fn cell_at(&self, [column, row]: [i32; 2]) -> usize {
        (row + 1) as usize * (self.columns + 2) + (column + 1) as usize
    }

    /// The cells that share a side with this one.
    #[inline]
    pub(super) fn beside(&self, cell: usize) -> [usize; 4] {
        let width = self.columns + 2;
        [cell - width, cell + 1, cell + width, cell - 1]
    }

    /// Clockwise from the cell above, so those that share a side are at the even places.
    #[inline]
    pub(super) fn around(&self, cell: usize) -> [usize; 8] {
        let [above, right, below, left] = self.beside(cell);
        [above, above + 1, right, below + 1, below, below - 1, left, above - 1]
    }

    /// The cells that `start` reaches without leaving its owner, or entering a cell that is `seen`.
    pub(super) fn flood(&self, owners: &[Owner], start: usize, seen: &mut [bool]) -> Vec<usize> {
        let (mut piece, mut next) = (vec![start], 0);
        seen[start] = true;
        while let Some(&cell) = piece.get(next) {
            next += 1;
            for other in self.beside(cell) {
                if owners[other] == owners[start] && !std::mem::replace(&mut seen[other], true) {
                    piece.push(other);
                }
            }
        }
        piece
    }

    /// The connected sets of free cells with one owner.
    pub(super) fn pieces(&self, owners: &[Owner]) -> Vec<Vec<usize>> {
        let mut seen = vec![false; owners.len()];
        let piece = |&cell: &usize| (!seen[cell]).then(|| self.flood(owners, cell, &mut seen));
        self.free.iter().filter_map(piece).collect()
    }
}
