//! Sharing a loop among threads. Chunks are sized by the clock, so a small loop never leaves its thread, a
//! skewed one stays balanced, and every loop notices an interrupt within a moment.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::row_store::RowStore;
use super::rows::{Rows, RowsBuilder};
use crate::limits;

const CHUNK_TIME: Duration = Duration::from_micros(100);
/// A loop stays on its own thread unless it takes longer than this, as it has to wait for any other that it wakes.
const ALONE_TIME: Duration = Duration::from_micros(800);
const MAX_CHUNK: usize = 2048;
/// What remains is cut into at least so many chunks, so that the threads end together.
const CHUNKS_LEFT: usize = 8;

/// Runs `work` on ranges that together cover `0..count`. Each thread has a state, and gets ascending ranges.
pub fn share<W: Send>(
    count: usize,
    new_state: impl Fn() -> W + Sync,
    work: impl Fn(&mut W, Range<usize>) + Sync,
) -> Vec<W> {
    let (mut own, mut chunk, mut done) = (new_state(), 1, 0);
    // The last of two items has nobody to run beside, so it needs no clock.
    let started = (count > 2).then(Instant::now);
    let seems_short = |done: usize| {
        let elapsed = started.map_or(Duration::ZERO, |started| started.elapsed());
        elapsed < CHUNK_TIME || elapsed.mul_f32(count as f32 / done as f32) < ALONE_TIME
    };
    while done < count && (done == 0 || seems_short(done)) {
        limits::check();
        let end = count.min(done + chunk);
        work(&mut own, done..end);
        (done, chunk) = (end, MAX_CHUNK.min(chunk * 2));
    }
    if done == count {
        return vec![own];
    }
    let (queue, mut chunk) = (Queue { next: AtomicUsize::new(done), count }, chunk.div_ceil(4));
    let finished = Mutex::new(Vec::new());
    rayon::in_place_scope(|scope| {
        for _ in 1..rayon::current_num_threads() {
            scope.spawn(|_| {
                let (mut state, mut chunk) = (None, 1);
                while queue.run_chunk(&mut chunk, |range| work(state.get_or_insert_with(&new_state), range)) {
                }
                finished.lock().expect("no worker panics while it holds the list").extend(state);
            });
        }
        while queue.run_chunk(&mut chunk, |range| work(&mut own, range)) {}
    });
    let mut states = finished.into_inner().expect("no worker panics while it holds the list");
    states.push(own);
    states
}

struct Queue {
    next: AtomicUsize,
    count: usize,
}

impl Queue {
    /// Runs the next range if there is one, and fits `chunk` to the time that it took.
    fn run_chunk(&self, chunk: &mut usize, work: impl FnOnce(Range<usize>)) -> bool {
        let start = self.next.fetch_add(*chunk, Relaxed);
        if start >= self.count {
            return false;
        }
        let end = (start + *chunk).min(self.count);
        let abandon_on_stop = Abandon(self);
        limits::check();
        let started = Instant::now();
        work(start..end);
        std::mem::forget(abandon_on_stop);
        let fitted = if started.elapsed() < CHUNK_TIME { *chunk * 2 } else { *chunk / 2 };
        *chunk = fitted.min((self.count - end) / CHUNKS_LEFT).clamp(1, MAX_CHUNK);
        true
    }
}

/// Empties the queue when a worker unwinds, so that the others stop too.
struct Abandon<'a>(&'a Queue);

impl Drop for Abandon<'_> {
    fn drop(&mut self) {
        self.0.next.fetch_max(self.0.count, Relaxed);
    }
}

/// Runs `work` on each item.
pub fn each<T: Send, S: Send>(
    items: Vec<T>,
    new_scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, T) + Sync,
) {
    let items: Vec<_> = items.into_iter().map(|item| Mutex::new(Some(item))).collect();
    share(items.len(), new_scratch, |scratch, range| {
        for item in &items[range] {
            let item = item.lock().expect("each item has one worker").take();
            item.into_iter().for_each(|item| work(scratch, item));
        }
    });
}

/// What `fill` appends for each range, in the order of the ranges.
pub fn collect<S: Send, T: Send>(
    count: usize,
    new_scratch: impl Fn() -> S + Sync,
    fill: impl Fn(&mut S, Range<usize>, &mut Vec<T>) + Sync,
) -> Vec<T> {
    let workers = share(
        count,
        || (new_scratch(), Vec::new()),
        |(scratch, chunks), range| {
            let (start, mut items) = (range.start, Vec::new());
            fill(scratch, range, &mut items);
            chunks.push((start, items));
        },
    );
    let mut chunks: Vec<_> = workers.into_iter().flat_map(|(_, chunks)| chunks).collect();
    chunks.sort_unstable_by_key(|(start, _)| *start);
    let total = chunks.iter().map(|(_, items)| items.len()).sum::<usize>();
    limits::reserve(total * size_of::<T>());
    let mut all = Vec::with_capacity(total);
    chunks.into_iter().for_each(|(_, items)| all.extend(items));
    all
}

/// The rows that `fill` pushes for each range. A later range must push greater keys.
pub fn build_rows<S: Send>(
    count: usize,
    new_scratch: impl Fn() -> S + Sync,
    fill: impl Fn(&mut S, Range<usize>, &mut RowsBuilder) + Sync,
) -> Rows {
    let mut workers = share(
        count,
        || (new_scratch(), RowsBuilder::default(), Vec::new()),
        |(scratch, rows, chunks), range| {
            let (start, first_row) = (range.start, rows.keys.len());
            fill(scratch, range, rows);
            chunks.push((start, first_row..rows.keys.len()));
        },
    );
    if workers.len() == 1 {
        return workers.remove(0).1.finish();
    }
    let (mut store, mut order, mut parts) = (RowStore::default(), Vec::new(), Vec::new());
    for (_, rows, chunks) in workers {
        order.extend(chunks.into_iter().map(|(start, positions)| (start, parts.len(), positions)));
        parts.push((rows.keys, rows.slots, store.absorb(rows.store)));
    }
    order.sort_unstable_by_key(|(start, ..)| *start);
    let total = parts.iter().map(|(keys, ..)| keys.len()).sum();
    let (mut keys, mut slots) = (vec![0; total], Vec::with_capacity(total));
    let (mut free_keys, mut free_slots) = (&mut keys[..], &mut slots.spare_capacity_mut()[..total]);
    let with_room = |(_, part, positions): (usize, usize, Range<usize>)| {
        let room =
            free_keys.split_off_mut(..positions.len()).zip(free_slots.split_off_mut(..positions.len()));
        (part, positions, room.expect("the total counts every row"))
    };
    each(
        order.into_iter().map(with_room).collect(),
        || (),
        |(), (part, positions, (keys, slots))| {
            let (part_keys, part_slots, moved) = &parts[part];
            keys.copy_from_slice(&part_keys[positions.clone()]);
            slots
                .iter_mut()
                .zip(&part_slots[positions])
                .for_each(|(place, &slot)| _ = place.write(moved(slot)));
        },
    );
    assert!(free_slots.is_empty());
    // SAFETY: all of that room was handed out, and each share was filled.
    unsafe { slots.set_len(total) };
    Rows::assemble(keys, slots, store)
}
