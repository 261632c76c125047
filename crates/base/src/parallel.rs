//! Large tasks on the caller's rayon pool.
//!
//! Rayon's own functions are compiled again for every closure. These hand it the closures by
//! reference, which costs a task a lock and an indirect call.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// As [`rayon::join`].
pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut first, mut second, mut a, mut b) = (Some(first), Some(second), None, None);
    both(&mut || a = first.take().map(|task| task()), &mut || b = second.take().map(|task| task()));
    a.zip(b).expect("each task ran once")
}

/// The result of `task` for each item, in their order.
pub fn map<Item: Send, R: Send>(
    items: impl IntoIterator<Item = Item>,
    task: impl Fn(Item) -> R + Sync,
) -> Vec<R> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    each(slots.len(), &|place| {
        let mut slot = slots[place].lock().unwrap_or_else(PoisonError::into_inner);
        slot.1 = slot.0.take().map(&task);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect()
}

#[inline(never)]
fn both(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    rayon::join(first, second);
}

#[inline(never)]
fn each(count: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(task);
}
