//! Dividing a graph into balanced parts, by METIS.

use std::sync::Mutex;

use metis::{Graph, Idx};

use crate::{
    error::{Result, ensure, error},
    sync::lock,
};

/// METIS prints complaints and leaves parts empty when it has fewer vertices than this for each.
const LEAST_PER_PART: usize = 4;
/// Up to this many parts, and in small graphs, recursive bisection balances better than the k-way method.
const MOST_BISECTED: usize = 8;
const SMALL_PER_PART: usize = 200;
/// How much heavier than the mean a part may be, besides one vertex.
const IMBALANCE: f64 = 1.04;

/// An undirected graph with weights on its vertices.
pub(super) struct WeightedGraph {
    /// Where each vertex's neighbours start, then where the last one's end.
    offsets: Vec<Idx>,
    neighbours: Vec<Idx>,
    weights: Vec<Idx>,
}

impl WeightedGraph {
    /// `edges` has each edge at least once, in either direction.
    pub(super) fn new(weights: &[u32], mut edges: Vec<[u32; 2]>) -> Result<Self> {
        for edge in &mut edges {
            edge.sort_unstable();
        }
        edges.retain(|[a, b]| a != b);
        edges.sort_unstable();
        edges.dedup();
        let total: u64 = weights.iter().copied().map(u64::from).sum();
        let most = Idx::MAX as u64 / 2;
        let fits = total <= most && edges.len() as u64 <= most;
        ensure!(fits, Limit, "METIS takes at most {most} cells, and as many sides between them");

        let mut offsets = vec![0; weights.len() + 1];
        for &vertex in edges.as_flattened() {
            offsets[vertex as usize + 1] += 1;
        }
        for vertex in 0..weights.len() {
            offsets[vertex + 1] += offsets[vertex];
        }
        let mut next = offsets.clone();
        let mut neighbours = vec![0; 2 * edges.len()];
        for [from, to] in edges.into_iter().flat_map(|[a, b]| [[a, b], [b, a]]) {
            neighbours[next[from as usize] as usize] = to as Idx;
            next[from as usize] += 1;
        }
        Ok(Self { offsets, neighbours, weights: weights.iter().map(|&weight| weight as Idx).collect() })
    }

    /// The part of each vertex. The same graph always gives the same parts, and none is empty if there are enough
    /// vertices.
    pub(super) fn divide(&self, count: usize) -> Result<Vec<u32>> {
        let mut parts = vec![0; self.weights.len()];
        if count > 1 && !self.neighbours.is_empty() && parts.len() / count >= LEAST_PER_PART {
            self.call_metis(count, &mut parts)?;
        }
        let parts: Vec<_> = parts.into_iter().map(|part| part as u32).collect();
        Ok(if self.is_balanced(&parts, count) { parts } else { self.evened_out(&parts, count) })
    }

    /// METIS turns its own failures, such as a lack of memory, into a status. It is never given a graph that it would
    /// misread.
    fn call_metis(&self, count: usize, parts: &mut [Idx]) -> Result<()> {
        // It draws on the C library's random numbers and swaps signal handlers, and the process has one of each.
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let graph = Graph::new(1, count as Idx, &self.offsets, &self.neighbours);
        let graph = graph.map_err(|cause| error!(Limit, "METIS cannot take the mesh: {cause}"))?;
        let graph = graph.set_vwgt(&self.weights).set_option(metis::option::Seed(1));
        let _turn = lock(&ONE_AT_A_TIME);
        #[cfg(target_os = "linux")]
        let _handlers = signals::Handlers::save();
        let bisects = count <= MOST_BISECTED || parts.len() / count < SMALL_PER_PART;
        let outcome = if bisects { graph.part_recursive(parts) } else { graph.part_kway(parts) };
        outcome.map(drop).map_err(|cause| error!(Limit, "METIS could not divide {} cells: {cause}", parts.len()))
    }

    fn total_weight(&self) -> u64 {
        self.weights.iter().map(|&weight| weight as u64).sum()
    }

    fn is_balanced(&self, parts: &[u32], count: usize) -> bool {
        let mut loads = vec![0; count];
        for (&part, &weight) in parts.iter().zip(&self.weights) {
            loads[part as usize] += weight;
        }
        let heaviest_vertex = self.weights.iter().copied().max().unwrap_or(0);
        let limit = IMBALANCE * self.total_weight() as f64 / count as f64 + f64::from(heaviest_vertex);
        loads.iter().all(|&load| load > 0 && f64::from(load) < limit)
    }

    /// Lines the vertices up part by part, with neighbours near each other, and cuts the line into equal weights.
    fn evened_out(&self, parts: &[u32], count: usize) -> Vec<u32> {
        // The first search ends at a far corner, which is a good place for the second to start.
        let mut line = self.breadth_first(self.breadth_first(0..parts.len()).into_iter().rev());
        line.sort_by_key(|&vertex| parts[vertex]);
        let total = self.total_weight();
        let mut even = vec![0; parts.len()];
        let mut before = 0;
        let mut parts_begun = 0;
        for (done, &vertex) in line.iter().enumerate() {
            let by_weight = (before * count as u64 / total) as usize;
            // No part is skipped, and each later one is left a vertex.
            let part = by_weight.max(count.saturating_sub(line.len() - done)).min(parts_begun);
            even[vertex] = part as u32;
            parts_begun = part + 1;
            before += self.weights[vertex] as u64;
        }
        even
    }

    fn breadth_first(&self, starts: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut order = Vec::with_capacity(self.weights.len());
        let mut is_listed = vec![false; self.weights.len()];
        let mut done = 0;
        for start in starts {
            if !std::mem::replace(&mut is_listed[start], true) {
                order.push(start);
            }
            while let Some(&vertex) = order.get(done) {
                let around = &self.neighbours[self.offsets[vertex] as usize..self.offsets[vertex + 1] as usize];
                let around = around.iter().map(|&other| other as usize);
                order.extend(around.filter(|&other| !std::mem::replace(&mut is_listed[other], true)));
                done += 1;
            }
        }
        order
    }
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod signals {
    use std::ptr;

    /// The handlers of the two signals by which METIS reports failures. It puts them back with `signal`, which loses
    /// their flags and masks, so dropping this puts them back whole.
    pub(super) struct Handlers([(libc::c_int, libc::sigaction); 2]);

    impl Handlers {
        pub(super) fn save() -> Self {
            Self([libc::SIGABRT, libc::SIGTERM].map(|signal| {
                // SAFETY: all zeros is a valid `sigaction`, and without a new action the call only fills in the old.
                unsafe {
                    let mut action = std::mem::zeroed();
                    libc::sigaction(signal, ptr::null(), &mut action);
                    (signal, action)
                }
            }))
        }
    }

    impl Drop for Handlers {
        fn drop(&mut self) {
            for (signal, action) in &self.0 {
                // SAFETY: the action is the one that the system gave for this signal.
                unsafe { libc::sigaction(*signal, action, ptr::null_mut()) };
            }
        }
    }
}
