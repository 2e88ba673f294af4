//! The heuristics. None imports another: what several of them need is in `common` and `starts`.

pub mod annealing;
pub mod common;
pub mod exchange;
pub mod faq;
pub mod gupta;
pub mod k_list;
pub mod population;
pub mod random_point;
pub mod scipy;
pub mod starts;
pub mod tabu;
pub mod vnz;
