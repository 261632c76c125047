//! Round patches: the dipoles nearest to a centre along the surface, by Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Mesh;

/// Grows one disc after another, in the same memory.
pub(crate) struct DiscGrower<'a> {
    mesh: &'a Mesh,
    /// Each vertex's distance in nanometres, and the vertices at which it is not endless.
    distances: Vec<u64>,
    reached: Vec<usize>,
    frontier: BinaryHeap<Reverse<(u64, usize)>>,
    disc: Vec<usize>,
}

impl<'a> DiscGrower<'a> {
    pub(crate) fn new(mesh: &'a Mesh) -> Self {
        let distances = vec![u64::MAX; mesh.vertices_m().len()];
        Self { mesh, distances, reached: Vec::new(), frontier: BinaryHeap::new(), disc: Vec::new() }
    }

    /// The dipoles from the centre outwards, until they cover the area.
    pub(crate) fn covering(&mut self, centre: usize, area_m2: f64) -> &[usize] {
        self.around(&[centre], area_m2)
    }

    /// The same from several dipoles at once.
    pub(crate) fn around(&mut self, spine: &[usize], area_m2: f64) -> &[usize] {
        self.grow(spine, area_m2, f64::INFINITY)
    }

    /// The shortest way from a dipole of the last disc back to its centre.
    pub(crate) fn way_back(&self, dipole: usize) -> Vec<usize> {
        let nearer = |&from: &usize| {
            let by =
                |next: usize| self.distances[next] as f64 + 1e9 * self.mesh.distance_m(from, next);
            let steps = self.mesh.neighbours(from).iter().copied();
            let steps = steps.filter(|&next| self.distances[next] < self.distances[from]);
            steps.min_by(|&a, &b| by(a).total_cmp(&by(b)))
        };
        std::iter::successors(Some(dipole), nearer).collect()
    }

    /// The dipoles from the centre outwards, up to this distance.
    pub(crate) fn within(&mut self, centre: usize, radius_m: f64) -> &[usize] {
        self.grow(&[centre], f64::INFINITY, radius_m)
    }

    fn grow(&mut self, centres: &[usize], area_m2: f64, radius_m: f64) -> &[usize] {
        self.reached.drain(..).for_each(|vertex| self.distances[vertex] = u64::MAX);
        self.frontier.clear();
        self.disc.clear();
        centres.iter().for_each(|&centre| self.reach(centre, 0));
        let mut covered = 0.0;
        while let Some(Reverse((distance, vertex))) = self.frontier.pop() {
            if distance > self.distances[vertex] {
                continue;
            }
            if distance as f64 > 1e9 * radius_m {
                break;
            }
            self.disc.push(vertex);
            covered += self.mesh.areas_m2()[vertex];
            if covered >= area_m2 {
                break;
            }
            for &next in self.mesh.neighbours(vertex) {
                if self.distances[next] > distance {
                    self.reach(next, distance + (1e9 * self.mesh.distance_m(vertex, next)) as u64);
                }
            }
        }
        &self.disc
    }

    fn reach(&mut self, vertex: usize, distance: u64) {
        if distance < self.distances[vertex] {
            self.distances[vertex] = distance;
            self.reached.push(vertex);
            self.frontier.push(Reverse((distance, vertex)));
        }
    }
}
