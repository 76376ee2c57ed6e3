//! A priority queue for a search whose costs only rise. A binary heap of a million entries misses the cache at each
//! level; here most entries wait unsorted, and the least of them are sorted in batches.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A batch is one in so many of the waiting entries. Smaller batches scan those more often.
const SHARE: usize = 16;
const LEAST_BATCH: usize = 32;

pub struct Queue<T> {
    /// Descending. It is empty only if the queue is.
    batch: Vec<T>,
    /// Those that came later, and are less than the batch's greatest.
    newcomers: BinaryHeap<Reverse<T>>,
    waiting: Vec<T>,
}

impl<T: Ord> Queue<T> {
    pub fn new() -> Self {
        Self { batch: Vec::new(), newcomers: BinaryHeap::new(), waiting: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.batch.len() + self.newcomers.len() + self.waiting.len()
    }

    pub fn clear(&mut self) {
        self.batch.clear();
        self.newcomers.clear();
        self.waiting.clear();
    }

    #[inline]
    pub fn push(&mut self, entry: T) {
        match self.batch.first() {
            None => self.batch.push(entry),
            Some(greatest) if entry < *greatest => self.newcomers.push(Reverse(entry)),
            Some(_) => self.waiting.push(entry),
        }
    }

    #[inline]
    pub fn least(&self) -> Option<&T> {
        let next = self.batch.last()?;
        Some(self.newcomers.peek().map_or(next, |Reverse(new)| new.min(next)))
    }

    /// Moves so many of the least entries, which must not be all, in no order.
    pub fn take_least(&mut self, count: usize, taken: &mut Vec<T>) {
        self.waiting.extend(self.batch.drain(..).chain(self.newcomers.drain().map(|it| it.0)));
        let staying = self.waiting.len() - count;
        self.waiting.select_nth_unstable_by(staying - 1, |a, b| b.cmp(a));
        taken.extend(self.waiting.drain(staying..));
        self.batch.extend(self.waiting.pop());
    }

    /// An entry that will come after about so many others.
    #[inline]
    pub fn ahead(&self, others: usize) -> Option<&T> {
        self.batch.get(self.batch.len().wrapping_sub(others + 1))
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        if self.newcomers.peek().is_some_and(|Reverse(new)| Some(new) < self.batch.last()) {
            return self.newcomers.pop().map(|Reverse(new)| new);
        }
        let least = self.batch.pop()?;
        if self.batch.is_empty() && !self.waiting.is_empty() {
            let staying = self.waiting.len().saturating_sub(LEAST_BATCH.max(self.waiting.len() / SHARE));
            self.waiting.select_nth_unstable_by(staying, |a, b| b.cmp(a));
            self.batch.extend(self.waiting.drain(staying..));
            self.batch.sort_unstable_by(|a, b| b.cmp(a));
        }
        Some(least)
    }
}

#[test]
fn it_gives_what_a_heap_gives() {
    for mut random in crate::tests::random::seeds(20) {
        let (mut queue, mut heap, values) = (Queue::new(), BinaryHeap::new(), 1 + random.below(500));
        for round in 0..4000 {
            if random.below(4000) > round {
                let entry = random.below(values);
                queue.push(entry);
                heap.push(Reverse(entry));
            } else if round % 7 == 0 && heap.len() > 5 {
                let mut taken = Vec::new();
                queue.take_least(5, &mut taken);
                taken.sort_unstable();
                assert!(taken.into_iter().all(|it| heap.pop() == Some(Reverse(it))));
            } else {
                assert_eq!(queue.pop(), heap.pop().map(|it| it.0));
            }
            assert_eq!((queue.least(), queue.len()), (heap.peek().map(|it| &it.0), heap.len()));
        }
    }
}
