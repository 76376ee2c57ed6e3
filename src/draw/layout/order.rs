//! Orders each layer so that few links cross.

use std::collections::VecDeque;

use super::layers::Layers;
use crate::limits;

const SWEEPS: usize = 12;

type Order = Vec<Vec<usize>>;

pub fn reduce_crossings(layers: &mut Layers) {
    let mut best = (usize::MAX, Order::new());
    for (depth_first, from_last) in [(true, false), (true, true), (false, false), (false, true)] {
        let mut attempt = Attempt::by_search(layers, depth_first, from_last);
        for sweep in 0..=SWEEPS {
            limits::check();
            let crossings = attempt.crossings();
            if crossings < best.0 {
                best = (crossings, attempt.order.clone());
            }
            if best.0 > 0 {
                attempt.sort_by_neighbours(sweep % 2);
                attempt.swap_neighbours(sweep % 4 >= 2);
            }
        }
    }
    layers.layers = best.1;
}

struct Attempt<'a> {
    neighbours: &'a [Vec<Vec<usize>>; 2],
    order: Order,
    /// Where each slot stands in its layer.
    position: Vec<usize>,
}

impl<'a> Attempt<'a> {
    /// The order in which a search meets the slots, which draws a tree without crossings.
    fn by_search(layers: &'a Layers, depth_first: bool, from_last: bool) -> Self {
        let (mut order, mut position) =
            (vec![Vec::new(); layers.layers.len()], vec![None; layers.layer_of.len()]);
        let start = if from_last { layers.layers.last() } else { layers.layers.first() };
        let mut waiting: VecDeque<usize> = start.into_iter().flatten().copied().take(1).collect();
        while let Some(slot) = waiting.pop_front() {
            if position[slot].is_none() {
                let layer = &mut order[layers.layer_of[slot]];
                position[slot] = Some(layer.len());
                layer.push(slot);
                let neighbours = layers.neighbours.iter().flat_map(|side| &side[slot]);
                match depth_first {
                    true => neighbours.rev().for_each(|&neighbour| waiting.push_front(neighbour)),
                    false => waiting.extend(neighbours),
                }
            }
        }
        Self { neighbours: &layers.neighbours, order, position: position.into_iter().flatten().collect() }
    }

    /// Sorts each layer by the mean position of its neighbours on one side. A slot without any stays.
    fn sort_by_neighbours(&mut self, side: usize) {
        let count = self.order.len();
        for layer in (0..count).map(|step| if side == 0 { step } else { count - 1 - step }) {
            let neighbours = &self.neighbours[side];
            let mean = |slot: usize| {
                neighbours[slot].iter().map(|&it| self.position[it]).sum::<usize>() as f64
                    / neighbours[slot].len() as f64
            };
            let is_moved = |slot: &usize| !neighbours[*slot].is_empty();
            let mut moved: Vec<usize> = self.order[layer].iter().copied().filter(is_moved).collect();
            moved.sort_by(|&a, &b| mean(a).total_cmp(&mean(b)));
            self.order[layer]
                .iter_mut()
                .filter(|slot| is_moved(slot))
                .zip(moved)
                .for_each(|(at, slot)| *at = slot);
            self.order[layer].iter().enumerate().for_each(|(position, &slot)| self.position[slot] = position);
        }
    }

    /// Swaps adjacent slots while that saves crossings. Also swapping on a tie leads out of dead ends.
    fn swap_neighbours(&mut self, on_tie: bool) {
        let mut has_improved = true;
        while std::mem::take(&mut has_improved) {
            for layer in 0..self.order.len() {
                for at in 1..self.order[layer].len() {
                    let (a, b) = (self.order[layer][at - 1], self.order[layer][at]);
                    let now = self.crossings_of(a, b, 0) + self.crossings_of(a, b, 1);
                    if now == 0 {
                        continue;
                    }
                    let swapped = self.crossings_of(b, a, 0) + self.crossings_of(b, a, 1);
                    if swapped < now || on_tie && swapped == now {
                        self.order[layer].swap(at - 1, at);
                        self.position.swap(a, b);
                        has_improved |= swapped < now;
                    }
                }
            }
        }
    }

    /// How often the links on one side of two slots cross, if `first` stands before `second`.
    fn crossings_of(&self, first: usize, second: usize, side: usize) -> usize {
        let mut crossings = 0;
        for &a in &self.neighbours[side][first] {
            for &b in &self.neighbours[side][second] {
                crossings += usize::from(self.position[a] > self.position[b]);
            }
        }
        crossings
    }

    fn crossings(&self) -> usize {
        let in_layer = |layer: &Vec<usize>| -> usize {
            let pairs = (0..layer.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
            pairs.map(|(first, second)| self.crossings_of(layer[first], layer[second], 1)).sum()
        };
        self.order.iter().map(in_layer).sum()
    }
}
