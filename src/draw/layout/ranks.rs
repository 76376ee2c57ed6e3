//! Gives each node a rank, such that links are short and run forwards unless they close a cycle.

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::Link;
use super::simplex::{self, Constraint};

/// The ends of a link get different ranks, unless it is a loop.
pub fn assign(nodes: usize, links: &[Link]) -> Vec<usize> {
    let mut links: Vec<Link> = links.iter().copied().filter(|link| link.from != link.to).collect();
    let turn = breadth_first_turns(nodes, &links);
    for link in links.iter_mut().filter(|link| link.two_way && turn[link.from] > turn[link.to]) {
        (link.from, link.to) = (link.to, link.from);
    }
    // The last link of a cycle is the one to run backwards: a two-way one, or one that leads back to the start.
    links.sort_by_key(|link| (link.two_way, turn[link.from] > turn[link.to], turn[link.from]));
    let (mut successors, mut constraints) = (vec![Vec::new(); nodes], Vec::new());
    for Link { from, to, .. } in links {
        let (tail, head) = if reaches(&successors, to, from) { (to, from) } else { (from, to) };
        successors[tail].push(head);
        constraints.push(Constraint { tail, head, length: 1, weight: 1 });
    }
    simplex::solve(nodes, &constraints).into_iter().map(|rank| rank as usize).collect()
}

/// When each node is met by a search that starts where no link enters, or else where most leave.
fn breadth_first_turns(nodes: usize, links: &[Link]) -> Vec<usize> {
    let (mut successors, mut is_entered) = (vec![Vec::new(); nodes], vec![false; nodes]);
    for link in links {
        successors[link.from].push(link.to);
        successors[link.to].extend(link.two_way.then_some(link.from));
        is_entered[link.to] |= !link.two_way;
    }
    let mut starts: Vec<usize> = (0..nodes).collect();
    starts.sort_by_key(|&node| (is_entered[node], Reverse(successors[node].len())));
    let (mut turn, mut met) = (vec![None; nodes], 0);
    for start in starts {
        let mut queue = VecDeque::from([start]);
        while let Some(node) = queue.pop_front() {
            if turn[node].is_none() {
                turn[node] = Some(met);
                met += 1;
                queue.extend(&successors[node]);
            }
        }
    }
    turn.into_iter().flatten().collect()
}

fn reaches(successors: &[Vec<usize>], start: usize, goal: usize) -> bool {
    let (mut seen, mut stack) = (vec![false; successors.len()], vec![start]);
    while let Some(node) = stack.pop() {
        if !std::mem::replace(&mut seen[node], true) {
            stack.extend(&successors[node]);
        }
    }
    seen[goal]
}
