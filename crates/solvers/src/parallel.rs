//! Parallel loops over a few large tasks.
//!
//! Rayon's iterators are compiled anew for every closure, which would be most of this workspace's
//! build time. Here the closure is called through a pointer, so the loop is compiled once.

use std::sync::{Mutex, OnceLock};

use rayon::prelude::*;

use crate::Interrupt;

const UNPOISONED: &str = "a task that panics ends the whole loop";

fn for_each_index(count: usize, task: &(dyn Fn(usize) + Sync)) {
    let task = |index| {
        Interrupt::unwind_if_raised();
        task(index);
    };
    match count {
        1 => task(0),
        _ => (0..count).into_par_iter().with_max_len(1).for_each(task),
    }
}

/// Runs a task for each item, and returns the results in the items' order.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut slots = Vec::new();
    for item in items {
        slots.push(Mutex::new((Some(item), None)));
    }
    for_each_index(slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock().expect(UNPOISONED);
        *result = item.take().map(&task);
    });
    let mut results = Vec::with_capacity(slots.len());
    for slot in slots {
        results.push(
            slot.into_inner()
                .expect(UNPOISONED)
                .1
                .expect("each task has run"),
        );
    }
    results
}

/// Runs a task for each item.
pub fn for_each<T: Send>(items: impl IntoIterator<Item = T>, task: impl Fn(T) + Sync) {
    map(items, task);
}

/// Runs two tasks side by side.
pub fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let mut first = (Some(first), None);
    let mut second = (Some(second), None);
    join_both(
        &mut || first.1 = first.0.take().map(|task| task()),
        &mut || {
            second.1 = second.0.take().map(|task| task());
        },
    );
    first.1.zip(second.1).expect("both tasks have run")
}

fn join_both(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    Interrupt::unwind_if_raised();
    rayon::join(first, second);
}

/// Runs a task on a thread of the pool. Its many short parallel loops then need not enter the pool
/// each.
pub fn in_pool<R: Send>(task: impl FnOnce() -> R + Send) -> R {
    join(task, || ()).0
}

/// A value that is computed when it is first needed, by a task with parallel loops. `get_or_init`
/// could deadlock here, since a thread that waits in such a loop takes other tasks, which may ask
/// for it again.
pub fn cached<T>(value: &OnceLock<T>, compute: impl FnOnce() -> T) -> &T {
    value.get().unwrap_or_else(|| {
        let computed = compute();
        value.get_or_init(|| computed)
    })
}
